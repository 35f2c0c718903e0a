//! Which snapshots a server may code against, and the acknowledgements that tell it.

use std::collections::VecDeque;

use drgym_env::room::Transport;

/// How many numbers before its own an acknowledgement vouches for.
pub const ACK_BITS: usize = 32;
/// Snapshots that wait for an acknowledgement are dropped beyond this many.
const MOST_KEPT: usize = 256;

/// The snapshots that a server has sent, from the oldest that it may still need.
pub struct Baselines<S> {
    sent: VecDeque<Sent<S>>,
    transport: Transport,
}

struct Sent<S> {
    number: u32,
    snapshot: S,
    is_acked: bool,
}

impl<S> Baselines<S> {
    pub fn new(transport: Transport) -> Self {
        Self { sent: VecDeque::new(), transport }
    }

    /// Numbers rise. On a reliable transport a snapshot serves as soon as it is sent.
    pub fn push(&mut self, number: u32, snapshot: S) {
        let is_acked = self.transport == Transport::Reliable;
        self.sent.push_back(Sent { number, snapshot, is_acked });
        let acked = self.sent.iter().enumerate().rev().filter(|(_, sent)| sent.is_acked);
        let third_newest = acked.map(|(place, _)| place).nth(2).unwrap_or(0);
        self.sent.drain(..third_newest.max(self.sent.len().saturating_sub(MOST_KEPT)));
    }

    /// Takes what [`acknowledgement`] wrote.
    pub fn acknowledge(&mut self, datagram: &[u8]) {
        let ack = u64::from_le_bytes(datagram.try_into().expect("links do not damage datagrams"));
        let newest = ack as u32;
        let earlier = ack >> 32;
        for sent in &mut self.sent {
            sent.is_acked |= match newest.wrapping_sub(sent.number) as usize {
                0 => true,
                age => age <= ACK_BITS && earlier >> (age - 1) & 1 == 1,
            };
        }
    }

    /// Up to three that the client is sure to have, newest first.
    pub fn newest(&self) -> impl Iterator<Item = &S> {
        self.sent.iter().rev().filter(|sent| sent.is_acked).map(|sent| &sent.snapshot).take(3)
    }
}

/// A snapshot's number, and a bit for each of those before it that is among `received`.
pub fn acknowledgement(number: u32, received: impl Iterator<Item = u32>) -> [u8; 8] {
    let ages = received.map(|other| number.wrapping_sub(other) as usize);
    let bits = ages.filter(|age| (1..=ACK_BITS).contains(age)).map(|age| 1u64 << (age - 1));
    (bits.fold(0, |all, bit| all | bit) << 32 | u64::from(number)).to_le_bytes()
}
