//! What `eval`, `replay` and `inspect` print, which other programs rely on.

use std::process::Command;

use serde_json::Value;

use crate::sandbox::{FITTED, Ran, Sandbox, repository, walk};

#[track_caller]
fn assert_close(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() < 1e-5, "{found} is not {expected}");
}

#[test]
fn replay_prints_a_row_a_tick_of_what_the_follower_shows() {
    let sandbox = Sandbox::new();
    sandbox.write("flat.csv", "t,x,y\n5.0,0,0\n5.1,0.75,0\n5.2,2,0\n5.3,2,0.5\n");
    let line = "replay hold flat.csv --tolerance 1";
    let ran = sandbox.run(line).ok();
    assert!(ran.stdout.starts_with("t,x,y,fx,fy,sent,bytes,threshold,history\n"));
    for (column, expected) in [
        ("t", [5.0, 5.1, 5.2, 5.3]),
        ("x", [0.0, 0.75, 2.0, 2.0]),
        ("y", [0.0, 0.0, 0.0, 0.5]),
        ("fx", [0.0, 0.0, 2.0, 2.0]),
        ("fy", [0.0; 4]),
        ("sent", [1.0, 0.0, 1.0, 0.0]),
        ("threshold", [1.0; 4]),
        ("history", [1.0; 4]),
    ] {
        assert_eq!(ran.column(column), expected, "{column}");
    }
    let bare = sandbox.run(&format!("{line} --set link.overhead_bytes=0")).ok().column("bytes");
    assert_eq!(ran.column("bytes"), [bare[0] + 28.0, 0.0, bare[2] + 28.0, 0.0]);

    sandbox.write("solid.csv", "t,x,y,z\n0,0,0,4\n0.1,1,0,8\n");
    let ran = sandbox.run("replay hold solid.csv --tolerance 1").ok();
    assert!(ran.stdout.starts_with("t,x,y,z,fx,fy,fz,sent,bytes,threshold,history\n"));
    assert_eq!(ran.column("fz"), [4.0, 8.0]);
}

#[test]
fn eval_gives_the_figures_that_the_rows_of_replay_add_up_to() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    for policy in ["run/policy.json", "linear:4"] {
        let scores =
            sandbox.run(&format!("eval {policy} --traces walk.csv --tolerances 0.1,0.3 --json"));
        let scores = scores.json();
        let points = scores["points"].as_array().unwrap();
        assert_eq!(points.len(), 2);
        for (point, tolerance) in points.iter().zip([0.1, 0.3]) {
            let ran =
                sandbox.run(&format!("replay {policy} walk.csv --tolerance {tolerance}")).ok();
            let [x, y, fx, fy] = ["x", "y", "fx", "fy"].map(|name| ran.column(name));
            let errors = || (0..300).map(|at| (x[at] - fx[at]).hypot(y[at] - fy[at]));
            let mean = |name| ran.column(name).iter().sum::<f64>() / 300.0;
            let squared = errors().map(|error| error * error).sum::<f64>() / 300.0;

            assert_close(&point["tolerance"], tolerance);
            assert_close(&point["bytes_per_second"], mean("bytes") * 30.0);
            assert_close(&point["updates_per_tick"], mean("sent"));
            assert_close(&point["rmse"], squared.sqrt());
            assert_close(&point["max_error"], errors().fold(0.0, f64::max));
            assert_close(&point["cost"], mean("bytes") / 48.0 + squared / tolerance.powi(2));
            assert!(point["max_error"].as_f64().unwrap() <= tolerance);
            assert!(point["classic_cost"].as_f64().unwrap() > 0.0);
        }
        for key in ["saving", "saving_at_bound"] {
            let each = points.iter().map(|point| point[key].as_f64().unwrap());
            assert_close(&scores[key], each.sum::<f64>() / 2.0);
        }
    }
}

#[test]
fn eval_scores_at_four_tolerances_around_the_trained_one() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    let scores = sandbox.run("eval run --traces walk.csv --json").json();
    let points = scores["points"].as_array().unwrap();
    assert!(
        points.iter().map(|point| point["tolerance"].as_f64().unwrap()).eq([0.05, 0.1, 0.2, 0.4])
    );
}

#[test]
fn inspect_counts_the_samples_as_read_and_not_as_resampled() {
    let sandbox = Sandbox::new();
    let rows = "t,player,x,y,z\n1,a,0,0,0\n1,b,9,9,9\n1.5,a,1,0,0\n1.5,b,9,8,9\n2,b,9,7,9\n";
    sandbox.write("all/two.csv", rows);
    let summary = sandbox.run("inspect all/two.csv --json --hz 10").json();
    let found =
        ["entities", "samples", "seconds", "dims", "ticks"].map(|key| summary[key].as_f64());
    assert_eq!(found, [2.0, 5.0, 1.0, 3.0, 17.0].map(Some));
    assert_eq!(sandbox.run("inspect all --json --hz 10").json(), Value::Array(vec![summary]));
}

#[test]
fn a_name_that_looks_like_a_formula_or_a_tag_stays_text() {
    let sandbox = Sandbox::new();
    let names = ["=SUM(A1)", "<script>alert(1,2)<script>"];
    let rows = names.map(|name| format!("0,\"{name}\",0,0\n0.1,\"{name}\",1,1\n")).concat();
    sandbox.write("players.csv", format!("t,player,x,y\n{rows}"));
    for name in names {
        sandbox.write(&format!("files/{name}"), walk(1, 2));
    }
    for trace in ["players.csv", "files"] {
        let printed = sandbox.run(&format!("replay hold {trace} --tolerance 1")).ok().stdout;
        let mut labels: Vec<_> =
            printed.lines().map(|row| row.splitn(10, ',').last().unwrap()).collect();
        labels.sort();
        labels.dedup();
        assert_eq!(labels, ["\"<script>alert(1,2)<script>\"", "'=SUM(A1)", "entity"]);
    }
}

#[test]
fn every_command_ends_quietly_when_its_reader_has_gone() {
    let sandbox = Sandbox::new();
    let closed_pipe = || std::io::pipe().unwrap().1;
    for line in [
        "train tiny.toml --traces walk.csv",
        "eval runs/tiny-1 --traces walk.csv --tolerances 0.2",
        "eval runs/tiny-1 --traces walk.csv --tolerances 0.2 --json",
        "replay runs/tiny-1 walk.csv",
        "export runs/tiny-1 --out /dev/fd/1",
        "inspect walk.csv",
        "inspect walk.csv --json",
        "bench --only devs --seconds 0.001 --traces walk.csv --set flnn.fit=false",
        "train --help",
    ] {
        let ran = Ran::of(sandbox.command(line).stdout(closed_pipe())).ok();
        assert!(!ran.stderr.contains("error:") && !ran.stderr.contains("pipe"), "{}", ran.stderr);
        // As with `2>&1 | head`.
        Ran::of(sandbox.command(line).stdout(closed_pipe()).stderr(closed_pipe())).ok();
    }
    assert!(sandbox.read("runs/tiny-1/eval.json") == sandbox.read("runs/tiny-2/eval.json"));
}

/// The example's program. Asking for the whole workspace reuses what `scripts/test` has built.
fn build_embedding_example() -> String {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args("build --workspace --example embed --message-format json".split(' '));
    let messages = Ran::of(cargo.current_dir(repository(""))).ok().stdout;
    let program =
        |line| Some(serde_json::from_str::<Value>(line).ok()?["executable"].as_str()?.into());
    messages.lines().find_map(program).unwrap()
}

#[test]
fn the_embedding_example_sends_the_same_bytes_as_replay() {
    let (sandbox, embed) = (Sandbox::new(), build_embedding_example());
    let flat = walk(9, 300);
    let with_height = flat.lines().map(|row| format!("{row},{}\n", row.split(',').next().unwrap()));
    sandbox.write("flat.csv", &flat);
    sandbox.write("solid.csv", with_height.collect::<String>().replacen(",t\n", ",z\n", 1));
    for (run, flags) in [
        ("fitted", FITTED),
        ("table", "--set agent.kind=q-learning --set env.decision_interval=4"),
        ("mirror", "--set agent.kind=reinforce --set env.predictor=flnn-mirror"),
    ] {
        sandbox.train(run, flags);
        sandbox.run(&format!("export {run} --out policy.json")).ok();
        for trace in ["flat.csv", "solid.csv"] {
            let files = ["policy.json", trace].map(|name| sandbox.path(name));
            let printed = Ran::of(Command::new(&embed).args(files)).ok().stdout;
            let sent: Vec<f64> = printed.lines().map(|bytes| bytes.parse().unwrap()).collect();
            assert_eq!(
                sent,
                sandbox.run(&format!("replay policy.json {trace}")).ok().column("bytes")
            );
            assert!(sent.iter().filter(|&&bytes| bytes > 0.0).count() > 5, "{run}");
        }
    }
}

#[test]
fn the_command_says_what_a_new_user_looks_for() {
    let sandbox = Sandbox::new();
    sandbox.run("train --set link.latency=50").refused(&["`link.delay_ms`"]);
    sandbox.run("train --set link.lane_width=50").refused(&["did you mean `link."]);
    let ran = sandbox.run("train tiny.toml --traces walk.csv --tolerance 0.3 --out run").ok();
    assert_eq!(sandbox.json("run/policy.json")["tolerance"], 0.3);
    assert!(ran.stderr.contains("50%: cost") && ran.stdout.contains("cost is "), "{ran:?}");

    sandbox.write("folder/a.csv", walk(1, 300));
    sandbox.write("folder/b.csv", walk(2, 150));
    let printed = sandbox.run("inspect folder").ok().stdout;
    assert!(printed.contains("In all: 2 files, 2 traces, 450 ticks and 15.0 s"), "{printed}");
}
