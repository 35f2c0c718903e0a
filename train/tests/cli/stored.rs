//! What releases stored. `train/tests/fixtures/README.md` says how each was made.

use std::fs;
use std::mem::discriminant;
use std::path::Path;

use serde_json::Value;

use crate::sandbox::{Ran, Sandbox, repository};

/// A sandbox that holds a copy of a fixture's folder, as `out`.
fn sandbox_with(fixture: &str) -> Sandbox {
    fn copy(from: &Path, to: &Path) {
        fs::create_dir(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let (from, to) = (entry.path(), to.join(entry.file_name()));
            if from.is_dir() {
                copy(&from, &to);
            } else {
                fs::copy(from, to).unwrap();
            }
        }
    }
    let sandbox = Sandbox::new();
    copy(&repository("train/tests/fixtures").join(fixture), &sandbox.path("out"));
    sandbox
}

fn fixture(name: &str) -> Value {
    let text = fs::read_to_string(repository("train/tests/fixtures").join(name)).unwrap();
    serde_json::from_str(&text).unwrap()
}

/// Checks that each field of `released` is still there, with the same type. Figures may be
/// corrected, so they are not compared.
fn assert_keeps_fields(today: &Value, released: &Value, place: &str) {
    match (today, released) {
        (Value::Object(today), Value::Object(released)) => {
            for (key, released) in released {
                let place = format!("{place}/{key}");
                let today = today.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                assert_keeps_fields(today, released, &place);
            }
        }
        (Value::Array(today), Value::Array(released)) => {
            if let Some(released) = released.first() {
                let today = today.first().unwrap_or_else(|| panic!("{place} is empty"));
                assert_keeps_fields(today, released, &format!("{place}/0"));
            }
        }
        (_, Value::Null) => {}
        _ => assert_eq!(discriminant(today), discriminant(released), "{place} is {today}"),
    }
}

#[test]
fn the_scores_of_a_run_keep_the_fields_of_version_1() {
    let sandbox = sandbox_with("run-v1");
    sandbox.run("train --resume --out out").ok();
    let (today, released) = (sandbox.json("out/eval.json"), fixture("eval-v1.json"));
    assert_eq!([&today["format"], &today["version"]], [&released["format"], &released["version"]]);
    assert_keeps_fields(&today, &released, "");
}

#[test]
fn a_room_with_a_checkpoint_of_version_2_gives_its_policy_again_and_trains_on() {
    let sandbox = sandbox_with("room-run-v2");
    fs::remove_file(sandbox.path("out/eval.json")).unwrap();
    sandbox.run("train --resume --out out").ok();
    assert_keeps_fields(&sandbox.json("out/eval.json"), &fixture("room-run-v2/eval.json"), "");
    let stored = fixture("room-run-v2/checkpoint.json");
    let winner = &stored["run"]["state"]["room"]["finalists"]["winner"];
    assert_eq!(&sandbox.json("out/policy.json"), winner);

    sandbox.run("train --resume --out out --set train.steps=1280").ok();
    assert_eq!(sandbox.json("out/checkpoint.json")["run"]["state"]["steps"], 1280);
}

#[test]
fn a_control_task_of_version_1_gives_its_policy_and_score_again() {
    let sandbox = sandbox_with("task-v1");
    for file in ["policy.json", "eval.json"] {
        fs::remove_file(sandbox.path("out").join(file)).unwrap();
    }
    sandbox.run("train --resume --out out").ok();
    for file in ["policy.json", "eval.json"] {
        let today = sandbox.json(&format!("out/{file}"));
        for (key, released) in fixture(&format!("task-v1/{file}")).as_object().unwrap() {
            assert_eq!(&today[key], released, "{file}: {key}");
        }
    }
}

#[test]
fn a_sweep_of_version_1_keeps_its_finished_trial_and_trains_the_other() {
    let sandbox = sandbox_with("sweep-v1");
    let mut command = sandbox.command("sweep --out out --resume --json");
    let ran = Ran::of(command.arg(repository("train/tests/fixtures/sweep-v1.toml"))).ok();
    assert!(ran.stderr.contains("1-seed-2") && !ran.stderr.contains("1-seed-1"), "{}", ran.stderr);

    let (today, released) = (ran.json(), fixture("ranking-v1.json"));
    assert_keeps_fields(&today, &released, "");
    let stored = fixture("sweep-v1/trials/1-seed-1/result.json");
    assert_eq!(today["candidates"][0]["scores"][0], stored["scores"]["saving"]);
}
