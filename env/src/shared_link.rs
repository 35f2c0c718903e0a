//! One link that all the lanes of a session send through.

use std::ops::Range;

use drgym_runtime::{Header, Sender};

use crate::lane::{Lane, nanoseconds};
use crate::link::{Direction, Link};

/// Each lane's stream is its index, so datagrams find their follower without an added byte.
pub struct SharedLink {
    link: Link,
    hz: f64,
    tick: u64,
    /// This tick's datagrams, end to end.
    bytes: Vec<u8>,
    waiting: Vec<Range<usize>>,
}

impl SharedLink {
    pub fn new(link: Link, hz: f64) -> Self {
        Self { link, hz, tick: 0, bytes: Vec::new(), waiting: Vec::new() }
    }

    pub fn reset(&mut self, seed: u64) {
        self.link.reset(seed);
        self.tick = 0;
    }

    pub fn offer(&mut self, datagram: &[u8]) {
        self.waiting.push(self.bytes.len()..self.bytes.len() + datagram.len());
        self.bytes.extend_from_slice(datagram);
    }

    /// Runs one tick: sends what was offered, and delivers what has arrived at either end.
    pub fn carry(&mut self, sender: &mut Sender, lanes: &mut [Lane], overhead: u32) {
        let tick = self.tick;
        let now = nanoseconds(tick, self.hz);
        // A full queue drops whoever comes last, so the senders take turns at going first.
        let first = tick as usize % self.waiting.len().max(1);
        self.waiting.rotate_left(first);
        self.flush(Direction::Forward, now);

        self.link.deliver(Direction::Forward, now, |datagram| {
            let header = Header::peek(datagram).expect("links do not damage datagrams");
            let lane = &mut lanes[usize::from(header.stream())];
            let receipt = lane.follower.receive(datagram).expect("links do not damage datagrams");
            if let Some(ack) = receipt.acknowledgement() {
                self.waiting.push(self.bytes.len()..self.bytes.len() + ack.len());
                self.bytes.extend_from_slice(ack);
                lane.bytes += ack.len() as u32 + overhead;
            }
        });
        self.flush(Direction::Reverse, now);

        self.tick = tick + 1;
        self.link.deliver(Direction::Reverse, nanoseconds(self.tick, self.hz), |ack| {
            // A channel ignores the acknowledgements of other streams.
            for lane in &*lanes {
                sender.acknowledge(lane.channel, ack).expect("links do not damage datagrams");
            }
        });
    }

    fn flush(&mut self, direction: Direction, now: u64) {
        for datagram in self.waiting.drain(..) {
            self.link.send(direction, now, self.tick, &self.bytes[datagram]);
        }
        self.bytes.clear();
    }
}
