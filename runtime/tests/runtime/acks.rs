//! Acknowledgements, repeats, and how the mirror gets back in step.

use std::collections::VecDeque;

use drgym_runtime::{Action, Follower, Policy, Predictor};

use crate::pair::{Datagrams, Pair, circle, plain};
use crate::policies::inputs;

fn acked(predictor: Predictor) -> Policy {
    let mut policy = plain(predictor);
    policy.acks = true;
    policy.inputs = inputs("unconfirmed overdue round_trip loss");
    policy
}

/// Sends on each of 200 ticks, with a round trip of 4 ticks, and returns what the sender observes.
fn link_inputs(arrives: fn(u64) -> bool) -> Vec<f32> {
    let mut pair = Pair::new(&acked(Predictor::Hold));
    let mut returning = VecDeque::from(vec![Datagrams::new(); 3]);
    for tick in 0..200 {
        let datagrams = pair.force([0.0; 3]);
        let acks = if arrives(tick) { pair.deliver(&datagrams) } else { Vec::new() };
        returning.push_back(acks);
        pair.acknowledge(&returning.pop_front().unwrap());
    }
    pair.observe(&[]).row(0).collect()
}

#[test]
fn the_sender_measures_the_round_trip_and_the_loss() {
    let [unconfirmed, overdue, round_trip, loss] = link_inputs(|tick| tick % 4 != 0)[..] else {
        panic!("four inputs");
    };
    assert_eq!((unconfirmed, overdue), (1.0, 0.0));
    assert!((round_trip - 5f32.ln()).abs() < 1e-4, "{round_trip}");
    assert!((loss - 0.25).abs() < 0.03, "{loss}");
}

#[test]
fn a_lost_acknowledgement_is_made_good_by_the_next() {
    let mut pair = Pair::new(&acked(Predictor::Hold));
    let first = pair.send([0.0; 3]);
    pair.deliver(&first);
    assert!(!pair.sender.is_confirmed(pair.entities[0]).unwrap());
    pair.sender.spawn(pair.channel, 1, &[0.0; 2]).unwrap();
    pair.step(&[], None);
    assert!(pair.sender.is_confirmed(pair.entities[0]).unwrap());
}

#[test]
fn an_update_without_an_answer_becomes_overdue_after_a_second() {
    let mut pair = Pair::new(&acked(Predictor::Hold));
    (0..13).for_each(|_| drop(pair.send([0.0; 3])));
    let overdue = pair.observe(&[]).get(0, 1);
    assert!((overdue - 4f32.ln()).abs() < 1e-4, "{overdue}");
}

fn sending_ticks(policy: &Policy, link_is_up: bool) -> Vec<u64> {
    let mut pair = Pair::new(policy);
    let sends = |_: &u64| {
        !if link_is_up { pair.step(&[[0.0; 3]], None) } else { pair.send([0.0; 3]) }.is_empty()
    };
    (0..60).filter(sends).collect()
}

#[test]
fn repeats_follow_blindly_without_acknowledgements_and_only_when_overdue_with_them() {
    let mut policy = plain(Predictor::Hold);
    policy.repeats = 2;
    policy.repeat_ticks = 3;
    assert_eq!(sending_ticks(&policy, true), [0, 3, 6, 56]);
    policy.acks = true;
    assert_eq!(sending_ticks(&policy, true), [0, 50]);
    assert_eq!(sending_ticks(&policy, false), [0, 11, 22]);
}

/// The ticks on which a follower that loses the update of tick 60 differs from one that does not.
fn ticks_out_of_step(policy: &Policy, sends: fn(u64) -> bool) -> Vec<u64> {
    let (mut pair, mut lossless) = (Pair::new(policy), Follower::new());
    let differs = |&tick: &u64| {
        pair.place(&[circle(tick)]);
        let datagrams = pair.emit(Some(&[Action::new(tick == 60 || sends(tick), 0, 0)]));
        datagrams.iter().for_each(|datagram| drop(lossless.receive(datagram)));
        lossless.advance(tick);
        if tick != 60 {
            let acks = pair.deliver(&datagrams);
            pair.acknowledge(&acks);
        }
        pair.follower.position(0) != lossless.position(0)
    };
    (0..200).filter(differs).collect()
}

#[test]
fn without_acknowledgements_a_mirror_is_back_in_step_within_a_heartbeat() {
    let ticks = ticks_out_of_step(&plain(Predictor::FlnnMirror), |_| false);
    assert_eq!((ticks[0], ticks[ticks.len() - 1]), (60, 99));
}

#[test]
fn with_acknowledgements_a_mirror_is_back_in_step_soon_even_if_later_updates_arrive() {
    for sends in [|_| false, |_| true, |tick| tick % 2 == 1] {
        let ticks = ticks_out_of_step(&acked(Predictor::FlnnMirror), sends);
        assert!(ticks[0] == 60 && ticks[ticks.len() - 1] < 64, "{ticks:?}");
    }
}

#[test]
fn a_mirror_whose_updates_come_late_catches_up_bit_for_bit() {
    let (mut pair, mut prompt) = (Pair::new(&plain(Predictor::FlnnMirror)), Follower::new());
    let mut in_flight = VecDeque::from(vec![Datagrams::new(); 2]);
    let mut compared = 0;
    for tick in 0..300 {
        let datagrams = pair.send(circle(tick));
        datagrams.iter().for_each(|datagram| drop(prompt.receive(datagram)));
        prompt.advance(tick);
        in_flight.push_back(datagrams);
        pair.deliver(&in_flight.pop_front().unwrap());
        if in_flight.iter().all(Vec::is_empty) {
            assert_eq!(pair.follower.position(0), prompt.position(0));
            compared += 1;
        }
    }
    assert!(compared > 50, "{compared}");
}
