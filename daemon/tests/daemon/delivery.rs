//! One sender and one follower, in virtual time.

use std::time::Duration;

use drgym_daemon::{Publisher, PublisherConfig};
use drgym_motion::{Synthetic, Trace};
use drgym_runtime::{Header, Orientation, Policy, Rule};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::network::*;
use crate::prediction::{learned, predict, rmse_ratio, updates_among};

fn network_playing(policy: &Policy, trace: &Trace, keyed: bool) -> Network {
    let mut config = sending(1);
    config.hz = trace.hz();
    config.dims = trace.dims();
    config.oriented = trace.orientations().is_some();
    config.key = key().filter(|_| keyed);
    let mut network = Network::new(following(|follower| follower.key = config.key.clone()));
    network.start(policy, config, playing(trace.clone()));
    network
}

fn rows(network: &Network) -> Vec<(f64, [f64; 3])> {
    network
        .frames
        .iter()
        .flat_map(|frame| Some((frame.seconds, frame.entities.first()?.1.position)))
        .collect()
}

#[test]
fn the_updates_and_what_is_shown_are_exactly_the_gyms_with_or_without_a_key() {
    for (kind, keyed) in Synthetic::ALL.into_iter().zip([false, true, false, true]) {
        let trace = kind.generate(1, 600, 2);
        let policy = learned(kind.tolerance(), trace.hz());
        let (predicted, mut network) =
            (predict(&policy, &trace, 0.0), network_playing(&policy, &trace, keyed));
        network.run(600.0 / trace.hz() + 1.0);

        assert_eq!(updates_among(&network.sent(Way::Out), &trace), predicted.updates);
        assert_eq!(Vec::from_iter(rows(&network)[..600].iter().map(|row| row.1)), predicted.shown);
        let sent = network.nodes[0].publisher.counters().sent;
        assert_eq!(
            sent.update_bytes,
            predicted.updates.iter().map(|update| u64::from(update.1)).sum::<u64>()
        );
        assert_eq!(sent.authentication_bytes, if keyed { 33 * sent.datagrams } else { 0 });
        let on_the_wire: u64 =
            network.sent(Way::Out).iter().map(|bytes| bytes.len() as u64 + 28).sum();
        assert_eq!(
            sent.update_bytes + sent.final_bytes + sent.clock_bytes + sent.authentication_bytes,
            on_the_wire
        );
    }
}

#[test]
fn with_100_ms_each_way_and_jittery_pings_the_rmse_is_the_gyms_at_that_delay() {
    for kind in Synthetic::ALL {
        let trace = kind.generate(2, 1500, 2);
        let policy = learned(kind.tolerance(), trace.hz());
        let (mut network, mut rng) =
            (network_playing(&policy, &trace, false), ChaCha8Rng::seed_from_u64(0));
        // A third of the pings queue for up to 300 ms, which only the filter can undo.
        network.fate = Box::new(move |way, _| {
            let queues = way == Way::Back && rng.random_bool(0.3);
            Some(MS * (100 + if queues { rng.random_range(0..300) } else { 0 }))
        });
        network.run(1500.0 / trace.hz() + 1.0);
        let ratio = rmse_ratio(&rows(&network), &trace, &predict(&policy, &trace, 100.0));
        assert!((ratio - 1.0).abs() < 0.05, "{kind}: {ratio}");
    }
}

#[test]
fn through_20_percent_loss_and_reordering_it_ends_within_a_step_of_the_last_position() {
    for seed in 0..100 {
        let trace = Synthetic::Walker.generate(seed, 90, 3);
        let mut network = network_playing(&learned(0.25, trace.hz()), &trace, seed % 2 == 0);
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        network.fate =
            Box::new(move |_, _| rng.random_bool(0.8).then(|| MS * rng.random_range(0..120)));
        network.run(90.0 / trace.hz() + 5.0);
        assert!(network.nodes[0].publisher.is_done());
        let off = distance(rows(&network).last().unwrap().1, trace.positions()[89]);
        assert!(off <= 0.25 / 16.0, "seed {seed}: {off}");
    }
}

#[test]
fn the_last_update_is_repeated_until_it_is_acknowledged_or_ten_tries_have_gone() {
    for (acks_lost, delay_ms, tries) in [(0, 0, 1), (3, 0, 4), (99, 0, 10), (0, 200, 1)] {
        let trace = Synthetic::Walker.generate(1, 60, 2);
        let (mut network, mut acks) = (network_playing(&linear(), &trace, false), 0);
        network.fate = Box::new(move |_, bytes| {
            acks += usize::from(bytes[0] == 0x18);
            (bytes[0] != 0x18 || acks > acks_lost).then_some(MS * delay_ms)
        });
        network.run(6.0);
        let is_final =
            |bytes: &&Vec<u8>| Header::peek(bytes).is_ok_and(|header| header.tick() >= 60);
        assert_eq!(network.sent(Way::Out).iter().filter(is_final).count(), tries);
        assert!(network.nodes[0].publisher.is_done());
    }
}

#[test]
fn without_a_way_back_it_is_shown_by_when_updates_arrive() {
    let mut network = Network::new(following(|_| {}));
    network.fate = Box::new(|way, _| (way == Way::Out).then_some(40 * MS));
    network.start(&linear(), sending(1), |tick, publisher: &mut Publisher| {
        publisher.set(0, at(tick as f64, 0.0)).unwrap()
    });
    network.run(2.0);
    assert_eq!(network.glance(), [("", 0, 98.0)], "40 ms behind tick 100");
}

#[test]
fn frames_at_another_rate_fall_between_ticks() {
    let mut network = Network::new(following(|config| config.hz = Some(200.0)));
    network.start(&linear(), sending(1), |tick, publisher: &mut Publisher| {
        publisher.set(0, at(tick as f64, 0.0)).unwrap()
    });
    network.run(1.0);
    assert_eq!(network.glance(), [50.0, 50.25, 50.5, 50.75].map(|x| ("", 0, x)));
}

#[test]
fn a_follower_that_stalls_skips_ticks_and_counts_them() {
    let mut network = Network::new(following(|_| {}));
    network.start(&linear(), sending(1), resting(1.0));
    network.run(1.0);
    network.now += Duration::from_secs(2);
    assert_eq!(network.glance().len(), 1);
    assert_eq!(network.follower.counters().skipped_ticks, 100);
}

#[test]
fn a_jump_of_the_senders_clock_is_followed_by_the_next_ping_and_time_never_falls() {
    for jump in [5.0_f64, -4.0] {
        let mut network = Network::new(following(|_| {}));
        // The first samples are the quickest, so the filter alone would keep to them.
        network.start(&linear(), sending(1), circling(1));
        network.run(8.0);
        network.fate = Box::new(|_, _| Some(MS));
        let epoch = &mut network.nodes[0].epoch;
        *epoch = Duration::from_secs_f64(epoch.as_secs_f64() - jump);
        network.run(4.5);
        let last = network.frames.last().unwrap();
        let (sin, cos) = (12.48 + jump).sin_cos();
        assert!(distance(last.entities[0].1.position, [50.0 * cos, 50.0 * sin, 0.0]) < 1.001);
        assert!((last.seconds - (12.5 + jump.max(0.0))).abs() < 0.05, "{}", last.seconds);
        assert!(network.frames.is_sorted_by(|a, b| a.seconds < b.seconds));
    }
}

#[test]
fn a_new_policy_takes_over_without_a_gap_and_a_bad_one_leaves_the_old() {
    let mut network = Network::new(following(|_| {}));
    network.start(&linear(), sending(1), circling(1));
    let mut updates_under = |policy: &Policy| {
        let outcome = network.nodes[0].publisher.set_policy(policy);
        let before = network.follower.counters().updates;
        network.run(2.0);
        (outcome.is_ok(), network.follower.counters().updates - before)
    };
    // It moves 1 a tick, so holding it within 4.5 takes an update every fifth.
    assert_eq!(updates_under(&Rule::Hold.policy(100.0, 50.0)), (true, 1));
    assert_eq!(updates_under(&Rule::Hold.policy(4.5, 50.0)), (true, 20));
    assert_eq!(updates_under(&Rule::Hold.policy(-1.0, 50.0)), (false, 20));
    assert_eq!(updates_under(&Rule::Dis.policy(1.0, 50.0)), (false, 20), "there is no orientation");
    let counters = network.follower.counters();
    assert_eq!((counters.restarts, counters.lost_datagrams, counters.stale_updates), (0, 0, 0));
    assert_eq!(rows(&network).len(), 400);
}

#[test]
fn a_budget_holds_for_all_that_the_updates_put_on_the_wire() {
    let dis = |config: &mut PublisherConfig| config.dis = Some(crate::dis::simulation());
    let changes: [&dyn Fn(&mut PublisherConfig); 5] = [
        &|_| {},
        &|config| config.key = key(),
        &|config| config.checksum = true,
        &|config| config.ipv6 = true,
        &dis,
    ];
    for change in changes {
        let (mut config, mut script) = (sending(1), circling(500));
        config.bytes_per_second = Some(9000.0);
        change(&mut config);
        let headers = if config.ipv6 { 48 } else { 28 };
        let mut publisher = Publisher::new(&linear(), config).unwrap();
        let bytes = Vec::from_iter((0..200).map(|tick| {
            let mut bytes = 0;
            script(tick, &mut publisher);
            publisher.tick(|datagram| bytes += datagram.len() + headers);
            bytes
        }));
        assert!(
            bytes.windows(50).all(|second| (8000..=9000).contains(&second.iter().sum::<usize>()))
        );
    }
}

#[test]
fn orientation_is_shown_within_its_tolerance_and_comes_to_rest() {
    let truth = |tick: usize| {
        Orientation::from_rotation_vector([0.3, (tick as f64 / 9.0).sin(), tick as f64 / 15.0])
    };
    let trace = Synthetic::Walker.generate(1, 200, 3);
    let trace =
        trace.with_orientations((0..200).map(|tick| truth(tick).quaternion()).collect()).unwrap();
    let mut network = network_playing(&Rule::Dis.policy(1.0, trace.hz()), &trace, false);
    network.run(300.0 / trace.hz());
    for (tick, frame) in network.frames.iter().enumerate() {
        let off =
            frame.entities[0].1.orientation.unwrap().radians_to(truth(tick.min(199))).to_degrees();
        assert!(off <= if tick < 200 { 3.0 } else { 3.0 / 16.0 }, "tick {tick}: {off}°");
    }
    assert_eq!(network.frames.len(), 300);
}

#[test]
fn over_ipv6_both_ends_count_48_bytes_of_headers_and_a_budget_allows_for_them() {
    let mut config = sending(1);
    config.ipv6 = true;
    config.bytes_per_second = Some(500.0);
    let mut network = Network::new(following(|_| {}));
    network.start(&Rule::Hold.policy(0.1, 50.0), config, circling(1));
    network.nodes[0].address = "[::1]:5000".parse().unwrap();
    network.run(10.0);
    let updates = network.sent(Way::Out).into_iter().filter(|bytes| Header::peek(bytes).is_ok());
    let on_the_wire: u64 = updates.map(|bytes| bytes.len() as u64 + 48).sum();
    assert!((4000..=5000).contains(&on_the_wire), "{on_the_wire}");
    assert_eq!(network.nodes[0].publisher.counters().sent.update_bytes, on_the_wire);
    assert_eq!(network.follower.counters().received.update_bytes, on_the_wire);
}
