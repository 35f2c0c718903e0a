//! Exported models against `onnxruntime`, on what trained policies really observe.

use std::path::Path;

use drgym_env::link::LinkConfig;
use drgym_env::{DeadReckoning, Env, EnvConfig, Step};
use drgym_kernels::WIDTH;
use drgym_motion::{ReadOptions, Recording, read};
use drgym_runtime::{Chooser, Policy, Rule};

use crate::sandbox::{Ran, Sandbox, recordings, walk};

const LANES: usize = 5 * WIDTH;
const STEPS: usize = 125;

/// What a policy observes as it plays, and the three choices that the runtime makes of each.
fn played(policy: &Policy, traces: &Path) -> (Vec<Vec<f32>>, Vec<u8>) {
    let recordings = read(traces, &ReadOptions::default()).unwrap();
    let traces = recordings.into_iter().flat_map(Recording::into_traces).collect();
    let link = LinkConfig::default().build().unwrap();
    let mut env = DeadReckoning::new(policy, &EnvConfig::default(), traces, link, LANES).unwrap();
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
    (observations, actions)
}

fn assert_onnxruntime_agrees(sandbox: &Sandbox, traces: &Path) {
    for agent in ["ppo", "q-learning"] {
        let settings =
            "--set train.steps=200000 --set env.tolerance=0.4 --set eval.tolerances=[0.4]";
        let train =
            format!("train --out {agent} --set agent.kind={agent} --set flnn.fit=false {settings}");
        Ran::of(
            sandbox.command(&train).args(["--test-traces", "walk.csv", "--traces"]).arg(traces),
        )
        .ok();
        sandbox.run(&format!("export {agent} --format onnx --out policy.onnx")).ok();
        let policy = Policy::from_json(&sandbox.read(&format!("{agent}/policy.json"))).unwrap();
        let (observations, actions) = played(&policy, traces);
        sandbox.write("rows.json", serde_json::to_string(&observations).unwrap());
        let ran = sandbox.python(include_str!("run_onnx.py"), &["policy.onnx", "rows.json"]);
        let (inputs, picks, scores): (Vec<String>, Vec<[u8; 3]>, Vec<Vec<f32>>) =
            serde_json::from_value(ran.json()).unwrap();

        assert_eq!(inputs, Vec::from_iter(policy.inputs.iter().map(ToString::to_string)));
        assert_eq!(picks.len(), 10_000);
        let ([sends, thresholds, _], mut ties) = (policy.choices(), 0);
        for ((theirs, ours), scores) in picks.iter().zip(actions.chunks(3)).zip(&scores) {
            for (part, first) in [0, sends, sends + thresholds].into_iter().enumerate() {
                let [a, b] =
                    [theirs[part], ours[part]].map(|pick| scores[first + usize::from(pick)]);
                assert!((a - b).abs() < 1e-5, "{theirs:?} is not {ours:?}: {scores:?}");
                ties += usize::from(theirs[part] != ours[part]);
            }
        }
        println!("{agent}: {ties} choices differ, at ties");
        assert!(ties < 10 && picks.iter().any(|pick| *pick != picks[0]));
    }
}

#[test]
#[ignore = "needs DRGYM_PYTHON"]
fn onnxruntime_picks_the_actions_of_a_network_and_of_a_table() {
    let sandbox = Sandbox::new();
    sandbox.write("long.csv", walk(2, 5000));
    assert_onnxruntime_agrees(&sandbox, &sandbox.path("long.csv"));
}

#[test]
#[ignore = "needs DRGYM_PYTHON and DRGYM_TRACES"]
fn onnxruntime_picks_the_same_actions_on_the_basketball_recordings() {
    assert_onnxruntime_agrees(&Sandbox::new(), &recordings("basketball/test"));
}

#[test]
fn a_policy_without_a_model_is_not_exported_as_onnx() {
    let sandbox = Sandbox::new();
    sandbox.write("hold.json", Rule::Hold.policy(1.0, 30.0).to_json());
    sandbox
        .run("export hold.json --format onnx --out a.onnx")
        .refused(&["hold.json", "--format json"]);
    assert!(!sandbox.path("a.onnx").exists());
}
