//! Kinds of entity: each has its own tolerance and score, and what is at rest costs next to nothing.

use std::fmt::Write;

use drgym_motion::Synthetic;
use drgym_runtime::room::RoomPolicy;
use serde_json::Value;

use crate::sandbox::Sandbox;

/// 20 s at 30 Hz: six players, a ball that bounces within 10 cm, and props.
fn game(props: usize) -> String {
    let players = Vec::from_iter((0..6).map(|seed| Synthetic::Walker.generate(seed, 600, 2)));
    let mut text = String::from("t,entity,type,x,y\n");
    for tick in 0..600 {
        let t = tick as f64 / 30.0;
        let mut row = |name: String, kind: &str, x: f64, y: f64| {
            writeln!(text, "{t:.6},{name},{kind},{x:.4},{y:.4}").unwrap()
        };
        for (index, player) in players.iter().enumerate() {
            let [x, y, _] = player.positions()[tick];
            row(format!("p{index}"), "player", x, y);
        }
        row("b".into(), "ball", 0.1 * (0.7 * t).sin(), 0.1 * (2.0 * t).sin().abs());
        for prop in 0..props {
            row(format!("crate{prop}"), "prop", 1.3 * (prop % 23) as f64, 0.7 * (prop / 23) as f64);
        }
    }
    text
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("game.csv", game(3));
    sandbox
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn five_hundred_props_change_the_players_bytes_and_tolerance_by_under_5_percent() {
    let sandbox = Sandbox::new();
    let [alone, beside] = [0, 500].map(|props| {
        sandbox.write("game.csv", game(props));
        let suggested = &sandbox.run("inspect game.csv --kind type --json").json()["kinds"];
        let [player, ball] = ["player", "ball"].map(|kind| &suggested[kind]["suggested_tolerance"]);
        let flags = format!("--tolerances {player} --set env.kind_tolerances.ball={ball}");
        let line = format!("eval general --traces game.csv --kind type --json {flags}");
        sandbox.run(&line).json()["points"][0]["kinds"].clone()
    });
    for figure in ["tolerance", "kbit_per_second", "rmse"] {
        let ratio = number(&beside["player"][figure]) / number(&alone["player"][figure]);
        assert!((ratio - 1.0).abs() < 0.05, "{figure}: {ratio}");
    }
    assert_eq!(beside["prop"]["entities"], 500.0);
    // A prop is placed once, where `lean` takes a bit for it in every snapshot.
    assert!(number(&beside["prop"]["kbit_per_second"]) * 1000.0 * 20.0 / 500.0 < 64.0);
}

#[test]
fn inspect_suggests_a_tolerance_for_each_kind_and_what_rests_gets_the_main_one() {
    let summary = sandbox().run("inspect game.csv --kind type --json").json();
    let kinds = &summary["kinds"];
    let suggested = |kind: &str| number(&kinds[kind]["suggested_tolerance"]);
    assert_eq!(
        ["ball", "player", "prop"].map(|kind| number(&kinds[kind]["entities"])),
        [1.0, 6.0, 3.0]
    );
    assert_eq!(
        [suggested("player"), suggested("prop")],
        [number(&summary["suggested_tolerance"]); 2]
    );
    assert!(suggested("ball") <= suggested("player") / 5.0, "{kinds}");
}

#[test]
fn a_replay_keeps_each_kind_to_its_own_tolerance_whatever_the_netcode() {
    let sandbox = sandbox();
    for netcode in ["general", "linear:2 --room"] {
        let flags = "--kind type --tolerance 0.4 --set env.kind_tolerances.ball=0.002";
        let ran = sandbox.run(&format!("replay {netcode} game.csv {flags}")).ok();
        let [x, y, fx, fy] = ["x", "y", "fx", "fy"].map(|name| ran.column(name));
        let worst = |name: &str| {
            let rows = ran.stdout.lines().skip(1).enumerate();
            let own = rows.filter(|(_, row)| row.split(',').nth(1) == Some(name));
            own.map(|(at, _)| (x[at] - fx[at]).hypot(y[at] - fy[at])).fold(0.0, f64::max)
        };
        assert!((0.0002..=0.002).contains(&worst("b")), "{netcode}: {}", worst("b"));
        assert!((0.04..=0.4).contains(&worst("p0")), "{netcode}: {}", worst("p0"));
    }
}

#[test]
fn a_trained_policy_keeps_its_kinds_and_they_scale_with_its_tolerance() {
    let sandbox = sandbox();
    let config = "
        env = { tolerance_range = [1, 1], episode_ticks = 64, kind_tolerances = { prop = 1 } }
        room = { entities = 8 }
        codec = { rounds = 1 }
        train = { steps = 0 }
        eval = { tolerances = [0.1] }";
    sandbox.write("room.toml", config);
    sandbox.run("train room.toml --traces game.csv --kind type --out run").ok();
    let policy = RoomPolicy::from_json(&sandbox.read("run/policy.json")).unwrap();
    let [ball, player, prop] = &policy.kinds[..] else { panic!("{:?}", policy.kinds) };
    assert_eq!((player.tolerance, prop.tolerance), (policy.tolerance, 1.0));
    assert!(ball.tolerance <= policy.tolerance / 5.0);

    let line = "eval run --traces game.csv --kind type --tolerances 0.1 --json";
    sandbox.run("export run --tolerance 0.1 --out finer.json").ok();
    let finer = RoomPolicy::from_json(&sandbox.read("finer.json")).unwrap();
    for scores in [sandbox.json("run/eval.json"), sandbox.run(line).json()] {
        let scored = &scores["points"][0]["kinds"]["ball"];
        let expected = ball.tolerance * 0.1 / policy.tolerance;
        for tolerance in [number(&scored["tolerance"]), finer.kinds[0].tolerance] {
            assert!((tolerance / expected - 1.0).abs() < 1e-9, "{tolerance}");
        }
        assert!(number(&scored["max_error"]) <= expected);
    }
}

#[test]
fn a_tolerance_for_a_kind_that_is_not_there_is_refused() {
    let (sandbox, line) =
        (sandbox(), "eval general --traces game.csv --set env.kind_tolerances.bal=1");
    sandbox.run(line).refused(&["kind_tolerances.bal", "--kind COL"]);
    sandbox.run(&format!("{line} --kind type")).refused(&["\"ball\", \"player\""]);
}

#[test]
fn ids_that_only_a_kind_tells_apart_are_different_entities() {
    let sandbox = Sandbox::new();
    sandbox
        .write("ids.csv", "t,id,type,x,y\n0,1,car,0,0\n0,1,ball,9,9\n1,1,car,1,0\n1,1,ball,9,8\n");
    let summary = sandbox.run("inspect ids.csv --entity id --kind type --json").json();
    assert_eq!(summary["entity_names"], serde_json::json!(["car/1", "ball/1"]));
}

#[test]
fn solo_scores_are_broken_down_by_kind() {
    let line = "eval linear:2 --traces game.csv --kind type --tolerances 0.4 --json";
    let kinds = &sandbox().run(line).json()["kinds"];
    // A prop has only its heartbeats: one every 5 s, of about 40 bytes.
    assert!((number(&kinds["prop"]["bytes_per_second"]) - 8.0).abs() < 1.0, "{kinds}");
    assert!(number(&kinds["player"]["bytes_per_second"]) > 20.0, "{kinds}");
}

#[test]
fn with_no_recording_eval_shows_a_room_of_built_in_motion_beside_the_rivals() {
    let ran = Sandbox::new().run("eval general --room --tolerances 0.4").ok();
    for words in ["built-in walker motion: 64 entities", "lean (tuned)", "fewer bytes"] {
        assert!(ran.stdout.contains(words), "{}", ran.stdout);
    }
}
