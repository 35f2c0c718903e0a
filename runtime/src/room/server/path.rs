//! What acknowledgements tell of the path to a client: its round trip, and its loss.

use crate::room::config::Transport;

/// The round trips that are remembered.
const SAMPLES: usize = 16;
/// What is assumed until an acknowledgement comes.
const FIRST_TIMEOUT_SECONDS: f64 = 0.25;
/// The loss is a mean over about this many packets.
const LOSS_MEMORY: f64 = 1000.0;
/// Until loss has been measured, it is as if one of this many packets had been lost.
const PRIOR_PACKETS: f64 = 50.0;

pub struct Path {
    /// In ticks, in a ring.
    round_trips: [u32; SAMPLES],
    measured: usize,
    timeout_ticks: u64,
    median_ticks: Option<u32>,
    /// The counts of packets sent and received at the last measurement.
    counts: (u16, u16),
    sent: f64,
    lost: f64,
}

impl Path {
    pub fn new(hz: f64, transport: Transport) -> Self {
        Self {
            round_trips: [0; SAMPLES],
            measured: 0,
            timeout_ticks: (FIRST_TIMEOUT_SECONDS * hz).ceil() as u64,
            median_ticks: None,
            counts: (0, 0),
            sent: PRIOR_PACKETS,
            lost: if transport == Transport::Reliable { 0.0 } else { 1.0 },
        }
    }

    /// Takes a round trip, with how many packets had been sent at its start, and how many received.
    pub fn measure(&mut self, round_trip_ticks: u64, sent: u16, received: u16) {
        self.round_trips[self.measured % SAMPLES] = round_trip_ticks as u32;
        self.measured += 1;
        let mut sorted = self.round_trips;
        let sorted = &mut sorted[..self.measured.min(SAMPLES)];
        sorted.sort_unstable();
        self.median_ticks = Some(sorted[sorted.len() / 2]);
        // A quantile, unlike a mean, is not moved by the few that include a lost packet.
        self.timeout_ticks = sorted[(sorted.len() - 1) * 7 / 8].max(1).into();

        let since = |now: u16, before: u16| f64::from(now.wrapping_sub(before) as i16);
        let more_sent = since(sent, self.counts.0);
        let more_received = since(received, self.counts.1);
        self.counts = (sent, received);
        // An outage says little of the next packet, and no repeat would have got through it.
        let more_lost = (more_sent - more_received).clamp(-4.0, 4.0);
        let kept = 1.0 - more_sent.clamp(0.0, 100.0) / LOSS_MEMORY;
        self.sent = self.sent * kept + (more_received + more_lost).max(0.0);
        self.lost = self.lost * kept + more_lost;
    }

    /// After this long without its acknowledgement, a chunk is taken for lost.
    pub fn timeout_ticks(&self) -> u64 {
        self.timeout_ticks
    }

    pub fn round_trip_ticks(&self) -> Option<u32> {
        self.median_ticks
    }

    /// The share of recent packets that did not arrive.
    pub fn loss(&self) -> f64 {
        (self.lost / self.sent).clamp(0.0, 1.0)
    }
}
