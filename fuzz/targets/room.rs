//! Both ends of a room take packets that are whole by their CRC, but wrong inside.

#![no_main]

use std::sync::LazyLock;

use crc::{CRC_24_BLE, Crc};
use drgym_fuzz::{assert_finite, datagrams};
use drgym_runtime::room::{
    Client, ClientConfig, ClientId, ConnectionConfig, RoomPolicy, Server, Transport,
};
use drgym_runtime::{Error, Orientation};

const HZ: f64 = 30.0;
const ENTITIES: u32 = 3;
const ENTITY_LIMIT: usize = 8;
const MAX_TICKS: usize = 48;

// The bits of the byte that comes before each edit.
const EDITS_ACK: u8 = 1;
const LOSES_PACKET: u8 = 2;

static POLICY: LazyLock<RoomPolicy> = LazyLock::new(|| RoomPolicy::general(0.1, HZ));

/// Flips bits of a packet, and mends its CRC. An edit is an offset, and the bits to flip from there.
fn edited(packet: &[u8], edit: &[u8]) -> Vec<u8> {
    static CRC: Crc<u32> = Crc::<u32>::new(&CRC_24_BLE);
    /// The CRC also covers the stream and the packet's number, which do not travel.
    const UNSENT_BYTES: usize = 10;
    const CRC_BYTES: usize = 3;

    let Some((&offset, bits)) = edit.split_first() else { return packet.to_vec() };
    let body = packet.len() - CRC_BYTES;
    let zeros = vec![0; body + UNSENT_BYTES];
    let mut flips = zeros.clone();
    for (flip, bits) in flips[usize::from(offset) % body..body].iter_mut().zip(bits) {
        *flip = *bits;
    }
    // A CRC is affine, so how it changes depends on the flips alone.
    let change = CRC.checksum(&flips) ^ CRC.checksum(&zeros);
    flips[body..][..CRC_BYTES].copy_from_slice(&change.to_le_bytes()[..CRC_BYTES]);
    packet.iter().zip(flips).map(|(byte, flip)| byte ^ flip).collect()
}

fn room() -> (Server, ClientId, Client) {
    let mut config = POLICY.server(3);
    config.orientation_tolerance = Some(5.0);
    let mut server = Server::new(&POLICY, &config).unwrap();
    (0..ENTITIES).for_each(|id| server.spawn(id, &[0.0; 3]).unwrap());
    let connection = server.connect(ConnectionConfig::new(7, Transport::Unreliable)).unwrap();
    let mut config = ClientConfig::default();
    config.max_entities = ENTITY_LIMIT;
    (server, connection, Client::new(&POLICY, config).unwrap())
}

fn packets_of_tick(server: &mut Server) -> Vec<Vec<u8>> {
    for id in 0..ENTITIES {
        let phase = f64::from(id) + server.next_tick() as f64 / 5.0;
        server.set_position(id, &[phase.sin(), 2.0 * phase.cos(), phase]).unwrap();
        server.set_orientation(id, Orientation::from_heading(phase)).unwrap();
    }
    let mut packets = Vec::new();
    server.tick(|_, packet| packets.push(packet.to_vec()));
    packets
}

/// If the CRC ever changed, every edit would be refused unread, and this target would test nothing.
fn check_that_edits_pass_the_crc() {
    let (mut server, _, mut client) = room();
    let first = (0..MAX_TICKS).find_map(|_| packets_of_tick(&mut server).into_iter().next());
    let result = client.receive(&edited(&first.unwrap(), &[20, 1]), 0.0);
    assert!(!matches!(result, Err(Error::Datagram(_))), "{result:?}");
}

libfuzzer_sys::fuzz_target!(init: check_that_edits_pass_the_crc(), |input: &[u8]| {
    let (mut server, connection, mut client) = room();
    for (flags, edit) in datagrams(input).take(MAX_TICKS) {
        let now = server.next_tick() as f64 / HZ;
        let down_edit = if flags & EDITS_ACK == 0 { edit } else { &[] };
        let up_edit = if flags & EDITS_ACK == 0 { &[] } else { edit };
        for packet in packets_of_tick(&mut server) {
            if flags & LOSES_PACKET == 0 {
                let _ = client.receive(&edited(&packet, down_edit), now);
            }
            if let Some(ack) = client.poll_transmit() {
                let _ = server.receive(connection, &edited(ack, up_edit));
            }
        }
        client.advance(now);
        assert!(client.poses().count() <= ENTITY_LIMIT);
        for (_, pose) in client.poses() {
            assert_finite(pose.position);
            pose.orientation.inspect(|orientation| assert_finite(orientation.quaternion()));
        }
    }
});
