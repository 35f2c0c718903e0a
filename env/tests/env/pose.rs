use drgym_env::{DeadReckoning, Env};
use drgym_motion::Trace;

use crate::setup::{config, environment, link, policy, started, totals, walk};

const HOLD: &str = "predictor = 'hold'; orientation_tolerance = 10";

/// On the spot, by 3° a tick.
fn turning(ticks: usize) -> Trace {
    let half_turns = (0..ticks).map(|tick| (1.5 * tick as f64).to_radians().sin_cos());
    let quaternions = half_turns.map(|(sin, cos)| [0.0, 0.0, sin, cos]).collect();
    let still = Trace::new("turning", 30.0, 2, vec![[0.0; 3]; ticks]).unwrap();
    still.with_orientations(quaternions).unwrap()
}

#[test]
fn play_measures_the_angle_and_counts_it_as_a_length() {
    let traces = [turning(400)];
    let mut policy = policy(HOLD, "", &traces);
    policy.quantisation.position = 1.0 / 128.0;
    let totals = totals(&policy, &traces, &link(""), 1)[0];
    // The error runs 0°, 3°, 6°, 9°, and 10° count as the tolerance of 0.4.
    let degrees = (126.0_f64 / 4.0).sqrt();
    assert_eq!(totals.updates, 100);
    assert!((totals.angle_rmse() - degrees).abs() < 0.02);
    assert!((totals.rmse() - 0.04 * degrees).abs() < 1e-3);
}

#[test]
fn the_reward_pays_for_the_angle_in_its_own_tolerance_as_that_varies() {
    for (factor, lossy) in [(1.0, ""), (2.0, ""), (1.0, "loss = 1e-6")] {
        let text = format!("{HOLD}; tolerance_range = [{factor}, {factor}]");
        let mut env = environment(&text, lossy, &[turning(400)], 1);
        let mut step = started(&mut env, 1);
        (0..3).for_each(|_| env.step(&[0, 3, 0], &mut step).unwrap());
        let tolerances = (-step.rewards[0]).sqrt();
        assert!((tolerances - 0.6 / factor).abs() < 0.04, "{factor}: {tolerances}");
    }
}

#[test]
fn orientation_is_neither_observed_nor_sent_without_its_tolerance() {
    let traces = [turning(100)];
    let is_angular =
        |text| policy(text, "", &traces).inputs.contains(&"angle_error".parse().unwrap());
    assert!(is_angular(HOLD) && !is_angular(""));
    let totals = totals(&policy("", "", &traces), &traces, &link(""), 1)[0];
    assert_eq!((totals.updates, totals.angle_error_squared), (1, 0.0));
}

#[test]
fn a_trace_without_orientation_is_refused_by_name() {
    let traces = [turning(100), walk(1, 100)];
    let outcome = DeadReckoning::from_config(&config(HOLD), traces.clone().into(), link(""), 1);
    let message = outcome.err().unwrap().to_string();
    assert!(message.contains(traces[1].name()) && message.contains("--orientation"), "{message}");
}
