//! The known faults of state replication, and that we do not have them.

use drgym_runtime::Predictor;

use crate::pair::{Pair, circle, distance, plain};

fn at(x: f64) -> [f64; 3] {
    [x, 0.0, 0.0]
}

/// One that has moved 2 a tick for 40 ticks, on an ideal link, and is at 78.
fn cruising(predictor: Predictor) -> Pair {
    let mut pair = Pair::new(&plain(predictor));
    (0..40).for_each(|tick| drop(pair.step(&[at(2.0 * f64::from(tick))], None)));
    pair
}

#[test]
fn a_lost_last_update_is_put_right_within_a_heartbeat_of_the_links_return() {
    for predictor in [Predictor::Linear, Predictor::FlnnMirror] {
        for outage in [5, 49, 70, 400] {
            let mut pair = cruising(predictor.clone());
            (0..outage).for_each(|_| drop(pair.send(at(78.0))));
            assert!(distance(pair.shown(), at(78.0)) > 1.0);
            (0..50).for_each(|_| drop(pair.step(&[at(78.0)], None)));
            assert!(distance(pair.shown(), at(78.0)) <= 1.0, "{predictor:?}, {outage}");
        }
    }
}

#[test]
fn a_follower_stops_extrapolating_at_its_time_out() {
    for predictor in [Predictor::Linear, Predictor::FlnnMirror] {
        let mut pair = cruising(predictor);
        let last = pair.force(at(80.0));
        pair.deliver(&last);
        pair.follower.set_timeout(1.0).unwrap();
        let [before, at_time_out, long_after] = [49, 50, 100_000].map(|tick| {
            pair.follower.advance(tick);
            pair.shown()
        });
        assert_ne!(before, at_time_out);
        assert_eq!(at_time_out, long_after);
        assert_eq!((pair.follower.expire(), pair.follower.position(0)), (1, None));
    }
}

#[test]
fn a_late_or_duplicate_update_does_not_overwrite_a_newer_one() {
    let mut pair = Pair::new(&plain(Predictor::Hold));
    let [older, newer] = [10.0, 20.0].map(|x| pair.force(at(x)).remove(0));
    assert_eq!(pair.follower.receive(&newer).unwrap().updates, 1);
    for again in [older, newer] {
        let receipt = pair.follower.receive(&again).unwrap();
        assert_eq!((receipt.updates, receipt.stale, pair.shown()), (0, 1, at(20.0)));
    }
}

#[test]
fn two_updates_that_arrive_in_one_tick_give_the_true_velocity() {
    let mut pair = cruising(Predictor::Linear);
    let both = [pair.force(at(83.0)), pair.force(at(88.0))].concat();
    pair.deliver(&both);
    assert_eq!(pair.follower.position_after(0, 1.0), Some(at(93.0)));
}

#[test]
fn an_update_is_extrapolated_from_when_it_was_true_and_not_from_when_it_arrived() {
    let mut pair = cruising(Predictor::Linear);
    let delayed = pair.force(at(81.0));
    pair.follower.advance(40 + 7);
    pair.deliver(&delayed);
    assert_eq!(pair.shown(), at(81.0 + 7.0 * 3.0));
}

#[test]
fn a_clock_past_32_bits_or_years_of_uptime_changes_nothing_that_is_shown() {
    for policy in [Predictor::Quadratic, Predictor::FlnnMirror].map(plain) {
        let shown = |first_tick| {
            let mut config = policy.channel();
            config.first_tick = first_tick;
            let mut pair = Pair::with(&policy, config, 2, &[circle(0)]);
            Vec::from_iter((0..300).map(|tick| {
                pair.step(&[circle(tick)], None);
                pair.follower.position_after(0, 0.3)
            }))
        };
        for first_tick in [(1 << 16) - 99, (1 << 24) - 99, (1 << 32) - 99, 1 << 52] {
            assert_eq!(shown(first_tick), shown(0), "{first_tick}");
        }
    }
}

#[test]
fn updates_and_acknowledgements_go_on_when_the_sequence_number_wraps() {
    let mut policy = plain(Predictor::Hold);
    policy.acks = true;
    let mut pair = Pair::new(&policy);
    for x in (0..70_000).map(|tick| f64::from(2 * tick)) {
        assert_eq!(pair.step(&[at(x)], None).len(), 1);
        assert!(pair.shown() == at(x) && pair.sender.is_confirmed(pair.entities[0]).unwrap());
    }
    assert_eq!(pair.follower.latest().unwrap().sequence(), (69_999 - 65_536) as u16);
}

#[test]
fn a_restarted_sender_takes_over_and_its_old_stragglers_are_ignored() {
    let mut old = cruising(Predictor::Hold);
    let straggler = old.force(at(500.0));
    let policy = plain(Predictor::Hold);
    let mut config = policy.channel();
    config.stream = 1;
    let first = Pair::with(&policy, config, 2, &[at(0.0)]).send(at(-4.0));
    assert!(old.follower.receive(&first[0]).unwrap().restarted);
    old.deliver(&straggler);
    assert_eq!(old.shown(), at(-4.0));
}
