//! Packets that wait to be polled. A callback instead could call back in.

use std::collections::VecDeque;
use std::ops::Range;

use crate::memory::Buffer;
use crate::result::Failure;

/// Each packet has the number of the peer that it is for. Once grown, it allocates nothing.
#[derive(Default)]
pub struct Packets {
    waiting: VecDeque<(u64, Range<usize>)>,
    bytes: Vec<u8>,
}

impl Packets {
    pub fn push(&mut self, peer: u64, packet: &[u8]) {
        if self.waiting.is_empty() {
            self.bytes.clear();
        }
        self.waiting.push_back((peer, self.bytes.len()..self.bytes.len() + packet.len()));
        self.bytes.extend(packet);
    }

    /// Moves the oldest into `buffer`, and returns its peer. If that is too short, it stays.
    pub fn pop(&mut self, buffer: &mut Buffer) -> Result<u64, Failure> {
        let (peer, place) = self.waiting.front().cloned().ok_or(Failure::Nothing)?;
        buffer.fill(&self.bytes[place])?;
        self.waiting.pop_front();
        Ok(peer)
    }

    pub fn forget(&mut self, peer: u64) {
        self.waiting.retain(|own| own.0 != peer);
    }
}
