//! Entities and senders that come and go, in virtual time.

use drgym_daemon::{Publisher, Subscriber};
use drgym_runtime::Header;

use crate::network::*;

fn two_senders(names: [&str; 2], first_dies: bool) -> Network {
    let mut network = Network::new(following(|_| {}));
    for (index, name) in names.into_iter().enumerate() {
        let mut config = sending(index as u64);
        config.name = name.into();
        network.start(&linear(), config, resting(index as f64));
        network.run(if index == 0 { 3.0 } else { 0.25 });
        network.nodes[0].runs = !first_dies;
    }
    network
}

#[test]
fn senders_that_use_the_same_ids_are_told_apart() {
    assert_eq!(two_senders(["", ""], false).glance(), [("", 0, 0.0), ("sender2", 0, 1.0)]);
    assert_eq!(two_senders(["red", "blue"], false).glance(), [("blue", 0, 1.0), ("red", 0, 0.0)]);
    assert_eq!(two_senders(["red", "red"], false).glance(), [("red", 0, 0.0), ("red2", 0, 1.0)]);
}

#[test]
fn a_restarted_sender_takes_its_old_place_within_a_quarter_of_a_second() {
    for name in ["", "red"] {
        let mut network = two_senders([name; 2], true);
        assert_eq!(network.glance(), [(name, 0, 1.0)]);
        assert_eq!(network.follower.counters().restarts, 1);
    }
    assert_eq!(two_senders(["red", "blue"], true).glance().len(), 2, "another name is no restart");
}

#[test]
fn a_restart_is_noticed_at_the_very_same_address_and_with_a_key() {
    for key in [None, key()] {
        let mut network = Network::new(following(|config| config.key = key.clone()));
        for run in 0..3 {
            let mut config = sending(run);
            config.key = key.clone();
            network.nodes.clear();
            network.start(&linear(), config, resting(run as f64));
            network.run(0.25);
            assert_eq!(network.glance(), [("", 0, run as f64)]);
        }
    }
}

#[test]
fn a_sender_that_was_only_stalled_comes_back_whole_under_a_new_label() {
    let mut network = two_senders(["", ""], true);
    network.nodes[0].runs = true;
    network.run(2.1);
    assert_eq!(network.glance(), [("", 0, 1.0), ("sender2", 0, 0.0)]);
}

#[test]
fn a_restarted_follower_asks_for_everything_and_its_pings_are_no_replays() {
    let mut network = Network::new(following(|config| config.key = key()));
    let (mut config, mut mover) = (sending(1), circling(1));
    config.key = key();
    network.start(&linear(), config, move |tick, publisher: &mut Publisher| {
        mover(tick, publisher);
        publisher.set(9, at(9.0, 0.0)).unwrap();
    });
    network.run(6.0);
    let restarted = following(|config| (config.key, config.salt) = (key(), 7));
    network.follower = Box::new(Subscriber::new(restarted).unwrap());
    network.run(0.5);
    assert_eq!(network.glance()[1], ("", 9, 9.0), "long before its heartbeat");
    assert_eq!(network.nodes[0].publisher.counters().rejected.total(), 0);
}

#[test]
fn an_entity_leaves_though_the_word_is_lost_twice_and_may_come_back() {
    let mut network = Network::new(following(|_| {}));
    network.start(&linear(), sending(1), |tick, publisher: &mut Publisher| match tick {
        0 => (1..=3).for_each(|id| publisher.set(id, at(id.into(), 0.0)).unwrap()),
        10 => assert!(publisher.remove(1) && publisher.remove(2) && !publisher.remove(4)),
        17 => publisher.set(2, at(7.0, 0.0)).unwrap(),
        _ => {}
    });
    let is_lost = |header: Header| (10..=15).contains(&header.tick());
    network.fate =
        Box::new(move |_, bytes| (!Header::peek(bytes).is_ok_and(is_lost)).then_some(MS));
    network.run(0.1);
    assert_eq!(network.glance().len(), 3);
    network.run(1.0);
    assert_eq!(network.glance(), [("", 2, 7.0), ("", 3, 3.0)]);
    assert_eq!(network.follower.counters().lost_datagrams, 2);
}

#[test]
fn a_removal_outlasts_an_outage_and_a_change_of_policy() {
    let mut network = Network::new(following(|_| {}));
    network.start(&linear(), sending(1), |tick, publisher: &mut Publisher| match tick {
        0 => (1..=2).for_each(|id| publisher.set(id, at(id.into(), 0.0)).unwrap()),
        10 => assert!(publisher.remove(1)),
        12 => publisher.set_policy(&linear()).unwrap(),
        _ => {}
    });
    // The outage lasts 0.5 s, so the entity must be gone within 1 s.
    let is_lost = |header: Header| (10..35).contains(&header.tick());
    network.fate =
        Box::new(move |_, bytes| (!Header::peek(bytes).is_ok_and(is_lost)).then_some(MS));
    network.run(1.2);
    assert_eq!(network.glance(), [("", 2, 2.0)]);
}

#[test]
fn a_silent_senders_entities_time_out_and_a_resting_ones_do_not() {
    let mut network = two_senders(["red", "blue"], true);
    network.run(8.5);
    assert_eq!(network.glance().len(), 2);
    network.run(0.5);
    assert_eq!(network.glance(), [("blue", 0, 1.0)], "12 s after its only update");
    network.run(30.0);
    assert_eq!(network.glance(), [("blue", 0, 1.0)]);
    let counters = network.follower.counters();
    assert_eq!((counters.senders, counters.entities, counters.timeouts), (1, 1, 1));
}

#[test]
fn senders_and_entities_beyond_the_limits_are_refused_and_counted() {
    let mut network =
        Network::new(following(|config| (config.max_senders, config.max_entities) = (2, 5)));
    for session in 0..3 {
        network.start(&linear(), sending(session), circling(3));
        network.run(1.0);
    }
    let shown = Vec::from_iter(network.glance().into_iter().map(|row| row.0));
    assert_eq!(shown, ["", "", "", "sender2", "sender2"]);
    let counters = network.follower.counters();
    assert!(counters.refused_updates > 0 && counters.rejected.no_room > 0);

    let mut config = sending(1);
    config.max_entities = 1;
    let mut publisher = Publisher::new(&linear(), config).unwrap();
    assert_eq!([4, 5, 4].map(|id| publisher.set(id, at(0.0, 0.0)).is_ok()), [true, false, true]);
}
