//! Rooms: in virtual time, and then as real processes on loopback.

mod command;
mod stage;

use std::collections::VecDeque;

use drgym_daemon::room::{Publisher, Subscriber};
use drgym_daemon::{Follow, Frame, Key, PublisherConfig};
use drgym_runtime::room::RoomPolicy;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::network::{MS, address, at, distance, following, key, sending};
use crate::safety::damaged;
use stage::*;

fn keyed(key: Option<Key>) -> PublisherConfig {
    let mut config = sending(1);
    config.key = key;
    config
}

fn stage_with(policy: &RoomPolicy, followers: usize, key: Option<Key>) -> Stage {
    let mut stage = Stage::new(policy, keyed(key.clone()));
    for _ in 0..followers {
        stage.add(following(|config| config.key = key.clone()), Some(address(SERVER)));
    }
    stage
}

/// A policy whose nets differ from the general one's, in one weight.
pub fn another_policy() -> RoomPolicy {
    fn nudge(value: &mut serde_json::Value) -> bool {
        match value {
            serde_json::Value::Array(items) => match items.first().and_then(|first| first.as_i64())
            {
                Some(first) => {
                    items[0] = (first - first.signum() + i64::from(first == 0)).into();
                    true
                }
                None => items.iter_mut().any(nudge),
            },
            serde_json::Value::Object(fields) => fields.values_mut().any(nudge),
            _ => false,
        }
    }
    let mut file: serde_json::Value = serde_json::from_str(&general().to_json()).unwrap();
    assert!(nudge(&mut file["position"]["nets"]));
    RoomPolicy::from_json(&file.to_string()).unwrap()
}

#[test]
fn every_follower_keeps_the_tolerance_on_every_tick_whenever_it_joins() {
    for key in [None, key()] {
        let mut stage = stage_with(&general(), 2, key.clone());
        stage.run(2.0);
        stage.add(following(|config| config.key = key), Some(address(SERVER)));
        stage.run(2.0);
        [(0, 0.2), (1, 0.2), (2, 2.2)]
            .into_iter()
            .for_each(|(own, from)| stage.assert_exact(own, from));
        let counters = stage.publisher.counters();
        assert_eq!((counters.followers, counters.rejected.total()), (3, 0));
        assert!(stage.log.iter().all(|datagram| datagram.bytes.len() <= 1200));
    }
}

#[test]
fn a_teleport_is_drawn_as_a_jump_and_a_kind_keeps_its_own_tolerance() {
    let mut policy = general();
    policy.kinds.push(drgym_runtime::room::Kind::new("ball", TOLERANCE / 20.0));
    let mut stage = Stage::new(&policy, sending(1));
    stage.add(following(|config| config.hz = Some(4.0 * HZ)), Some(address(SERVER)));
    stage.publisher.set_kind(0, "ball");
    for tick in 0..100 {
        stage.publisher.set(99, at(if tick < 50 { 0.0 } else { 50.0 }, 0.0)).unwrap();
        stage.run(1.0 / HZ);
    }
    let frames = &stage.viewers[0].frames;
    let drawn = |id| {
        let own = move |frame: &Frame| {
            Some((frame.seconds * HZ, frame.entities.iter().find(|own| own.0 == id)?.1.position))
        };
        frames.iter().filter_map(own)
    };
    assert!(drawn(99).all(|(_, [x, ..])| x.abs().min((x - 50.0).abs()) <= TOLERANCE));
    assert!(drawn(99).next_back().unwrap().1[0] > 49.0);
    let worst = |id| {
        let on_ticks = drawn(id).filter(|(tick, _)| (tick - tick.round()).abs() < 1e-6);
        on_ticks.map(|(tick, at)| distance(at, truth(id, tick).position)).fold(0.0, f64::max)
    };
    assert!(worst(0) <= TOLERANCE / 20.0 && worst(1) > TOLERANCE / 20.0);
}

#[test]
fn an_address_that_has_not_answered_gets_no_stream_and_no_more_bytes_than_it_sent() {
    for key in [None, key()] {
        let mut config = keyed(key.clone());
        config.name = "n".repeat(32);
        let mut stage = Stage::new(&another_policy(), config);
        stage.add(following(|config| config.key = key), Some(address(SERVER)));
        stage.run(1.0);
        stage.assert_exact(0, 0.6);

        // All that a true follower sent, its answer to the challenge too, now claims another address.
        let victim = address(500);
        let said = Vec::from_iter(stage.sent_to(address(SERVER)).into_iter().map(Vec::from));
        for bytes in said {
            let before = stage.sent_to(victim).len();
            stage.send(Datagram { from: victim, to: address(SERVER), bytes: bytes.clone() });
            stage.run(0.05);
            assert!(stage.sent_to(victim)[before..].concat().len() <= bytes.len());
        }
        let answers = stage.sent_to(victim).len();
        stage.run(2.0);
        assert!(answers >= 3 && stage.sent_to(victim).len() == answers);
        assert_eq!(stage.publisher.followers(), 1);
    }
}

#[test]
fn an_answer_to_a_challenge_is_good_for_ten_seconds() {
    for (wait, followers) in [(9.0, 1), (11.0, 0)] {
        let mut stage = stage_with(&general(), 1, None);
        stage.fate = Box::new(move |own| {
            let is_answer = own.bytes[0] == 0xd7 && own.bytes[17..33] != [0; 16];
            Some(if is_answer { MS * (wait * 1e3) as u32 } else { MS })
        });
        stage.run(0.1);
        stage.viewers[0].is_stopped = true;
        stage.run(wait);
        assert_eq!(stage.publisher.followers(), followers);
    }
}

#[test]
fn a_listening_follower_is_invited_and_a_silent_address_gets_only_invitations() {
    let mut stage = Stage::new(&general(), sending(1));
    stage.add(following(|_| {}), None);
    [0, 500].into_iter().for_each(|index| stage.publisher.invite(address(index)));
    stage.run(2.0);
    stage.assert_exact(0, 0.2);
    let unanswered = stage.sent_to(address(500));
    assert!(unanswered.len() == 20 && unanswered.iter().all(|bytes| bytes[0] == 0xd6));
}

#[test]
fn a_policy_is_fetched_through_loss_unless_the_follower_has_it() {
    let mut stage = stage_with(&another_policy(), 2, key());
    stage.viewers[1].subscriber.set_policy(&another_policy()).unwrap();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    stage.fate = Box::new(move |_| rng.random_bool(0.9).then_some(10 * MS));
    stage.run(8.0);
    stage.fate = Box::new(|_| Some(10 * MS));
    stage.run(2.0);
    (0..2).for_each(|viewer| stage.assert_exact(viewer, 9.0));
    let fetched = |viewer: usize| stage.viewers[viewer].subscriber.counters().received.clock_bytes;
    assert!(fetched(0) > another_policy().to_json().len() as u64 && fetched(1) < 1000);
}

#[test]
fn a_new_policy_takes_over_without_a_missing_tick_or_one_beyond_the_tolerance() {
    for key in [None, key()] {
        let mut stage = stage_with(&general(), 3, key);
        stage.run(2.0);
        stage.publisher.set_policy(&another_policy()).unwrap();
        stage.run(2.0);
        let mut finer = general();
        finer.tolerance = 0.001;
        stage.publisher.set_policy(&finer).unwrap();
        stage.run(2.0);
        for (index, viewer) in stage.viewers.iter().enumerate() {
            stage.assert_exact(index, 0.2);
            assert!(stage.error(viewer.frames.last().unwrap()) <= 0.001);
        }
        finer.tolerance = -1.0;
        assert!(stage.publisher.set_policy(&finer).is_err());
        let counters = stage.publisher.counters();
        assert_eq!((counters.policy_reloads, counters.followers, counters.timeouts), (2, 3, 0));
    }
}

#[test]
fn a_stalled_follower_delays_no_other_and_catches_up_even_after_it_was_dropped() {
    for (stall, timeouts) in [(1.0, 0), (5.0, 0), (20.0, 1)] {
        let mut stage = stage_with(&general(), 2, key());
        stage.run(1.0);
        stage.viewers[1].is_stopped = true;
        stage.run(stall);
        stage.viewers[1].is_stopped = false;
        stage.run(3.0);
        stage.assert_exact(0, 0.2);
        stage.assert_exact(1, stall + 2.5);
        let counters = stage.publisher.counters();
        assert_eq!((counters.followers, counters.timeouts), (2, timeouts));
    }
}

#[test]
fn a_follower_beyond_the_limit_waits_until_another_leaves() {
    let mut config = sending(1);
    config.max_followers = 1;
    let mut stage = Stage::new(&general(), config);
    (0..2).for_each(|_| stage.add(following(|_| {}), Some(address(SERVER))));
    stage.run(2.0);
    assert!(stage.viewers[1].frames.is_empty() && stage.publisher.counters().rejected.no_room > 0);
    let mut goodbyes = VecDeque::new();
    stage.viewers[0].subscriber.leave(&mut outbox(address(0), &mut goodbyes));
    stage.viewers[0].is_stopped = true;
    goodbyes.into_iter().for_each(|datagram| stage.send(datagram));
    stage.run(2.0);
    stage.assert_exact(1, 2.6);
}

#[test]
fn memory_is_flat_while_followers_come_and_crash_and_the_policy_changes() {
    let mut stage = stage_with(&general(), 4, key());
    let mut salt = 0;
    let mut churn = |rounds| {
        for round in 0..rounds {
            // Its successor says no goodbye for it.
            salt += 1;
            let config = following(|config| (config.key, config.salt) = (key(), salt));
            stage.viewers[round % 4].subscriber =
                Subscriber::new(config, Some(address(SERVER))).unwrap();
            stage.viewers[(round + 1) % 4].is_stopped = true;
            stage.viewers[round % 4].is_stopped = false;
            if round % 8 == 0 {
                stage.publisher.set_policy(&general()).unwrap();
            }
            stage.run(2.0);
            stage.log = Vec::new();
            stage.viewers.iter_mut().for_each(|viewer| viewer.frames = Vec::new());
        }
    };
    churn(16);
    // One connection that was never freed would hold 8 kB in its seal alone.
    let grown = allocation_counter::measure(|| churn(64)).bytes_current;
    assert!(grown < 32_000, "{grown} bytes");
    assert_eq!(stage.publisher.followers(), 4);
}

#[test]
fn a_budget_holds_for_each_follower_at_the_cost_of_detail() {
    let bytes_per_second = |budget| {
        let mut config = sending(1);
        config.bytes_per_second = budget;
        config.tolerance = Some(1e-4);
        let mut stage = Stage::new(&general(), config);
        (0..2).for_each(|_| stage.add(following(|_| {}), Some(address(SERVER))));
        stage.run(10.0);
        stage.log.clear();
        stage.run(10.0);
        assert!(stage.error(stage.viewers[1].frames.last().unwrap()) <= 256.0 * 1e-4);
        stage.sent_to(address(1)).iter().map(|bytes| bytes.len() as f64 + 28.0).sum::<f64>() / 10.0
    };
    let budget = 0.8 * bytes_per_second(None);
    let spent = bytes_per_second(Some(budget));
    assert!((0.5 * budget..=1.05 * budget).contains(&spent), "{spent} of {budget}");
}

#[test]
fn at_the_end_every_follower_rests_on_the_last_position_through_loss() {
    let mut stage = stage_with(&general(), 8, None);
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    stage.fate = Box::new(move |_| rng.random_bool(0.8).then(|| MS * rng.random_range(10..40)));
    stage.run(4.0);
    stage.finish();
    stage.run(5.5);
    assert!(stage.publisher.is_done() && stage.publisher.followers() == 0);
    for viewer in &stage.viewers {
        assert!(stage.error(viewer.frames.last().unwrap()) <= TOLERANCE);
    }
    stage.run(12.0);
    assert_eq!(stage.viewers[0].subscriber.counters().timeouts, u64::from(ENTITIES));
}

#[test]
fn a_publisher_that_cannot_keep_up_still_ends_on_the_last_position() {
    let mut stage = stage_with(&general(), 2, None);
    stage.run(1.0);
    for step in 0..500 {
        if step == 200 {
            stage.finish();
        }
        // It runs at a fifth of real time.
        stage.run(0.1);
        stage.epoch += 80 * MS;
        if stage.publisher.is_done() {
            break;
        }
    }
    stage.run(1.0);
    assert!(stage.publisher.is_done() && stage.publisher.followers() == 0);
    assert!(stage.error(stage.viewers[0].frames.last().unwrap()) <= TOLERANCE);
}

#[test]
fn a_follower_joins_a_restarted_publisher_and_its_time_goes_on_rising() {
    let mut stage = stage_with(&general(), 1, key());
    stage.run(5.0);
    let mut config = keyed(key());
    config.name = "again".into();
    stage.publisher = Publisher::new(&general(), config).unwrap();
    stage.epoch = stage.now;
    stage.run(4.0);
    let frames = &stage.viewers[0].frames;
    assert!(frames.iter().map(|frame| frame.seconds).is_sorted());
    let last = frames.last().unwrap();
    assert_eq!((last.sender.as_str(), last.entities.len()), ("again", ENTITIES as usize));
}

#[test]
fn a_wrong_key_or_none_gets_no_answer() {
    let other = Some(Key::new(b"0123456789abcdeg").unwrap());
    for (ours, theirs) in [(key(), other), (key(), None), (None, key())] {
        let mut stage = Stage::new(&general(), keyed(ours));
        stage.add(following(|config| config.key = theirs), Some(address(SERVER)));
        stage.run(1.0);
        assert!(stage.sent_to(address(0)).is_empty());
        assert_eq!(stage.publisher.counters().rejected.unauthentic, 4);
    }
}

#[test]
fn damaged_and_replayed_datagrams_cause_no_crash_and_with_a_key_no_error() {
    for key in [None, key()] {
        let mut stage = stage_with(&another_policy(), 2, key.clone());
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        stage.run(1.0);
        stage.publisher.set_policy(&general()).unwrap();
        stage.run(1.0);
        let real = Vec::from_iter(stage.log.iter().map(|own| own.bytes.clone()));
        // What was sent to the publisher is replayed only once its cookies have run out.
        stage.run(10.0);
        for count in 0..6000 {
            let bytes = match count % 4 {
                0 => real.choose(&mut rng).unwrap().clone(),
                _ => damaged(&real, &mut rng),
            };
            let [from, to] = if rng.random() { [0, SERVER] } else { [SERVER, 0] }.map(address);
            stage.send(Datagram { from, to, bytes });
            stage.run(0.001 * f64::from(count % 2));
        }
        stage.assert_exact(1, 0.6);
        if key.is_some() {
            stage.assert_exact(0, 0.6);
        }
    }
}

#[test]
fn the_messages_are_laid_out_as_documented() {
    let mut config = sending(1);
    config.name = "red".into();
    let mut stage = Stage::new(&another_policy(), config);
    stage.add(following(|_| {}), None);
    stage.publisher.invite(address(0));
    stage.run(1.0);
    stage.finish();
    stage.run(3.0);
    let first = |kind: u8| &stage.log.iter().find(|own| own.bytes[0] == kind).unwrap().bytes;
    let [invite, join, challenge, fetch, piece, end, leave] =
        [0xd6, 0xd7, 0xd8, 0xd9, 0xda, 0xdb, 0xdc].map(first);
    let padded = |parts: &[&[u8]]| [parts.concat(), vec![0; 93]].concat()[..93].to_vec();
    let (nonce, edition, cookie) = (&join[1..9], &challenge[9..17], &challenge[17..41]);
    assert_eq!(*invite, padded(&[&[0xd6], edition]));
    assert_eq!(*join, padded(&[&[0xd7], nonce]));
    assert_eq!(
        (&challenge[1..9], &cookie[..8], &challenge[61..]),
        (nonce, &20_u64.to_le_bytes()[..], &b"red"[..])
    );
    assert_eq!(*fetch, padded(&[&[0xd9], nonce, cookie]));
    assert_eq!(piece[..14], [&[0xda], nonce, &[0; 4], b"{"].concat());
    assert_eq!(*end, [&[0xdb], nonce, &50_u64.to_le_bytes()].concat());
    assert_eq!(*leave, [&[0xdc], nonce].concat());
}
