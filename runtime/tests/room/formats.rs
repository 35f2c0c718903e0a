//! The stored policy and packets of each released version still mean what they did.

use drgym_runtime::room::{Client, ClientConfig, RoomPolicy};
use drgym_runtime::{Error, Policy};

use crate::rig::{distance, facing, general, path};

pub const POLICY_V1: &str = include_str!("../fixtures/room-v1.json");
/// A packet a line, in hexadecimal: eight entities on `path`, over a link that lost some packets.
const WIRE_V2: &str = include_str!("../fixtures/wire-v2.txt");

#[test]
fn packets_of_wire_version_2_decode_to_the_movement_that_they_were_made_from() {
    let policy = RoomPolicy::from_json(POLICY_V1).unwrap();
    let mut config = ClientConfig::default();
    config.history_ms = 10_000.0;
    let mut client = Client::new(&policy, config).unwrap();
    for line in WIRE_V2.lines() {
        let byte = |at| u8::from_str_radix(&line[at..at + 2], 16).unwrap();
        client.receive(&(0..line.len()).step_by(2).map(byte).collect::<Vec<_>>(), 0.0).unwrap();
    }
    assert!(client.is_in_step());
    for (id, tick) in (0..8).flat_map(|id| (0..180).map(move |tick| (id, f64::from(tick)))) {
        let pose = client.pose_at(id, tick).unwrap();
        assert!(distance(pose.position, path(id, tick)) <= policy.tolerance);
        let degrees = pose.orientation.unwrap().radians_to(facing(id, tick)).to_degrees();
        assert!(degrees <= policy.orientation_tolerance.unwrap());
    }
}

#[test]
fn a_policy_reads_back_as_it_was_written() {
    for policy in [general(), RoomPolicy::from_json(POLICY_V1).unwrap()] {
        assert_eq!(RoomPolicy::from_json(&policy.to_json()).unwrap(), policy);
    }
}

#[test]
fn a_newer_or_damaged_policy_or_one_of_the_other_kind_is_refused_by_name() {
    let problem = |text: &str| RoomPolicy::from_json(text).unwrap_err().to_string();
    assert!(problem(&POLICY_V1.replace("\"version\": 1", "\"version\": 2")).contains("upgrade"));
    assert!(problem(&POLICY_V1[..POLICY_V1.len() / 2]).contains("damaged"));
    assert!(problem(&POLICY_V1.replacen("\"biases\": [", "\"biases\": [0,", 9)).contains("bias"));
    assert!(problem(include_str!("../fixtures/v1-constant.json")).contains("not a room policy"));
    assert!(matches!(Policy::from_json(POLICY_V1), Err(Error::PolicyFile(_))));
}
