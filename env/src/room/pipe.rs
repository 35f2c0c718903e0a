//! A link under either transport.

use std::collections::VecDeque;

use super::Transport;
use crate::link::{Direction, Link};

/// A stream sends again only its oldest datagrams, as a congestion window would have it.
const WINDOW: usize = 64;
/// Each further try waits twice as long, up to this many doublings.
const MOST_BACKOFFS: u32 = 6;

/// The connection between a server and a client.
pub struct Pipe {
    link: Link,
    /// One for each direction, on a reliable transport.
    streams: Option<[Stream; 2]>,
}

/// One direction of a reliable transport.
///
/// The link carries a stand-in for each datagram, which holds its number and when it was sent. The
/// transport's own acknowledgements are not played: a datagram goes again if it has not arrived
/// within a round trip.
struct Stream {
    /// The number of the first of `pending`.
    first: u32,
    pending: VecDeque<Segment>,
    /// A running mean of the link's delay, one way.
    delay_ns: u64,
    /// When the latest datagram was handed over.
    released_ns: u64,
}

struct Segment {
    bytes: Vec<u8>,
    sent_ns: u64,
    retries: u32,
    arrival_ns: Option<u64>,
}

impl Pipe {
    pub fn new(link: Link, transport: Transport, delay_ns: u64) -> Self {
        let stream = |()| Stream { first: 0, pending: VecDeque::new(), delay_ns, released_ns: 0 };
        Self { link, streams: (transport == Transport::Reliable).then(|| [(); 2].map(stream)) }
    }

    pub fn send(&mut self, direction: Direction, now_ns: u64, tick: u64, bytes: &[u8]) {
        let Some(streams) = &mut self.streams else {
            return self.link.send(direction, now_ns, tick, bytes);
        };
        let stream = &mut streams[direction as usize];
        let number = stream.first.wrapping_add(stream.pending.len() as u32);
        let segment =
            Segment { bytes: bytes.to_vec(), sent_ns: now_ns, retries: 0, arrival_ns: None };
        self.link.send(direction, now_ns, tick, &segment.stand_in(number));
        stream.pending.push_back(segment);
    }

    /// Sends again what is overdue. Call it after `deliver`, so that it knows what has arrived.
    pub fn retransmit(&mut self, direction: Direction, now_ns: u64, tick: u64) {
        let Some(streams) = &mut self.streams else { return };
        let stream = &mut streams[direction as usize];
        let timeout_ns = stream.delay_ns.saturating_mul(2).max(1_000_000);
        for (place, segment) in stream.pending.iter_mut().take(WINDOW).enumerate() {
            let wait_ns = timeout_ns.saturating_mul(1 << segment.retries.min(MOST_BACKOFFS));
            if segment.arrival_ns.is_none() && now_ns.saturating_sub(segment.sent_ns) >= wait_ns {
                segment.sent_ns = now_ns;
                segment.retries += 1;
                let number = stream.first.wrapping_add(place as u32);
                self.link.send(direction, now_ns, tick, &segment.stand_in(number));
            }
        }
    }

    /// Hands over all that has arrived by `now_ns`, each with the time at which it did.
    pub fn deliver(
        &mut self,
        direction: Direction,
        now_ns: u64,
        mut receive: impl FnMut(u64, &[u8]),
    ) {
        let Some(streams) = &mut self.streams else {
            return self.link.deliver_timed(direction, now_ns, receive);
        };
        let stream = &mut streams[direction as usize];
        self.link.deliver_timed(direction, now_ns, |arrival_ns, stand_in| {
            let (number, sent_ns) = read_stand_in(stand_in).expect("links do not damage datagrams");
            let took_ns = arrival_ns.saturating_sub(sent_ns);
            stream.delay_ns = stream.delay_ns - stream.delay_ns / 8 + took_ns / 8;
            if let Some(segment) =
                stream.pending.get_mut(number.wrapping_sub(stream.first) as usize)
            {
                segment.arrival_ns.get_or_insert(arrival_ns);
            }
        });
        while let Some(arrival_ns) = stream.pending.front().and_then(|first| first.arrival_ns) {
            let segment = stream.pending.pop_front().expect("it has a front");
            stream.first = stream.first.wrapping_add(1);
            stream.released_ns = stream.released_ns.max(arrival_ns);
            receive(stream.released_ns, &segment.bytes);
        }
    }
}

impl Segment {
    /// It is as long as the datagram, unless that is under 12 bytes.
    fn stand_in(&self, number: u32) -> Vec<u8> {
        let mut bytes = [&number.to_le_bytes()[..], &self.sent_ns.to_le_bytes()].concat();
        bytes.resize(self.bytes.len().max(bytes.len()), 0);
        bytes
    }
}

fn read_stand_in(bytes: &[u8]) -> Option<(u32, u64)> {
    let (number, rest) = bytes.split_first_chunk()?;
    Some((u32::from_le_bytes(*number), u64::from_le_bytes(*rest.first_chunk()?)))
}
