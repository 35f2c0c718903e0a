//! Blending corrections in.

use std::array::from_fn;

use drgym_kernels::quaternion::length;

use crate::error::{Error, check_range};
use crate::orientation::Orientation;

/// How a follower blends corrections in, for display.
///
/// While it blends, what it shows may be further off than the tolerance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Smoothing {
    seconds: f64,
    snap: f64,
}

/// An entity's position, and its orientation if it has one.
pub type Pose = ([f64; 3], Option<Orientation>);

impl Smoothing {
    /// Spreads each correction over `seconds`. One longer than `snap`, such as a respawn, shows
    /// at once.
    pub fn new(seconds: f64, snap: Option<f64>) -> Result<Self, Error> {
        check_range("smoothing", seconds, 0.001..=10.0)?;
        check_range("snap", snap.unwrap_or(1.0), 1e-12..=1e15)?;
        Ok(Self { seconds, snap: snap.unwrap_or(f64::INFINITY) })
    }

    /// The blend from what was shown on tick `now` to what an update says, unless it is to snap.
    pub(super) fn blend(self, old: Pose, new: Pose, now: u64, hz: f64) -> Option<Blend> {
        let offset = from_fn(|axis| old.0[axis] - new.0[axis]);
        (length(offset) <= self.snap).then(|| Blend {
            offset,
            turn: new.1.zip(old.1).map_or([0.0; 3], |(new, old)| new.turn_to(old)),
            since: now,
            ticks: self.seconds * hz,
        })
    }
}

/// How far the display was from the latest update when that came.
#[derive(Clone, Copy, Debug)]
pub struct Blend {
    offset: [f64; 3],
    turn: [f64; 3],
    since: u64,
    ticks: f64,
}

impl Blend {
    pub fn position(&self, position: [f64; 3], now: u64, fraction: f64) -> [f64; 3] {
        let remaining = self.remaining(now, fraction);
        from_fn(|axis| position[axis] + self.offset[axis] * remaining)
    }

    pub fn orientation(&self, orientation: Orientation, now: u64, fraction: f64) -> Orientation {
        orientation.turned(self.turn, self.remaining(now, fraction))
    }

    /// Falls from 1 to 0 with no slope at either end.
    fn remaining(&self, now: u64, fraction: f64) -> f64 {
        let age = now.wrapping_sub(self.since) as i64 as f64 + fraction;
        let done = if age > 0.0 { (age / self.ticks).min(1.0) } else { 0.0 };
        1.0 - done * done * (3.0 - 2.0 * done)
    }
}
