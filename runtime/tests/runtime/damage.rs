//! Bad input gets an error, and never a panic.

use drgym_motion::Synthetic;
use drgym_runtime::{Action, Batch, ChannelConfig, Error, Policy, Predictor, Sender};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::formats::{CONSTANT, NETWORK, TABLE};
use crate::pair::{Pair, circle, distance, plain};
use crate::policies::{crowd, every_predictor, rng};

fn mutated(bytes: &[u8], rng: &mut ChaCha8Rng) -> Vec<u8> {
    let (mut bytes, place) = (bytes.to_vec(), rng.random_range(0..bytes.len()));
    match rng.random_range(0..5) {
        0 => bytes.truncate(place),
        1 => bytes[place] ^= 1 << rng.random_range(0..8),
        2 => drop(bytes.splice(place..place, vec![0xff; rng.random_range(1..12)])),
        3 => drop(bytes.remove(place)),
        _ => bytes[place] = rng.random(),
    }
    bytes
}

#[test]
fn a_damaged_datagram_is_refused_without_effect_or_leaves_positions_finite() {
    let (ticks, rng) = (crowd(Synthetic::Walker, 3, 150, 3), &mut rng(1));
    let (mut refused, mut taken) = (0, 0);
    for mut policy in every_predictor(Synthetic::Walker, 1) {
        policy.acks = true;
        let mut pair = Pair::with(&policy, policy.channel(), 3, &ticks[0]);
        for positions in &ticks {
            pair.place(positions);
            let datagrams = pair.emit(None);
            for datagram in datagrams.iter().cycle().take(40) {
                let mut follower = pair.follower.clone();
                if follower.receive(&mutated(datagram, rng)).is_err() {
                    assert!(follower.positions().eq(pair.follower.positions()));
                    assert_eq!(follower.latest(), pair.follower.latest());
                    refused += 1;
                } else {
                    follower.advance(pair.tick + 3);
                    assert!(follower.positions().flat_map(|(_, at)| at).all(f64::is_finite));
                    taken += 1;
                }
            }
            for ack in pair.deliver(&datagrams) {
                let damaged = mutated(&ack, rng);
                let outcome = pair.sender.acknowledge(pair.channel, &damaged);
                assert!(outcome.is_err() || damaged.len() == ack.len());
            }
        }
    }
    assert!(refused > 1000 && taken > 1000, "{refused}, {taken}");
}

#[test]
fn whatever_a_damaged_datagram_does_the_next_updates_put_right() {
    let rng = &mut rng(3);
    let mut live = Pair::new(&plain(Predictor::Linear));
    for tick in 0..200 {
        let datagrams = live.force(circle(tick));
        live.deliver(&datagrams);
        for _ in 0..50 {
            let mut pair = live.clone();
            _ = pair.follower.receive(&mutated(&datagrams[0], rng));
            for tick in tick + 1..tick + 4 {
                let datagrams = pair.force(circle(tick));
                pair.deliver(&datagrams);
            }
            assert!(distance(pair.shown(), circle(tick + 3)) <= 1.0, "{tick}");
        }
    }
}

/// Replaces or removes one value somewhere in the tree.
fn damage(value: &mut Value, rng: &mut ChaCha8Rng) {
    let goes_deeper = rng.random_bool(0.9);
    match value {
        Value::Object(fields) if goes_deeper => {
            let place = rng.random_range(0..fields.len());
            damage(fields.values_mut().nth(place).unwrap(), rng);
        }
        Value::Array(items) if !items.is_empty() => {
            let place = rng.random_range(0..items.len());
            if goes_deeper { damage(&mut items[place], rng) } else { drop(items.remove(place)) }
        }
        _ => {
            let odd = json!([
                0,
                1,
                3,
                -1,
                65,
                255,
                0.5,
                1e-300,
                3e38,
                -3e38,
                1e39,
                u64::MAX,
                null,
                [],
                "gap_9"
            ]);
            *value = odd.as_array().unwrap().choose(rng).unwrap().clone();
        }
    }
}

#[test]
fn a_damaged_policy_is_refused_or_still_keeps_to_its_tolerance() {
    let (mut refused, mut taken, rng) = (0, 0, &mut rng(2));
    for text in [CONSTANT, TABLE, NETWORK].into_iter().cycle().take(9000) {
        let text = if rng.random_bool(0.3) {
            String::from_utf8_lossy(&mutated(text.as_bytes(), rng)).into_owned()
        } else {
            let mut tree = serde_json::from_str(text).unwrap();
            damage(&mut tree, rng);
            tree.to_string()
        };
        let Ok(policy) = Policy::from_json(&text) else {
            refused += 1;
            continue;
        };
        let mut pair = Pair::new(&policy);
        for truth in (0..12).map(|tick| circle(5 * tick)) {
            pair.step(&[truth], None);
            assert!(distance(pair.shown(), truth) <= policy.tolerance, "{text}");
        }
        taken += 1;
    }
    assert!(refused > 1000 && taken > 500, "{refused}, {taken}");
}

#[test]
fn a_bad_policy_is_refused_with_what_is_wrong() {
    for (text, from, to, expected) in [
        (CONSTANT, "\"version\": 1", "\"version\": 3", "upgrade drgym"),
        (CONSTANT, "drgym-policy", "other", "not a dead-reckoning policy"),
        (CONSTANT, "\"hz\": 10", "\"hz\": 0", "`hz` must be from"),
        (CONSTANT, "\"acks\"", "\"akcs\"", "unknown field `akcs`"),
        (TABLE, "\"age\"", "\"mood\"", "`mood` is not an input"),
        (NETWORK, "[1, 3]", "[1, 4]", "`flnn` has no weights"),
        (NETWORK, "\"scale\": 2", "\"scale\": 1e39", "out of range"),
    ] {
        let message = Policy::from_json(&text.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_position_that_cannot_be_sent_is_refused_and_changes_nothing() {
    let mut pair = Pair::new(&plain(Predictor::Linear));
    let (entity, channel) = (pair.entities[0], pair.channel);
    for bad in [&[f64::NAN, 0.0][..], &[0.0, f64::INFINITY], &[1e300, 0.0], &[1.0], &[1.0; 3]] {
        assert!(matches!(pair.sender.set_position(entity, bad), Err(Error::Position(_))));
        assert!(matches!(pair.sender.jump(entity, bad), Err(Error::Position(_))));
        assert!(matches!(pair.sender.spawn(channel, 1, bad), Err(Error::Position(_))));
    }
    pair.step(&[], None);
    assert_eq!(Vec::from_iter(pair.follower.positions()), [(0, [0.0; 3])]);
}

#[test]
fn a_setting_that_is_not_finite_and_positive_is_refused_by_name() {
    type Set = fn(&mut ChannelConfig, f64);
    let settings: [(&str, Set); 6] = [
        ("hz", |config, bad| config.hz = bad),
        ("tolerance", |config, bad| config.tolerance = bad),
        ("heartbeat_seconds", |config, bad| config.heartbeat_seconds = bad),
        ("jump", |config, bad| config.jump = Some(bad)),
        ("bytes_per_second", |config, bad| config.bytes_per_second = Some(bad)),
        ("quantisation.velocity", |config, bad| config.quantisation.velocity = bad),
    ];
    let policy = plain(Predictor::Linear);
    let mut sender = Sender::new(&policy, 2).unwrap();
    for (name, set) in settings {
        for bad in [f64::NAN, f64::INFINITY, 0.0, -1.0] {
            let mut config = policy.channel();
            set(&mut config, bad);
            assert!(matches!(sender.open(config), Err(Error::Setting { key, .. }) if key == name));
        }
    }
}

#[test]
fn arguments_that_do_not_fit_the_sender_are_refused() {
    let Pair { mut sender, channel, .. } = Pair::new(&plain(Predictor::Linear));
    for actions in [&[][..], &[Action::new(false, 1, 0)], &[Action::new(false, 0, 1)]] {
        assert!(sender.act(actions, |_, _| panic!("nothing is sent")).is_err());
    }
    assert!(sender.observe(&mut Batch::new(2, 0)).is_err());
    assert!(sender.spawn(channel, 0, &[0.0; 2]).is_err());
    assert!(Sender::new(&plain(Predictor::Linear), 4).is_err());
}
