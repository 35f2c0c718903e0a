//! Files that pyarrow and pandas wrote, through `fixtures/parquet/write.py`.

use drgym_motion::ErrorKind::{Invalid, Limit};

use crate::*;

fn file(name: &str) -> Vec<u8> {
    fixture(&format!("parquet/{name}.parquet"))
}

const WALK: [f64; 6] = [1.5, 2.5, 3.5, 4.5, 5.5, 6.5];

#[test]
fn the_usual_codecs_and_both_kinds_of_page_are_read() {
    for name in ["none", "snappy", "zstd", "gzip", "pages-v2"] {
        let found = recording(file(name), "");
        assert_eq!((found.traces()[0].hz(), xs(&found)), (10.0, vec![WALK.into()]), "{name}");
    }
    assert_refused(file("lz4"), "", Invalid, &["LZ4", "snappy"]);
}

#[test]
fn a_data_frames_time_stamps_are_read_in_any_unit() {
    for name in ["pandas-ms", "pandas-us", "pandas-ns"] {
        let found = recording(file(name), "");
        let trace = &found.traces()[0];
        assert_eq!(
            (trace.hz(), trace.start_seconds(), trace.len()),
            (10.0, 1_706_736_600.0, 6),
            "{name}"
        );
    }
}

#[test]
fn a_replay_has_long_identifiers_short_floats_decimals_and_nulls() {
    let found = recording(file("replay"), "hz = 64");
    assert_eq!(
        entities(&found),
        ["CT/76561198000000001", "T/76561198000000002", "T/76561198000000002"]
    );
    assert_eq!(first(&found), [0.1, -2.5, 0.0]);
    assert_warns(&found, "missing position on row 6");
}

#[test]
fn lists_and_structs_are_read_as_in_json() {
    assert_eq!(entities(&recording(file("nested"), "")), ["ball.position", "7", "9"]);
}

#[test]
fn a_damaged_file_is_read_or_refused_without_a_crash() {
    let whole = file("none");
    assert_refused(&whole[..whole.len() - 9], "", Invalid, &["cut short"]);
    let refusals = (4..whole.len()).filter(|&at| {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x15;
        try_read(damaged, "").is_err()
    });
    assert!(refusals.count() > 100);
}

/// A file with no rows, whose schema is groups inside groups.
fn nested_schema(depth: u32) -> Vec<u8> {
    let count =
        [(depth + 1) as u8 | 0x80, ((depth + 1) >> 7) as u8 | 0x80, ((depth + 1) >> 14) as u8];
    let groups = b"\x35\x00\x18\x01g\x15\x02\x00".repeat(depth as usize);
    let rest = b"\x15\x02\x25\x00\x18\x01x\x00\x16\x00\x19\x0c\x00";
    let footer = [&b"\x15\x02\x19\xfc"[..], &count, &groups, rest].concat();
    [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
}

#[test]
fn a_schema_that_is_nested_without_end_does_not_overflow_the_stack() {
    assert_refused(nested_schema(3), "", Invalid, &["no rows"]);
    assert_refused(nested_schema(3999), "", Limit, &["nesting"]);
    assert_refused(nested_schema(500_000), "", Limit, &["fields"]);
}
