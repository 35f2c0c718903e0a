//! Version 1 of both formats. These fixtures never change: a new version gets new ones.

use drgym_runtime::{Follower, Header, Policy, Predictor};

use crate::pair::{Pair, distance, plain};

pub const CONSTANT: &str = include_str!("../fixtures/v1-constant.json");
pub const TABLE: &str = include_str!("../fixtures/v1-table.json");
pub const NETWORK: &str = include_str!("../fixtures/v1-network.json");

#[test]
fn a_policy_is_the_same_after_it_is_written_and_read() {
    for policy in [CONSTANT, TABLE, NETWORK].map(|text| Policy::from_json(text).unwrap()) {
        assert_eq!(Policy::from_json(&policy.to_json()).unwrap(), policy);
    }
}

/// The ticks on which it sends, and its last choice, for an entity that moves 0.15 a tick.
fn behaviour(text: &str) -> (Vec<u32>, (f64, usize)) {
    let mut pair = Pair::new(&Policy::from_json(text).unwrap());
    let sends = |&tick: &u32| !pair.step(&[[0.15 * f64::from(tick), 0.0, 0.0]], None).is_empty();
    ((0..12).filter(sends).collect(), pair.sender.choice(pair.entities[0]).unwrap())
}

#[test]
fn the_version_1_constant_policy_sends_at_half_the_tolerance() {
    assert_eq!(behaviour(CONSTANT), (vec![0, 4], (0.5, 3)));
}

#[test]
fn the_version_1_table_sends_at_an_age_of_five_ticks() {
    assert_eq!(behaviour(TABLE), (vec![0, 5, 10], (1.0, 1)));
}

#[test]
fn the_version_1_network_sends_when_its_logit_term_turns_positive() {
    // 2 ln(error) + 1 > 0 from an error of 0.61, and the net then sends the true velocity.
    assert_eq!(behaviour(NETWORK), (vec![0, 5], (1.0, 3)));
}

/// Stream 0x1234, sequence 1, tick 301, 10 Hz, steps of 2⁻⁴, 2⁻⁷ and 2⁻¹⁰; entity 1 leaves,
/// and entity 0 is at (4, −0.5) with a velocity of (4, −0.5).
const LINEAR: [u8; 18] = [
    0x14, 0x34, 0x12, 0x01, 0x00, 0xad, 0x02, 0x0a, 0xfc, 0x33, //
    0x18, 0x01, 0x80, 0x01, 0x0f, 0x80, 0x08, 0x7f,
];
const ACK: [u8; 7] = [0x18, 0x34, 0x12, 0x01, 0x00, 0x01, 0x00];

#[test]
fn the_sender_and_the_follower_write_version_1_datagrams() {
    let policy = plain(Predictor::Linear);
    let mut config = policy.channel();
    config.stream = 0x1234;
    config.first_tick = 300;
    config.acks = true;
    let mut pair = Pair::with(&policy, config, 2, &[[0.0; 3]; 2]);
    pair.step(&[], None);
    pair.sender.remove(pair.entities[1]).unwrap();
    let datagrams = pair.send([4.0, -0.5, 0.0]);
    assert_eq!(datagrams, [LINEAR]);
    assert_eq!(pair.deliver(&datagrams), [ACK]);
}

#[test]
fn a_version_1_datagram_in_3_d_with_an_acceleration_still_decodes() {
    // 29.97 Hz, tick 5, steps of 1, ½ and ¼; entity 9 has the counts (1, 2, 3), (2, 0, −2), (0, 4, 0).
    let datagram =
        [0x13, 7, 0, 0, 0, 5, 0x92, 0xea, 0x01, 0, 0x11, 0x92, 0x01, 2, 4, 6, 4, 0, 3, 0, 8, 0];
    let header = Header::peek(&datagram).unwrap();
    assert_eq!((header.stream(), header.tick(), header.hz(), header.dims()), (7, 5, 29.97, 3));
    let mut follower = Follower::new();
    follower.receive(&datagram).unwrap();
    follower.advance(7);
    assert_eq!(follower.position(9), Some([3.0, 4.0, 1.0]));
}

#[test]
fn version_1_mirror_records_still_give_the_same_bits() {
    let mut follower = Follower::new();
    for tick in 0..6 {
        // History 3, restarting on the first; a unit of 2³; entity 0 is at (2 × tick, 0).
        let flags = if tick == 0 { 0x13 } else { 0x03 };
        follower
            .receive(&[0x10, 0, 0, tick, 0, tick, 10, 0, 0, 3, flags, tick, 3, 4 * tick, 0])
            .unwrap();
    }
    follower.advance(7);
    let shown = follower.position(0).unwrap();
    assert!(distance(shown, [14.0, 0.0, 0.0]) < 3.9, "it has learnt some of the velocity");
    // Recorded, not derived: the net's constants and arithmetic are part of the format.
    assert_eq!(shown, [11.611411452293396, 0.0, 0.0]);
}
