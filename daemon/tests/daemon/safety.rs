//! Damaged, forged and replayed datagrams, in virtual time.

use std::time::Duration;

use drgym_daemon::{Follow, Frame, Key, Publisher, State, Subscriber, dis};
use drgym_runtime::{Orientation, Policy, Predictor, Rule, Smoothing};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::network::*;

/// Random bytes, or a real datagram that is cut, lengthened or altered.
pub fn damaged(real: &[Vec<u8>], rng: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = real.choose(rng).unwrap().clone();
    let place = rng.random_range(0..bytes.len());
    match rng.random_range(0..20) {
        0 => bytes = (0..rng.random_range(0..9000)).map(|_| rng.random()).collect(),
        1..4 => bytes = (0..rng.random_range(0..40)).map(|_| rng.random()).collect(),
        4..8 => bytes.truncate(place),
        8..10 => bytes.insert(place, rng.random()),
        10..12 => drop(bytes.splice(place..place, [0xff; 7])),
        _ => bytes[place] ^= rng.random_range(1..=255u8),
    }
    bytes
}

fn tumbling(tick: usize, publisher: &mut Publisher) {
    for id in 0..3 {
        let t = tick as f64 / 20.0 + f64::from(id);
        let orientation = Orientation::from_rotation_vector([t.sin(), 0.2, t]);
        publisher
            .set(id, State::new([20.0 * t.cos(), 20.0 * t.sin(), 0.0], Some(orientation)))
            .unwrap();
    }
}

/// Two senders, which between them use every kind of record.
fn busy(key: Option<Key>) -> Network {
    let mut network = Network::new(following(|config| config.key = key.clone()));
    let mut mirror = Policy::classic(Predictor::FlnnMirror, 3, 1.0, 50.0);
    mirror.acks = true;
    for (session, policy) in (0..).zip([mirror, Rule::Quadratic(2).policy(1.0, 50.0)]) {
        let mut config = sending(session);
        config.key = key.clone();
        config.oriented = true;
        config.orientation_tolerance = Some(3.0);
        network.start(&policy, config, tumbling);
    }
    network
}

/// Feeds a follower 100,000 damaged datagrams from many addresses, over 100 seconds.
fn assert_survives_without_growth(mut follower: impl Follow, real: &[Vec<u8>]) {
    let (mut rng, mut frame, mut shown) = (ChaCha8Rng::seed_from_u64(5), Frame::default(), 0);
    let mut feed = |range: std::ops::Range<u32>| {
        for now in range.map(|count| MS * count) {
            let from = address(if rng.random() { 0 } else { rng.random_range(0..50_000) });
            follower.receive(now, from, &damaged(real, &mut rng), &mut |_, _| {});
            follower.poll(now, &mut |_, _| {});
            while follower.next_frame(now, &mut frame) {
                for (_, state) in &frame.entities {
                    let quaternion = state.orientation.unwrap_or_default().quaternion();
                    assert!(state.position.iter().chain(&quaternion).all(|part| part.is_finite()));
                    shown += 1;
                }
            }
        }
    };
    let kept = [0..30_000, 30_000..100_000]
        .map(|range| allocation_counter::measure(|| feed(range)).bytes_current);
    println!("bytes kept after 30,000 datagrams, and after 70,000 more: {kept:?}");
    // The limits fill early. After that, only which senders happen to be held makes a difference.
    assert!(kept[0] < 2_000_000 && kept[1] < 200_000, "{kept:?}");
    assert!(shown > 0 && follower.counters().rejected.malformed > 10_000);
}

#[test]
fn a_hundred_thousand_damaged_datagrams_cause_no_crash_and_no_growth() {
    let mut network = busy(None);
    network.run(3.0);
    let smoothing = Some(Smoothing::new(0.1, None).unwrap());
    let config = following(|config| (config.max_entities, config.smoothing) = (200, smoothing));
    assert_survives_without_growth(Subscriber::new(config).unwrap(), &network.sent(Way::Out));
}

#[test]
fn a_hundred_thousand_damaged_pdus_cause_no_crash_and_no_growth() {
    let (mut network, mut config) = (Network::new(following(|_| {})), sending(1));
    config.dis = Some(crate::dis::simulation());
    config.oriented = true;
    network.start(&Rule::Dis.policy(1.0, 50.0), config, tumbling);
    network.run(3.0);
    let follower = dis::Subscriber::new(following(|config| config.max_entities = 200), None, None);
    assert_survives_without_growth(follower.unwrap(), &network.sent(Way::Out));
}

#[test]
fn with_a_key_no_damaged_replayed_or_reflected_datagram_changes_what_is_shown_or_sent() {
    let [mut calm, mut attacked] = [(); 2].map(|()| busy(key()));
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    calm.run(10.1);
    attacked.run(0.1);
    for _ in 0..100 {
        let real = [attacked.sent(Way::Out), attacked.sent(Way::Back)].concat();
        for count in 0..1100 {
            let bytes = if count < 1000 {
                damaged(&real, &mut rng)
            } else {
                real.choose(&mut rng).unwrap().clone()
            };
            attacked.inject(address(count % 3), &bytes);
            attacked.nodes[count % 2].publisher.receive(Duration::ZERO, &bytes);
        }
        attacked.run(0.1);
    }
    assert!(calm.frames.len() > 1000 && attacked.frames == calm.frames && attacked.log == calm.log);
    let rejected = attacked.follower.counters().rejected;
    assert!(rejected.total() == 110_000 && rejected.replayed > 5000, "{rejected:?}");
}

#[test]
fn a_whole_session_that_is_replayed_to_a_new_follower_is_never_shown_and_displaces_nobody() {
    let mut recorded = busy(key());
    recorded.run(2.0);
    let mut network = Network::new(following(|config| (config.key, config.salt) = (key(), 99)));
    let mut config = sending(7);
    config.key = key();
    network.start(&linear(), config, resting(7.0));
    for bytes in recorded.sent(Way::Out) {
        network.inject(address(0), &bytes);
        assert_eq!(network.glance(), [("", 0, 7.0)]);
    }
}

#[test]
fn a_wrong_key_or_none_shows_nothing() {
    let other = Some(Key::new(b"0123456789abcdeg").unwrap());
    for (ours, theirs) in [(key(), other), (key(), None), (None, key())] {
        let (mut network, mut config) =
            (Network::new(following(|config| config.key = ours)), sending(1));
        config.key = theirs;
        network.start(&linear(), config, circling(1));
        network.run(2.0);
        assert!(network.frames.is_empty() && network.sent(Way::Back).is_empty());
        assert_eq!(network.follower.counters().rejected.unauthentic, network.log.len() as u64);
    }
}

#[test]
fn without_a_key_noise_neither_keeps_a_sender_out_nor_freezes_it() {
    let mut network = Network::new(following(|config| config.max_senders = 4));
    // Stream 1 at 50 Hz: entity 0 at the origin, on tick 0 or on tick 2²⁸.
    let now = [0x10, 1, 0, 0, 0, 0, 50, 0xfc, 0x33, 0, 0, 0];
    let far_ahead = [&now[..5], &[0x80, 0x80, 0x80, 0x80], &[1], &now[6..]].concat();
    (10..20).for_each(|port| network.inject(([127, 0, 0, 2], port).into(), &now));
    network.start(&linear(), sending(1), |tick, publisher: &mut Publisher| {
        publisher.set(0, at(if tick < 100 { 5.0 } else { 9.0 }, 0.0)).unwrap();
    });
    network.run(1.0);
    network.inject(address(0), &far_ahead);
    (20..30).for_each(|port| network.inject(([127, 0, 0, 2], port).into(), &now));
    network.run(2.0);
    assert!(network.glance().contains(&("", 0, 9.0)));
    assert_eq!(network.follower.counters().rejected.mistimed, 1);
}

#[test]
fn an_address_that_never_answers_is_pinged_three_times_for_a_datagram() {
    let mut network = Network::new(following(|_| {}));
    network.inject(address(0), &[0x10, 1, 0, 0, 0, 0, 50, 0xfc, 0x33, 0, 0, 0]);
    network.run(20.0);
    assert_eq!(network.sent(Way::Back).len(), 3);
}

#[test]
fn a_publisher_survives_damaged_replies() {
    let (mut network, mut rng) = (busy(None), ChaCha8Rng::seed_from_u64(7));
    network.run(1.0);
    let real = network.sent(Way::Back);
    for _ in 0..100 {
        for _ in 0..200 {
            network.nodes[0].publisher.receive(Duration::ZERO, &damaged(&real, &mut rng));
        }
        network.run(0.02);
    }
    // Without a key, the answer to an altered ping skews the follower's clock until its next ping.
    network.run(2.5);
    assert_eq!(network.glance().len(), 6);
    assert!(network.nodes[0].publisher.counters().rejected.malformed > 5000);
}

/// Every datagram that differs from `datagram` in one bit.
fn with_a_bit_flipped(datagram: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..8 * datagram.len()).map(|bit| {
        let mut bytes = datagram.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        bytes
    })
}

#[test]
fn without_a_key_a_flipped_bit_makes_no_phantom_sender() {
    for has_way_back in [true, false] {
        let (mut network, mut config) = (Network::new(following(|_| {})), sending(1));
        config.name = if has_way_back { "red" } else { "" }.into();
        let name = config.name.clone();
        network.fate = Box::new(move |way, _| (has_way_back || way == Way::Out).then_some(MS));
        network.start(&linear(), config, circling(1));
        network.run(1.0);
        // The same bit of three datagrams in sequence would pass for a sender.
        for datagram in network.sent(Way::Out).iter().step_by(2).take(3) {
            with_a_bit_flipped(datagram).for_each(|bytes| network.inject(address(0), &bytes));
        }
        network.run(15.0);
        assert!(network.frames.iter().all(|frame| frame.sender == name));
        let counters = network.follower.counters();
        assert_eq!((counters.senders, counters.restarts), (1, 0));
    }
}

#[test]
fn a_sender_whose_first_datagram_has_a_flipped_bit_in_its_stream_or_rate_is_still_shown_alone() {
    // Stream 1 at 50 Hz would be right.
    for (stream, hz) in [(3, 50), (1, 18)] {
        let mut network = Network::new(following(|_| {}));
        network.inject(address(0), &[0x10, stream, 0, 0, 0, 0, hz, 0xfc, 0x33, 0, 0, 0]);
        network.start(&linear(), sending(1), circling(1));
        network.run(2.0);
        let shown = network.glance();
        assert!(shown.len() == 1 && (shown[0].2 - 50.0 * 2f64.cos()).abs() < 1.0, "{shown:?}");
    }
}

#[test]
fn with_a_checksum_no_flipped_bit_changes_what_is_shown_or_sent() {
    let [mut calm, mut noisy] = [(); 2].map(|()| {
        let (mut network, mut config) = (Network::new(following(|_| {})), sending(1));
        config.checksum = true;
        network.start(&linear(), config, circling(3));
        network.run(1.0);
        network
    });
    let mut flips = 0;
    for bytes in calm.log.iter().flat_map(|(_, datagram)| with_a_bit_flipped(datagram)) {
        noisy.inject(address(0), &bytes);
        noisy.nodes[0].publisher.receive(Duration::ZERO, &bytes);
        flips += 1;
    }
    calm.run(2.0);
    noisy.run(2.0);
    assert!(calm.frames.len() > 140 && noisy.frames == calm.frames && noisy.log == calm.log);
    assert_eq!(noisy.follower.counters().rejected.total(), flips);
    assert_eq!(noisy.nodes[0].publisher.counters().rejected.total(), flips);
    assert_eq!(calm.nodes[0].publisher.counters().rejected.total(), 0);
}
