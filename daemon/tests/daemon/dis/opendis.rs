//! Both ways against `opendis`, an independent implementation.

use std::process::Command;

use drgym_daemon::{Publisher, State};
use drgym_runtime::{Orientation, Rule};
use serde_json::{Value, json};

use super::{exercise, publish};
use crate::network::{address, distance};

fn opendis(command: &str, argument: &Value) -> Value {
    let python =
        std::env::var_os("DRGYM_PYTHON").expect("DRGYM_PYTHON names a Python with opendis");
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/daemon/dis/peer.py");
    let output =
        Command::new(python).args([script, command, &argument.to_string()]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
#[ignore = "needs DRGYM_PYTHON"]
fn opendis_parses_our_pdus() {
    let mut network = exercise(None);
    publish(&mut network, &Rule::Dis.policy(1.0, 50.0), None, |tick, publisher: &mut Publisher| {
        let (t, turned) = (tick as f64, Orientation::from_heading(tick as f64 / 8.0));
        match tick {
            0 | 1 => {
                publisher.set(41, State::new([100.0 + 2.0 * t, -t, 7.0], Some(turned))).unwrap()
            }
            _ => assert!(publisher.remove(41)),
        }
    });
    network.run(0.05);
    let parsed = opendis("parse", &json!(Vec::from_iter(network.log.iter().map(|(_, pdu)| pdu))));
    let mut expected = json!({
        "header": [7, 3, 1, 1, 144], "seconds": 3599.02, "absolute": 0, "id": [10, 20, 42],
        "type": [1, 2, 225, 1, 3], "marking": "42", "appearance": 0, "algorithm": 3,
        "position": [102.0, -1.0, 7.0], "velocity": [100.0, -50.0, 0.0],
        "angles": [0.125, 0.0, 0.0], "angular_velocity": [0.0, 0.0, 6.25],
    });
    assert_eq!(parsed[1], expected);
    (expected["appearance"], expected["seconds"]) = (json!(1 << 23), json!(3599.04));
    assert_eq!(parsed[2], expected);
}

#[test]
#[ignore = "needs DRGYM_PYTHON"]
fn we_follow_the_pdus_of_opendis() {
    let pdu: Vec<u8> = serde_json::from_value(opendis("write", &json!(3))).unwrap();
    let mut network = exercise(None);
    network.inject(address(0), &pdu);
    network.run(2.01);
    let frame = network.frames.last().unwrap();
    let (id, shown) = frame.entities[0];
    assert_eq!((frame.seconds, frame.sender.as_str(), id), (2.0, "17:23", 5));
    assert!(distance(shown.position, [1000.0 + 20.0, 2000.0 - 4.0, 3000.0 - 16.0]) < 1e-9);
    assert!(
        shown.orientation.unwrap().radians_to(Orientation::from_heading(0.5 + 2.0 * 0.25)) < 1e-9
    );
}
