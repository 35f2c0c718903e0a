//! JSON documents, and lists of entities.

use drgym_motion::ErrorKind::{Invalid, Limit};
use serde_json::{Value, json};

use crate::*;

fn frames(frame: impl Fn(f64, f64) -> Value) -> Vec<Value> {
    (0..6).map(|tick| frame(f64::from(tick) / 10.0, f64::from(tick) + 1.0)).collect()
}

fn as_lines(frames: &[Value]) -> String {
    frames.iter().map(|frame| format!("{frame}\n")).collect()
}

const RUN: [f64; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];

#[test]
fn one_run_is_found_in_any_shape_of_document() {
    let samples = frames(|t, x| json!({"t": t, "x": x, "y": 0}));
    let (ts, lists) = (frames(|t, _| json!(t)), frames(|t, x| json!([t, x, 0])));
    let by_row = |values: &[Value]| {
        Value::from_iter(values.iter().cloned().enumerate().map(|(row, it)| (row.to_string(), it)))
    };
    for document in [
        json!(samples),
        json!({"timestamp": 1_700_000_000, "origin": {"x": 9, "y": 9}, "take": {"frames": samples}}),
        json!({"frames": samples, "events": [{"t": 0.3, "kind": "jump"}]}),
        json!({"t": ts, "x": RUN, "y": vec![0; 6]}),
        json!({"times": ts, "positions": frames(|_, x| json!([x, 0]))}),
        json!({"t": by_row(&ts), "x": by_row(&RUN.map(Value::from)), "y": by_row(&vec![json!(0); 6])}),
        by_row(&samples),
        json!({"columns": ["t", "x", "y"], "data": lists}),
        json!(lists),
    ] {
        for text in [document.to_string(), format!("{document:#}")] {
            assert_eq!(xs(&recording(&text, "")), [RUN], "{text}");
        }
    }
    let end_to_end = String::from_iter(samples.iter().map(|sample| format!("{sample:#}\n")));
    assert_eq!(xs(&recording(end_to_end, "")), [RUN]);
}

#[test]
fn entities_are_found_in_each_frame_or_each_with_its_own_samples() {
    let samples = |y: u32| frames(|t, x| json!({"t": t, "pos": [x, y]}));
    let pair = |x: f64| json!([{"id": "a", "x": x, "y": 0}, {"id": "b", "x": x, "y": 9}]);
    for document in [
        json!({"frames": frames(|t, x| json!({"t": t, "players": pair(x)}))}),
        json!({"players": [{"id": "a", "spawn": [1, 1], "path": samples(0)}, {"id": "b", "path": samples(9)}]}),
        json!({"a": samples(0), "b": samples(9)}),
        json!(frames(
            |t, x| json!([{"t": t, "id": "a", "x": x, "y": 0}, {"t": t, "id": "b", "x": x, "y": 9}])
        )),
    ] {
        let found = recording(document.to_string(), "");
        assert_eq!(
            (entities(&found), xs(&found)),
            (vec!["a", "b"], vec![RUN.into(); 2]),
            "{document}"
        );
    }
}

#[test]
fn two_teams_and_a_ball_are_read_with_a_word_about_its_height() {
    let team = |x: f64| json!([{"jersey": 7, "xy": [x, 2], "velocity": [1, 0]}]);
    let text = as_lines(&frames(
        |t, x| json!({"time": t, "home": team(x), "away": team(-x), "ball": {"xyz": [x, 0, 1]}}),
    ));
    let found = recording(&text, "");
    assert_eq!(entities(&found), ["ball.xyz", "away/7", "home/7"]);
    assert_warns(&found, "--position ball.xyz.x,ball.xyz.y,ball.xyz.z");
    assert_eq!(entities(&recording(&text, "position = ['home.xy']")), ["7"]);
}

#[test]
fn players_may_change_places_in_the_list_and_come_late() {
    let mut all = vec![json!({"t": -1, "players": []}); 2000];
    all.extend(frames(|t, x| {
        let mut players = [json!({"id": 1, "x": x, "y": 0}), json!({"id": 2, "x": -x, "y": 9})];
        players.rotate_left(x as usize % 2);
        json!({"t": t, "players": players})
    }));
    assert_eq!(xs(&recording(as_lines(&all), "")), [RUN.map(|x| -x), RUN]);
}

#[test]
fn a_list_without_identifiers_goes_by_place_with_a_warning() {
    let found = recording(
        as_lines(&frames(|t, x| json!({"t": t, "cars": [{"x": x, "y": 0}, {"x": x, "y": 9}]}))),
        "",
    );
    assert_eq!(entities(&found), ["1", "2"]);
    assert_warns(&found, "known by its place");
}

#[test]
fn a_fault_in_a_document_is_refused_with_its_place() {
    let text = format!("{:#}", json!({"frames": frames(|t, x| json!({"t": t, "x": x, "y": 0}))}));
    assert_refused(&text[..70], "", Invalid, &["line 7", "not JSON"]);
    assert_refused(text.replace("4.0", "\"far\""), "", Invalid, &["record 4", "far"]);
    assert_eq!(xs(&recording(text.replace("4.0", "NaN"), "")), [&RUN[..3], &RUN[4..]]);
    assert_refused("[".repeat(100_000), "", Limit, &["nesting"]);
}

#[test]
fn a_list_that_first_comes_very_late_is_named_and_can_be_asked_for() {
    let text = rows("", 50_010, |n| match n {
        ..50_005.0 => format!(r#"{{"t_s": {n}, "p": [1, 2]}}"#),
        _ => format!(r#"{{"t_s": {n}, "p": [1, 2], "shots": [{{"x": 7, "y": 8}}]}}"#),
    });
    let found = recording(&text, "");
    assert_eq!(summary(&found)["samples"], 50_010);
    assert_warns(&found, "shots.x");
    assert_eq!(xs(&recording(&text, "position = ['shots.x', 'shots.y']")), [[7.0; 5]]);
}
