//! Training, resuming, exporting and sweeping a room's policy.

use drgym_runtime::room::{RoomPolicy, Server};
use serde_json::Value;

use crate::events::curves;
use crate::sandbox::{Ran, Sandbox, recordings, repository};

/// A room's training that takes about a second.
const TINY: &str = "
env = { tolerance = 0.2, tolerance_range = [1, 1], episode_ticks = 64 }
room = { entities = 8 }
codec = { rounds = 1 }
agent = { lanes = 16, rollout_steps = 16, hidden = [4] }
train = { steps = 1024, rounds = 2 }
eval = { tolerances = [0.2], link_seeds = 2 }
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("tiny.toml", TINY);
    sandbox
}

#[test]
fn every_agent_trains_a_policy_that_export_writes_and_the_runtime_runs() {
    let sandbox = sandbox();
    for kind in ["ppo", "reinforce", "q-learning"] {
        sandbox.train(kind, &format!("--set agent.kind={kind}"));
        let scores = sandbox.json(&format!("{kind}/eval.json"));
        assert!(scores["points"][0]["max_error"].as_f64().unwrap() <= 0.2);
        assert!(scores["learning"]["agent_over_constant"].is_f64());
        assert!(scores["verdict"].as_str().unwrap().contains("`general`"));
        let curves = curves(&sandbox, kind);
        assert_eq!(curves["eval/kbit_per_second"].len(), 3);
        assert_eq!(curves["charts/kbit_per_second"].len(), 2);

        sandbox.run(&format!("export {kind} --out {kind}.json")).ok();
        let policy = RoomPolicy::from_json(&sandbox.read(&format!("{kind}.json"))).unwrap();
        assert_eq!((policy.tolerance, policy.hz), (0.2, 30.0));
        assert!(Server::new(&policy, &policy.server(2)).is_ok());
    }
}

#[test]
fn a_resumed_room_gives_the_same_policy_on_any_number_of_threads() {
    let sandbox = sandbox();
    let whole = sandbox.train("whole", "--set link.loss=0.05");
    sandbox.train("parts", "--set link.loss=0.05 --set train.steps=0");
    let mut resume = sandbox.command("train --resume --out parts --set train.steps=1024");
    Ran::of(resume.env("RAYON_NUM_THREADS", "1")).ok();
    assert_eq!(sandbox.read("parts/policy.json"), whole);
    let learner = |run| sandbox.json(&format!("{run}/checkpoint.json"))["run"]["state"].take();
    assert_eq!(learner("parts"), learner("whole"));
}

#[test]
fn a_sweep_ranks_rooms_by_their_saving() {
    let sandbox = sandbox();
    sandbox.write(
        "sweep.toml",
        "version = 1\nconfig = \"tiny.toml\"\nseeds = [1]\nvary.codec.rmse = [0.125, 0.4]\n",
    );
    let ranking = sandbox.run("sweep sweep.toml --traces walk.csv --out out --json").json();
    let candidates = ranking["candidates"].as_array().unwrap();
    let saving = |candidate: &Value| candidate["scores"][0].as_f64().unwrap();
    assert!(saving(&candidates[0]) > saving(&candidates[1]), "{ranking}");
}

#[test]
fn export_writes_general_and_refuses_what_a_room_does_not_have() {
    let sandbox = sandbox();
    sandbox.run("export general --tolerance 0.5 --hz 20 --out general.json").ok();
    let written = RoomPolicy::from_json(&sandbox.read("general.json")).unwrap();
    assert_eq!(written, RoomPolicy::general(0.5, 20.0));
    sandbox.run("export general --out x.json").refused(&["--tolerance and --hz"]);
    sandbox.run("export general.json --out x.onnx").refused(&["--format json"]);
    sandbox.run("export general.json --out x.json --set env.repeats=1").refused(&["env.repeats"]);
    sandbox.run("train --set codec.rounds=1").refused(&["codec", "[room]"]);
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn a_brief_training_on_melee_saves_half_of_the_bytes_of_snapshots_and_is_smoother() {
    let sandbox = Sandbox::new();
    let brief = "--set codec.rounds=4 --set train.steps=0 --set env.tolerance_range=[1,1]";
    let mut command =
        sandbox.command(&format!("train --out run {brief} --set eval.tolerances=[2]"));
    command.arg(repository("configs/rooms/melee.toml"));
    command.arg("--traces").arg(recordings("melee/train"));
    Ran::of(command.arg("--test-traces").arg(recordings("melee/test"))).ok();
    let point = &sandbox.json("run/eval.json")["points"][0];
    assert!(point["saving"].as_f64().unwrap() > 0.5, "{point}");
    assert!(point["roughness"].as_f64() < point["rivals"]["lean"]["roughness"].as_f64());
}
