//! Every key refuses every kind of bad value, and says where it was set.

use std::collections::BTreeSet;
use std::fs;

use drgym::Config;
use toml::{Table, Value};

use crate::sandbox::Sandbox;

/// Keys that no default config or link file shows.
const UNSET: &str = "
data = { traces = 'walk.csv', test_traces = 'walk.csv' }
env = { jump = 9.0, inputs = ['error'], quantisation = { position = 0.5, velocity = 0.5, acceleration = 0.5 } }
flnn.fit = true
[traces]
time = 't'
time_unit = 's'
position = ['x', 'y']
entity = 'id'
where = ['id=1']
hz = 30.0
max_gap = 1.0
orientation = ['yaw']
decimal = 'point'
date_order = 'dmy'
encoding = 'utf-8'
";

/// Keys for which no number is too large.
const UNBOUNDED: [&str; 4] = ["train.seed", "env.episode_ticks", "flnn.paired", "traces.max_gap"];

/// The key of every value that is not a table or a list of tables, as in `link.alternatives[0].loss`.
fn keys(key: &str, value: &Value) -> Vec<String> {
    match value {
        Value::Table(table) => {
            let dot = if key.is_empty() { "" } else { "." };
            table
                .iter()
                .flat_map(|(name, inner)| keys(&format!("{key}{dot}{name}"), inner))
                .collect()
        }
        Value::Array(items) if items.first().is_some_and(Value::is_table) => {
            let items = items.iter().enumerate();
            items.flat_map(|(at, item)| keys(&format!("{key}[{at}]"), item)).collect()
        }
        _ => vec![key.into()],
    }
}

fn value_at<'a>(config: &'a mut Value, key: &str) -> &'a mut Value {
    let parts = key.split(['.', '[', ']']).filter(|part| !part.is_empty());
    parts.fold(config, |value, part| match part.parse::<usize>() {
        Ok(at) => &mut value[at],
        Err(_) => &mut value[part],
    })
}

fn bad_values(key: &str, good: &Value) -> Vec<Value> {
    let mut bad = vec![f64::NAN.into(), f64::INFINITY.into(), f64::NEG_INFINITY.into()];
    bad.push(Table::from_iter([("what".into(), Value::from(1))]).into());
    bad.push(if good.is_bool() { "yes".into() } else { true.into() });
    // A lognormal's `mu` is a logarithm, and so are the edges of bins.
    if !key.ends_with(".mu") && !key.contains(".bins.") {
        bad.push((-1).into());
    }
    match good {
        Value::Integer(_) | Value::Float(_) => {
            bad.push("many".into());
            if !UNBOUNDED.contains(&key) {
                bad.push(if good.is_float() { 1e300.into() } else { i64::MAX.into() });
            }
        }
        Value::Array(items) if !items.is_empty() => {
            let with_first = |first| Value::Array([&[first], &items[1..]].concat());
            bad.extend(bad_values(key, &items[0]).into_iter().map(with_first));
        }
        _ => {}
    }
    bad
}

/// What was wrong with how each bad value of `key` was met.
fn faults(sandbox: &Sandbox, config: &Value, key: &str) -> Vec<String> {
    let mut faults = Vec::new();
    for bad in bad_values(key, value_at(&mut config.clone(), key)) {
        let mut config = config.clone();
        *value_at(&mut config, key) = bad.clone();
        let text = toml::to_string(&config).unwrap();
        sandbox.write("bad.toml", &text);
        let ran = sandbox.run("train bad.toml --out run");

        let name = key.rsplit('.').next().unwrap();
        let place = ran.stderr.split_once("error: bad.toml, line ");
        let number = place.and_then(|place| place.1.split(':').next()?.parse::<usize>().ok());
        let line = number.and_then(|number| text.lines().nth(number - 1)).unwrap_or_default();
        // A fault in a table of a link may be laid at that table's door.
        let is_placed = line.contains(name) || key.starts_with("link.") && line.starts_with("[");
        let is_clear = is_placed && ran.stderr.contains("\n  help: ");
        if ran.code != Some(1) || !is_clear || fs::remove_dir_all(sandbox.path("run")).is_ok() {
            faults.push(format!("{key} = {bad}: {:?} {:.300}", ran.code, ran.stderr));
            let _ = fs::remove_dir_all(sandbox.path("run"));
        }
    }
    faults
}

fn complete(sandbox: &Sandbox, settings: &[String]) -> Value {
    let config = Config::load(Some(&sandbox.path("tiny.toml")), settings).unwrap();
    config.to_toml().unwrap().parse::<Table>().unwrap().into()
}

#[test]
fn every_key_refuses_every_kind_of_bad_value() {
    let sandbox = Sandbox::new();
    let rows = sandbox.read("walk.csv").replace('\n', ",1,0\n").replacen(",1,0", ",id,yaw", 1);
    sandbox.write("walk.csv", rows);
    let mut unset = Value::from(UNSET.parse::<Table>().unwrap());
    let settings =
        keys("", &unset).into_iter().map(|key| format!("{key}={}", value_at(&mut unset, &key)));
    let mut config = complete(&sandbox, &settings.collect::<Vec<_>>());
    for key in ["traces", "test_traces"] {
        config["data"][key] = "walk.csv".into();
    }
    config["flnn"]["samples"] = 256.into();
    sandbox.write("good.toml", toml::to_string(&config).unwrap());
    sandbox.run("train good.toml --out good").ok();

    let of = |key: &String| faults(&sandbox, &config, key);
    let faults: Vec<_> = keys("", &config).iter().flat_map(of).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_key_of_every_link_file_refuses_every_kind_of_bad_value() {
    let sandbox = Sandbox::new();
    let plain =
        complete(&sandbox, &[format!("data.traces={}", sandbox.path("walk.csv").display())]);
    let without_indices = |key: &String| key.replace(char::is_numeric, "");
    let mut seen: BTreeSet<_> = keys("", &plain).iter().map(without_indices).collect();
    let mut found = Vec::new();
    for file in crate::links::files() {
        let mut config = plain.clone();
        config["link"] = Value::try_from(Config::load(Some(&file), &[]).unwrap().link).unwrap();
        for key in keys("", &config) {
            if seen.insert(without_indices(&key)) {
                found.extend(faults(&sandbox, &config, &key));
            }
        }
    }
    assert!(seen.contains("link.polled.rho"));
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn an_unknown_key_or_choice_suggests_the_nearest() {
    let sandbox = Sandbox::new();
    for (setting, meant) in [
        ("env.tolerence=1", "env.tolerance"),
        ("tolerance=1", "env.tolerance"),
        ("agent.steps=1", "train.steps"),
        ("Train.Steps=1", "train"),
        ("link.delay=1", "link.delay_ms"),
        ("link.burst.bad=1", "link.burst.bad_ms"),
        ("agent.ppo.epoch=1", "agent.ppo.epochs"),
        ("traces=walk.csv", "data.traces"),
        ("agent.kind=PPO", "ppo"),
        ("agent.kind=qlearning", "q-learning"),
    ] {
        let words = [&format!("--set {setting}:"), &format!("did you mean `{meant}`?")];
        sandbox
            .run(&format!("train tiny.toml --set {setting}"))
            .refused(&words.map(String::as_str));
    }
    sandbox.write("typo.toml", "[train]\nseed = 1\n\n[env]\npredicter = 'hold'\n");
    sandbox.run("train typo.toml").refused(&["typo.toml, line 5", "`env.predictor`"]);
}

#[test]
fn a_bad_flag_is_named() {
    let sandbox = Sandbox::new();
    for (line, words) in [
        ("replay hold walk.csv --tolerance NaN", ["--tolerance:", "NaN"]),
        ("replay hold walk.csv --tolerance -1", ["--tolerance:", "-1"]),
        ("eval hold --traces walk.csv --tolerances 1,inf", ["--tolerances:", "inf"]),
        ("eval hold --traces walk.csv --set link.loss=2", ["--set link.loss=2:", "link.loss"]),
        ("eval hold --traces walk.csv --set env.jump=nan", ["--set env.jump=nan:", "finite"]),
        ("eval hold --traces walk.csv --set agent.lanes=2", ["agent.lanes", "in training"]),
        ("eval linear:0 --traces walk.csv", ["linear:0", "linear:1"]),
        ("inspect walk.csv --hz inf", ["--hz", "inf"]),
        ("train --set steps", ["--set steps:", "KEY=VALUE"]),
        ("train --set link=0.1", ["`link`", "a table"]),
        ("train --set link=[0.1]", ["`link`", "a table"]),
        ("train --set train.steps=1.5", ["`train.steps`", "a whole number"]),
        ("train --set env.tolerance=0,5", ["`env.tolerance`", "must be a number"]),
    ] {
        sandbox.run(line).refused(&words);
    }
}

#[test]
fn a_sweep_file_is_sent_to_the_command_that_takes_it() {
    let sandbox = Sandbox::new();
    sandbox.write("sweep.toml", "version = 1\n[vary]\nagent.discount = [0.9, 0.99]");
    sandbox.run("train sweep.toml").refused(&["drgym sweep"]);
}
