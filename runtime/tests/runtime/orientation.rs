use drgym_runtime::{Orientation, Policy, Predictor, Sender, Update};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::pair::{Datagrams, Pair, plain};

const HERE: [[f64; 3]; 1] = [[0.0; 3]];

fn oriented(predictor: Predictor, degrees: f64) -> Policy {
    let mut policy = plain(predictor);
    policy.orientation_tolerance = Some(degrees);
    policy
}

fn heading(degrees: f64) -> Orientation {
    Orientation::from_heading(degrees.to_radians())
}

fn face(pair: &mut Pair, orientation: Orientation) -> Datagrams {
    pair.sender.set_orientation(pair.entities[0], orientation).unwrap();
    pair.step(&HERE, None)
}

fn degrees_off(pair: &Pair, truth: Orientation) -> f64 {
    pair.follower.orientation(0).unwrap().radians_to(truth).to_degrees()
}

#[test]
fn a_quarter_turn_about_z_takes_x_to_y_and_products_turn_from_the_right() {
    let about_x = Orientation::from_quaternion([3.0, 0.0, 0.0, 3.0]).unwrap();
    let round = |vector: [f64; 3]| vector.map(|along| (along * 1e9).round() / 1e9);
    assert_eq!(round(heading(90.0).rotate([1.0, 0.0, 0.0])), [0.0, 1.0, 0.0]);
    assert_eq!(round((about_x * heading(90.0)).rotate([1.0, 0.0, 0.0])), [0.0, 0.0, 1.0]);
}

#[test]
fn a_steady_turn_through_180_degrees_needs_no_further_update() {
    for rate in [2.0, -2.0] {
        let mut pair = Pair::new(&oriented(Predictor::Linear, 3.0));
        let mut sent = Vec::new();
        for tick in 0..50 {
            // As a compass gives it: wrapping from 180° to −180°.
            let truth = heading((rate * f64::from(65 + tick) + 540.0) % 360.0 - 180.0);
            sent.extend(face(&mut pair, truth).first().map(|_| tick));
            assert!(degrees_off(&pair, truth) <= 3.0);
        }
        assert_eq!(sent, [0, 2], "one at rest, and one when that is 4° off");
    }
}

#[test]
fn q_and_minus_q_send_the_same_bytes() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let [mut plain, mut flipped] = [(); 2].map(|()| Pair::new(&oriented(Predictor::Linear, 2.0)));
    let mut updates = 0;
    for tick in 0..300 {
        let t = f64::from(tick) / 20.0;
        let q = [t.sin(), (0.7 * t).cos(), 0.3, (1.3 * t).cos()];
        let sign = if rng.random() { 1.0 } else { -1.0 };
        let sent = face(&mut plain, Orientation::from_quaternion(q).unwrap());
        let other = Orientation::from_quaternion(q.map(|part| part * sign)).unwrap();
        assert_eq!(sent, face(&mut flipped, other));
        updates += sent.len();
    }
    assert!(updates > 30);
}

#[test]
fn an_entity_that_does_not_turn_sends_only_heartbeats_without_angular_velocity() {
    for truth in [
        Orientation::default(),
        heading(180.0),
        Orientation::from_rotation_vector([1.0, -2.0, 0.5]),
    ] {
        let mut pair = Pair::new(&oriented(Predictor::Linear, 3.0));
        let sent = Vec::from_iter((0..101).flat_map(|_| face(&mut pair, truth)));
        assert_eq!(sent.len(), 3);
        let mut updates = Vec::new();
        Update::decode(&sent[2], &mut updates).unwrap();
        assert_eq!(updates[0].angular_velocity, [0.0; 3]);
        assert!(degrees_off(&pair, truth) < 3.0 / 16.0);
    }
}

#[test]
fn the_angular_error_stays_within_its_tolerance_whatever_the_tumbling() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let predictors =
        [Predictor::Hold, Predictor::Linear, Predictor::Quadratic, Predictor::FlnnMirror];
    for predictor in predictors.iter().cycle().take(80) {
        let degrees = 10f64.powf(rng.random_range(-3.0..2.0));
        let mut policy = oriented(predictor.clone(), degrees);
        policy.histories = vec![rng.random_range(1..=9)];
        policy.quantisation.position = [1.0, 1.0 / 16.0][rng.random_range(0..2)];
        let (mut pair, mut truth, mut rate) =
            (Pair::new(&policy), Orientation::default(), [0.0; 3]);
        let mut worst = 0.0f64;
        for _ in 0..300 {
            rate =
                rate.map(|about| 0.9 * about + degrees.to_radians() * rng.random_range(-0.1..0.1));
            truth = Orientation::from_rotation_vector(rate) * truth;
            face(&mut pair, truth);
            worst = worst.max(degrees_off(&pair, truth) / degrees);
        }
        assert!((0.8..=1.0).contains(&worst), "{} at {degrees}°: {worst}", predictor.name());
    }
}

#[test]
fn a_jump_restarts_the_history_of_turning_too() {
    let mut pair = Pair::new(&oriented(Predictor::Linear, 3.0));
    (0..5).for_each(|_| drop(face(&mut pair, heading(0.0))));
    pair.sender.jump(pair.entities[0], &[0.0; 2]).unwrap();
    assert_eq!(face(&mut pair, heading(90.0)).len(), 1);
    assert!((0..20).all(|_| face(&mut pair, heading(90.0)).is_empty()));
}

#[test]
fn angular_inputs_are_the_documented_logarithms() {
    let mut policy = oriented(Predictor::Hold, 10.0);
    let names = "angle_error angle_gap_2 spin_2 spin_change_1 cos_angle_drift error position_error";
    policy.inputs = names.split(' ').map(|name| name.parse().unwrap()).collect();
    let mut pair = Pair::new(&policy);
    for degrees in [0.0, 1.0, 3.0] {
        face(&mut pair, heading(degrees));
    }
    pair.sender.set_orientation(pair.entities[0], heading(8.0)).unwrap();
    let seen = pair.observe(&[[0.25, 0.0, 0.0]]);
    // The follower holds 0°, and the last steps were 0.2 and 0.5 tolerances.
    let expected = [0.8, 0.8 + 2.0 * 0.5, 0.35, 0.3, std::f32::consts::E, 0.8, 0.25].map(f32::ln);
    for (index, (seen, expected)) in seen.row(0).zip(expected).enumerate() {
        assert!((seen - expected).abs() < 1e-3, "input {index}: {seen}, not {expected}");
    }
}

#[test]
fn under_a_budget_the_entity_that_is_furthest_turned_goes_first() {
    let policy = oriented(Predictor::Hold, 3.0);
    let mut config = policy.channel();
    config.bytes_per_second = Some(400.0);
    let mut pair = Pair::with(&policy, config, 2, &[[0.0; 3]; 3]);
    (0..10).for_each(|_| drop(pair.step(&[], None)));
    for (&entity, degrees) in pair.entities.iter().zip([5.0, 90.0, 20.0]) {
        pair.sender.set_orientation(entity, heading(degrees)).unwrap();
    }
    let mut updates = Vec::new();
    Update::decode(&pair.step(&[], None)[0], &mut updates).unwrap();
    assert_eq!(Vec::from_iter(updates.iter().map(|update| update.id)), [1, 2, 0]);
}

#[test]
fn each_entity_keeps_its_own_orientation_when_another_expires() {
    let policy = oriented(Predictor::Hold, 1.0);
    let mut pair = Pair::with(&policy, policy.channel(), 2, &[[0.0; 3]; 3]);
    for (&entity, degrees) in pair.entities.iter().zip([10.0, 20.0, 30.0]) {
        pair.sender.set_orientation(entity, heading(degrees)).unwrap();
    }
    pair.step(&[], None);
    pair.sender.remove(pair.entities[0]).unwrap();
    (0..122).for_each(|_| drop(pair.step(&[], None)));
    pair.follower.expire();
    assert_eq!(pair.follower.entity_count(), 2);
    let shown = [0, 1, 2].map(|id| pair.follower.orientation(id));
    let degrees = shown.map(|shown| Some(shown?.rotation_vector()[2].to_degrees().round()));
    assert_eq!(degrees, [None, Some(20.0), Some(30.0)]);
}

#[test]
fn orientation_is_refused_where_it_is_off_or_stands_for_no_rotation() {
    let mut pair = Pair::new(&plain(Predictor::Linear));
    assert!(pair.sender.set_orientation(pair.entities[0], heading(1.0)).is_err());
    pair.step(&HERE, None);
    assert_eq!(pair.follower.orientation(0), None);

    let mut pair = Pair::new(&oriented(Predictor::Linear, 3.0));
    assert!(pair.sender.set_orientation(pair.entities[0], heading(f64::NAN)).is_err());
    assert!(
        [0.0, f64::NAN, f64::INFINITY]
            .iter()
            .all(|&w| Orientation::from_quaternion([0.0, 0.0, 0.0, w]).is_err())
    );
    assert!(
        [0.0, 181.0]
            .iter()
            .all(|&degrees| Sender::new(&oriented(Predictor::Hold, degrees), 2).is_err())
    );
}
