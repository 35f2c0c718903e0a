//! Fills in the movement that dead reckoning has left out.
//!
//! Between two of an entity's PDUs it follows the sender's own dead reckoning, which the truth stayed
//! close to, bent so as to meet the second.

use std::array::from_fn;
use std::ops::RangeInclusive;

use drgym_dis::{Convention, EntityId, Pose, Track};
use drgym_kernels::quaternion::{IDENTITY, conjugate, length, product, slerp};

use crate::geometry::distance;

/// A PDU that dead reckoning misses by more metres than this, and than it has moved, is a teleport.
const TELEPORT: f64 = 100.0;

/// An entity's movement from one PDU to the next.
pub struct Span {
    pub packet: u64,
    pub id: EntityId,
    /// Those that have not had their row.
    pub ticks: RangeInclusive<i64>,
    pub from: Track,
    end_seconds: f64,
    /// From where dead reckoning ends, to where the next PDU is.
    miss: Pose,
}

impl Span {
    pub fn new(
        packet: u64,
        id: EntityId,
        ticks: RangeInclusive<i64>,
        from: Track,
        to: &Track,
    ) -> Self {
        let end_seconds = to.true_at();
        let start = reckoned(&from, from.true_at());
        let expected = reckoned(&from, end_seconds);
        let found = reckoned(to, end_seconds);
        let mut miss = Pose {
            position: from_fn(|axis| found.position[axis] - expected.position[axis]),
            orientation: product(conjugate(expected.orientation), found.orientation),
        };
        let is_teleport = from.description().algorithm.is_some()
            && length(miss.position) > TELEPORT.max(distance(start.position, expected.position));
        // The PDU that deactivates an entity need not say where it is.
        if is_teleport || to.has_left() {
            miss = Pose { position: [0.0; 3], orientation: IDENTITY };
        }
        Self { packet, id, ticks, from, end_seconds, miss }
    }

    pub fn pose(&self, seconds: f64) -> Pose {
        let Pose { position, orientation } = reckoned(&self.from, seconds);
        let length = (self.end_seconds - self.from.true_at()).max(f64::MIN_POSITIVE);
        let share = ((seconds - self.from.true_at()) / length).clamp(0.0, 1.0);
        // With a velocity to start from, the miss comes of acceleration, and grows as a square.
        let moved = if self.from.is_stationary() { share } else { share * share };
        Pose {
            position: from_fn(|axis| position[axis] + moved * self.miss.position[axis]),
            orientation: product(orientation, slerp(IDENTITY, self.miss.orientation, share)),
        }
    }
}

/// The bend to the next PDU makes up for a wrong convention.
fn reckoned(track: &Track, seconds: f64) -> Pose {
    track.pose(seconds, Convention::default())
}
