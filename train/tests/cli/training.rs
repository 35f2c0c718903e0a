//! What decides a trained policy, and what must not.

use crate::sandbox::{FITTED, Ran, Sandbox, walk};

#[test]
fn the_seed_decides_the_policy_and_the_number_of_threads_does_not() {
    let sandbox = Sandbox::new();
    for agent in ["ppo", "reinforce", "q-learning"] {
        let policy = |seed: u32, threads: &str| {
            let out = format!("{agent}-{seed}-{threads}");
            // Enough lanes for the threads to share.
            let line = format!(
                "train tiny.toml --traces walk.csv --out {out} --seed {seed} {FITTED} \
                 --set agent.kind={agent} --set agent.lanes=384 --set train.steps=24576"
            );
            Ran::of(sandbox.command(&line).env("RAYON_NUM_THREADS", threads)).ok();
            sandbox.read(&format!("{out}/policy.json"))
        };
        let first = policy(7, "1");
        assert!(first == policy(7, "2") && first == policy(7, "3"), "{agent}");
        assert!(first != policy(8, "2"), "{agent}");
    }
}

/// With everything fitted that can be: the tolerance, the predictor and the quantisation.
fn train_unaided(sandbox: &Sandbox, out: &str, traces: &str) -> (String, serde_json::Value) {
    sandbox.write("open.toml", crate::sandbox::TINY.replace("\ntolerance = 0.2\n", "\n"));
    let ran = sandbox.run(&format!("train open.toml --out {out} --traces {traces} {FITTED}")).ok();
    assert!(ran.stderr.contains("chosen from the traces"), "{}", ran.stderr);
    (sandbox.read(&format!("{out}/policy.json")), sandbox.json(&format!("{out}/eval.json")))
}

/// The same times, with movement from row `from` on that is wild enough to shift any statistic.
fn spoilt(csv: &str, from: usize) -> String {
    let row = |(at, row): (usize, &str)| match row.split_once(',') {
        Some((time, _)) if at > from => format!("{time},{},{}\n", at * at % 97, at * at % 89),
        _ => format!("{row}\n"),
    };
    csv.lines().enumerate().map(row).collect()
}

#[test]
fn what_is_held_out_changes_the_score_and_never_the_policy() {
    let sandbox = Sandbox::new();
    for (name, file, first_held_out_row, traces, said) in [
        ("time", "walk.csv", 240, "walk.csv", "the last fifth of the recording"),
        ("files", "all/e.csv", 0, "all", "the last 1 file of 5 by name"),
        ("named", "test.csv", 0, "walk.csv --test-traces test.csv", "test.csv"),
    ] {
        for (seed, name) in (2..).zip(["a", "b", "c", "d"]) {
            sandbox.write(&format!("all/{name}.csv"), walk(seed, 100));
        }
        sandbox.write(file, walk(1, 300));
        let (policy, scores) = train_unaided(&sandbox, &format!("{name}-1"), traces);
        assert!(scores["scored_on"].as_str().unwrap().contains(said), "{}", scores["scored_on"]);

        sandbox.write(file, spoilt(&walk(1, 300), first_held_out_row));
        let (same, other_scores) = train_unaided(&sandbox, &format!("{name}-2"), traces);
        assert!(policy == same, "{name}");
        assert_ne!(scores["points"], other_scores["points"], "{name}");
        sandbox.write(file, walk(1, 300));
    }
}

#[test]
fn what_is_trained_on_changes_the_policy() {
    let sandbox = Sandbox::new();
    let policy = sandbox.train("before", "");
    sandbox.write("walk.csv", spoilt(&walk(1, 300), 200));
    assert!(policy != sandbox.train("after", ""));
}

#[test]
fn scoring_on_a_training_trace_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("copy.csv", walk(1, 300));
    sandbox.write("other.csv", walk(2, 300));
    for (test, is_warned) in [("copy", true), ("other", false)] {
        let line = format!("train tiny.toml --traces walk.csv --test-traces {test}.csv");
        assert_eq!(sandbox.run(&line).ok().stderr.contains("flatter"), is_warned, "{test}");
    }
}
