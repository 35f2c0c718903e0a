//! DIS, in virtual time.

mod algorithms;
mod opendis;
mod pdu;
mod sending;
mod simulators;

use drgym_daemon::dis::{Origin, Simulation, Subscriber};
use drgym_daemon::{Publisher, State};
use drgym_motion::Synthetic;
use drgym_runtime::{Orientation, Policy, Predictor, Rule};

use crate::network::*;
use crate::prediction::{learned, predict};
use pdu::Pdu;

pub fn simulation() -> Simulation {
    Simulation::new(3, 10, 20, "1:2:225:1:3:0:0").unwrap()
}

fn exercise(origin: Option<Origin>) -> Network {
    Network::to(
        Subscriber::new(following(|config| config.hz = Some(50.0)), Some(3), origin).unwrap(),
    )
}

fn publish(network: &mut Network, policy: &Policy, origin: Option<Origin>, script: impl Script) {
    let (mut config, mut simulation) = (sending(1), simulation());
    // Its timestamps wrap at the hour a second into the run.
    simulation.origin = origin;
    simulation.started = MS * 3_599_000;
    config.dis = Some(simulation);
    config.dims = 3;
    config.oriented = true;
    network.start(policy, config, script);
}

#[test]
fn a_dis_follower_shows_what_the_gym_predicts() {
    let trace = Synthetic::Walker.generate(1, 500, 3);
    let trace = drgym_motion::Trace::new("walk", 50.0, 3, trace.positions().to_vec()).unwrap();
    for policy in [learned(0.2, 50.0), Rule::Quadratic(2).policy(0.2, 50.0)] {
        let (mut network, predicted) = (exercise(None), predict(&policy, &trace, 0.0));
        publish(&mut network, &policy, None, playing(trace.clone()));
        network.run(10.0);
        assert_eq!(network.frames.len(), 500);
        for (frame, shown) in network.frames.iter().zip(predicted.shown) {
            assert!(distance(frame.entities[0].1.position, shown) < 1e-4);
        }
        assert_eq!(network.log.len(), predicted.updates.len());
        assert!(network.log.iter().all(|(_, pdu)| pdu.len() == 144));
    }
}

#[test]
fn the_dis_rule_keeps_within_a_metre_and_three_degrees_anywhere_on_earth() {
    let truth = |tick: usize| {
        let t = tick as f64 / 50.0;
        let turned = Orientation::from_rotation_vector([0.4 * t.sin(), 1.6 * (0.3 * t).sin(), t]);
        State::new([80.0 * t.cos(), 80.0 * t.sin(), t * t], Some(turned))
    };
    for origin in [None, Some(Origin::new(-33.9, 151.2, 40.0).unwrap())] {
        let mut network = exercise(origin);
        let script = move |tick, publisher: &mut Publisher| publisher.set(4, truth(tick)).unwrap();
        publish(&mut network, &Rule::Dis.policy(1.0, 50.0), origin, script);
        network.run(10.0);
        for (tick, frame) in network.frames.iter().enumerate() {
            let ((id, shown), truth) = (frame.entities[0], truth(tick));
            assert_eq!((frame.sender.as_str(), id), ("10:20", 5));
            assert!(distance(shown.position, truth.position) < 1.001);
            assert!(
                shown.orientation.unwrap().radians_to(truth.orientation.unwrap()).to_degrees()
                    < 3.001
            );
        }
        assert!(network.frames.len() == 500 && network.log.len() < 80);
    }
}

#[test]
fn an_origin_puts_east_north_and_up_where_wgs_84_has_them() {
    let cases = [
        ((0.0, 0.0), [6_378_137.0 + 3.0, 1.0, 2.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0]),
        ((0.0, 90.0), [-1.0, 6_378_137.0 + 3.0, 2.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]),
        ((90.0, 0.0), [-2.0, 1.0, 6_356_752.314 + 3.0], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0]),
    ];
    for ((latitude, longitude), geocentric, forward, down) in cases {
        let (mut network, origin) = (exercise(None), Origin::new(latitude, longitude, 0.0).ok());
        let script = |_, publisher: &mut Publisher| {
            publisher.set(0, State::new([1.0, 2.0, 3.0], None)).unwrap()
        };
        publish(&mut network, &linear(), origin, script);
        network.run(0.01);
        let shown = network.frames[0].entities[0].1;
        assert!(distance(shown.position, geocentric) < 1e-3, "{shown:?}");
        assert!(distance(shown.orientation.unwrap().rotate([1.0, 0.0, 0.0]), forward) < 1e-6);
        assert!(distance(shown.orientation.unwrap().rotate([0.0, 0.0, 1.0]), down) < 1e-6);
    }
}

#[test]
fn an_entity_that_leaves_is_deactivated_and_a_silent_one_times_out() {
    let mut network = exercise(None);
    publish(&mut network, &linear(), None, |tick, publisher: &mut Publisher| match tick {
        0 => (0..2).for_each(|id| publisher.set(id, at(8.0, 0.0)).unwrap()),
        5 => assert!(publisher.remove(0)),
        _ => {}
    });
    network.run(1.0);
    assert_eq!(network.glance(), [("10:20", 2, 8.0)]);
    network.nodes[0].runs = false;
    network.run(143.5);
    assert!(network.glance().is_empty() && network.follower.counters().timeouts == 1);
}

#[test]
fn a_pdu_that_is_late_is_dated_by_its_timestamp_or_dropped_if_it_is_overtaken() {
    let moving = |seconds: f64, x| Pdu {
        seconds,
        position: [x, 0.0, 0.0],
        velocity: [1.0, 0.0, 0.0],
        ..Pdu::new(2)
    };
    let mut network = exercise(None);
    network.inject(address(0), &moving(10.0, 0.0).bytes());
    network.run(0.5);
    network.inject(address(0), &moving(10.2, 5.0).bytes());
    network.inject(address(0), &moving(10.1, 99.0).bytes());
    assert!((network.glance()[0].2 - 5.3).abs() < 1e-3);

    // Timestamps that stand still, or that start over, say nothing.
    for (seconds, x) in [(10.2, 20.0), (0.0, 30.0), (0.0, 40.0)] {
        network.inject(address(0), &moving(seconds, x).bytes());
        assert!((network.glance()[0].2 - x).abs() < 1e-3);
    }
}

#[test]
fn a_bundle_is_read_past_other_kinds_of_pdu_other_exercises_and_articulated_parts() {
    let pdu = |site, x| Pdu { site, position: [x, 0.0, 0.0], ..Pdu::new(1) };
    let comment = [&[7, 3, 22, 5, 0, 0, 0, 0, 0, 20, 0, 0][..], &[0xff; 8], &[0; 4]].concat();
    let mut articulated = [pdu(1, 1.0).bytes(), vec![0; 16]].concat();
    articulated[9] = 160;
    articulated[19] = 1;
    let elsewhere = Pdu { exercise: 4, ..pdu(2, 2.0) }.bytes();
    let frozen =
        Pdu { appearance: 1 << 21, algorithm: 2, velocity: [9.0; 3], ..pdu(3, 3.0) }.bytes();
    let mut network = exercise(None);
    network.inject(address(0), &[comment, articulated, elsewhere, frozen].concat());
    network.run(1.0);
    assert_eq!(network.glance(), [("1:1", 1, 1.0), ("3:1", 1, 3.0)]);
}

#[test]
fn what_dis_cannot_carry_is_refused() {
    let mut config = sending(1);
    config.dis = Some(simulation());
    assert!(
        Publisher::new(&Policy::classic(Predictor::FlnnMirror, 2, 1.0, 50.0), config.clone())
            .is_err()
    );
    let mut publisher = Publisher::new(&linear(), config.clone()).unwrap();
    assert_eq!([65_531, 65_532].map(|id| publisher.set(id, at(0.0, 0.0)).is_ok()), [true, false]);
    config.key = key();
    assert!(Publisher::new(&linear(), config).is_err());
}
