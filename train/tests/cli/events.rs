//! The TensorBoard files of a run.

use std::collections::BTreeMap;

use protobuf::Message;
use serde_json::Value;
use tensorboard_proto::event::Event;

use crate::sandbox::Sandbox;

/// The steps and values of each tag, in the order written.
pub type Curves = BTreeMap<String, Vec<(i64, f32)>>;

/// From every events file in a folder. A record is a length, a checksum, an event and a checksum.
pub fn curves(sandbox: &Sandbox, folder: &str) -> Curves {
    let mut curves = Curves::new();
    for file in std::fs::read_dir(sandbox.path(folder)).unwrap().map(Result::unwrap) {
        if !file.file_name().to_string_lossy().contains("tfevents") {
            continue;
        }
        let bytes = std::fs::read(file.path()).unwrap();
        let mut rest = &bytes[..];
        while let Some(length) = rest.first_chunk() {
            let end = 12 + u64::from_le_bytes(*length) as usize;
            let event = Event::parse_from_bytes(&rest[12..end]).unwrap();
            for value in event.get_summary().get_value() {
                let point = (event.get_step(), value.get_simple_value());
                curves.entry(value.get_tag().into()).or_default().push(point);
            }
            rest = &rest[end + 4..];
        }
    }
    curves
}

/// What the checkpoint says was logged.
pub fn history(sandbox: &Sandbox, run: &str) -> Curves {
    let mut curves = Curves::new();
    let checkpoint = sandbox.json(&format!("{run}/checkpoint.json"));
    for entry in checkpoint["run"]["history"].as_array().unwrap() {
        for (tag, value) in entry["scalars"].as_object().unwrap() {
            let point = (entry["step"].as_i64().unwrap(), value.as_f64().unwrap() as f32);
            curves.entry(tag.clone()).or_default().push(point);
        }
    }
    curves
}

const READ_WITH_TENSORBOARD: &str = "
import json, sys
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

events = EventAccumulator(sys.argv[1], size_guidance={'scalars': 0}).Reload()
tags = events.Tags()['scalars']
print(json.dumps({tag: [(it.step, it.value) for it in events.Scalars(tag)] for tag in tags}))
";

#[test]
#[ignore = "needs DRGYM_PYTHON"]
fn tensorboard_finds_every_scalar_of_a_resumed_run() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    sandbox.train("run", "--resume --set train.steps=4096");
    let read = |folder| -> Curves {
        let found: Value = sandbox.python(READ_WITH_TENSORBOARD, &[folder]).json();
        serde_json::from_value(found).unwrap()
    };
    let written = history(&sandbox, "run");
    assert_eq!(read("run"), written);
    assert_eq!(written["eval/cost"].last().unwrap().0, 4096);
    assert_eq!(read("run/classic")["eval/return"], written["eval/classic_return"]);
}

#[test]
fn every_agent_logs_what_it_does_and_the_line_to_beat() {
    let sandbox = Sandbox::new();
    for agent in ["ppo", "reinforce", "q-learning"] {
        sandbox.train(agent, &format!("--set agent.kind={agent} --set train.steps=8192"));
        let curves = curves(&sandbox, agent);
        let charts =
            "episodic_return bytes_per_second follower_error send_rate threshold history SPS";
        let tags = charts.split(' ').map(|name| format!("charts/{name}"));
        for tag in tags.chain(["eval/cost", "eval/classic_return"].map(String::from)) {
            assert!(curves.contains_key(&tag), "{agent} has no {tag}: {:?}", curves.keys());
        }
        assert!(curves.keys().any(|tag| tag.starts_with("losses/")), "{agent}");
    }
}

const WATCH_A_RUN_BEING_REPLACED: &str = "
import contextlib, json, os, shutil, time, urllib.request
from tensorboard import program

board = program.TensorBoard()
board.configure([None, *'--logdir runs --host 127.0.0.1 --port 0 --reload_interval 1'.split()])
address = board.launch() + 'data/plugin/scalars/scalars?run=one&tag=eval/cost'
browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))

def steps_once_they_end_at(last):
    steps = []
    for _ in range(600):
        with contextlib.suppress(urllib.error.HTTPError):
            steps = [step for _, step, _ in json.load(browser.open(address))]
        if steps[-1:] == [last]:
            return steps
        time.sleep(0.1)
    raise SystemExit(f'it still shows {steps}')

steps_once_they_end_at(2048)
shutil.rmtree('runs/one')
os.rename('later', 'runs/one')
print(steps_once_they_end_at(512))
";

#[test]
#[ignore = "needs DRGYM_PYTHON"]
fn a_running_tensorboard_shows_a_run_that_was_trained_again() {
    let sandbox = Sandbox::new();
    sandbox.train("runs/one", "");
    sandbox.train("later", "--set train.steps=512 --set train.rounds=1");
    assert_eq!(sandbox.python(WATCH_A_RUN_BEING_REPLACED, &[]).ok().stdout.trim(), "[0, 512]");
}

#[test]
fn ppo_logs_how_much_it_clips_and_how_well_it_foresees() {
    let sandbox = Sandbox::new();
    for (run, clip, range) in [("never", 1, 0.0..=0.0), ("often", 0, 0.2..=1.0)] {
        sandbox.train(run, &format!("--set agent.ppo.clip={clip}"));
        let curves = curves(&sandbox, run);
        assert!(range.contains(&curves["losses/clipfrac"][0].1), "{run}");
        assert!(curves["losses/explained_variance"].iter().all(|point| point.1 <= 1.0));
    }
}
