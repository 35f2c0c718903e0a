use std::collections::BTreeSet;

use drgym_link::{Direction, Link};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::probe::{MS, assert_near, every, mean, mean_delay, model, shipped_configs, transit};

/// Whether a datagram sent now arrives at once.
fn gets_through(link: &mut Link, direction: Direction, tick: u64) -> bool {
    let mut arrived = false;
    link.send(direction, tick * 10 * MS, tick, b"");
    link.deliver(direction, tick * 10 * MS, |_| arrived = true);
    arrived
}

#[test]
fn an_ideal_link_delivers_at_once_in_order_and_only_in_that_direction() {
    let mut link = model("").link(0);
    let datagrams: [&[u8]; 3] = [b"first", b"", b"third"];
    datagrams.iter().for_each(|bytes| link.send(Direction::Forward, 5, 0, bytes));
    let mut received = Vec::new();
    link.deliver(Direction::Reverse, 5, |_| panic!("nothing was sent this way"));
    link.deliver(Direction::Forward, 5, |bytes| received.push(bytes.to_vec()));
    assert_eq!(received, datagrams);
}

#[test]
fn losses_are_independent_between_ticks_datagrams_directions_and_seeds() {
    let model = model("loss = 0.3");
    let (mut link, mut next_seed) = (model.link(0), model.link(1));
    let mut rows = Vec::new();
    for tick in 0..100_000 {
        rows.push([
            gets_through(&mut link, Direction::Forward, tick),
            gets_through(&mut link, Direction::Forward, tick),
            gets_through(&mut link, Direction::Reverse, tick),
            gets_through(&mut next_seed, Direction::Forward, tick),
            rows.last().is_some_and(|row: &[bool; 5]| row[0]),
        ]);
    }
    for a in 0..5 {
        for b in 0..=a {
            let both_lost = mean(rows.iter().map(|row| f64::from(!row[a] && !row[b])));
            assert_near(both_lost, if a == b { 0.3 } else { 0.09 }, 0.04);
        }
    }
}

#[test]
fn jitter_is_uniform_above_the_fixed_delay() {
    let mut link = model("delay_ms = 30\njitter_ms = 40").link(1);
    let arrivals = transit(&mut link, &every(10, 20_000), MS / 10, 70);
    assert_eq!(arrivals.len(), 20_000);
    assert!(arrivals.iter().all(|arrival| (30.0..=70.0).contains(&arrival.delay_ms)));
    assert_near(mean_delay(&arrivals), 50.0, 0.01);
    let variance = mean(arrivals.iter().map(|arrival| (arrival.delay_ms - 50.0).powi(2)));
    assert_near(variance, 40.0 * 40.0 / 12.0, 0.03);
}

#[test]
fn a_datagram_that_is_held_back_is_overtaken() {
    let mut link = model("reorder = 0.2\nreorder_ms = 15").link(2);
    let arrivals = transit(&mut link, &every(10, 50_000), 5 * MS, 15);
    let swaps = mean(arrivals.windows(2).map(|pair| f64::from(pair[0].index > pair[1].index)));
    assert_near(swaps, 0.2 * 0.8, 0.04);
}

#[test]
fn a_duplicate_is_one_more_copy_of_a_datagram_that_was_not_lost() {
    let mut link = model("duplicate = 0.25\nloss = 0.2").link(3);
    let arrivals = transit(&mut link, &every(1, 50_000), MS, 0);
    let distinct = BTreeSet::from_iter(arrivals.iter().map(|arrival| arrival.index)).len();
    assert_near((arrivals.len() - distinct) as f64, 50_000.0 * 0.8 * 0.25, 0.04);
}

#[test]
fn bursts_have_the_share_and_memory_of_their_markov_chain() {
    let mut link = model("burst = { good_ms = 160, bad_ms = 40 }").link(4);
    let lost =
        Vec::from_iter((0..400_000).map(|tick| !gets_through(&mut link, Direction::Forward, tick)));
    assert_near(mean(lost.iter().map(|&lost| f64::from(lost))), 0.2, 0.03);
    let after_loss = lost.windows(2).filter(|pair| pair[0]).map(|pair| f64::from(pair[1]));
    let still_bad = 0.2 + 0.8 * (-10.0 * (1.0 / 160.0 + 1.0 / 40.0_f64)).exp();
    assert_near(mean(after_loss), still_bad, 0.01);
}

#[test]
fn bursts_start_in_their_steady_state_and_add_to_independent_loss() {
    let model = model("loss = 0.1\nburst = { good_ms = 300, bad_ms = 100, loss = 0.8 }");
    let first = (0..20_000).map(|seed| gets_through(&mut model.link(seed), Direction::Reverse, 0));
    assert_near(mean(first.map(f64::from)), 0.9 * (1.0 - 0.25 * 0.8), 0.02);
}

#[test]
fn a_narrow_link_sends_at_its_rate_and_drops_what_does_not_fit() {
    // With overhead a datagram is 36 bytes: 10 ms to send, and three fit.
    let model = model("bandwidth = { bytes_per_second = 3600, queue_bytes = 110 }");
    let arrivals = transit(&mut model.link(0), &[0, 0, 0, 0, 15 * MS], MS, 100);
    let delays = Vec::from_iter(arrivals.iter().map(|arrival| (arrival.index, arrival.delay_ms)));
    assert_eq!(delays, [(0, 10.0), (1, 20.0), (2, 30.0), (4, 25.0)]);
    assert_near(
        transit(&mut model.link(0), &every(1, 10_000), MS, 100).len() as f64,
        1000.0,
        0.005,
    );
}

#[test]
fn each_episode_draws_one_alternative_and_one_value_from_each_range() {
    let model = model("alternatives = [{ loss = 1 }, { vary = { delay_ms = [10, 30] } }]");
    let mut delays = Vec::new();
    for seed in 0..4000 {
        match transit(&mut model.link(seed), &every(5, 2), MS / 10, 30)[..] {
            [] => {}
            [first, second] if first.delay_ms == second.delay_ms => delays.push(first.delay_ms),
            ref arrivals => panic!("the link changed within an episode: {arrivals:?}"),
        }
    }
    assert_near(delays.len() as f64, 2000.0, 0.06);
    assert_near(mean(delays.iter().map(|&delay| f64::from(delay < 15.0))), 0.25, 0.15);
    assert_near(mean(delays), 20.0, 0.03);
}

#[test]
fn a_reset_link_behaves_like_a_new_one() {
    for (name, config) in shipped_configs() {
        let model = config.build().unwrap();
        let mut used = model.link(99);
        for seed in 0..8 {
            // No lingering, so that each reset finds datagrams under way.
            used.reset(seed);
            let run = |link: &mut Link| transit(link, &every(16, 60), MS, 0);
            assert_eq!(run(&mut used), run(&mut model.link(seed)), "{name}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_fate_of_a_tick_does_not_depend_on_what_else_was_sent(
        seed: u64,
        counts in prop::collection::vec(0..3usize, 200),
    ) {
        let model = model(
            "loss = 0.2\njitter_ms = 80\nreorder = 0.1\nduplicate = 0.1\n\
             burst = { good_ms = 200, bad_ms = 50, loss = 0.7 }",
        );
        let arrivals = |count: &dyn Fn(usize) -> usize| {
            let (mut link, mut arrivals) = (model.link(seed), Vec::new());
            for tick in 0..200 {
                let now = tick as u64 * 10 * MS;
                for index in 0..count(tick) {
                    link.send(Direction::Forward, now, tick as u64, &[tick as u8, index as u8]);
                }
                link.deliver(Direction::Forward, now, |bytes| arrivals.push((tick, bytes.to_vec())));
            }
            arrivals
        };
        let mut expected = arrivals(&|_| 2);
        expected.retain(|(_, bytes)| usize::from(bytes[1]) < counts[usize::from(bytes[0])]);
        prop_assert_eq!(arrivals(&|tick| counts[tick]), expected);
    }
}
