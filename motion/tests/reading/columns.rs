//! Finding positions, entities and orientations.

use drgym_motion::ErrorKind::{Ambiguous, Invalid};

use crate::*;

#[test]
fn a_long_table_gives_a_trace_for_each_entity() {
    let found = recording("t,player_id,x,y\n0,b,1,0\n0,a,5,0\n0.1,a,6,0\n0.1,b,2,0\n", "");
    assert_eq!(entities(&found), ["b", "a"]);
    assert_eq!(xs(&found), [[1.0, 2.0], [5.0, 6.0]]);
    assert!(found.warnings().is_empty());
}

#[test]
fn a_wide_table_gives_a_trace_for_each_entity_and_none_for_a_velocity() {
    let found =
        recording("t,ball_x,ball_y,A.x,A.y,vel_x,vel_y\n0,1,0,5,0,9,9\n0.1,2,0,6,0,9,9\n", "");
    assert_eq!(entities(&found), ["ball", "A"]);
    assert_eq!(xs(&found), [[1.0, 2.0], [5.0, 6.0]]);
}

#[test]
fn one_number_in_two_teams_is_two_entities() {
    let text = "t,team,id,x,y\n0,red,7,1,0\n0,blue,7,5,0\n0.1,red,7.0,2,0\n0.1,blue,7,6,0\n";
    assert_eq!(entities(&recording(text, "")), ["red/7", "blue/7"]);
}

#[test]
fn a_space_that_does_not_break_does_not_split_an_entity() {
    assert_eq!(entities(&recording("t,name,x,y\n0,A 1,1,0\n0.1,A\u{a0}1,2,0\n", "")), ["A 1"]);
}

#[test]
fn an_id_that_numbers_the_rows_is_not_an_entity() {
    assert_eq!(xs(&recording("id,t,x,y\n1,0,1,0\n2,0.1,2,0\n3,0.2,3,0\n", "")), [[1.0, 2.0, 3.0]]);
}

#[test]
fn entities_that_take_turns_in_an_unfamiliar_column_are_asked_about() {
    let text = "t,hand,x,y\n0,L,1,0\n0.05,R,50,0\n0.1,L,2,0\n0.15,R,51,0\n";
    assert_refused(text, "", Ambiguous, &["--entity hand", "--where hand=L"]);
    assert_eq!(xs(&recording(text, "entity = 'HAND'")), [[1.0, 2.0], [50.0, 51.0]]);
    assert_eq!(xs(&recording(text, "where = ['hand=R']")), [[50.0, 51.0]]);
    assert_refused(text, "where = ['hand=M']", Invalid, &["hand=M"]);
}

#[test]
fn entities_that_no_column_tells_apart_are_not_merged() {
    assert_refused("t,x,y\n0,1,0\n0,50,0\n0.1,2,0\n0.1,51,0\n", "", Ambiguous, &["--entity"]);
    assert_refused("t,x,y\n0,1,0\n0.1,9,0\n0,2,0\n0.1,8,0\n", "", Ambiguous, &["takes"]);
}

#[test]
fn a_log_of_mixed_events_suggests_a_filter() {
    let found = recording("t,x,y,event\n0,0,0,load\n0.1,5,5,move\n0.2,6,5,move\n", "");
    assert_warns(&found, "--where event=move");
}

#[test]
fn rival_columns_are_asked_about() {
    let text = "t,clientX,clientY,pageX,pageY\n0,1,0,5,0\n0.1,2,0,6,0\n";
    assert_refused(text, "", Ambiguous, &["--position clientX,clientY"]);
    assert_eq!(xs(&recording(text, "position = ['pagex', 5]")), [[5.0, 6.0]]);
    assert_refused("t,x,y,x,y\n0,1,0,5,0\n0.1,2,0,6,0\n", "", Ambiguous, &["--position"]);
    assert_refused("sent_time,got_time,x,y\n0,0,1,0\n", "", Ambiguous, &["--time sent_time"]);
    assert_refused("t,a,b\n0,1,0\n", "", Ambiguous, &["\"a\", \"b\"", "--position"]);
}

#[test]
fn a_wrong_option_is_refused_by_name() {
    for (keys, phrase) in [
        ("time = 'when'", "\"when\" among \"t\", \"x\", \"y\""),
        ("time = 0", "from 1"),
        ("entity = 4", "there are 3"),
        ("position = ['x']", "--position"),
        ("position = ['x', 'x']", "twice"),
        ("where = ['x']", "COL=VALUE"),
        ("hz = nan", "--hz"),
        ("max_gap = -1", "--max-gap"),
    ] {
        assert_refused("t,x,y\n0,1,0\n0.1,2,0\n", keys, Invalid, &[phrase]);
    }
}

#[test]
fn without_a_header_only_the_plainest_table_is_read_unaided() {
    let plain = recording("0 1 0\n0.1 2 0\n", "");
    assert_eq!(xs(&plain), [[1.0, 2.0]]);
    assert_warns(&plain, "t, x, y;");
    assert_eq!(recording("0,1.5,0,3\n0.1,2,0,3\n", "").traces()[0].dims(), 3);

    let with_ids = "1,7,1.5,0\n2,7,2.5,0\n";
    assert_refused(with_ids, "", Ambiguous, &["no header", "--position"]);
    let named = recording(with_ids, "time = 1; entity = 2; position = [3, 4]; hz = 25");
    assert_eq!((entities(&named), xs(&named)), (vec!["7"], vec![vec![1.5, 2.5]]));
}

#[test]
fn an_empty_height_is_left_out_with_a_warning() {
    let found = recording("t,x,y,z\n0,1,0,\n0.1,2,0,\n", "");
    assert_eq!(found.traces()[0].dims(), 2);
    assert_warns(&found, "\"z\" is left out");
}

#[test]
fn latitude_and_longitude_become_metres() {
    // At 45°, a degree is 78,847 m of longitude and 111,132 m of latitude.
    let text = "t,Latitude,Longitude,alt\n0,45,179.9995,3\n0.5,45.001,-179.9995,4\n";
    for keys in ["", "position = ['latitude', 'longitude', 'alt']", "position = [3, 2, 4]"] {
        let [east, north, up] = recording(text, keys).traces()[0].positions()[1];
        assert!((east - 78.847).abs() < 0.005 && (north - 111.132).abs() < 0.005 && up == 4.0);
    }
    assert_refused("t,lat,lon\n0,450000000,7\n", "", Invalid, &["line 2", "degrees"]);
}

#[test]
fn a_third_of_the_equator_keeps_its_length() {
    let found = recording("t,lat,lon\n0,0,0\n0.5,0,120\n", "");
    assert!((xs(&found)[0][1] - 40_075_016.7 / 3.0).abs() < 1.0);
}

/// The turn about z at each tick.
fn degrees(recording: &Recording) -> Vec<f64> {
    let turns = recording.traces()[0].orientations().unwrap().iter();
    turns.map(|[_, _, z, w]| (2.0 * z.atan2(*w)).to_degrees().rem_euclid(360.0).round()).collect()
}

#[test]
fn quaternions_are_normalised_and_turn_steadily_between_samples() {
    let found = recording("t,x,y,qw,qx,qy,qz\n0,0,0,2,0,0,0\n0.3,3,0,1,0,0,1\n", "hz = 10");
    assert_eq!(found.traces()[0].orientations().unwrap()[0], [0.0, 0.0, 0.0, 1.0]);
    assert_eq!(degrees(&found), [0.0, 30.0, 60.0, 90.0]);
}

#[test]
fn a_heading_is_a_turn_about_z() {
    let found = recording("t,x,y,heading\n0,0,0,170\n0.2,1,0,-170\n", "hz = 10");
    assert_eq!(degrees(&found), [170.0, 180.0, 190.0]);
    assert_warns(&found, "degrees");
    assert_eq!(degrees(&recording("t,x,y,yaw_rad\n0,0,0,1\n0.1,1,0,2\n", "")), [57.0, 115.0]);
    assert_eq!(degrees(&recording("t,lat,lon,course\n0,0,0,0\n0.1,0,0,5\n", "")), [90.0, 85.0]);
}

#[test]
fn a_bad_orientation_costs_positions_only_if_it_was_asked_for() {
    let text = "t,x,y,heading\n0,1,0,\n0.1,2,0,1\n0.2,3,0,1\n";
    let unasked = recording(text, "");
    assert_eq!((unasked.traces()[0].len(), unasked.traces()[0].orientations()), (3, None));
    assert_warns(&unasked, "orientation on line 2");
    assert_eq!(xs(&recording(text, "orientation = ['heading']")), [[2.0, 3.0]]);
}

#[test]
fn the_summary_shows_control_characters_in_a_name_as_text() {
    let found = recording("t,id,x,y\n0,\x1b[31mred,1,0\n0.1,\x1b[31mred,2,0\n", "");
    assert!(!found.summary().to_string().contains('\x1b'));
}
