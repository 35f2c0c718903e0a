//! A run's folder is never overwritten by accident, nor shared.

use std::collections::BTreeMap;
use std::fs;

use crate::resume::{ENDLESS, start, wait_until_past};
use crate::sandbox::{Sandbox, TINY, walk};

const TRAIN: &str = "train tiny.toml --traces walk.csv";

fn contents(sandbox: &Sandbox, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let files = fs::read_dir(sandbox.path(folder)).unwrap().map(Result::unwrap);
    let named = |file: fs::DirEntry| {
        (file.file_name().into_string().unwrap(), fs::read(file.path()).unwrap_or_default())
    };
    files.map(named).collect()
}

#[test]
fn a_run_is_not_touched_by_another_command_line() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    sandbox.write("other.csv", walk(2, 300));
    let before = contents(&sandbox, "run");
    for (line, words) in [
        (TRAIN, ["holds a run already", "--resume"]),
        ("train --resume --seed 2", ["`train.seed` 1", "now 2"]),
        ("train --resume --set link.burst.bad_ms=100", ["`link.burst.bad_ms` unset", "now 100"]),
        ("train --resume --set train.steps=1", ["has taken", "`train.steps`"]),
        ("train --resume run", ["not a config", "--resume --out"]),
        ("train --resume --traces other.csv", ["other traces", "--out"]),
    ] {
        sandbox.run(&format!("{line} --out run")).refused(&words);
        assert!(contents(&sandbox, "run") == before, "{line}");
    }
}

#[test]
fn a_folder_of_the_users_own_files_is_not_touched() {
    let sandbox = Sandbox::new();
    sandbox.write("notes/policy.json", "mine");
    sandbox.write("project/config.toml", TINY);
    for folder in ["notes", "project"] {
        let before = contents(&sandbox, folder);
        for resume in ["", "--resume"] {
            sandbox.run(&format!("{TRAIN} --out {folder} {resume}")).refused(&["other files"]);
        }
        assert!(contents(&sandbox, folder) == before, "{folder}");
    }
    sandbox.run(&format!("{TRAIN} --out walk.csv")).refused(&["walk.csv", "a folder"]);
}

#[test]
fn a_folder_in_use_is_refused() {
    let sandbox = Sandbox::new();
    let mut first = start(&sandbox, &format!("{TRAIN} --out run {ENDLESS}"));
    wait_until_past(&sandbox, "run", None, &mut first);
    // If the lock failed, these would end at once rather than train for hours.
    let others = ["", "--resume"]
        .map(|resume| sandbox.run(&format!("{TRAIN} --out run --set train.steps=0 {resume}")));
    first.kill().unwrap();
    first.wait().unwrap();
    for other in others {
        other.refused(&["another drgym is using it"]);
    }
}

#[test]
fn runs_that_start_together_each_get_a_folder() {
    let sandbox = Sandbox::new();
    let children: Vec<_> = (0..3).map(|_| start(&sandbox, TRAIN)).collect();
    for child in children {
        assert!(child.wait_with_output().unwrap().status.success());
    }
    assert!(contents(&sandbox, "runs").keys().eq(["tiny-1", "tiny-2", "tiny-3"]));
    let resumed = sandbox.run("train tiny.toml --resume").ok();
    assert!(resumed.stdout.contains("runs/tiny-3"), "{}", resumed.stdout);
}

#[test]
fn resuming_nothing_does_not_train_the_defaults() {
    let sandbox = Sandbox::new();
    sandbox.run("train --resume --out typo").refused(&["typo", "no run to resume"]);
    assert!(!sandbox.path("typo").exists());
}

#[test]
fn a_run_can_move_with_its_traces_and_its_config_repeats_it() {
    let sandbox = Sandbox::new();
    let policy = sandbox.train("run", "--seed 5 --hz 15");
    sandbox.run("train run/config.toml --out again").ok();
    assert!(sandbox.read("again/policy.json") == policy);

    fs::rename(sandbox.path("run"), sandbox.path("moved")).unwrap();
    fs::rename(sandbox.path("walk.csv"), sandbox.path("moved.csv")).unwrap();
    sandbox.run("train --resume --out moved").refused(&["walk.csv"]);
    sandbox.run("train --resume --out moved --traces moved.csv").ok();
    assert!(sandbox.read("moved/policy.json") == policy);
}

#[test]
fn a_run_that_is_made_longer_drops_the_scores_of_its_earlier_policy() {
    let sandbox = Sandbox::new();
    let policy = sandbox.train("run", "");
    let mut longer = start(&sandbox, "train --resume --out run --set train.steps=4e5");
    while sandbox.read("run/policy.json") == policy && longer.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    longer.kill().unwrap();
    longer.wait().unwrap();
    sandbox.train("short", "");
    let scores = |run: &str| fs::read(sandbox.path(run).join("eval.json")).ok();
    assert!(scores("run") != scores("short"));
}

#[test]
#[cfg(unix)]
fn export_replaces_a_file_whole_and_keeps_its_permissions() {
    use std::os::unix::fs::PermissionsExt;

    let sandbox = Sandbox::new();
    let policy = sandbox.train("run", "");
    sandbox.write("live/policy.json", r#"{"format": "drgym-policy"}"#);
    let permissions = || fs::metadata(sandbox.path("live/policy.json")).unwrap().permissions();
    fs::set_permissions(sandbox.path("live/policy.json"), PermissionsExt::from_mode(0o600))
        .unwrap();

    let (before, line) = (contents(&sandbox, "live"), "export run --out live/policy.json");
    sandbox.run_limited("-f 1", line).refused(&["live/policy.json"]);
    assert!(contents(&sandbox, "live") == before);
    sandbox.run(line).ok();
    assert!(sandbox.read("live/policy.json") == policy);
    assert_eq!(permissions().mode() & 0o777, 0o600);
}
