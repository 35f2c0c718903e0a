//! Following PDUs as real simulators send them.

use drgym_daemon::dis::{Convention, Subscriber};

use super::exercise;
use super::pdu::Pdu;
use crate::network::{Network, address, distance, following};

fn last_position(network: &Network) -> [f64; 3] {
    network.frames.last().unwrap().entities[0].1.position
}

#[test]
fn an_update_pdu_moves_the_entity_and_keeps_its_algorithm_and_acceleration() {
    let first = Pdu { acceleration: [0.0, 0.0, -8.0], ..Pdu::new(5) };
    let update =
        Pdu { seconds: 1.0, position: [100.0, 0.0, 0.0], velocity: [3.0, 0.0, 0.0], ..first };
    let mut network = exercise(None);
    network.inject(address(0), &first.bytes());
    network.run(1.0);
    network.inject(address(0), &update.update_bytes());
    network.run(2.01);
    assert!(distance(last_position(&network), [106.0, 0.0, -16.0]) < 1e-3);

    network.inject(address(0), &Pdu { seconds: 3.0, appearance: 1 << 23, ..first }.update_bytes());
    assert!(network.glance().is_empty() && network.follower.counters().updates == 3);
}

#[test]
fn a_late_joiner_follows_an_entity_that_sends_only_update_pdus() {
    let mut network = exercise(None);
    network.inject(address(0), &Pdu { velocity: [3.0, 0.0, 0.0], ..Pdu::new(0) }.update_bytes());
    network.run(2.01);
    assert_eq!(last_position(&network), [6.0, 0.0, 0.0]);
}

#[test]
fn a_stationary_entity_of_version_7_lasts_144_seconds_and_any_other_12() {
    let pdu =
        |site, algorithm, speed| Pdu { site, velocity: [0.0, speed, 0.0], ..Pdu::new(algorithm) };
    let mut version_6 = pdu(4, 1, 0.0).bytes();
    version_6[0] = 6;
    let mut network = exercise(None);
    for bytes in [pdu(1, 1, 0.0).bytes(), pdu(2, 4, 0.0).bytes(), pdu(3, 2, 1.0).bytes(), version_6]
    {
        network.inject(address(0), &bytes);
    }
    for (seconds, shown) in [(11.9, 4), (0.2, 2), (131.7, 2), (0.2, 0)] {
        network.run(seconds);
        assert_eq!(network.glance().len(), shown);
    }
    assert_eq!(network.follower.counters().timeouts, 4);
}

/// The largest error from second `from` on, for 30 m/s with ten PDUs a second. `stamp` takes a PDU's
/// number, and `delay_ms` says how late it comes.
fn largest_error(stamp: fn(u32) -> u32, delay_ms: fn(u32) -> u32, from: f64) -> f64 {
    let mut network = exercise(None);
    for count in 0..100 {
        let position = [3.0 * f64::from(count), 0.0, 0.0];
        let mut bytes = Pdu { position, velocity: [30.0, 0.0, 0.0], ..Pdu::new(2) }.bytes();
        bytes[4..8].copy_from_slice(&stamp(count).to_be_bytes());
        network.run(f64::from(delay_ms(count)) / 1e3);
        network.inject(address(0), &bytes);
        network.run(f64::from(100 - delay_ms(count)) / 1e3);
    }
    let frames = network.frames.iter().filter(|frame| frame.seconds >= from);
    let errors = frames.map(|frame| frame.entities[0].1.position[0] - 30.0 * frame.seconds);
    errors.map(f64::abs).reduce(f64::max).unwrap()
}

#[test]
fn timestamps_that_count_something_else_are_not_believed() {
    let counts: [fn(u32) -> u32; 4] = [|_| 0, |n| n, |n| n << 1, |n| 77_000 + 100 * n];
    for stamp in counts {
        assert!(largest_error(stamp, |_| 0, 0.0) < 1e-3);
    }
    // Microseconds run at 84% of the pace, and so pass for a growing delay at first.
    assert!(largest_error(|n| 100_000 * n, |_| 0, 3.3) < 1e-3);
}

#[test]
fn true_timestamps_undo_jitter() {
    let jitter = |count| count % 3 * 40;
    let true_stamp = |count| (f64::from(count) / 36_000.0 * 2f64.powi(32)) as u32;
    assert!(largest_error(true_stamp, jitter, 0.0) < 0.01);
    assert!(largest_error(|_| 0, jitter, 0.0) > 2.3);
}

#[test]
fn a_steady_turn_is_a_circle_in_each_simulators_convention() {
    // At 100 m/s and 0.1 rad/s, ω × v is 10 m/s² and the radius 1,000 m.
    let truth = [1000.0 * 0.5_f64.sin(), 1000.0 * (1.0 - 0.5_f64.cos()), 0.0];
    let error = |sideways, convention| {
        let mut follower =
            Subscriber::new(following(|config| config.hz = Some(50.0)), None, None).unwrap();
        follower.set_convention(convention);
        let mut network = Network::to(follower);
        let pdu = Pdu {
            velocity: [100.0, 0.0, 0.0],
            acceleration: [0.0, sideways, 0.0],
            angular_velocity: [0.0, 0.0, 0.1],
            ..Pdu::new(8)
        };
        network.inject(address(0), &pdu.bytes());
        network.run(5.01);
        distance(last_position(&network), truth)
    };
    assert!(error(0.0, Convention::OpenDis) < 1e-4);
    assert!(error(10.0, Convention::Grill) < 1e-4);
    assert!(error(-10.0, Convention::Kdis) < 1e-4);
    assert_eq!(error(10.0, Convention::OpenDis).round(), 124.0);
}

#[test]
fn one_id_in_two_exercises_is_two_entities() {
    let follower = Subscriber::new(following(|config| config.hz = Some(50.0)), None, None);
    let mut network = Network::to(follower.unwrap());
    for (exercise, x) in [(3, 1.0), (2, 2.0)] {
        network
            .inject(address(0), &Pdu { exercise, position: [x, 0.0, 0.0], ..Pdu::new(1) }.bytes());
    }
    assert_eq!(network.glance(), [("1:1", 1, 1.0), ("exercise2:1:1", 1, 2.0)]);
}

#[test]
fn a_bad_part_of_a_datagram_costs_only_itself() {
    let good = |site| Pdu { site, ..Pdu::new(2) };
    let nan = [f64::NAN; 3];
    let comment = [&[7, 3, 22, 5, 7, 7, 7, 7, 0, 20, 0, 0][..], &[0xff; 8]].concat();
    let without_length = |mut bytes: Vec<u8>| {
        bytes[9] = 0;
        bytes
    };
    let unused_nans = [
        Pdu { acceleration: nan, angular_velocity: nan, ..good(1) }.bytes(),
        Pdu { algorithm: 1, velocity: nan, ..good(2) }.bytes(),
    ];
    // Each has two good entities, and so many parts that are ignored and damaged.
    let cases = [
        ([good(1).bytes(), comment, good(2).bytes()].concat(), (1, 0)),
        ([good(1).bytes(), good(2).bytes(), vec![0xaa; 5]].concat(), (0, 1)),
        ([good(1).bytes(), good(2).bytes(), good(3).bytes()[..100].to_vec()].concat(), (0, 1)),
        (
            [good(1), Pdu { velocity: nan, ..good(3) }, good(2)].map(|pdu| pdu.bytes()).concat(),
            (0, 1),
        ),
        ([good(1).bytes(), good(2).update_bytes()].map(without_length).concat(), (0, 0)),
        (unused_nans.concat(), (0, 0)),
    ];
    for (case, (datagram, left_out)) in cases.into_iter().enumerate() {
        let mut network = exercise(None);
        network.inject(address(0), &datagram);
        assert_eq!(network.glance(), [("1:1", 1, 0.0), ("2:1", 1, 0.0)], "case {case}");
        let counters = network.follower.counters();
        assert_eq!((counters.ignored_pdus, counters.damaged_pdus), left_out, "case {case}");
    }
}
