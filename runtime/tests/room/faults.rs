//! Loss, bursts, reordering, duplicates and outages.

use drgym_runtime::Error;
use drgym_runtime::room::training::{Weights, predictors};
use drgym_runtime::room::{Client, ClientConfig, ConnectionConfig, Transport};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::rig::{BUFFER_TICKS, HZ, Rig, TOLERANCE, Way, distance, general, path};

#[test]
fn a_client_is_right_again_once_loss_reordering_and_duplicates_end() {
    for seed in 0..40 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut policy = general();
        policy.orientation_tolerance = Some(3.0).filter(|_| seed % 2 == 0);
        let mut config = ConnectionConfig::new(seed as u16, Transport::Unreliable);
        config.mtu = if seed % 3 == 0 { 64 } else { 1200 };
        let mut rig = Rig::with(&policy, config, 20, 2);
        let loss = rng.random_range(0.0..0.5);
        let mut is_bursting = false;
        for _ in 0..400 {
            is_bursting = rng.random_bool(if is_bursting { 0.9 } else { 0.02 });
            rig.step(|_| {
                let is_lost = is_bursting || rng.random_bool(loss);
                let copies = if is_lost { 0 } else { rng.random_range(1..=2) };
                (0..copies).map(|_| rng.random_range(0..3u64).pow(3)).collect()
            });
        }
        rig.run(90);
        for _ in 0..60 {
            rig.run(1);
            assert!(rig.client.is_in_step() && rig.error() <= TOLERANCE, "seed {seed}");
        }
    }
}

#[test]
fn after_an_outage_a_client_is_right_within_two_round_trips_and_a_packet_interval() {
    let interval = BUFFER_TICKS + 1;
    for delay in [1, 2, 5] {
        for outage in [1, 4, 9, 30, 59, 61, 64, 200, 1500] {
            for (start, is_one_way) in (100..104).flat_map(|start| [(start, false), (start, true)])
            {
                let mut rig = Rig::new(&general(), Transport::Unreliable, 20, delay);
                rig.run(start);
                for _ in 0..outage {
                    rig.step(|way| if is_one_way && way == Way::Up { vec![0] } else { vec![] });
                }
                rig.run(2 * (2 * delay) + interval);
                for later in 0..20 {
                    rig.run(1);
                    let error = rig.error();
                    assert!(error <= TOLERANCE, "{delay}, {outage}, {start}, {later}: {error}");
                }
            }
        }
    }
}

#[test]
fn a_client_that_has_missed_a_packet_says_so() {
    let mut rig = Rig::new(&general(), Transport::Unreliable, 20, 10);
    rig.run(200);
    assert!(rig.client.is_in_step());
    (0..5).for_each(|_| rig.step(|_| vec![]));
    rig.run(15);
    assert!(!rig.client.is_in_step());
    rig.run(40);
    assert!(rig.client.is_in_step() && rig.client.starved() > 0);
    assert_eq!(rig.server.stats(rig.id).unwrap().starved, rig.client.starved());
}

#[test]
fn a_client_with_other_nets_is_told_so() {
    let mut rig = Rig::new(&general(), Transport::Reliable, 3, 0);
    rig.run(10);
    let mut other = general();
    predictors(&mut other)[0].nets = Weights::blank();
    predictors(&mut other)[0].nets.code[0].biases[0] = 1;
    let mut client = Client::new(&other, ClientConfig::default()).unwrap();
    assert!(matches!(client.receive(&rig.sent[0], 0.0), Err(Error::OtherPolicy)));
    assert!(!client.is_in_step());
}

#[test]
fn a_starved_client_extrapolates_for_a_while_then_stands_and_glides_back() {
    let mut rig = Rig::new(&general(), Transport::Unreliable, 1, 1);
    rig.run(100);
    let mut drawn = Vec::new();
    for tick in 0..100 {
        rig.step(|_| if tick < 50 { vec![] } else { vec![0] });
        // Four frames to a tick.
        let whole = rig.client.drawn_tick().unwrap();
        for frame in 0..4 {
            rig.client.advance_to_tick(whole + f64::from(frame) / 4.0);
            drawn.push(rig.client.pose(0).unwrap().position);
        }
    }
    let steps: Vec<f64> = drawn.windows(2).map(|pair| distance(pair[0], pair[1])).collect();
    assert!(steps[4 * 10] > 0.0, "it goes on at first");
    assert!(steps[4 * 45..4 * 50].iter().all(|&step| step == 0.0), "and then it stands");

    let behind = distance(drawn[4 * 50], path(0, 146.0));
    let frames_of_a_glide = ClientConfig::default().blend_ms / 1000.0 * HZ * 4.0;
    let longest = steps.iter().copied().fold(0.0, f64::max);
    assert!(behind > 2.0 && longest < 2.0 * behind / frames_of_a_glide, "{longest} of {behind}");
    assert!(distance(drawn[4 * 99], path(0, 195.0)) <= TOLERANCE);
}
