//! A follower that sees a gap, or joins late, is put right. Time is virtual.

use drgym_daemon::{Publisher, Subscriber};

use crate::network::*;

/// 20 ms each way.
fn steady(network: &mut Network) {
    network.fate = Box::new(|_, _| Some(20 * MS));
}

/// Entity 0 stops at x = 150 after 1.5 s, beside `others` that go round.
fn stopping(others: u32) -> impl Script {
    let mut circling = circling(others + 1);
    move |tick, publisher: &mut Publisher| {
        circling(tick, publisher);
        publisher.set(0, at(2.0 * tick.min(75) as f64, 0.0)).unwrap();
    }
}

#[test]
fn a_stop_that_was_lost_in_an_outage_of_two_seconds_is_shown_soon_after_it() {
    for (others, acks, repair, seconds, x) in [
        (20, false, true, 0.12, 150.0),
        (20, true, true, 0.12, 150.0),
        (0, false, true, 0.6, 150.0),
        (20, false, false, 1.0, 400.0),
    ] {
        let (mut policy, mut config) = (linear(), sending(1));
        policy.acks = acks;
        config.repair = repair;
        let mut network = Network::new(following(|_| {}));
        steady(&mut network);
        network.start(&policy, config, stopping(others));
        network.run(1.0);
        network.fate = Box::new(|_, _| None);
        network.run(2.0);
        steady(&mut network);
        network.run(seconds);
        assert_eq!(network.glance()[0], ("", 0, x), "{others} others, acks {acks}");
    }
}

#[test]
fn a_follower_that_joins_late_or_restarts_soon_sees_entities_at_rest_with_or_without_a_key() {
    for key in [None, key()] {
        let follower = || following(|config| config.key = key.clone());
        let mut network = Network::new(follower());
        let mut config = sending(1);
        config.key = key.clone();
        network.fate = Box::new(|_, _| None);
        network.start(&linear(), config, resting(7.0));
        network.run(0.7);
        steady(&mut network);
        network.run(0.4);
        assert_eq!(network.glance(), [("", 0, 7.0)]);

        network.run(1.5);
        network.follower = Box::new(Subscriber::new(follower()).unwrap());
        network.run(1.4);
        assert_eq!(network.glance(), [("", 0, 7.0)]);
        assert_eq!(network.follower.counters().rejected.total(), 0);
    }
}

#[test]
fn a_sender_that_hears_its_follower_says_no_hello_and_sends_nothing_twice() {
    let mut network = Network::new(following(|_| {}));
    steady(&mut network);
    network.start(&linear(), sending(1), resting(7.0));
    network.run(12.0);
    assert!(network.sent(Way::Out).iter().all(|datagram| datagram[0] != 0xde));
    assert_eq!(network.nodes[0].publisher.counters().updates, 3, "the first, and two heartbeats");
}

#[test]
fn a_teleport_whose_sequel_is_lost_leaves_the_entity_where_it_arrived() {
    let mut network = Network::new(following(|_| {}));
    network.start(&linear(), sending(1), |tick, publisher: &mut Publisher| {
        publisher.set(0, at(if tick < 50 { 0.0 } else { 500.0 }, 0.0)).unwrap()
    });
    network.run(1.01);
    network.fate = Box::new(|_, _| None);
    network.run(2.0);
    assert_eq!(network.glance(), [("", 0, 500.0)]);
}
