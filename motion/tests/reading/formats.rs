//! One walk, saved in many ways.

use drgym_motion::ErrorKind::{Ambiguous, Invalid, Io};
use proptest::prelude::*;

use crate::*;

const WALK: &str = "t,x,y\n0,1000.5,-2\n0.1,1001,-3.25\n0.2,1003,-4\n";

#[track_caller]
fn assert_is_the_walk(content: impl AsRef<[u8]>) {
    let recording = recording(&content, "");
    let text = String::from_utf8_lossy(content.as_ref());
    let [trace] = recording.traces() else { panic!("several traces in {text}") };
    let walk = [[1000.5, -2.0, 0.0], [1001.0, -3.25, 0.0], [1003.0, -4.0, 0.0]];
    assert_eq!((trace.hz(), trace.dims(), trace.positions()), (10.0, 2, &walk[..]), "{text}");
}

#[test]
fn any_usual_separator_and_line_end_is_read() {
    for separator in [",", ", ", ";", "\t", "|", " ", "  \t "] {
        for line_end in ["\n", "\r\n", "\r", "\n \n", &format!("{separator}\n")] {
            assert_is_the_walk(WALK.replace(',', separator).replace('\n', line_end));
        }
    }
    assert_is_the_walk(WALK.trim_end());
}

#[test]
fn unicode_is_read_with_or_without_a_byte_order_mark() {
    for text in [WALK.to_owned(), format!("\u{feff}{WALK}")] {
        assert_is_the_walk(&text);
        assert_is_the_walk(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_is_the_walk(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
}

#[test]
fn a_code_page_is_assumed_with_a_warning_unless_it_is_named() {
    let bytes = b"t,id,x,y\n0,Zo\xeb,0,0\n0.1,Zo\xeb,1,0\n";
    let assumed = recording(bytes, "");
    assert_eq!(entities(&assumed), ["Zoë"]);
    assert_warns(&assumed, "--encoding");
    assert_eq!(entities(&recording(bytes, "encoding = 'windows-1251'")), ["Zoл"]);
    assert_refused(bytes, "encoding = 'klingon'", Invalid, &["klingon"]);
}

#[test]
fn a_stray_byte_in_utf8_does_not_split_an_entity() {
    let bytes = b"t,id,x,y\n0,\xc3\xa9\xeb,0,0\n0.1,\xc3\xa9\xc3\xab,1,0\n";
    assert_eq!(entities(&recording(bytes, "")), ["éë"]);
}

#[test]
fn gzip_is_read_whatever_the_name_and_refused_when_cut_short() {
    let (start, end) = WALK.as_bytes().split_at(20);
    assert_is_the_walk([gzip(start), gzip(end)].concat());
    let packed = gzip(WALK.as_bytes());
    assert_refused(&packed[..packed.len() - 6], "", Io, &["walk.csv", "whole"]);
}

#[test]
fn titles_comments_units_and_blank_rows_are_skipped() {
    for text in [
        format!("Morning \"walk\n\nExported,2024-01-31\nRate,10\n{WALK}"),
        format!("sep=,\n{WALK},,\n,,\n"),
        format!("```csv\n{WALK}```\n"),
        format!("Clock,Position,Position\n{WALK}"),
        format!("# {}", WALK.replace(',', " ")),
        WALK.replace("y\n", "y\ns,m,m\n"),
        WALK.replace("t,x,y", "t (s) x (m) y (m)").replace(',', " "),
        WALK.replace("0.1,", "# 0.05,7,7\nt,x,y\n0.1,"),
        WALK.replace("t,x,y", "\"Time\" , \"X\",Y "),
    ] {
        assert_is_the_walk(text);
    }
}

#[test]
fn decimal_commas_and_thousands_marks_are_read() {
    assert_is_the_walk(WALK.replace(',', ";").replace('.', ","));
    assert_is_the_walk(WALK.replace(',', " ").replace('.', ","));
    assert_is_the_walk("t;x;y\n0;1.000,5;−2\n0,1;1.001;−3,25\n0,2;1 003;−4\n");
    assert_is_the_walk("t,x,y\n0,\"1,000.5\",-2\n0.1,\"1,001\",-3.25\n0.2,\"1,003\",-4\n");
}

#[test]
fn a_comma_that_could_be_either_mark_is_asked_about() {
    let text = "ms;x;y\n0;1,500;0\n10;2,250;0\n";
    assert_refused(text, "", Ambiguous, &["line 2", "\"1,500\"", "--decimal"]);
    assert_eq!(xs(&recording(text, "decimal = 'comma'")), [[1.5, 2.25]]);
    assert_eq!(xs(&recording(text, "decimal = 'point'")), [[1500.0, 2250.0]]);
}

#[test]
fn a_row_whose_fields_have_shifted_is_refused() {
    assert_refused("t,x,y\n0,1,2\n0,1,1,5,2\n", "", Invalid, &["line 3", "5 fields"]);
}

#[test]
fn free_text_may_hold_separators_and_line_breaks() {
    let text = "t,x,y,note\n0,1000.5,-2,\"a,\nb\"\n0.1,1001,-3.25,c, d\n0.2,1003,-4,5\" nail\n";
    assert_is_the_walk(text);
    assert_refused(
        text.replace("b\"", "b").replace("5\"", "5"),
        "",
        Invalid,
        &["line 2", "never closed"],
    );
}

#[test]
fn a_number_that_is_not_finite_is_refused_with_its_place() {
    for bad in ["inf", "-Infinity", "1e999", "#DIV/0!", "about 3", "(3)", "3-"] {
        let text = WALK.replace("1001", bad).replace('\n', "\r\n");
        assert_refused(text, "", Invalid, &["walk.csv, line 3", bad, "column \"x\""]);
    }
}

#[test]
fn json_lines_are_read_flat_or_nested() {
    for shape in [
        r#"{"t": T, "x": X, "y": Y}"#,
        r#"{"y": "Y", "x": "X", "t": "T", "score": NaN},"#,
        r#"{"pose": {"position": {"x": X, "y": Y}}, "time": T}"#,
        r#"{"t": T, "pos": [X, Y], "velocity": [0, 0], "seen": [{"x": 1, "y": 1}]}"#,
    ] {
        let mut text = "// a walk\n".to_owned();
        for [t, x, y] in [["0", "1000.5", "-2"], ["0.1", "1001", "-3.25"], ["0.2", "1003", "-4"]] {
            text += &(shape.replace('T', t).replace('X', x).replace('Y', y) + "\n");
        }
        assert_is_the_walk(text);
    }
    assert_refused("{\"t\":0,\"x\":1,\"y\":2}\n{\"t\":1,", "", Invalid, &["line 2", "JSON"]);
}

#[test]
fn a_file_with_no_samples_says_why() {
    assert_refused("", "", Invalid, &["empty"]);
    assert_refused("t,x,y\n", "", Invalid, &["no rows"]);
    assert_refused("t,x,y\n0,1,2\n", "", Invalid, &["two different times"]);
    assert_refused("Dear diary\n", "", Invalid, &["no table"]);
    assert_refused(b"PK\x03\x04", "", Invalid, &["spreadsheet", "CSV"]);
}

#[test]
fn a_folder_is_read_in_order_of_name_without_its_clutter() {
    let folder = tempfile::tempdir().unwrap();
    let read_folder = || read(folder.path(), &options(""));
    assert!(read_folder().unwrap_err().to_string().contains("no recordings"));
    for (name, text) in [("b.csv", WALK), ("a.txt", WALK), (".DS_Store", ""), ("README.md", "")] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let recordings = read_folder().unwrap();
    let names: Vec<_> = recordings.iter().map(|found| found.traces()[0].name()).collect();
    assert_eq!(names, ["a.txt", "b.csv"]);

    let error = read(&folder.path().join("c.csv"), &options("")).unwrap_err();
    assert!(error.kind() == Io && error.to_string().contains("c.csv"));
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_damaged_file_gives_finite_traces_or_an_error(
        sample in prop::sample::select(vec![
            WALK,
            "time;id;lat;lon;heading\n2024-01-31 10:00:00;é;1,5;2;3\n2024-01-31 10:00:01;é;1,6;2;9\n",
            "0 1.5 2\n0.5 2 3\n0.7 2 4\n1.4 2 5\n",
            "{\"t\":0,\"p\":[1,2],\"q\":[0,0,0,1]}\n{\"t\":0.5,\"p\":[1,3],\"q\":[0,0,1,0]}\n",
        ]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..3_usize, "[-0-9e,;.:\"\n \t#(é{\\[]{0,3}"), 1..5),
    ) {
        let mut bytes = sample.as_bytes().to_vec();
        for (place, removed, inserted) in edits {
            let at = place.index(bytes.len());
            bytes.splice(at..(at + removed).min(bytes.len()), inserted.bytes());
        }
        if let Ok(recording) = try_read(bytes, "") {
            for trace in recording.traces() {
                prop_assert!(trace.len() >= 2 && trace.start_seconds().is_finite());
                prop_assert!(trace.positions().as_flattened().iter().all(|value| value.is_finite()));
            }
            prop_assert!(recording.summary().to_string().contains("tolerance"));
        }
    }
}
