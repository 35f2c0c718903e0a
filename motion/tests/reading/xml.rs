//! GPX and SUMO.

use drgym_motion::ErrorKind::{Invalid, Limit};

use crate::*;

fn segment(seconds: std::ops::Range<u32>) -> String {
    let point = |second| {
        format!(
            "<trkpt lon='11' lat='48.000{second}'><name>p</name><time>2024-03-05T09:30:0{second}Z</time>\
             <extensions><a:time>soon</a:time></extensions></trkpt>\n"
        )
    };
    format!("<trkseg>{}</trkseg>", String::from_iter(seconds.map(point)))
}

#[test]
fn each_gpx_track_is_an_entity_and_each_segment_a_trace() {
    let text = format!(
        "<gpx xmlns='http://www.topografix.com/GPX/1/1'><metadata><name>Day</name></metadata>\
         <wpt lat='1' lon='2'/><trk><name>Ada &amp; <![CDATA[Bo]]></name>{}{}</trk><trk>{}</trk></gpx>",
        segment(0..3),
        segment(3..5),
        segment(0..2)
    );
    let found = recording(text, "");
    assert_eq!(entities(&found), ["Ada & Bo", "Ada & Bo", "2"]);
    assert_warns(&found, "waypoint");
    assert_refused("<gpx><wpt lat='1' lon='2'/></gpx>", "", Invalid, &["no track points"]);
}

#[test]
fn sumo_keeps_people_apart_from_vehicles_and_turns_its_compass_into_a_yaw() {
    let step = |n| {
        format!(
            "<timestep time='{n}.00'><vehicle id='0' x='{n}' y='1' angle='90'/>\
             <person id='0' x='5' y='{n}' angle='0' vehicle=''/></timestep>"
        )
    };
    let found =
        recording(rows("<!-- made by sumo -->\n<fcd-export>", 3, step) + "</fcd-export>", "");
    assert_eq!(entities(&found), ["0", "person 0"]);
    let turn = |entity: usize| found.traces()[entity].orientations().unwrap()[0][2];
    assert!(turn(0) == 0.0 && (turn(1) - 0.5_f64.sqrt()).abs() < 1e-12);
}

#[test]
fn damaged_or_endless_xml_is_refused() {
    let whole = String::from_utf8(fixture("fcd.xml")).unwrap();
    assert_refused(whole.replace("</fcd-export>", ""), "", Invalid, &["ends inside"]);
    assert_refused(whole.replace("15.00", "far"), "", Invalid, &["line 7", "far"]);
    assert_refused(format!("<gpx>{}", "<a>".repeat(100_000)), "", Limit, &["nesting"]);
    assert_refused(format!("<gpx><a b='{}", "c".repeat(2_000_000)), "", Limit, &["XML tag"]);
}

#[test]
fn entities_that_the_file_defines_are_not_expanded() {
    let text = format!(
        "<!DOCTYPE gpx [<!ENTITY a 'aaaa'>]><gpx><trk><name>&a;</name>{}</trk></gpx>",
        segment(0..2)
    );
    assert_eq!(entities(&recording(text, "")), ["&a;"]);
}
