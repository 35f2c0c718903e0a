//! Packets that are damaged, cut, replayed or foreign, and the limits on what one can ask for.

use drgym_runtime::Error;
use drgym_runtime::room::{Client, ClientConfig, ConnectionConfig, Transport};

use crate::rig::{Rig, TOLERANCE, general};

/// The packet with each bit flipped, and cut to each length.
fn damaged(packet: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let flipped = (0..8 * packet.len()).map(|bit| {
        let mut copy = packet.to_vec();
        copy[bit / 8] ^= 1 << (bit % 8);
        copy
    });
    flipped.chain((0..packet.len()).map(|length| packet[..length].to_vec()))
}

#[test]
fn a_damaged_cut_foreign_or_replayed_packet_spoils_no_good_one() {
    let mut rig = Rig::new(&general(), Transport::Unreliable, 5, 0);
    let mut stranger = Rig::with(&general(), ConnectionConfig::new(9, Transport::Unreliable), 5, 0);
    rig.run(300);
    stranger.run(300);

    let mut client = Client::new(&general(), ClientConfig::default()).unwrap();
    for (index, packet) in rig.sent.iter().enumerate() {
        let foreign = stranger.sent.iter().filter(|_| index > 0).cloned();
        for bad in damaged(packet).chain(foreign) {
            assert!(matches!(client.receive(&bad, 0.0), Err(Error::Datagram(_))), "{index}");
        }
        client.receive(packet, 0.0).unwrap();
        for replayed in &rig.sent[..=index] {
            assert!(matches!(client.receive(replayed, 0.0), Ok(()) | Err(Error::Datagram(_))));
        }
        assert!(client.is_in_step());
    }
    client.advance_to_tick(rig.client.drawn_tick().unwrap());
    assert_eq!(client.poses().count(), 5);
    assert!(client.poses().eq(rig.client.poses()));
}

#[test]
fn a_damaged_or_replayed_acknowledgement_costs_no_keyframe() {
    let mut rig = Rig::new(&general(), Transport::Unreliable, 5, 1);
    let mut acks = Vec::new();
    for _ in 0..40 {
        rig.run(5);
        let packet = rig.sent.last().unwrap().clone();
        rig.client.receive(&packet, rig.now()).unwrap();
        let ack = rig.client.poll_transmit().unwrap().to_vec();
        assert!(damaged(&ack).all(|bad| rig.server.receive(rig.id, &bad).is_err()));
        acks.push(ack);
        acks.iter().for_each(|ack| rig.server.receive(rig.id, ack).unwrap());
    }
    assert_eq!(rig.server.stats(rig.id).unwrap().keyframes, 1);
    assert!(rig.error() <= TOLERANCE);
}

#[test]
fn a_client_holds_no_more_entities_than_its_limit() {
    let mut rig = Rig::new(&general(), Transport::Reliable, 11, 0);
    rig.run(4);
    for (limit, fits) in [(11, true), (10, false)] {
        let mut config = ClientConfig::default();
        config.max_entities = limit;
        let result = Client::new(&general(), config).unwrap().receive(&rig.sent[0], 0.0);
        assert_eq!(result.is_ok(), fits);
        assert!(fits || result.unwrap_err().to_string().contains("max_entities"));
    }
}

#[test]
fn a_position_that_cannot_be_sent_is_refused() {
    let mut rig = Rig::new(&general(), Transport::Reliable, 1, 0);
    for bad in [&[f64::NAN, 0.0, 0.0][..], &[0.0, f64::INFINITY, 0.0], &[1e30; 3], &[0.0; 2]] {
        assert!(rig.server.set_position(0, bad).is_err() && rig.server.spawn(1, bad).is_err());
    }
    assert!(rig.server.spawn(0, &[0.0; 3]).is_err() && rig.server.despawn(1).is_err());
    rig.run(20);
    assert!(rig.error() <= TOLERANCE);
}
