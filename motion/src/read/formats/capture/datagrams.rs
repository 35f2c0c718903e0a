//! The UDP datagrams among a capture's packets.

use etherparse::defrag::IpDefragPool;
use etherparse::{EtherType, IpNumber, SlicedPacket, TransportSlice, UdpSlice};

use super::packets::{Packet, Packets};
use crate::Error;
use crate::read::source::Source;

/// Link types, as tcpdump.org numbers them.
const BSD_LOOPBACK: [u16; 2] = [0, 108];
const ETHERNET: u16 = 1;
const RAW_IP: [u16; 3] = [101, 228, 229];
const LINUX_COOKED: u16 = 113;
const LINUX_COOKED_2: u16 = 276;

/// A datagram that is still in pieces after this many later fragments is given up.
const FRAGMENT_WINDOW: u64 = 256;

pub struct Datagram<'a> {
    pub packet: u64,
    pub seconds: f64,
    pub payload: &'a [u8],
}

pub struct Datagrams {
    packets: Packets,
    /// Each with the count of fragments at its latest.
    in_pieces: IpDefragPool<u64>,
    fragments: u64,
    payload: Vec<u8>,
    unknown_links: u64,
}

impl Datagrams {
    pub fn new(source: Source) -> Result<Self, Error> {
        Ok(Self {
            packets: Packets::new(source)?,
            in_pieces: IpDefragPool::new(),
            fragments: 0,
            payload: Vec::new(),
            unknown_links: 0,
        })
    }

    pub fn next(&mut self) -> Result<Option<Datagram<'_>>, Error> {
        while let Some(packet) = self.packets.next()? {
            let Some(layers) = layers(&packet, &mut self.unknown_links) else { continue };
            self.payload.clear();
            if let Some(TransportSlice::Udp(udp)) = &layers.transport {
                self.payload.extend_from_slice(udp.payload());
            } else if layers.is_ip_payload_fragmented() {
                self.fragments += 1;
                if self.fragments.is_multiple_of(FRAGMENT_WINDOW) {
                    self.in_pieces.retain(|latest| latest + FRAGMENT_WINDOW > self.fragments);
                }
                let whole = self.in_pieces.process_sliced_packet(&layers, self.fragments, ());
                if let Ok(Some(whole)) = whole
                    && whole.ip_number == IpNumber::UDP
                    && let Ok(udp) = UdpSlice::from_slice(&whole.payload)
                {
                    self.payload.extend_from_slice(udp.payload());
                }
            }
            if !self.payload.is_empty() {
                let Packet { number, seconds, .. } = packet;
                return Ok(Some(Datagram { packet: number, seconds, payload: &self.payload }));
            }
        }
        Ok(None)
    }

    /// How many packets could not be looked into, and why.
    pub fn left_out(&self) -> [(u64, &'static str); 2] {
        [
            (self.packets.cut_short, "packets that are cut short"),
            (self.unknown_links, "packets of a link other than Ethernet, loopback or raw IP"),
        ]
    }
}

fn layers<'a>(packet: &Packet<'a>, unknown_links: &mut u64) -> Option<SlicedPacket<'a>> {
    let bytes = packet.bytes;
    let cooked = |type_at: usize, length: usize| {
        let kind = EtherType(u16::from_be_bytes(*bytes.get(type_at..)?.first_chunk()?));
        SlicedPacket::from_ether_type(kind, bytes.get(length..)?).ok()
    };
    match packet.link_type {
        ETHERNET => SlicedPacket::from_ethernet(bytes).ok(),
        LINUX_COOKED => cooked(14, 16),
        LINUX_COOKED_2 => cooked(0, 20),
        link if BSD_LOOPBACK.contains(&link) => SlicedPacket::from_ip(bytes.get(4..)?).ok(),
        link if RAW_IP.contains(&link) => SlicedPacket::from_ip(bytes).ok(),
        _ => {
            *unknown_links += 1;
            None
        }
    }
}
