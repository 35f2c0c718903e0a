//! A run that is stopped, in any way, ends as one that was left alone.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::events::{Curves, curves, history};
use crate::sandbox::{FITTED, Ran, Sandbox, repository};

const STEPS: i64 = 8192;

fn command_line(out: &str, flags: &str) -> String {
    format!(
        "train tiny.toml --traces walk.csv --out {out} {FITTED} \
         --set train.steps={STEPS} --set train.rounds=16 {flags}"
    )
}

/// The step of the checkpoint. Reading it in mid-run also shows that it is never half written.
pub fn saved_step(sandbox: &Sandbox, run: &str) -> Option<i64> {
    let text = fs::read_to_string(sandbox.path(run).join("checkpoint.json")).ok()?;
    serde_json::from_str::<serde_json::Value>(&text).unwrap()["run"]["state"]["steps"].as_i64()
}

pub fn start(sandbox: &Sandbox, line: &str) -> Child {
    sandbox.command(line).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Returns once the checkpoint is past `step`, or the child has ended.
pub fn wait_until_past(sandbox: &Sandbox, run: &str, step: Option<i64>, child: &mut Child) {
    while saved_step(sandbox, run) <= step && child.try_wait().unwrap().is_none() {
        sleep(Duration::from_millis(1));
    }
}

#[track_caller]
fn assert_ends_alike(sandbox: &Sandbox, run: &str, alone: &str) {
    for file in ["policy.json", "eval.json"] {
        let [ours, theirs] = [run, alone].map(|run| sandbox.read(&format!("{run}/{file}")));
        assert!(ours == theirs, "{file} differs");
    }
    let untimed = |run: &str, folder| -> Curves {
        let mut curves = curves(sandbox, &format!("{run}/{folder}"));
        assert!(curves.values().all(|points| points.is_sorted_by(|a, b| a.0 < b.0)));
        curves.remove("charts/SPS");
        curves
    };
    for folder in [".", "classic"] {
        assert_eq!(untimed(run, folder), untimed(alone, folder));
    }
    let count = |run| fs::read_dir(sandbox.path(run)).unwrap().count();
    assert_eq!(count(run), count(alone), "a file was left behind");
}

/// Stops runs over and over, until `wanted` stops have landed in the midst of training. Where
/// each lands is up to the machine, and must not matter.
fn survives(flags: &str, wanted: usize, stop: impl Fn(&Sandbox, &str, Child) -> Ran) {
    let sandbox = Sandbox::new();
    sandbox.run(&command_line("alone", flags)).ok();
    let (mut landed, mut stops) = (0, 0);
    for attempt in 0..100 {
        let run = format!("stopped-{attempt}");
        let line = command_line(&run, &format!("{flags} --resume"));
        loop {
            let (before, mut child) = (saved_step(&sandbox, &run), start(&sandbox, &line));
            // Every other stop falls while it starts, fits or reopens its files.
            let micros = if stops % 2 == 0 {
                stops * 1511 % 20_000
            } else {
                wait_until_past(&sandbox, &run, before, &mut child);
                stops * 379 % 4000
            };
            sleep(Duration::from_micros(micros));
            stops += 1;
            let ran = stop(&sandbox, &run, child);
            if ran.code == Some(0) {
                break;
            }
            assert!(matches!(ran.code, None | Some(130)), "{}", ran.stderr);
            landed += usize::from(saved_step(&sandbox, &run).is_some_and(|step| step < STEPS));
        }
        assert_ends_alike(&sandbox, &run, "alone");
        if landed >= wanted {
            return;
        }
    }
    panic!("only {landed} stops landed");
}

fn kill(_: &Sandbox, _: &str, mut child: Child) -> Ran {
    child.kill().unwrap();
    child.wait_with_output().unwrap().into()
}

#[test]
fn ppo_ends_the_same_however_often_it_is_killed() {
    survives("--set link.loss=0.1", 20, kill);
}

#[test]
fn q_learning_ends_the_same_however_often_it_is_killed() {
    survives("--set agent.kind=q-learning", 20, kill);
}

fn signal(name: &str, mut child: Child) -> Ran {
    // Once it has been waited for, its id could be another process's.
    if child.try_wait().unwrap().is_none() {
        let line = format!("kill -{name} {}", child.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }
    child.wait_with_output().unwrap().into()
}

#[test]
fn reinforce_ends_the_same_however_often_it_is_interrupted() {
    survives("--set agent.kind=reinforce", 4, |_, _, child| signal("INT", child));
}

/// Flags for a run that saves at once and goes on for hours.
pub const ENDLESS: &str = "--set train.steps=1e8 --set train.rounds=1e5";

#[test]
fn ctrl_c_saves_and_says_how_to_go_on() {
    let sandbox = Sandbox::new();
    for name in ["INT", "TERM"] {
        let mut child =
            start(&sandbox, &format!("train tiny.toml --traces walk.csv --out {name} {ENDLESS}"));
        wait_until_past(&sandbox, name, Some(0), &mut child);
        let ran = signal(name, child);
        let step = saved_step(&sandbox, name).unwrap();
        assert_eq!(ran.code, Some(130), "{}", ran.stderr);
        let advice = format!("Saved at step {step}. To go on: drgym train --resume --out {name}");
        assert!(ran.stderr.contains(&advice), "{}", ran.stderr);

        sandbox.run(&format!("train --resume --out {name} --set train.steps={}", step + 1)).ok();
        assert!(saved_step(&sandbox, name).unwrap() > step);
    }
}

#[test]
fn a_full_disk_is_an_error_from_which_the_run_goes_on() {
    let sandbox = Sandbox::new();
    sandbox.run(&command_line("alone", "")).ok();
    // The checkpoint grows with its history, and so meets this limit some rounds before the end.
    let blocks = (sandbox.read("alone/checkpoint.json").len() - 2048) / 512;
    sandbox
        .run_limited(&format!("-f {blocks}"), &command_line("full", ""))
        .refused(&["full/checkpoint.json", "free some space"]);
    assert!((1..STEPS).contains(&saved_step(&sandbox, "full").unwrap()));
    sandbox.run("train --resume --out full").ok();
    assert_ends_alike(&sandbox, "full", "alone");
}

#[test]
fn a_diverging_run_is_an_error_that_leaves_the_last_good_checkpoint() {
    let sandbox = Sandbox::new();
    let untrained = sandbox.train("untrained", "--set train.steps=0");
    sandbox
        .run("train tiny.toml --traces walk.csv --out run --set agent.learning_rate=1e30")
        .refused(&["diverged", "agent.learning_rate"]);
    assert_eq!(saved_step(&sandbox, "run"), Some(0));
    assert!(sandbox.read("run/policy.json") == untrained);
    sandbox.run("train --resume --out run --set train.steps=0").ok();
}

#[test]
fn events_that_were_cut_short_or_lost_are_written_again() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    let before = curves(&sandbox, "run");
    let names = fs::read_dir(sandbox.path("run")).unwrap().map(|file| file.unwrap().file_name());
    let mut names = names.map(|name| format!("run/{}", name.display()));
    let file = &names.find(|name| name.contains("tfevents")).unwrap();
    let bytes = fs::read(sandbox.path(file)).unwrap();
    for damaged in [&bytes[..bytes.len() - 7], &[], &[&bytes[..], b"junk"].concat()] {
        sandbox.write(file, damaged);
        sandbox.train("run", "--resume");
        assert_eq!(curves(&sandbox, "run"), before);
    }
}

#[test]
fn a_run_that_has_lost_its_checkpoint_keeps_its_policy_and_scores() {
    let sandbox = Sandbox::new();
    let policy = sandbox.train("run", "");
    fs::remove_file(sandbox.path("run/checkpoint.json")).unwrap();
    sandbox.run("train --resume --out run").refused(&["checkpoint.json", "another --out"]);
    assert!(sandbox.read("run/policy.json") == policy && sandbox.path("run/eval.json").exists());
}

/// `train/tests/fixtures/README.md` says how the run was made.
#[test]
fn a_run_saved_in_version_1_goes_on() {
    let sandbox = Sandbox::new();
    for file in ["config.toml", "checkpoint.json"] {
        let saved = fs::read(repository("train/tests/fixtures/run-v1").join(file)).unwrap();
        sandbox.write(&format!("run/{file}"), saved);
    }
    let (saved, before) = (sandbox.json("run/checkpoint.json"), history(&sandbox, "run"));
    sandbox.run("train --resume --out run").ok();
    assert_eq!(sandbox.json("run/policy.json")["model"], saved["run"]["state"]["policy"]["model"]);

    sandbox.run("train --resume --out run --set train.steps=3072").ok();
    assert_eq!(saved_step(&sandbox, "run"), Some(3072));
    assert!(curves(&sandbox, "run")["eval/cost"].starts_with(&before["eval/cost"]));
}
