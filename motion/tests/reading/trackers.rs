//! The files in `tests/fixtures`, each in a layout that some engine or tracker really writes.

use crate::*;

/// The file, the keys, the entities and samples, the seconds, and the first position.
type Reading = (&'static str, &'static str, [u64; 2], f64, [f64; 3]);

const READINGS: &[Reading] = &[
    ("tsv_space_shift.tsv", "", [1, 12], 1.1, [10.0, 5.0, 0.0]),
    ("tsv_player_name.tsv", "", [1, 12], 1.1, [10.0, 5.0, 0.0]),
    ("rostopic_odom.csv", "", [1, 20], 0.95, [2.0, 1.0, 0.0]),
    ("euroc.csv", "", [1, 20], 0.095, [0.5, 2.0, 1.0]),
    ("players_list.jsonl", "", [3, 60], 0.76, [10.0, 5.0, 0.0]),
    ("degrees_as_xy.csv", "degrees = true", [1, 20], 19.0, [0.0, 0.0, 0.0]),
    ("alt_feet.csv", "", [1, 20], 19.0, [0.0, 0.0, 914.4]),
    ("ros_secs_nsecs.csv", "", [1, 35], 3.4, [0.0, 0.0, 0.0]),
    ("tracking_lost_zero.csv", "", [1, 16], 0.38, [1.0, 1.6, 2.0]),
    ("unity_vector_quoted.csv", "", [1, 20], 0.38, [1.0, 1.5, -2.0]),
    ("unity_vector_bare.csv", "", [1, 20], 0.38, [1.0, 1.5, -2.0]),
    ("unity_frametime.csv", "hz = 60", [1, 20], 19.0 / 60.0, [1.0, 1.5, -2.0]),
    ("frames_object.json", "", [1, 20], 0.38, [1.0, 1.5, -2.0]),
    ("unreal.log", "", [1, 20], 0.38, [100.0, -50.0, 92.15]),
    ("tum.txt", "", [1, 20], 0.19, [1.0, 0.5, 1.6]),
    ("motive.csv", "", [1, 10], 0.09, [0.3, 1.2, 0.5]),
    ("metrica.csv", "", [3, 30], 0.36, [0.2, 0.5, 0.0]),
    ("bagpy_odom_date.csv", "", [1, 12], 0.55, [0.0, 1.0, 0.0]),
    ("track.gpx", "", [1, 5], 4.0, [0.0, 0.0, 500.0]),
    ("fcd.xml", "", [1, 8], 7.0, [5.0, 4.8, 0.0]),
];

fn read_fixture(name: &str) -> Recording {
    recording(fixture(name), "")
}

#[test]
fn each_gives_its_known_reading_in_any_encoding_line_end_and_packing() {
    for &(name, keys, counts, seconds, start) in READINGS {
        let text = String::from_utf8(fixture(name)).unwrap();
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [gzip(text.as_bytes()), text.into_bytes(), windows.into_bytes(), utf16] {
            let found = recording(bytes, keys);
            let summary = summary(&found);
            assert_eq!(
                ["entities", "samples"].map(|key| summary[key].as_u64().unwrap()),
                counts,
                "{name}"
            );
            assert!(
                (summary["seconds"].as_f64().unwrap() - seconds).abs() < 1e-6,
                "{name}: {summary}"
            );
            let is_at_start = first(&found).iter().zip(start).all(|(a, b)| (a - b).abs() < 1e-9);
            assert!(is_at_start, "{name}: {:?}", first(&found));
        }
    }
}

#[test]
fn a_table_reads_alike_with_another_separator_or_letter_case() {
    for &(name, keys, ..) in READINGS.iter().filter(|(name, ..)| name.ends_with(".csv")) {
        let text = String::from_utf8(fixture(name)).unwrap();
        let clean = xs(&recording(&text, keys));
        let with =
            |separator| text.replace(", ", "\u{1}").replace(',', separator).replace('\u{1}', ", ");
        let mut respelt = vec![text.to_lowercase(), text.to_uppercase()];
        if name != "euroc.csv" {
            respelt.extend([with("\t"), with(";"), with("|")]);
        }
        for text in respelt {
            assert_eq!(xs(&recording(&text, keys)), clean, "{text}");
        }
    }
}

#[test]
fn entities_have_the_names_that_the_files_give() {
    for (name, expected) in [
        ("tsv_space_shift.tsv", &["Player 1"][..]),
        ("tsv_player_name.tsv", &["Player 1"]),
        ("players_list.jsonl", &["ball", "7", "9"]),
        ("metrica.csv", &["Player4", "Player8", "Ball"]),
        ("unreal.log", &["BP_Hero_C_0"]),
        ("degrees_as_xy.csv", &["1"]),
        ("fcd.xml", &["v0"]),
    ] {
        assert_eq!(entities(&read_fixture(name)), expected, "{name}");
    }
}

#[test]
fn poses_keep_their_quaternions() {
    for name in ["rostopic_odom.csv", "euroc.csv", "tum.txt", "motive.csv"] {
        let found = read_fixture(name);
        assert_eq!(
            found.traces()[0].orientations().map(|all| all[0]),
            Some([0.0, 0.0, 0.0, 1.0]),
            "{name}"
        );
    }
}

#[test]
fn rates_are_those_recorded() {
    for (name, hz) in [("ros_secs_nsecs.csv", 10.0), ("motive.csv", 100.0), ("metrica.csv", 25.0)] {
        let found = read_fixture(name);
        assert_eq!((found.traces()[0].hz(), found.warnings()), (hz, &[][..]), "{name}");
    }
}

#[test]
fn a_format_that_is_not_read_is_refused_by_name() {
    assert_refused(fixture("flight.acmi"), "", ErrorKind::Invalid, &["Tacview", "CSV"]);
    let noise: Vec<u8> = (0..2000_u32).map(|at| (at * at * 31 + at * 7) as u8).collect();
    for (start, name) in [
        (&b"#ROSBAG V2.0\nE\0\0\0\x04op=\x03"[..], "ROS bag"),
        (b"\x89MCAP0\r\n", "MCAP"),
        (b"PBDEMS2\0", "Source 2 demo"),
        (b"$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\n", "NMEA"),
        (b"header: \n  seq: 1\n", "rostopic echo -p"),
        (b"<?xml version='1.0'?><kml></kml>", "KML"),
        (b"<!DOCTYPE html><html>", "web page"),
        (br#"{"type": "FeatureCollection", "features": []}"#, "GeoJSON"),
        (&noise, "binary"),
    ] {
        assert_refused(start, "", ErrorKind::Invalid, &[name]);
    }
}
