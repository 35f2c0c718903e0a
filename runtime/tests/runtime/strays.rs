//! Well-formed datagrams that do not belong: of another stream, or with a wild tick or number.

use drgym_runtime::{Policy, Predictor};

use crate::pair::{Datagrams, Pair, Point, circle, distance, plain};

const FAR: Point = [900.0, 0.0, 0.0];

/// The first datagram of a sender that has entities 0 and 2 at [`FAR`].
fn stray(policy: &Policy, stream: u16, tick: u64, sequence: u16) -> Datagrams {
    let mut config = policy.channel();
    config.stream = stream;
    config.first_tick = tick;
    config.first_sequence = sequence;
    let mut pair = Pair::with(policy, config, 2, &[FAR]);
    pair.sender.spawn(pair.channel, 2, &FAR[..2]).unwrap();
    pair.emit(None)
}

/// Stream 0 after 20 ticks. Entity 0 circles, and entity 1 rests and so is not sent again.
fn live(policy: &Policy) -> Pair {
    let mut pair = Pair::with(policy, policy.channel(), 2, &[circle(0), [7.0, 0.0, 0.0]]);
    (0..20).for_each(|tick| drop(pair.step(&[circle(tick)], None)));
    pair
}

fn is_shown_after_an_update(pair: &mut Pair) -> bool {
    let truth = circle(pair.tick);
    let datagrams = pair.force(truth);
    pair.deliver(&datagrams);
    distance(pair.shown(), truth) <= 1.0
}

#[test]
fn the_live_stream_returns_whole_with_its_next_datagram_after_strays_of_other_streams() {
    let policy = plain(Predictor::Linear);
    for (strays, tick) in [(1, 0), (1, 20), (1, 1 << 40), (5, 0)] {
        let mut pair = live(&policy);
        (1..=strays).for_each(|stream| drop(pair.deliver(&stray(&policy, stream, tick, 0))));
        assert!(is_shown_after_an_update(&mut pair), "{strays} on tick {tick}");
        assert_eq!(pair.follower.position(1), Some([7.0, 0.0, 0.0]));
        assert_eq!(pair.follower.position(2), None);
    }
}

#[test]
fn the_live_stream_returns_a_second_after_a_burst_of_another() {
    let policy = plain(Predictor::Linear);
    let mut pair = live(&policy);
    (0..5).for_each(|tick| drop(pair.deliver(&stray(&policy, 1, tick, tick as u16))));
    assert_eq!((0..30).position(|_| is_shown_after_an_update(&mut pair)), Some(11));
}

#[test]
fn of_two_streams_that_both_go_on_the_newer_is_shown() {
    let policy = plain(Predictor::Linear);
    let mut pair = live(&policy);
    for tick in 0..50 {
        pair.deliver(&stray(&policy, 1, tick, tick as u16));
        // After its first datagram alone, the newer one may have been a stray.
        assert_eq!(is_shown_after_an_update(&mut pair), tick == 0, "{tick}");
    }
}

#[test]
fn any_number_of_stragglers_leave_a_restarted_sender_in_charge() {
    let policy = plain(Predictor::Linear);
    let mut pair = live(&policy);
    let stragglers = Vec::from_iter((20..60).map(|tick| pair.force(circle(tick)))).concat();
    (0..2).for_each(|tick| drop(pair.deliver(&stray(&policy, 1, tick, tick as u16))));
    pair.deliver(&stragglers);
    assert_eq!(pair.shown(), FAR);
}

#[test]
fn an_update_with_a_wild_tick_gives_way_to_the_next_true_one_and_times_out() {
    for policy in [Predictor::Linear, Predictor::FlnnMirror].map(plain) {
        for (tick, sequence) in [(1 << 40, 0), (1 << 40, 20_000), (1 << 40, 50_000), (25, 0)] {
            let mut pair = live(&policy);
            pair.deliver(&stray(&policy, 0, tick, sequence));
            assert!(is_shown_after_an_update(&mut pair), "tick {tick}, number {sequence}");
            assert_eq!(pair.follower.latest().unwrap().tick(), 20);

            (21..200).for_each(|tick| drop(pair.step(&[circle(tick)], None)));
            assert_eq!((pair.follower.expire(), pair.follower.position(2)), (1, None));
        }
    }
}

#[test]
fn a_late_update_stays_stale_at_a_follower_whose_clock_lags() {
    for clock in [0, 15, 20] {
        let mut pair = live(&plain(Predictor::Hold));
        let updates = Vec::from_iter((20..60).map(|tick| pair.force([tick.into(), 0.0, 0.0])));
        pair.follower.advance(clock);
        pair.deliver(&updates[15]);
        pair.deliver(&updates[5]);
        assert_eq!(pair.shown(), [35.0, 0.0, 0.0], "{clock}");
    }
}

#[test]
fn losses_are_still_counted_after_a_wild_sequence_number() {
    let policy = plain(Predictor::Hold);
    let mut pair = live(&policy);
    pair.deliver(&stray(&policy, 0, 19, 20_000));
    let [first, _lost, third] = [1.0, 2.0, 3.0].map(|x| pair.force([x, 0.0, 0.0]));
    pair.deliver(&first);
    assert_eq!(pair.follower.receive(&third[0]).unwrap().skipped, 1);
}
