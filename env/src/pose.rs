//! A lane's orientation, on a channel that has a tolerance for it.

use drgym_motion::Trace;
use drgym_runtime::{Follower, Orientation};

use crate::error::Error;
use crate::session::ID;

#[derive(Clone, Copy)]
pub struct Pose {
    pub truth: Orientation,
    /// What the follower shows after this tick.
    pub shown: Orientation,
    first: Orientation,
    tolerance_degrees: f64,
}

impl Pose {
    pub fn new(trace: &Trace, tick: usize, tolerance_degrees: f64) -> Result<Self, Error> {
        let first = orientation_at(trace, tick)?;
        Ok(Self { truth: first, shown: first, first, tolerance_degrees })
    }

    /// As with position, a follower shows how the entity began until an update arrives.
    pub fn shown_by(&self, follower: &Follower) -> Orientation {
        follower.orientation(ID).unwrap_or(self.first)
    }

    pub fn degrees_from(&self, shown: Orientation) -> f64 {
        self.truth.radians_to(shown).to_degrees()
    }

    /// In tolerances.
    pub fn error_squared_of(&self, shown: Orientation) -> f64 {
        (self.degrees_from(shown) / self.tolerance_degrees).powi(2)
    }
}

pub fn orientation_at(trace: &Trace, tick: usize) -> Result<Orientation, Error> {
    let quaternions = trace.orientations().ok_or_else(|| {
        Error::Mismatch(format!(
            "{} has no orientation, but there is an `orientation_tolerance`\n  help: name its columns with --orientation, or leave that tolerance out",
            trace.name()
        ))
    })?;
    Ok(Orientation::from_quaternion(quaternions[tick])?)
}
