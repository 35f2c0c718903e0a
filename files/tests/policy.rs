//! `POLICY`, as both commands read it.

use std::fs::{self, File};
use std::path::Path;

use drgym_files::{Error, MEGABYTE, classic_rule, read_policy};
use drgym_runtime::Rule;

#[test]
fn a_policy_reads_the_same_from_utf_8_utf_16_and_a_runs_folder() {
    let folder = tempfile::tempdir().unwrap();
    let policy = Rule::Linear(3).policy(0.5, 60.0);
    let text = policy.to_json().replace('\n', "\r\n");
    for text in [format!("\u{feff}{text}"), text] {
        let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [little, big, text.into_bytes()] {
            fs::write(folder.path().join("policy.json"), bytes).unwrap();
            assert_eq!(read_policy(folder.path()).unwrap(), policy);
        }
    }
}

#[test]
fn a_policy_over_256_megabytes_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("huge.json");
    File::create(&path).unwrap().set_len(256 * MEGABYTE + 1).unwrap();
    assert!(matches!(read_policy(&path), Err(Error::TooLong { megabytes: 256, .. })));
}

#[test]
fn a_word_is_a_rule_and_anything_with_a_dot_or_a_slash_is_a_path() {
    let rule = |text| classic_rule(Path::new(text));
    assert_eq!(rule("linear:4").unwrap(), Some(Rule::Linear(4)));
    for path in ["gone.json", "runs/gone", r"runs\gone"] {
        assert_eq!(rule(path).unwrap(), None, "{path}");
    }
    assert!(matches!(rule("cubic"), Err(Error::UnknownName(_))));
}
