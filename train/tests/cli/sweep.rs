//! `drgym sweep`, and the pieces of it that the library offers.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use drgym::sweep::{Split, Sweep, Trial};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::sandbox::{Sandbox, repository, walk};

const GRID: &str = "seeds = [1, 2]\n[vary]\nagent.learning_rate = [0.001, 0.03]";

/// A sandbox whose `sweep.toml` starts from `tiny.toml`.
fn sandbox_with(body: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("sweep.toml", format!("version = 1\nconfig = 'tiny.toml'\n{body}"));
    sandbox
}

fn open(sandbox: &Sandbox, out: &str) -> Sweep {
    let [file, traces, out] = ["sweep.toml", "walk.csv", out].map(|name| sandbox.path(name));
    Sweep::open([file, "--traces".into(), traces, "--out".into(), out]).unwrap()
}

fn policies(sandbox: &Sandbox, out: &str) -> [String; 4] {
    ["1-seed-1", "1-seed-2", "2-seed-1", "2-seed-2"]
        .map(|trial| sandbox.read(&format!("{out}/trials/{trial}/policy.json")))
}

/// Finishes `out` with made-up savings, in the order of its trials.
fn invent_results(sandbox: &Sandbox, savings: impl IntoIterator<Item = f64>) {
    let sweep = open(sandbox, "out");
    for (trial, saving) in sweep.trials().zip(savings) {
        let result = serde_json::from_value(json!({ "scores": { "saving": saving } }));
        sweep.store(trial, result.unwrap()).unwrap();
    }
}

#[test]
fn a_killed_sweep_resumes_to_the_results_of_one_left_alone() {
    let sandbox = sandbox_with(GRID);
    let alone = sandbox.run("sweep sweep.toml --traces walk.csv --out alone --json").json();
    let line = "sweep sweep.toml --traces walk.csv --out killed --json --resume";
    let mut command = sandbox.command(line);
    command.env("RAYON_NUM_THREADS", "1").stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut progress = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(progress.any(|line| line.unwrap().starts_with("Finished")));
    child.kill().unwrap();
    child.wait().unwrap();
    // As if the kill had come between a trial's files.
    let _ = std::fs::remove_file(sandbox.path("killed/trials/2-seed-2/result.json"));
    sandbox.write("killed/trials/2-seed-2/policy.json", "{");

    let resumed = sandbox.run(line);
    assert!(resumed.stderr.contains(" of 4 trials") && !resumed.stderr.contains("1-seed-1"));
    assert_eq!(resumed.json()["candidates"], alone["candidates"]);
    let trained = policies(&sandbox, "alone");
    assert_eq!(policies(&sandbox, "killed"), trained);
    assert!(trained[0] != trained[1] && trained[0] != trained[2]);
}

#[test]
fn trials_sent_to_a_worker_without_the_files_give_the_policies_and_table_of_the_command() {
    fn sent<T: DeserializeOwned>(value: &impl Serialize) -> T {
        serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
    }
    let sandbox = sandbox_with(GRID);
    let printed = sandbox.run("sweep sweep.toml --traces walk.csv --out command").ok().stdout;
    let sweep = open(&sandbox, "library");
    std::fs::remove_file(sandbox.path("walk.csv")).unwrap();
    assert!(sweep.rank().unwrap_err().to_string().contains("1-seed-1 is not finished"));
    for trial in sweep.unfinished().unwrap() {
        let result = sent::<Trial>(trial).run(&sent::<Split>(sweep.split())).unwrap();
        sweep.store(trial, sent(&result)).unwrap();
    }
    assert_eq!(policies(&sandbox, "library"), policies(&sandbox, "command"));
    let table = sweep.rank().unwrap().to_string();
    assert_eq!(table.split("drgym train").next(), printed.split("drgym train").next());
}

#[test]
fn the_ranking_depends_on_the_validation_file_and_not_on_the_held_out_one() {
    let sandbox = sandbox_with("seeds = [1]");
    let sweep = |out: &str, seeds: [u64; 3]| {
        for (name, seed) in ["a", "b", "c"].iter().zip(seeds) {
            sandbox.write(&format!("walks/{name}.csv"), walk(seed, 200));
        }
        let ranking = sandbox.run(&format!("sweep sweep.toml --traces walks --out {out} --json"));
        let iqm = ranking.json()["candidates"][0]["iqm"].as_f64().unwrap();
        (sandbox.read(&format!("{out}/trials/1-seed-1/policy.json")), iqm)
    };
    let first = sweep("first", [1, 2, 3]);
    assert_eq!(sweep("other-test", [1, 2, 4]), first);
    let other_validation = sweep("other-validation", [1, 4, 3]);
    assert!(other_validation.0 == first.0 && other_validation.1 != first.1);
}

#[test]
fn the_best_interquartile_mean_wins_and_the_printed_command_trains_it() {
    let sandbox = sandbox_with("seeds = [1, 2, 3, 4]\n[vary]\n'agent.hidden' = [[2], [3]]");
    // The first has the higher mean, and the second the higher middle.
    invent_results(&sandbox, [0.9, 0.1, 0.0, 0.2, 0.3, 0.2, -0.5, 0.3]);
    let printed = sandbox.run("sweep sweep.toml --traces walk.csv --out out --resume").ok().stdout;
    let row = |rank| printed.lines().find(|line| line.starts_with(rank)).unwrap();
    assert!(row("1 ").contains("[3]") && row("1 ").contains("25.0%"), "{printed}");
    assert!(row("2 ").contains("[2]") && row("2 ").contains("15.0%"), "{printed}");
    assert!(printed.contains("may be luck"));

    let command = printed.lines().last().unwrap().trim().strip_prefix("drgym ").unwrap();
    sandbox.run(&format!("{command} --out winner")).ok();
    assert_eq!(sandbox.read("winner/policy.json"), sandbox.train("hand", "--set agent.hidden=[3]"));
}

#[test]
#[ignore = "needs DRGYM_PYTHON"]
fn means_and_intervals_agree_with_rliable() {
    // A count that four does not divide, and skewed scores, tell the ways of trimming apart.
    let sandbox = sandbox_with(&format!("seeds = {:?}", Vec::from_iter(1..=14)));
    invent_results(&sandbox, (1..=14).map(|seed| (f64::from(seed) * 2.4).sin().exp() / 4.0));
    let ours = sandbox.run("sweep sweep.toml --traces walk.csv --out out --resume --json").json();
    let ours = &ours["candidates"][0];
    let theirs = sandbox.python(include_str!("sweep.py"), &[&ours["scores"].to_string()]).json();
    let gap = |a: &Value, b: &Value| (a.as_f64().unwrap() - b.as_f64().unwrap()).abs();
    assert!(gap(&ours["iqm"], &theirs["iqm"]) < 1e-12);
    // Both are Monte Carlo estimates. A 90% interval would be twice this far off.
    let slack = 0.03 * gap(&theirs["interval"][0], &theirs["interval"][1]);
    for end in 0..2 {
        assert!(gap(&ours["interval"][end], &theirs["interval"][end]) < slack, "{ours} {theirs}");
    }
}

#[test]
fn a_random_search_covers_its_ranges_and_more_samples_keep_the_earlier_ones() {
    let draw = |samples: usize| {
        let sandbox = sandbox_with(&format!(
            "search = 'random'\nsamples = {samples}\nseeds = [1]\n[vary]\n\
             agent.learning_rate = {{ log_uniform = [1e-5, 1e-1] }}\n\
             agent.discount = {{ uniform = [0.5, 1] }}\nagent.ppo.epochs = {{ integer = [1, 3] }}"
        ));
        Vec::from_iter(open(&sandbox, "out").trials().map(|trial| trial.config().agent.clone()))
    };
    let all = draw(200);
    assert_eq!(draw(3), all[..3]);
    assert!(all.iter().all(|agent| (1e-5..=1e-1).contains(&agent.learning_rate)));
    // Four standard deviations either side of a half, a half and a third.
    assert!((72..128).contains(&all.iter().filter(|agent| agent.learning_rate < 1e-3).count()));
    assert!((72..128).contains(&all.iter().filter(|agent| agent.discount() < 0.75).count()));
    assert!((40..94).contains(&all.iter().filter(|agent| agent.ppo.epochs == 3).count()));
}

#[test]
fn a_candidate_that_diverges_is_ranked_last_and_the_sweep_goes_on() {
    let sandbox = sandbox_with("seeds = [1]\n[vary]\nagent.learning_rate = [3e38, 0.01]");
    let ranking = sandbox.run("sweep sweep.toml --set env.kind=cart-pole --json").json();
    let [best, worst] = [0, 1].map(|rank| &ranking["candidates"][rank]);
    assert!(best["candidate"] == 2 && best["iqm"].is_f64() && worst["iqm"].is_null());
    assert!(worst["failure"].as_str().unwrap().contains("diverged"));
}

#[test]
fn a_sweep_is_not_resumed_with_other_settings_or_traces_nor_overwritten() {
    let sandbox = sandbox_with(GRID);
    invent_results(&sandbox, [0.1]);
    sandbox.write("other.csv", walk(2, 300));
    let run = |flags| sandbox.run(&format!("sweep sweep.toml --out out --traces {flags}"));
    run("walk.csv").refused(&["--resume"]);
    run("other.csv --resume").refused(&["other traces"]);
    run("walk.csv --resume --set train.steps=9").refused(&["`train.steps` 2048", "now 9"]);
    sandbox.write("out/trials/1-seed-1/result.json", "{");
    run("walk.csv --resume").refused(&["result.json", "damaged"]);
}

#[test]
fn a_bad_sweep_is_refused_by_file_and_key_before_anything_is_trained() {
    for (body, words) in [
        ("[vary]\nagent.discount = [0.9, 7]", &["agent.discount", "7"][..]),
        ("[vary]\nagent.dicsount = [0.9]", &["did you mean `agent.discount`"]),
        ("[vary]\nagent.discount = 0.9", &["vary.agent.discount", "[set]"]),
        ("[vary]\nagent.discount = []", &["vary.agent.discount", "no values"]),
        ("[vary]\nagent.discount = { uniform = [0, 1] }", &["search = \"random\""]),
        ("[vary]\nagent.discount = { uniform = [1, 0] }", &["lower first"]),
        ("[vary]\nagent.discount = { loguniform = [1, 2] }", &["log_uniform"]),
        ("[vary]\nagent.discount = { log_uniform = [0, 1] }", &["above zero"]),
        ("[vary]\nagent.lanes = { integer = [1, 9000000000000] }", &["10000 trials"]),
        ("[vary]\ntrain.seed = [1, 2]", &["`seeds"]),
        ("[vary]\ntraces.hz = [10, 20]", &["cannot vary"]),
        ("[vary]\nlink.loss = [0, 0.1]", &["`score`", "cost_saving"]),
        ("[set]\nagent.lanes = 1\n[vary]\nagent.lanes = [2]", &["[set]", "agent.lanes"]),
        ("score = 'return'", &["`score`"]),
        ("search = 'random'", &["`samples`"]),
        ("seeds = [1, 1]", &["`seeds`"]),
        ("seeds = 5", &["`seeds`"]),
        ("sedes = [1]", &["sedes", "seeds"]),
        ("[vary", &["line 3"]),
    ] {
        let sandbox = sandbox_with(body);
        let ran = sandbox.run("sweep sweep.toml --traces walk.csv --out out");
        ran.refused(words).refused(&["sweep.toml"]);
        assert!(!sandbox.path("out").exists(), "{body}");
    }
    let sandbox = Sandbox::new();
    sandbox.write("later.toml", "version = 2\nnew_key = 1");
    sandbox.run("sweep later.toml").refused(&["later.toml", "upgrade"]);
    sandbox.run("sweep tiny.toml").refused(&["tiny.toml", "version = 1"]);
}

#[test]
fn the_shipped_sweep_has_eight_valid_candidates_of_five_seeds() {
    let sandbox = Sandbox::new();
    let sweep =
        Sweep::open([repository("configs/sweep.toml"), "--out".into(), sandbox.path("out")]);
    assert_eq!(sweep.unwrap().trials().count(), 40);
}
