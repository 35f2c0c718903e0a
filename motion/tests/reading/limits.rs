//! Input past a stated limit.

use drgym_motion::ErrorKind::{Invalid, Limit};

use crate::*;

#[test]
fn two_rows_a_century_apart_are_refused() {
    for text in [
        "time,x,y\n1924-01-01T00:00:00Z,0,0\n2024-01-01T00:00:00Z,1,1\n",
        "seconds,x,y\n0,0,0\n3155760000,1,1\n",
    ] {
        assert_refused(text, "", Limit, &["3e9 s apart"]);
        assert_refused(text, "hz = 60", Limit, &["3e9 s apart"]);
    }
}

#[test]
fn too_many_ticks_are_refused_before_they_are_made() {
    let text = "t,x,y\n0,0,0\n0.1,1,1\n0.2,1,1\n3155760000,1,1\n";
    assert_refused(text, "max_gap = 1e10", Limit, &["20000000 ticks"]);
    assert_refused(text, "hz = 1e300", Limit, &["--hz"]);
    assert_refused(text, "hz = 0.01", Invalid, &["two ticks"]);
}

#[test]
fn a_huge_file_is_refused_by_its_size() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(2_000_000_001).unwrap();
    let error = read(file.path(), &options("")).unwrap_err();
    assert!(error.kind() == Limit && error.to_string().contains("bytes in a file"));
}

#[test]
fn a_gzip_bomb_is_refused() {
    let megabyte = gzip(format!("{}\n", " ".repeat(9_999)).repeat(100).as_bytes());
    assert_refused(megabyte.repeat(100), "", Limit, &["gzip"]);
}

#[test]
fn an_endless_row_is_refused() {
    let start = "t,x,y,note\n0,0,0,\n0.1,1,1,";
    assert_refused(
        format!("{start}{}", "a".repeat(1_000_001)),
        "",
        Limit,
        &["line 3", "bytes in a row"],
    );
    assert_refused(
        format!("{start}\"{}", "abcdefghi\n".repeat(100_001)),
        "",
        Limit,
        &["line 3", "quotation"],
    );
    assert_refused(format!("{start}{}", ",".repeat(20_000)), "", Limit, &["line 3", "columns"]);
}

#[test]
fn too_many_entities_or_too_long_a_name_is_refused() {
    let rows: String = (0..=100_000).map(|id| format!("0,{id},0,0\n")).collect();
    assert_refused(format!("t,id,x,y\n{rows}"), "", Limit, &["100000 entities"]);
    assert_refused(format!("t,player,x,y\n0,{},0,0\n", "a".repeat(257)), "", Limit, &["name"]);
}

#[test]
fn the_largest_float_is_not_taken_for_a_place_or_a_time() {
    assert_refused("t,x,y\n0,0,0\n0.1,3.4028235e38,0\n", "", Limit, &["line 3", "\"x\""]);
    assert_refused("t,x,y\n0,0,0\n-1e308,1,0\n", "", Limit, &["line 3", "\"t\""]);
}

#[test]
fn deeply_nested_json_is_refused() {
    assert_refused(format!("{{\"a\":{}", "[{\"a\":".repeat(50_000)), "", Limit, &["nesting"]);
}
