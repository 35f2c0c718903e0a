//! Users' recordings, through the command. `drgym-motion` tests the formats one by one.

use crate::sandbox::{Ran, Sandbox, recordings, walk};

/// A short training that is told nothing about the traces.
const UNAIDED: &str = "train --set train.steps=1 --set flnn.samples=256 --set flnn.epochs=1";

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn files_as_published_give_their_known_readings_and_can_be_trained_on() {
    let sandbox = Sandbox::new();
    let numbered = "--time 1 --entity 2 --position 3,4 --hz 30";
    for (file, flags, counts, seconds) in [
        ("cursor-events.csv", "--where event=mousemove", [1, 115, 2], 3.231),
        ("cursor-bursts.csv", "", [1, 399, 2], 1.045),
        ("headset-two-eyes.csv", "--where ViewIndex=0 --time-unit ms", [1, 400, 3], 5.560),
        ("players-long-no-header.txt", numbered, [6, 1800, 2], 299.0 / 30.0),
        ("players-wide.csv", "--hz 20", [6, 1008, 2], 167.0 / 20.0),
        ("car-ragged.txt", "--time pub_time", [1, 599, 2], 33.178),
    ] {
        let path = recordings("as-published").join(file);
        let run = |line: &str| Ran::of(sandbox.command(line).arg(&path));
        let summary = run(&format!("inspect --json {flags}")).json();
        let found = ["entities", "samples", "dims"].map(|key| summary[key].as_u64().unwrap());
        assert_eq!(found, counts, "{file}");
        assert!((summary["seconds"].as_f64().unwrap() - seconds).abs() < 0.0005, "{file}");
        if let Some((first_flag, _)) = flags.split_once(' ') {
            let unaided = run("inspect").stderr;
            assert!(unaided.contains(first_flag), "{file}: {unaided}");
        }
        run(&format!("{UNAIDED} {flags} --traces")).ok();
    }
}

fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    format!("{header}\n{}", rows.map(|row| row + "\n").collect::<String>())
}

#[test]
fn training_without_a_config_says_which_rate_and_tolerance_it_chose() {
    let sandbox = Sandbox::new();
    let time = |tick: u32| f64::from(tick) / 10.0;
    let still = (0..50).map(|tick| format!("{},3,4", time(tick)));
    let crowd = (0..2000).map(|row| format!("{},{},{},0", time(row / 200), row % 200, row / 200));
    let gappy = (0..120).map(|row| format!("{},{row},0", time(row + row / 4 * 1000)));
    // Steady movement gets a tenth of its step, and none gets 1.
    for (name, text, hz, tolerance) in [
        (
            "tiny",
            table("t,x,y", (0..6).map(|tick| format!("{},{},0", time(tick), tick * 4))),
            10,
            0.5,
        ),
        ("still", table("t,x,y", still), 10, 1.0),
        ("crowd", table("t,id,x,y", crowd), 10, 0.1),
        ("gappy", table("t,x,y", gappy), 10, 0.1),
    ] {
        sandbox.write("my.csv", text);
        let said = sandbox.run(&format!("{UNAIDED} --traces my.csv --out {name}")).ok().stderr;
        let choice = format!("at {hz} Hz, with a tolerance of {tolerance} (chosen from the traces");
        assert!(said.contains(&choice), "{name}: {said}");
        let policy = sandbox.json(&format!("{name}/policy.json"));
        assert_eq!([&policy["hz"], &policy["tolerance"]], [f64::from(hz), tolerance].each_ref());
    }
    sandbox.write("my.csv", walk(1, 3));
    sandbox.run("train --traces my.csv").refused(&["my.csv", "too short", "--test-traces"]);
}

#[test]
fn every_command_takes_the_reading_flags_and_a_config_takes_them_as_keys() {
    let sandbox = Sandbox::new();
    let plain = sandbox.read("walk.csv");
    let rows = plain.lines().skip(1).map(|row| row.split_once(',').unwrap().1).enumerate();
    let rows = rows.map(|(frame, position)| format!("keep,{position},{frame}\nskip,0,0,{frame}"));
    sandbox.write("odd.csv", table("kind,a,b,n", rows));
    let flags = "--time n --time-unit frames --hz 30 --position a,3 --where kind=keep";

    for line in ["replay hold", "eval hold --tolerances 0.2 --json --traces"] {
        let printed = |rest: &str| sandbox.run(&format!("{line} {rest}")).ok().stdout;
        assert_eq!(
            printed(&format!("odd.csv {flags}")).replace("odd", "walk"),
            printed("walk.csv")
        );
    }
    let keys =
        "time = 'n'\ntime_unit = 'frames'\nhz = 30\nposition = ['a', 3]\nwhere = ['kind=keep']";
    sandbox.write("odd.toml", format!("{}\n[traces]\n{keys}", sandbox.read("tiny.toml")));
    sandbox.run("train odd.toml --traces odd.csv --out keys").ok();
    sandbox.run(&format!("train tiny.toml --traces odd.csv --out flags {flags}")).ok();
    let policy = sandbox.train("plain", "");
    assert!(
        sandbox.read("keys/policy.json") == policy && sandbox.read("flags/policy.json") == policy
    );
}

#[test]
fn a_policy_at_another_rate_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.train("run", "--hz 15");
    assert!(sandbox.run("replay run walk.csv").ok().stderr.contains("--hz 15 resamples it"));
    assert_eq!(sandbox.run("replay run walk.csv --hz 15").ok().stderr, "");
}

#[test]
fn warnings_about_many_files_are_cut_short_except_by_inspect() {
    let sandbox = Sandbox::new();
    for file in 0..25 {
        sandbox.write(&format!("all/{file}.csv"), "t,x,y\n0.1,1,1\n0,0,0\n");
    }
    let said = sandbox.run("replay hold all --tolerance 1").ok().stderr;
    assert!(said.lines().count() == 11 && said.contains("15 more, which `drgym inspect all`"));
    assert_eq!(sandbox.run("inspect all").ok().stderr.lines().count(), 25);
}

#[test]
fn training_says_which_columns_and_entities_it_read() {
    let sandbox = Sandbox::new();
    let rows =
        (0..200).map(|row| format!("{},{},{row},0,1,0", row / 2 * 50, ["Ada", "Bo"][row % 2]));
    sandbox.write("my.csv", table("t_ms,player,x,z,aim_x,aim_z", rows));
    let said = sandbox.run("train tiny.toml --traces my.csv").ok().stderr;
    let read = r#"Read time from "t_ms"; position from "x", "z"; entity from "player". Entities: "Ada", "Bo"."#;
    assert!(said.contains(read) && said.contains("--position aim_x,aim_z"), "{said}");
}
