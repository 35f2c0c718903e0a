//! A lane's orientation, on a channel that has a tolerance for it.

use drgym_motion::Trace;
use drgym_runtime::Orientation;

use crate::error::Error;

#[derive(Clone, Copy)]
pub struct Pose {
    pub truth: Orientation,
    /// What the follower shows after this tick.
    pub shown: Orientation,
    first: Orientation,
    /// The tolerance over the orientation tolerance.
    pub length_per_degree: f64,
}

impl Pose {
    pub fn new(trace: &Trace, tick: usize, length_per_degree: f64) -> Result<Self, Error> {
        let first = orientation_at(trace, tick)?;
        Ok(Self { truth: first, shown: first, first, length_per_degree })
    }

    /// As with position, a follower shows how the entity began until an update arrives.
    pub fn shown_given(&self, received: Option<Orientation>) -> Orientation {
        received.unwrap_or(self.first)
    }

    pub fn degrees_from(&self, shown: Orientation) -> f64 {
        self.truth.radians_to(shown).to_degrees()
    }

    /// The angular error, as a squared length.
    pub fn error_squared_of(&self, shown: Orientation) -> f64 {
        (self.degrees_from(shown) * self.length_per_degree).powi(2)
    }
}

pub fn orientation_at(trace: &Trace, tick: usize) -> Result<Orientation, Error> {
    Ok(Orientation::from_quaternion(quaternions(trace)?[tick])?)
}

pub fn quaternions(trace: &Trace) -> Result<&[[f64; 4]], Error> {
    trace.orientations().ok_or_else(|| {
        Error::Mismatch(format!(
            "{} has no orientation, but there is an `orientation_tolerance`\n  help: give --traces that have one, name its columns with --orientation, or leave that tolerance out",
            trace.name()
        ))
    })
}
