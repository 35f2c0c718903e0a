//! `drgym export`, and that no command writes over what it reads.

use std::process::Command;

use crate::sandbox::{Ran, Sandbox};

#[test]
fn the_rule_that_beats_a_policy_is_exported_by_the_printed_command() {
    for link in ["", "--set link.loss=0.2 --set link.acks=true --set eval.link_seeds=2"] {
        let sandbox = Sandbox::new();
        let eval = format!("eval hold --traces walk.csv --tolerances 0.2 {link}");
        let printed = sandbox.run(&eval).ok().stdout;
        let arguments = printed.lines().find_map(|line| line.strip_prefix("  drgym export"));
        let line = format!(r#""$0" export {}"#, arguments.unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", &line, env!("CARGO_BIN_EXE_drgym")]).current_dir(sandbox.path(""));
        Ran::of(&mut shell).ok();

        let classic = &sandbox.run(&format!("{eval} --json")).json()["points"][0]["classic"];
        let exported = sandbox.json("classic.json");
        assert_eq!(exported["acks"], classic["acks"]);
        let acks = if link.is_empty() {
            "".into()
        } else {
            format!("--set link.acks={}", classic["acks"])
        };
        let again = format!(
            "eval classic.json --traces walk.csv --json --tolerances {} {link} {acks}",
            classic["threshold"]
        );
        let point = &sandbox.run(&again).json()["points"][0];
        for name in ["bytes_per_second", "rmse"] {
            assert_eq!(point[name], classic[name], "{name} {link}");
        }
    }
}

#[test]
fn what_an_export_cannot_use_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    for (line, words) in [
        ("linear:2 --hz 30", "--tolerance"),
        ("linear:2 --tolerance 1", "--hz"),
        ("linear:2 --tolerance 1 --hz 0", "hz"),
        ("run --hz 60", "30 Hz"),
        ("run --set link.loss=0.1", "`link`"),
        ("run --set env.histories=1,2", "training"),
        ("walk.csv", "not a policy.json"),
    ] {
        sandbox.run(&format!("export {line} --out p.json")).refused(&[words]);
    }
}

#[test]
fn the_name_of_the_file_decides_the_format() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    sandbox.run("export run --out a.ONNX").ok();
    sandbox.run("export run --out b --format onnx").ok();
    let [a, b] = ["a.ONNX", "b"].map(|name| std::fs::read(sandbox.path(name)).unwrap());
    assert!(a == b);
}

#[test]
fn no_output_replaces_an_input() {
    let sandbox = Sandbox::new();
    let policy = sandbox.train("run", "");
    let walk = sandbox.read("walk.csv");
    sandbox.write("folder/a.csv", &walk);
    sandbox.write("link.toml", "[link]");
    for line in [
        "eval run --traces walk.csv --report ./walk.csv",
        "eval run --traces folder --report folder/a.csv",
        "eval run --traces walk.csv --report run/policy.json",
        "eval run --traces walk.csv --link link.toml --report link.toml",
        "export run --format onnx --out run/policy.json",
    ] {
        sandbox.run(line).refused(&["would replace"]);
    }
    assert!(sandbox.read("run/policy.json") == policy && sandbox.read("walk.csv") == walk);
}

#[test]
fn a_file_of_the_users_or_of_another_run_is_replaced_only_by_force() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    for line in [
        "export run --out",
        "export run --format onnx --out",
        "eval run --traces walk.csv --report",
        "replay general walk.csv --datagrams",
    ] {
        sandbox.write("mine", "t,x,y\n");
        sandbox.run(&format!("{line} mine")).refused(&["mine", "--force"]);
        assert_eq!(sandbox.read("mine"), "t,x,y\n");
        sandbox.run(&format!("{line} mine --force")).ok();
        sandbox.run(&format!("{line} mine")).ok();
    }
    sandbox.run("export general --hz 30 --tolerance 1 --out room.json").ok();
    sandbox.run("export run --out room.json").refused(&["another kind"]);
    sandbox.run("export hold --hz 30 --tolerance 1 --out run/policy.json").refused(&["of a run"]);
}
