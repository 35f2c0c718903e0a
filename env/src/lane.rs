//! One entity on its own channel, with the link and the follower that go with it.

use drgym_runtime::{Channel, Entity, Follower};

use crate::link::{Direction, Link};
use crate::pose::Pose;

/// The id of each lane's one entity.
pub const ID: u32 = 0;

/// Tick `k` is at round(k × 10⁹ ÷ Hz) nanoseconds.
#[inline]
pub fn nanoseconds(tick: u64, hz: f64) -> u64 {
    (tick as f64 * 1e9 / hz + 0.5) as u64
}

/// One of the environments that a session runs side by side.
pub struct Lane {
    pub entity: Entity,
    pub trace: usize,
    /// The index of this tick in the trace, which is also the channel's clock.
    pub tick: usize,
    /// The bytes of this tick, both ways, with overhead.
    pub bytes: u32,
    /// The bytes of the ticks before this one.
    pub earlier_bytes: u64,
    pub sent: bool,
    pub truth: [f64; 3],
    /// What the follower shows after this tick.
    pub shown: [f64; 3],
    pub pose: Option<Pose>,
    pub follower: Follower,
    /// An ideal link has none: bytes go straight to the follower.
    pub link: Option<Box<Link>>,
    pub channel: Channel,
    pub first_tick: usize,
    pub hz: f64,
}

impl Lane {
    #[inline]
    pub fn error_squared_of(&self, shown: [f64; 3]) -> f64 {
        let [x, y, z] = [0, 1, 2].map(|axis| self.truth[axis] - shown[axis]);
        x * x + y * y + z * z
    }

    /// The link's clock, in ticks and nanoseconds.
    #[inline]
    pub fn now(&self) -> (u64, u64) {
        let tick = (self.tick - self.first_tick) as u64;
        (tick, nanoseconds(tick, self.hz))
    }

    /// Hands the follower what has arrived, and looks at what it shows.
    #[inline]
    pub fn settle(&mut self, overhead: u32, acks: &mut Vec<u8>) {
        if self.link.is_some() {
            self.deliver(overhead, acks);
        }
        self.follower.advance(self.tick as u64);
        // Until an update arrives it shows where the entity began: spawning is taken as reliable.
        if let Some(shown) = self.follower.position(ID) {
            self.shown = shown;
        }
        if let Some(pose) = &mut self.pose {
            pose.shown = pose.shown_given(self.follower.orientation(ID));
        }
    }

    fn deliver(&mut self, overhead: u32, acks: &mut Vec<u8>) {
        let (tick, now) = self.now();
        let Some(link) = &mut self.link else { return };
        let mut length = 1;
        link.deliver(Direction::Forward, now, |datagram| {
            let receipt = self.follower.receive(datagram).expect("links do not damage datagrams");
            if let Some(ack) = receipt.acknowledgement() {
                acks.extend_from_slice(ack);
                length = ack.len();
            }
        });
        for ack in acks.chunks(length) {
            link.send(Direction::Reverse, now, tick, ack);
            self.bytes += ack.len() as u32 + overhead;
        }
        acks.clear();
    }
}
