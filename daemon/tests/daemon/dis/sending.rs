//! What our PDUs say besides the position.

use drgym_daemon::dis::Origin;
use drgym_daemon::{Publisher, State};
use drgym_runtime::{Orientation, Policy, Rule};

use super::{exercise, publish, simulation};
use crate::network::{at, distance, linear, sending};

/// Where the nose and the roof point, in east, north and up, after `state` has been sent for 6 s.
fn nose_and_roof(policy: &Policy, state: fn(f64) -> State) -> [[f64; 3]; 2] {
    let origin = Origin::new(48.0, 11.0, 500.0).ok();
    let mut network = exercise(origin);
    publish(&mut network, policy, origin, move |tick, publisher: &mut Publisher| {
        publisher.set(0, state(tick as f64 / 50.0)).unwrap();
    });
    network.run(6.0);
    let facing = network.frames.last().unwrap().entities[0].1.orientation.unwrap();
    [facing.rotate([1.0, 0.0, 0.0]), facing.rotate([0.0, 0.0, 1.0])]
}

#[test]
fn without_an_orientation_an_entity_faces_its_way_and_stays_so_when_it_stops() {
    for policy in [linear(), Rule::Hold.policy(1.0, 50.0)] {
        let [nose, roof] = nose_and_roof(&policy, |t| at(-75.0 * t.min(2.0), 100.0 * t.min(2.0)));
        assert!(distance(nose, [-0.6, 0.8, 0.0]) < 1e-3 && distance(roof, [0.0, 0.0, 1.0]) < 1e-3);
    }
    let climb = |t| State::new([0.0, -100.0 * t, 75.0 * t], None);
    let [nose, roof] = nose_and_roof(&linear(), climb);
    assert!(distance(nose, [0.0, -0.8, 0.6]) < 1e-3 && distance(roof, [0.0, 0.6, 0.8]) < 1e-3);
}

#[test]
fn a_heading_is_sent_even_without_an_orientation_tolerance() {
    let reversing =
        |t| State::new([0.0, -50.0 * t, 0.0], Some(Orientation::from_heading(90_f64.to_radians())));
    assert!(distance(nose_and_roof(&linear(), reversing)[0], [0.0, 1.0, 0.0]) < 1e-6);
}

#[test]
fn pdus_carry_the_force_and_the_name_and_the_end_deactivates_each_entity_where_it_rests() {
    let (mut config, mut simulation) = (sending(1), simulation());
    simulation.force = 2;
    config.dis = Some(simulation);
    let mut publisher = Publisher::new(&linear(), config).unwrap();
    publisher.set_name(0, "Jäger of the north");
    let mut pdus = Vec::new();
    for x in [0.0, 0.5] {
        (0..2).for_each(|id| publisher.set(id, at(x, 0.0)).unwrap());
        publisher.tick(|pdu| pdus.push(pdu.to_vec()));
    }
    publisher.finish();
    while !publisher.is_done() {
        publisher.tick(|pdu| pdus.push(pdu.to_vec()));
    }
    for (number, marking) in [(1, b"J?ger of th"), (2, b"2\0\0\0\0\0\0\0\0\0\0")] {
        let own = Vec::from_iter(pdus.iter().filter(|pdu| pdu[17] == number));
        assert!(own.iter().all(|pdu| pdu[18] == 2 && pdu[129..140] == *marking));
        let x = |pdu: &[u8]| f64::from_be_bytes(pdu[48..56].try_into().unwrap());
        let said = Vec::from_iter(own.iter().map(|pdu| (x(pdu), pdu[85] == 0x80)));
        assert_eq!(said, [&[(0.0, false), (0.5, false)][..], &[(0.5, true); 9]].concat());
    }
}
