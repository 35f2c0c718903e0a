//! Exported models against `onnxruntime`, on what trained policies really observe.

use std::path::Path;
use std::process::Command;

use drgym_env::{DeadReckoning, Env, Step};
use drgym_motion::{ReadOptions, Recording, Synthetic, Trace, read};
use drgym_runtime::simd::WIDTH;
use drgym_runtime::{Chooser, Policy, Rule};

use crate::{Config, Trainer};

const LANES: usize = 5 * WIDTH;
const STEPS: usize = 125;

/// Trains a policy, and plays it. Returns it, with each observation and the runtime's action.
fn trained_and_played(agent: &str, traces: Vec<Trace>) -> (Policy, Vec<Vec<f32>>, Vec<u8>) {
    let settings = [&format!("agent.kind={agent}"), "train.steps=100000", "flnn.fit=false"];
    let config = Config::load(None, &settings.map(String::from)).unwrap();
    let mut trainer = Trainer::new(config.clone()).unwrap();
    while !trainer.is_done() {
        trainer.round().unwrap();
    }
    let policy = trainer.policy().unwrap().clone();
    let link = config.link.build().unwrap();
    let mut env = DeadReckoning::new(&policy, &config.env, traces.into(), link, LANES).unwrap();
    let mut chooser = Chooser::new(&policy.model, policy.inputs.len(), &policy.choices()).unwrap();
    let (mut step, mut observations, mut actions) = (Step::new(&env), Vec::new(), Vec::new());
    env.reset(1, &mut step).unwrap();
    for _ in 0..STEPS {
        for block in 0..LANES / WIDTH {
            let picks = chooser.choose(step.observations.block(block));
            actions.extend((0..WIDTH).flat_map(|lane| picks.iter().map(move |part| part[lane])));
        }
        observations.extend((0..LANES).map(|lane| step.observations.row(lane).collect()));
        env.step(&actions[actions.len() - 3 * LANES..], &mut step).unwrap();
    }
    (policy, observations, actions)
}

fn assert_onnxruntime_agrees(agent: &str, traces: Vec<Trace>) {
    let (policy, observations, actions) = trained_and_played(agent, traces);
    let folder = tempfile::tempdir().unwrap();
    let [model, rows] = ["policy.onnx", "rows.json"].map(|name| folder.path().join(name));
    std::fs::write(&model, super::encode(&policy).unwrap()).unwrap();
    std::fs::write(&rows, serde_json::to_string(&observations).unwrap()).unwrap();
    let python =
        std::env::var_os("DRGYM_PYTHON").expect("DRGYM_PYTHON names a Python with onnxruntime");
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/src/onnx/run.py");
    let output = Command::new(python).arg(script).args([model, rows]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let (inputs, picks, scores): (Vec<String>, Vec<[u8; 3]>, Vec<Vec<f32>>) =
        serde_json::from_slice(&output.stdout).unwrap();

    assert_eq!(inputs, Vec::from_iter(policy.inputs.iter().map(ToString::to_string)));
    assert_eq!(picks.len(), 10_000);
    let [sends, thresholds, _] = policy.choices();
    let mut ties = 0;
    for ((theirs, ours), scores) in picks.iter().zip(actions.chunks(3)).zip(&scores) {
        for (part, first) in [0, sends, sends + thresholds].into_iter().enumerate() {
            let [a, b] = [theirs[part], ours[part]].map(|pick| scores[first + usize::from(pick)]);
            assert!((a - b).abs() < 1e-5, "{theirs:?} is not {ours:?}: {scores:?}");
            ties += usize::from(theirs[part] != ours[part]);
        }
    }
    println!("{agent}: {ties} choices differ, at ties");
    assert!(ties < 10 && picks.iter().any(|pick| *pick != picks[0]));
}

#[test]
#[ignore = "needs DRGYM_PYTHON"]
fn onnxruntime_picks_the_actions_of_a_network_and_of_a_table() {
    for agent in ["ppo", "q-learning"] {
        assert_onnxruntime_agrees(agent, vec![Synthetic::Walker.generate(9, 20_000, 2)]);
    }
}

#[test]
#[ignore = "needs DRGYM_PYTHON and DRGYM_TRACES"]
fn onnxruntime_picks_the_same_actions_on_the_basketball_recordings() {
    let folder = std::env::var_os("DRGYM_TRACES").expect("DRGYM_TRACES names the recordings");
    let recordings = read(&Path::new(&folder).join("basketball/test"), &ReadOptions::default());
    let traces = Vec::from_iter(recordings.unwrap().into_iter().flat_map(Recording::into_traces));
    for agent in ["ppo", "q-learning"] {
        assert_onnxruntime_agrees(agent, traces.clone());
    }
}

#[test]
fn a_policy_that_observes_nothing_is_refused() {
    let error = super::encode(&Rule::Hold.policy(1.0, 30.0)).unwrap_err();
    assert!(error.to_string().contains("--format json"));
}
