use std::fmt;
use std::sync::Arc;

use super::one_way::{Episode, OneWay};
use super::randomness::{Purpose, Randomness};
use super::variant::Variant;

/// Which way a datagram travels. Both ways follow the same model, each with its own randomness and
/// queues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From sender to follower: updates.
    Forward,
    /// From follower to sender: acknowledgements.
    Reverse,
}

/// One connection, in both directions.
///
/// Times are nanoseconds since the latest reset. A send is never dated before the one it follows.
pub struct Link {
    variants: Arc<[Variant]>,
    episode: Episode,
    ways: [OneWay; 2],
}

impl Link {
    pub(super) fn new(variants: Arc<[Variant]>, seed: u64) -> Self {
        let ways = [(); 2].map(|()| OneWay::new(variants.len()));
        let mut link = Self { variants, episode: Episode::default(), ways };
        link.reset(seed);
        link
    }

    /// Drops everything under way, and starts again at time zero with the randomness of `seed`.
    pub fn reset(&mut self, seed: u64) {
        let randomness = Randomness::new(seed);
        let index = randomness.of(Purpose::Alternative).below(self.variants.len() as u64) as usize;
        let variant = &self.variants[index];
        let log_offset =
            variant.log.as_ref().map(|log| log.random_offset(randomness.of(Purpose::LogOffset)));
        self.episode = Episode {
            variant: index,
            faults: variant.faults.draw(randomness),
            log_offset: log_offset.unwrap_or(0),
        };
        for (way, purpose) in self.ways.iter_mut().zip([Purpose::Forward, Purpose::Reverse]) {
            way.reset(variant, randomness.of(purpose));
        }
    }

    /// Sends a datagram.
    ///
    /// Its randomness depends on the seed, `tick`, and how many went before it in that tick and
    /// direction. Two senders therefore meet the same losses, whatever else they have sent.
    #[inline]
    pub fn send(&mut self, direction: Direction, now_ns: u64, tick: u64, bytes: &[u8]) {
        let variant = &self.variants[self.episode.variant];
        self.ways[direction as usize].send(variant, &self.episode, now_ns, tick, bytes);
    }

    /// Hands over every datagram that has arrived by `now_ns`, in order of arrival.
    #[inline]
    pub fn deliver(&mut self, direction: Direction, now_ns: u64, mut receive: impl FnMut(&[u8])) {
        self.deliver_timed(direction, now_ns, |_, bytes| receive(bytes));
    }

    /// As [`deliver`](Self::deliver), with the time of each arrival.
    #[inline]
    pub fn deliver_timed(
        &mut self,
        direction: Direction,
        now_ns: u64,
        receive: impl FnMut(u64, &[u8]),
    ) {
        self.ways[direction as usize].deliver(&self.episode, now_ns, receive);
    }

    /// Nothing arrives before this time. `None` means that nothing is under way.
    pub(super) fn next_event(&self, direction: Direction) -> Option<u64> {
        self.ways[direction as usize].next_event()
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Link").field("episode", &self.episode).finish_non_exhaustive()
    }
}
