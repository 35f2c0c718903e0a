//! Measures a simulated link as one would a real one.

use drgym_devs::Time;

use super::check::{NS_PER_MS, NS_PER_SECOND};
use super::queues::KERNEL_CANNOT_FAIL;
use super::randomness::{Purpose, Randomness};
use super::{Direction, LinkModel, Visit};

impl LinkModel {
    /// Pings the link at these ascending times in seconds, and gives each round trip in
    /// milliseconds, or `None` where it was lost.
    pub fn round_trips(&self, seed: u64, seconds: &[f64]) -> Vec<Option<f64>> {
        let sent = |index: usize| (seconds[index] * NS_PER_SECOND) as Time;
        let mut link = self.link(seed);
        let mut probes: Vec<_> = (0..seconds.len()).map(|index| (sent(index), index)).collect();
        for direction in [Direction::Forward, Direction::Reverse] {
            let mut arrived = Vec::with_capacity(probes.len());
            let mut receive = |time, bytes: &[u8]| {
                arrived
                    .extend(bytes.first_chunk().map(|&index| (time, usize::from_le_bytes(index))));
            };
            // As long as the payload of `ping`.
            let mut payload = [0; 56];
            for (time, index) in probes {
                payload[..size_of::<usize>()].copy_from_slice(&index.to_le_bytes());
                link.deliver_timed(direction, time, &mut receive);
                link.send(direction, time, index as u64, &payload);
            }
            while let Some(time) = link.next_event(direction) {
                link.deliver_timed(direction, time, &mut receive);
            }
            probes = arrived;
        }
        let mut rtts = vec![None; seconds.len()];
        for (time, index) in probes {
            rtts[index].get_or_insert((time - sent(index)) as f64 / NS_PER_MS);
        }
        rtts
    }

    /// Runs the background traffic of `[link.network]` for `seconds`, or until about `most` visits
    /// have ended. Gives each node's visits in order of exit, or nothing if there is no network.
    pub fn visits(&self, seed: u64, seconds: f64, most: usize) -> Vec<Vec<Visit>> {
        let randomness = Randomness::new(seed).of(Purpose::Network);
        let Some(network) = &self.first().network else { return Vec::new() };
        network
            .survey(randomness, (seconds * NS_PER_SECOND) as Time, most)
            .expect(KERNEL_CANNOT_FAIL)
    }

    /// How many background packets a visit of `[link.polled]` serves, on average over `packets`.
    /// Under the gated discipline, that is the queue which a server finds at a station.
    pub fn mean_polled_queue(&self, seed: u64, packets: u32) -> Option<f64> {
        self.first().polling?.mean_queue(Randomness::new(seed).of(Purpose::Polling), packets)
    }
}
