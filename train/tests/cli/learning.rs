//! That the agents learn what they should. `docs/results.md` has the full-length figures.

use serde_json::Value;

use crate::events::curves;
use crate::sandbox::{Ran, Sandbox, recordings, repository};

/// A short fit, and one tolerance to score.
const BRIEF: &str = "--set flnn.samples=8000 --set flnn.passes=2 --set flnn.refits=0 \
    --set train.rounds=5 --set eval.constants=true";

/// Trains `configs/{config}.toml` into `run`, and returns the sandbox and `eval.json`.
fn train(config: &str, flags: &str) -> (Sandbox, Value) {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&format!("train --out run {flags}"));
    Ran::of(command.arg(repository(&format!("configs/{config}.toml")))).ok();
    let scores = sandbox.json("run/eval.json");
    (sandbox, scores)
}

fn first_and_last(sandbox: &Sandbox, tag: &str) -> (f32, f32) {
    let curve = &curves(sandbox, "run")[tag];
    (curve[0].1, curve[curve.len() - 1].1)
}

fn final_return(config: &str, flags: &str) -> f32 {
    first_and_last(&train(config, flags).0, "eval/return").1
}

fn over_best_constant(scores: &Value) -> f64 {
    let point = &scores["points"][0];
    point["cost"].as_f64().unwrap() / point["constant_cost"].as_f64().unwrap()
}

#[test]
fn q_learning_finds_the_route_worth_49_usually_in_200_episodes_and_always_in_1000() {
    let finds = |steps: u32| {
        let flags = |seed| format!("--seed {seed} --set train.steps={steps} --set train.rounds=1");
        (0..40).filter(|&seed| final_return("grid-world", &flags(seed)) == 49.0).count()
    };
    let (short, long) = (finds(1200), finds(6000));
    println!("of 40 seeds: {short} in 200 episodes, {long} in 1,000");
    assert!(short >= 30 && long == 40, "{short} and {long}");
}

#[test]
fn the_network_agents_find_that_route_too() {
    for agent in ["reinforce", "ppo"] {
        let flags = format!("--set agent.kind={agent} {GRID_NETWORK}");
        assert_eq!(final_return("grid-world", &flags), 49.0, "{agent}");
    }
}

const GRID_NETWORK: &str =
    "--set agent.lanes=128 --set agent.discount=0.9 --set train.steps=200000";

#[test]
fn every_agent_balances_the_pole() {
    for agent in ["reinforce", "ppo", "q-learning"] {
        let mean = final_return("cart-pole", &format!("--set agent.kind={agent}"));
        assert!(mean >= 95.0, "{agent}: {mean}");
    }
}

#[test]
fn every_agent_learns_to_beat_the_best_constant_action() {
    for (agent, most) in [("ppo", 0.99), ("reinforce", 0.99), ("q-learning", 1.0)] {
        let (sandbox, scores) = train(
            "mouse",
            &format!(
                "{BRIEF} --set data.synthetic=pointer --set eval.tolerances=[20] \
                 --set agent.kind={agent} --set train.steps=2000000"
            ),
        );
        let (before, after) = first_and_last(&sandbox, "eval/cost");
        assert!(after < before, "{agent}: from {before} to {after}");
        assert!(over_best_constant(&scores) < most, "{agent}: {}", over_best_constant(&scores));
    }
}

#[test]
fn deciding_on_every_eighth_tick_beats_the_best_constant_action() {
    let flags = "--set data.synthetic=pointer --set eval.tolerances=[20] --set train.steps=400000";
    let (_, scores) = train("interval-8", &format!("{BRIEF} {flags}"));
    assert!(over_best_constant(&scores) < 1.0, "{}", over_best_constant(&scores));
}

#[test]
fn either_agent_lowers_the_cost_of_the_mirror() {
    for agent in ["reinforce", "q-learning"] {
        let flags = format!(
            "--set agent.kind={agent} --set train.steps=600000 --set train.rounds=2 \
             --set eval.tolerances=[20]"
        );
        let (before, after) = first_and_last(&train("mirror", &flags).0, "eval/cost");
        assert!(after < before, "{agent}: from {before} to {after}");
    }
}

#[test]
fn lost_jumps_do_not_drown_the_learning() {
    let sandbox = Sandbox::new();
    // Every 200 ticks the walker is 500 tolerances further on.
    let trace = drgym_motion::Synthetic::Walker.generate(1, 20_000, 2);
    let row = |(tick, [x, y, _]): (usize, &[f64; 3])| {
        format!("{},{},{y}\n", tick as f64 / 30.0, x + (tick / 200 * 100) as f64)
    };
    let rows: String = trace.positions().iter().enumerate().map(row).collect();
    sandbox.write("jumps.csv", format!("t,x,y\n{rows}"));
    let line = "train --traces jumps.csv --out run --set env.tolerance=0.2 --set env.jump=10 \
        --set link.loss=0.1 --set flnn.fit=false --set train.steps=800000 --set train.rounds=2 \
        --set eval.tolerances=[0.2] --set eval.constants=true";
    sandbox.run(line).ok();
    let ratio = over_best_constant(&sandbox.json("run/eval.json"));
    assert!(ratio < 0.9, "{ratio}");
}

#[test]
fn nothing_is_saved_on_a_random_walk_where_a_threshold_is_optimal() {
    let sandbox = Sandbox::new();
    let flags = "--set data.synthetic=random-walk --set train.steps=1500000";
    sandbox.run(&format!("train --out run {BRIEF} {flags} --set eval.constants=false")).ok();
    let saving = sandbox.json("run/eval.json")["saving"].as_f64().unwrap();
    assert!(saving.abs() < 0.02, "{saving}");
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn a_short_training_beats_the_classic_front_on_every_family() {
    for family in ["mouse", "basketball", "headset", "car"] {
        let sandbox = Sandbox::new();
        let line = "train --out run --set train.steps=2000000 --set train.rounds=5 \
            --set flnn.samples=20000";
        let mut command = sandbox.command(line);
        command.arg(repository(&format!("configs/{family}.toml")));
        command.arg("--traces").arg(recordings(&format!("{family}/train")));
        Ran::of(command.arg("--test-traces").arg(recordings(&format!("{family}/test")))).ok();
        let saving = sandbox.json("run/eval.json")["saving"].as_f64().unwrap();
        assert!(saving > 0.05, "{family}: {saving}");
    }
}
