//! `report.html`: the numbers in it, and what a browser makes of them.

use drgym_motion::Synthetic;
use serde_json::Value;

use crate::sandbox::{Sandbox, walk};

const HOSTILE: &str = "</script><script>window.hacked=1</script><!--{{data}}/*SCRIPT*/";
const HOSTILE_FILE: &str = "<img src=x onerror=window.hacked=1>.csv";

fn data_in(page: &str) -> Value {
    let json = page.split_once(r#"id="data">"#).unwrap().1.split_once("</script>").unwrap().0;
    serde_json::from_str(json).unwrap()
}

/// Writes `NAME.html` with `drgym eval`, and returns its data.
fn report(sandbox: &Sandbox, name: &str, line: &str) -> Value {
    sandbox.run(&format!("eval {line} --tolerances 0.2 --report {name}.html")).ok();
    data_in(&sandbox.read(&format!("{name}.html")))
}

fn numbers<T: serde::de::DeserializeOwned>(value: &Value) -> Vec<T> {
    serde_json::from_value(value.clone()).unwrap()
}

/// A walker in 3-D, millions of metres from the origin.
fn far_walk(entity: &str) -> String {
    let row = |(tick, [x, y, z]): (usize, &[f64; 3])| {
        format!("{:.6},{entity},{},{},{z}\n", tick as f64 / 30.0, x + 691_000.0, y + 5_334_000.0)
    };
    let trace = Synthetic::Walker.generate(1, 300, 3);
    format!("t,entity,x,y,z\n{}", String::from_iter(trace.positions().iter().enumerate().map(row)))
}

#[test]
fn a_run_reports_its_own_scores_and_a_reward_for_each_round() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "");
    let (data, scores) = (data_in(&sandbox.read("run/report.html")), sandbox.json("run/eval.json"));
    assert_eq!(data["evaluation"], scores);
    let curve: Vec<(u64, f64, f64)> = numbers(&data["curve"]);
    assert_eq!(Vec::from_iter(curve.iter().map(|point| point.0)), [0, 512, 1024, 1536, 2048]);
    assert_eq!(-curve[4].1, scores["points"][0]["cost"]);
}

#[test]
fn the_replay_is_that_of_drgym_replay_even_far_from_the_origin() {
    let sandbox = Sandbox::new();
    sandbox.write("far.csv", far_walk("a"));
    let clip = &report(&sandbox, "far", "linear:2 --traces far.csv")["clips"][0];
    let csv = sandbox.run("replay linear:2 far.csv --tolerance 0.2").ok().stdout;
    let cells =
        |line: &str| Vec::from_iter(line.split(',').map(|cell| cell.parse::<f64>().unwrap()));
    let rows = Vec::from_iter(csv.lines().skip(1).map(cells));
    let take = &clip["takes"][0];
    let [truth, offset] = [&clip["truth"], &take["offset"]].map(numbers::<Vec<f64>>);
    let unit = clip["unit"].as_f64().unwrap();
    for (tick, row) in rows.iter().enumerate() {
        for axis in 0..3 {
            assert!((truth[axis][tick] * unit - (row[1 + axis] - rows[0][1 + axis])).abs() < 1e-3);
            assert!((offset[axis][tick] * unit - (row[4 + axis] - row[1 + axis])).abs() < 1e-3);
        }
    }
    assert_eq!(numbers::<f64>(&take["bytes"]), Vec::from_iter(rows.iter().map(|row| row[8])));
}

#[test]
fn a_rooms_replay_is_that_of_drgym_replay_and_holds_no_origin() {
    let sandbox = Sandbox::new();
    sandbox.write("far.csv", far_walk("7"));
    let data = report(&sandbox, "far", "general --traces far.csv --set room.entities=1");
    let ran = sandbox.run("replay general far.csv --tolerance 0.2").ok();
    let (clip, unit) = (&data["clip"], data["clip"]["unit"].as_f64().unwrap());
    let steps: Vec<f64> = numbers(&clip["lives"][0]["steps"][0]);
    let offsets: Vec<f64> = numbers(&clip["takes"][0]["offsets"][0][0]);
    let (x, fx) = (ran.column("x"), ran.column("fx"));
    for tick in 0..300 {
        assert!((steps[..=tick].iter().sum::<f64>() * unit - (x[tick] - x[0])).abs() <= unit);
        assert!((offsets[tick] * unit - (fx[tick] - x[tick])).abs() <= unit);
    }
}

#[test]
fn a_threshold_rule_is_shown_to_send_above_its_threshold_and_not_below() {
    let habits = &report(&Sandbox::new(), "hold", "hold --traces walk.csv")["habits"][0];
    assert!(numbers::<[f64; 2]>(&habits["tail"]).iter().all(|point| point[0] <= 0.2));
    let shares = numbers::<[f64; 2]>(&habits["errors"]);
    assert!((shares.iter().map(|point| point[1]).sum::<f64>() - 1.0).abs() < 1e-9);

    let sandbox = Sandbox::new();
    sandbox.write("long.csv", walk(1, 3000));
    let habits = &report(&sandbox, "hold", "hold --traces long.csv")["habits"][0];
    let chances = numbers::<[f64; 2]>(&habits["sends_by_error"]);
    let between = |low, high| chances.iter().filter(move |point| (low..high).contains(&point[0]));
    // A heartbeat is the only reason to send early.
    assert!(between(0.1, 0.19).map(|point| point[1]).reduce(f64::max).unwrap() < 0.02);
    assert_eq!(between(0.21, 1.0).map(|point| point[1]).reduce(f64::min), Some(1.0));
}

#[test]
fn a_long_recording_makes_a_small_page() {
    let sandbox = Sandbox::new();
    sandbox.write("long.csv", walk(1, 15_000));
    report(&sandbox, "long", "linear:2 --traces long.csv");
    assert!(sandbox.read("long.html").len() < 250_000);
}

#[test]
fn a_report_that_cannot_be_written_is_an_error() {
    let ran = Sandbox::new().run("eval hold --traces walk.csv --report missing/report.html");
    ran.refused(&["missing/report.html"]);
}

#[test]
#[ignore = "needs DRGYM_PYTHON"]
fn every_kind_of_report_works_offline_in_a_browser_and_names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "--set eval.tolerances=0.1,0.2");
    sandbox.run("train tiny.toml --set env.kind=grid-world --out task").ok();
    let losing = report(&sandbox, "losing", "hold --traces walk.csv");
    assert_eq!(losing["evaluation"]["beats_classic"], false);
    report(&sandbox, "bound", "run --traces walk.csv --set env.error_weight=0");
    report(&sandbox, "lossy", "run --traces walk.csv --set link.loss=0.3 --set eval.link_seeds=2");
    sandbox.write("still.csv", "t,x,y\n0,1,1\n1,1,1\n2,1,1\n");
    report(&sandbox, "still", "hold --traces still.csv");
    sandbox.write(HOSTILE_FILE, far_walk(HOSTILE));
    let mut command = sandbox.command("eval run --report hostile.html --traces");
    assert!(command.arg(HOSTILE_FILE).output().unwrap().status.success());

    let mut command = sandbox.command("eval lean --tolerances 0.2 --report lean.html --traces");
    assert!(command.arg(HOSTILE_FILE).output().unwrap().status.success());
    report(&sandbox, "still-room", "general --traces still.csv --set link.loss=1");
    report(&sandbox, "room", "general --traces walk.csv --set room.entities=8");

    let shrink = |row: &str| format!("{}e-4\n", row.replacen(',', ";", 1).replace(',', "e-4,"));
    let rows: String = sandbox.read("walk.csv").lines().skip(1).map(shrink).collect();
    sandbox.write("small.csv", format!("t,x,y\n{}", rows.replace(';', ",")));
    sandbox.run("eval hold --traces small.csv --report small.html").ok();

    sandbox.python(include_str!("report.py"), &[HOSTILE, HOSTILE_FILE]).ok();
}
