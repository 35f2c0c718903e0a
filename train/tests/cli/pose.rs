//! Orientation, the rule `dis`, and updates that are priced as PDUs.

use serde_json::Value;

use crate::sandbox::{Sandbox, walk};

/// With `turning.csv`: the walk, with a heading that sways and goes round and round.
fn sandbox() -> Sandbox {
    let (sandbox, plain) = (Sandbox::new(), walk(1, 600));
    let rows = (0..).zip(plain.lines().skip(1)).map(|(tick, row)| {
        let degrees = f64::from(tick) * 2.0 + 40.0 * (f64::from(tick) / 10.0).sin();
        format!("{row},{}\n", degrees % 360.0 - 180.0)
    });
    sandbox.write("turning.csv", format!("t,x,y,heading_deg\n{}", String::from_iter(rows)));
    sandbox
}

fn column(csv: &str, name: &str) -> Vec<f64> {
    let index = csv.lines().next().unwrap().split(',').position(|own| own == name).unwrap();
    csv.lines().skip(1).map(|row| row.split(',').nth(index).unwrap().parse().unwrap()).collect()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_policy_for_poses_is_trained_and_scored_within_both_tolerances_as_its_rival_is() {
    let sandbox = sandbox();
    sandbox
        .run("train tiny.toml --traces turning.csv --out run --set env.orientation_tolerance=4")
        .ok();
    let evaluation =
        sandbox.run("eval run --traces turning.csv --tolerances 0.2,0.4 --json").json();
    for (point, degrees) in evaluation["points"].as_array().unwrap().iter().zip([4.0, 8.0]) {
        assert_eq!(point["orientation_tolerance"], degrees);
        assert!(number(&point["max_angle_error"]) <= degrees);
        assert!(number(&point["max_error"]) <= number(&point["tolerance"]));
        let pose = number(&point["rmse"]).hypot(number(&point["angle_rmse"]) * 0.2 / 4.0);
        assert!((number(&point["pose_rmse"]) - pose).abs() < 1e-9);
        let classic = &point["classic"];
        let ratio = number(&classic["orientation_tolerance"]) / number(&classic["threshold"]);
        assert!((ratio - 4.0 / 0.2).abs() < 1e-9);
    }
    let angles = column(&sandbox.run("replay run turning.csv").ok().stdout, "angle_error");
    let rmse = (angles.iter().map(|angle| angle * angle).sum::<f64>() / 600.0).sqrt();
    assert!(rmse > 0.1 && (rmse - number(&evaluation["points"][0]["angle_rmse"])).abs() < 1e-9);
    assert!(
        sandbox
            .run("eval run --traces turning.csv --tolerances 0.2")
            .ok()
            .stdout
            .contains("pose RMSE")
    );
    sandbox.run("replay run walk.csv").refused(&["walk.csv", "no orientation"]);
}

#[test]
fn without_its_tolerance_no_output_speaks_of_orientation() {
    let sandbox = sandbox();
    for line in [
        "replay linear turning.csv",
        "eval linear --traces turning.csv --json",
        "replay dis walk.csv",
    ] {
        let text = sandbox.run(line).ok().stdout;
        assert!(!["angle", "orientation", "qx"].iter().any(|word| text.contains(word)), "{line}");
    }
}

#[test]
fn the_rule_dis_keeps_to_a_metre_and_three_degrees_and_can_be_priced_as_pdus() {
    let sandbox = sandbox();
    let evaluation = sandbox.run("eval dis --traces turning.csv --set link.wire=dis --json").json();
    let point = &evaluation["points"][2];
    assert_eq!([&point["tolerance"], &point["orientation_tolerance"]], [1.0, 3.0]);
    assert!((2.9..=3.0).contains(&number(&point["max_angle_error"])));
    for figures in [point, &point["classic"]] {
        let each =
            number(&figures["bytes_per_second"]) / 30.0 / number(&figures["updates_per_tick"]);
        assert!((each - 172.0).abs() < 1e-9);
    }
}
