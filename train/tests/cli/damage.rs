//! Files that are missing or damaged get an error that names them, and never a panic.

use std::fs;

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, repository};

#[test]
fn a_missing_file_is_named() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    for line in [
        "train no/such.file",
        "train tiny.toml --traces no/such.file",
        "train tiny.toml --traces walk.csv --test-traces no/such.file",
        "train tiny.toml --link no/such.file",
        "train tiny.toml --set link.measured.path=no/such.file",
        "eval no/such.file --traces walk.csv",
        "eval hold --traces no/such.file",
        "replay no/such.file walk.csv",
        "replay hold no/such.file",
        "inspect no/such.file",
        "export no/such.file --out policy.json",
        "export run --out no/such.file",
        "bench --traces no/such.file",
    ] {
        sandbox.run(line).refused(&["no/such.file"]);
    }
    assert!(!sandbox.path("runs").exists(), "a refused run left a folder");
}

/// Where each value is, taking one item to stand for its list.
fn pointers(pointer: &str, value: &Value) -> Vec<String> {
    let inner: Vec<(String, &Value)> = match value {
        Value::Object(fields) => fields.iter().map(|(key, inner)| (key.clone(), inner)).collect(),
        Value::Array(items) => items.first().map(|first| ("0".into(), first)).into_iter().collect(),
        _ => Vec::new(),
    };
    let below =
        inner.into_iter().flat_map(|(key, inner)| pointers(&format!("{pointer}/{key}"), inner));
    below.chain([pointer.to_owned()]).collect()
}

#[test]
fn a_policy_with_any_value_spoilt_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.train("network", "");
    sandbox.train("table", "--set agent.kind=q-learning");
    for (run, part) in [("network", ""), ("table", "/model")] {
        let policy = sandbox.json(&format!("{run}/policy.json"));
        for pointer in pointers(part, policy.pointer(part).unwrap()) {
            let with = |value| {
                let mut policy = policy.clone();
                *policy.pointer_mut(&pointer).unwrap() = value;
                sandbox.write("spoilt.json", policy.to_string());
                sandbox.run("replay spoilt.json walk.csv")
            };
            with(json!("junk")).refused(&["spoilt.json"]);
            // Some of these make another policy that can run.
            for value in [json!(1e300), json!(-1), json!(4_000_000_000_u32), json!(0), json!([])] {
                let ran = with(value.clone());
                let is_clear = ran.code == Some(1) && ran.stderr.contains("spoilt.json");
                assert!(ran.code == Some(0) || is_clear, "{pointer} = {value}: {}", ran.stderr);
            }
        }
    }
}

#[test]
fn a_policy_that_is_cut_short_newer_or_something_else_says_so() {
    let sandbox = Sandbox::new();
    let policy = sandbox.train("run", "");
    for (text, said) in [
        (&policy[..policy.len() / 2], "at line"),
        ("", "damaged"),
        (&policy.replace("\"version\": 2", "\"version\": 3"), "upgrade drgym"),
        (&sandbox.read("run/eval.json"), "drgym-eval"),
    ] {
        sandbox.write("my.json", text);
        for line in ["eval my.json --traces walk.csv", "export my.json --out out.json"] {
            sandbox.run(line).refused(&["my.json", said]);
        }
    }
    assert!(!sandbox.path("out.json").exists());
}

#[test]
fn a_damaged_checkpoint_is_refused_and_kept() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    sandbox.train("wider", "--set agent.hidden=5");
    let (file, good) = ("run/checkpoint.json", sandbox.read("run/checkpoint.json"));
    let digit = good.len() / 2 + good[good.len() / 2..].find('7').unwrap();
    for (text, said) in [
        (&good[..good.len() / 2], "damaged"),
        ("", "damaged"),
        (&format!("{}8{}", &good[..digit], &good[digit + 1..]), "checksum"),
        (&good.replacen("\"version\":1", "\"version\":3", 1), "upgrade drgym"),
        (&sandbox.read("wider/checkpoint.json"), "does not fit"),
    ] {
        sandbox.write(file, text);
        sandbox.run("train --resume --out run").refused(&[file, said]);
        assert!(sandbox.read(file) == text);
    }
}

/// The Parquet library panics at some damage, which the reader must catch without a trace.
#[test]
fn a_damaged_parquet_file_gets_an_error_and_nothing_else() {
    let sandbox = Sandbox::new();
    let whole = fs::read(repository("motion/tests/fixtures/parquet/none.parquet")).unwrap();
    let mut runs = (4..whole.len()).map(|at| {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x15;
        sandbox.write("walk.parquet", damaged);
        sandbox.run("inspect walk.parquet")
    });
    let caught = runs.find(|ran| ran.stderr.contains("do not agree with its schema")).unwrap();
    assert!(caught.stderr.starts_with("error: walk.parquet"), "{}", caught.stderr);
}
