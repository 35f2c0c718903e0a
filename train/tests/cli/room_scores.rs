//! `eval --room` and `replay --room`.

use drgym_runtime::room::RoomPolicy;
use serde_json::Value;

use crate::sandbox::{Ran, Sandbox, repository, walk};

const SMALL: &str = "--traces walk.csv --set room.entities=4 --tolerances 0.2";

/// Two walkers in `match.csv`. The second comes a second late, leaves early, and has a formula for
/// a name.
fn with_match() -> Sandbox {
    let (sandbox, mut text) = (Sandbox::new(), String::from("entity,t,x,y\n"));
    text.extend(walk(1, 150).lines().skip(1).map(|row| format!("ann,{row}\n")));
    text.extend(walk(2, 100).lines().skip(31).map(|row| format!("=bo,{row}\n")));
    sandbox.write("match.csv", text);
    sandbox
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Drawn less true, for each row of a 2-D replay that has `entity`.
fn offsets(csv: &str, entity: &str) -> Vec<[f64; 2]> {
    let rows = csv.lines().map(|line| Vec::from_iter(line.split(',')));
    let offset = |row: Vec<&str>| {
        [2, 3].map(|at| row[at + 2].parse::<f64>().unwrap() - row[at].parse::<f64>().unwrap())
    };
    rows.filter(|row| row[1] == entity).map(offset).collect()
}

fn steps(offsets: &[[f64; 2]]) -> impl Iterator<Item = f64> {
    offsets.windows(2).map(|pair| (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]))
}

fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

#[track_caller]
fn assert_figures(point: &Value, errors: &[f64], steps: &[f64]) {
    let largest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
    let expected = [
        ("rmse", rms(errors)),
        ("max_error", largest(errors)),
        ("roughness", rms(steps)),
        ("max_jump", largest(steps)),
    ];
    for (name, value) in expected {
        assert!((number(&point[name]) - value).abs() < 1e-6, "{name} is not {value}: {point}");
    }
}

#[test]
fn the_score_of_every_kind_of_policy_follows_from_its_replay_and_datagrams() {
    let sandbox = with_match();
    sandbox.write("run/policy.json", RoomPolicy::general(0.2, 30.0).to_json());
    for policy in ["linear:2", "lean", "general", "run"] {
        let flags = "--room --set link.delay_ms=40";
        let eval = format!("eval {policy} --traces match.csv --tolerances 0.2 --json {flags}");
        let point = &sandbox.run(&eval).json()["points"][0];
        let replay =
            format!("replay {policy} match.csv --tolerance 0.2 --datagrams sent.csv {flags}");
        let csv = sandbox.run(&replay).ok().stdout;
        assert!(csv.starts_with("t,entity,x,y,fx,fy\n0.000000,ann,"));
        assert!(csv.contains("\n1.000000,'=bo,") && csv.lines().count() == 1 + 150 + 70);

        let each = ["ann", "'=bo"].map(|entity| offsets(&csv, entity));
        let errors = Vec::from_iter(each.iter().flatten().map(|[x, y]| x.hypot(*y)));
        assert_figures(point, &errors, &Vec::from_iter(each.iter().flat_map(|own| steps(own))));

        let sent = sandbox.read("sent.csv");
        assert!(sent.starts_with("tick,way,hex\n"), "{policy}");
        let kbit_per_second = |way: &str| {
            let hexes = sent.lines().filter_map(|line| Some(line.split_once(way)?.1));
            hexes.map(|hex| hex.len() / 2 + 28).sum::<usize>() as f64 * 0.008 / 5.0
        };
        assert!((kbit_per_second(",down,") - number(&point["kbit_per_second"])).abs() < 1e-9);
        assert!((kbit_per_second(",up,") - number(&point["kbit_per_second_up"])).abs() < 1e-9);
    }
}

#[test]
fn solo_roughness_follows_from_the_replay_too() {
    let sandbox = Sandbox::new();
    let scores = sandbox.run("eval hold --traces walk.csv --tolerances 0.2 --json").json();
    let ran = sandbox.run("replay hold walk.csv --tolerance 0.2").ok();
    let [x, y, fx, fy] = ["x", "y", "fx", "fy"].map(|name| ran.column(name));
    let offsets = Vec::from_iter((0..x.len()).map(|at| [fx[at] - x[at], fy[at] - y[at]]));
    let errors = Vec::from_iter(offsets.iter().map(|[x, y]| x.hypot(*y)));
    assert_figures(&scores["points"][0], &errors, &Vec::from_iter(steps(&offsets)));
}

#[test]
fn the_saving_is_the_mean_against_lean_and_every_rival_is_as_accurate() {
    let line = "eval linear:2 --traces walk.csv --set room.entities=4 --tolerances 0.2,0.4 --json";
    let scores = Sandbox::new().run(line).json();
    let mut savings = 0.0;
    for point in scores["points"].as_array().unwrap() {
        let rivals = point["rivals"].as_object().unwrap();
        assert_eq!(rivals.len(), 6);
        for (key, rival) in rivals {
            assert!(number(&rival["rmse"]) <= number(&point["rmse"]), "{key}");
            assert_eq!(rival["is_model"], key != "lean");
            assert_eq!(rival["defaults"].is_object(), key != "lean");
        }
        savings += 1.0 - number(&point["bytes"]) / number(&rivals["lean"]["bytes"]);
    }
    assert!((number(&scores["saving"]) - savings / 2.0).abs() < 1e-9);
}

#[test]
fn the_terminal_leads_with_kbit_and_says_what_is_held_equal() {
    let text = Sandbox::new().run(&format!("eval hold {SMALL}")).ok().stdout;
    assert!(text.starts_with("Each client gets "));
    for words in ["more bytes", "`general`", "Held equal", "Mirror (model, defaults)", "roughness"]
    {
        assert!(text.contains(words), "no {words:?} in:\n{text}");
    }
}

#[test]
fn what_has_not_arrived_is_left_empty_and_a_reliable_transport_brings_it_late() {
    let sandbox = with_match();
    let empty = |flags: &str| {
        let csv = sandbox.run(&format!("replay hold match.csv --room --tolerance 0.2 {flags}"));
        csv.ok().stdout.lines().filter(|line| line.ends_with(",,")).count()
    };
    assert_eq!(empty("--set link.loss=1"), 220);
    assert_eq!(
        empty("--set link.loss=0.5 --set room.transport=reliable --set room.buffer_ms=2000"),
        0
    );
}

#[test]
fn every_link_carries_a_room_on_either_transport() {
    let sandbox = with_match();
    for file in crate::links::files() {
        for transport in ["unreliable", "reliable"] {
            let line = format!(
                "eval general --traces match.csv --tolerances 0.2 --json --set eval.link_seeds=1 --set room.transport={transport} --link"
            );
            let scores = Ran::of(sandbox.command(&line).arg(&file)).json();
            assert!(scores["saving"].is_f64(), "{}", file.display());
        }
    }
}

#[test]
fn orientation_is_scored_and_replayed() {
    let sandbox = Sandbox::new();
    let row = |tick: i32| {
        let (sine, cosine) = (0.03 * f64::from(tick)).sin_cos();
        format!("{},0,0,0,0,0,{sine},{cosine}\n", f64::from(tick) / 20.0)
    };
    sandbox.write(
        "turn.csv",
        format!("t,x,y,z,qx,qy,qz,qw\n{}", String::from_iter((0..100).map(row))),
    );
    for policy in ["linear:1", "general"] {
        let flags = "--set room.entities=1 --set env.tolerance=1 --set env.orientation_tolerance=4";
        let eval = format!("eval {policy} --traces turn.csv --tolerances 1 --json {flags}");
        let point = &sandbox.run(&eval).json()["points"][0];
        let angles =
            sandbox.run(&format!("replay {policy} turn.csv {flags}")).ok().column("angle_error");
        assert!((rms(&angles) - number(&point["angle_rmse"])).abs() < 1e-6);
        assert!(rms(&angles) > 0.0 && number(&point["max_angle_error"]) <= 4.0);
        assert!(number(&point["rivals"]["lean"]["angle_rmse"]) <= rms(&angles).max(0.5));
    }
}

#[test]
fn one_entity_no_movement_and_more_seats_than_ticks_are_all_scored() {
    let sandbox = Sandbox::new();
    sandbox.write("still.csv", "t,x,y\n0,1,1\n0.1,1,1\n0.2,1,1\n");
    for (file, seats) in [("walk", 1), ("still", 1), ("still", 500)] {
        for policy in ["hold", "lean", "general"] {
            let line = format!("eval {policy} --traces {file}.csv --set room.entities={seats}");
            let text = sandbox.run(&format!("{line} --tolerances 0.2 --report r.html")).ok().stdout;
            assert!(text.contains(&format!(": {seats} entit")), "{text}");
            assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
        }
    }
}

#[test]
fn a_room_policy_brings_its_own_tolerance_and_buffer() {
    let (sandbox, mut policy) = (with_match(), RoomPolicy::general(0.4, 30.0));
    policy.buffer_ms = 200.0;
    sandbox.write("p.json", policy.to_json());
    let scores = sandbox.run("eval p.json --traces match.csv --json").json();
    assert_eq!([&scores["buffer_ms"], &scores["points"][2]["tolerance"]], [200.0, 0.4]);
    let line = "eval p.json --traces match.csv --json --tolerances 1 --set room.buffer_ms=0";
    assert_eq!(sandbox.run(line).json()["buffer_ms"], 0.0);
}

#[test]
fn what_cannot_apply_to_a_room_is_refused() {
    let sandbox = Sandbox::new();
    let refused = |line: &str, words: &[&str]| drop(sandbox.run(line).refused(words));
    refused("replay hold walk.csv --datagrams sent.csv", &["--room"]);
    refused("replay lean walk.csv --datagrams walk.csv", &["would replace"]);
    refused(
        "eval lean --traces walk.csv --set env.repeats=1",
        &["--set env.repeats=1", "no effect"],
    );
    refused("eval hold --traces walk.csv --set room.entities=0", &["--set room.entities=0"]);
    refused("eval hold --traces walk.csv --set room.transport=tcp", &["reliable"]);
    refused("eval general --traces walk.csv --set link.wire=dis", &["link.wire"]);
    refused("eval general --traces walk.csv --set env.orientation_tolerance=3", &["orientation"]);
    sandbox.write("cut.json", &RoomPolicy::general(0.4, 30.0).to_json()[..200]);
    refused("eval cut.json --traces walk.csv", &["cut.json", "damaged"]);
}

#[test]
fn each_game_has_a_room_config() {
    for game in ["quakeworld", "melee", "rocket-car", "rocket-ball"] {
        let path = repository(&format!("configs/rooms/{game}.toml"));
        let config = drgym::Config::load(Some(&path), &[]).unwrap();
        assert!(config.room.is_some() && config.eval.tolerances.len() == 4);
        assert!(config.eval.tolerances.contains(&config.env.tolerance.unwrap()));
    }
}
