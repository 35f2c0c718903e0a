//! A sender recognises teleports, unless its policy was stored before senders did.

use drgym_runtime::{Policy, Predictor};

use crate::formats::CONSTANT;
use crate::pair::{Pair, plain};

/// The velocity that the follower has after each tick.
fn velocities(policy: &Policy, xs: &[f64]) -> Vec<f64> {
    let mut pair = Pair::new(policy);
    let velocity = |&x: &f64| {
        pair.step(&[[x, 0.0, 0.0]], None);
        pair.follower.position_after(0, 1.0).unwrap()[0] - pair.shown()[0]
    };
    xs.iter().map(velocity).collect()
}

#[test]
fn neither_a_teleport_nor_a_stray_sample_becomes_a_velocity() {
    let velocities = |xs| velocities(&plain(Predictor::Linear), xs);
    assert_eq!(velocities(&[0.0, 10.0, 20.0, 520.0, 530.0]), [0.0, 10.0, 10.0, 0.0, 10.0]);
    assert_eq!(velocities(&[0.0, 10.0, -99999.0, 30.0, 40.0]), [0.0, 10.0, 0.0, 0.0, 10.0]);
}

#[test]
fn a_kick_has_its_velocity_a_tick_late_and_a_jump_takes_the_place_of_the_rule() {
    let (mut policy, kick) = (plain(Predictor::Linear), [0.0, 0.0, 0.0, 20.0, 40.0]);
    assert_eq!(velocities(&policy, &kick), [0.0, 0.0, 0.0, 0.0, 20.0]);
    policy.jump = Some(25.0);
    assert_eq!(velocities(&policy, &kick), [0.0, 0.0, 0.0, 20.0, 20.0]);
}

#[test]
fn a_policy_of_version_1_keeps_its_meaning_and_its_version() {
    let mut stored = Policy::from_json(CONSTANT).unwrap();
    assert!(!stored.detect_teleports && !stored.resend_until_acked);
    assert!(stored.to_json().contains("\"version\": 1,"));
    stored.predictor = Predictor::Linear;
    stored.histories.fill(2);
    assert_eq!(velocities(&stored, &[0.0, 0.0, 500.0])[2], 500.0);
}

#[test]
fn a_policy_of_version_2_has_both_safeguards() {
    let stored = include_str!("../fixtures/v2-constant.json");
    assert_eq!(Policy::from_json(stored).unwrap(), plain(Predictor::Linear));
    assert!(plain(Predictor::Linear).to_json().contains("\"version\": 2,"));
}
