//! `--link`.

use std::path::PathBuf;

use crate::sandbox::{Ran, Sandbox, repository};

/// The link files that come with the project.
pub fn files() -> Vec<PathBuf> {
    let entries = std::fs::read_dir(repository("configs/links")).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "toml"));
    files.sort();
    files
}

#[test]
fn every_link_file_takes_effect_in_train_eval_and_replay() {
    let sandbox = Sandbox::new();
    // So fine a tolerance sends on most ticks, which fills even a narrow link.
    let eval = "eval hold --traces walk.csv --tolerances 0.001 --json --set eval.link_seeds=2";
    let replay = "replay hold walk.csv --tolerance 0.001";
    let ideal = [eval, replay].map(|line| sandbox.run(line).ok().stdout);
    // A link also changes these defaults, which alone would give another model.
    let settled = "--set env.tolerance=0.001 --set env.inputs=[\"error\"] --set agent.discount=0.9 \
        --set agent.reward_knee=1 --set env.quantisation.position=0.25";
    let model = |run: &str| sandbox.json(&format!("{run}/policy.json"))["model"].take();
    sandbox.train("ideal", settled);
    sandbox.write("perfect.toml", "[link]\nloss = 0\n");
    sandbox.train("perfect", &format!("{settled} --link perfect.toml"));
    assert!(model("perfect") == model("ideal"));
    assert!(files().len() > 1);
    for file in files() {
        let name = file.file_stem().unwrap().display();
        let over_it = |line: &str| Ran::of(sandbox.command(line).arg("--link").arg(&file)).ok();
        for (line, ideal) in [eval, replay].iter().zip(&ideal) {
            assert!(over_it(line).stdout != *ideal, "{name}: {line}");
        }
        over_it(&format!("train tiny.toml --traces walk.csv --out {name} {settled}"));
        assert!(model(&name.to_string()) != model("ideal"), "{name}");
        // The saved config has to hold the link, and the policy to run over it.
        sandbox.run(&format!("train --resume --out {name}")).ok();
        over_it(&format!("replay {name} walk.csv"));
    }
}

#[test]
fn a_link_file_replaces_the_configs_link_and_yields_to_set() {
    let sandbox = Sandbox::new();
    sandbox.write("tiny.toml", format!("{}\n[link]\nloss = 0.5\n", sandbox.read("tiny.toml")));
    sandbox.write("slow.toml", "[link]\ndelay_ms = 40\njitter_ms = 5\n[train]\nseed = 9\n");
    sandbox.train("run", "--set link.jitter_ms=7 --link slow.toml");
    let config = drgym::Config::load(Some(&sandbox.path("run/config.toml")), &[]).unwrap();
    assert_eq!([config.link.loss, config.link.delay_ms, config.link.jitter_ms], [0.0, 40.0, 7.0]);
    assert_eq!(config.train.seed, 1);

    sandbox.write("bare.toml", "loss = 0.1\n");
    sandbox.run("replay hold walk.csv --link bare.toml").refused(&["bare.toml", "[link]"]);
}

#[test]
fn a_delay_is_one_way() {
    let sandbox = Sandbox::new();
    let shown = |flags: &str| {
        sandbox.run(&format!("replay hold walk.csv --tolerance 0.2 {flags}")).ok().column("fx")
    };
    // Just under three ticks at 30 Hz.
    assert_eq!(shown("--set link.delay_ms=99")[3..], shown("")[..297]);
}
