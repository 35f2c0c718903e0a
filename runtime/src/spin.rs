//! What an update says of orientation.

use crate::orientation::Orientation;
use crate::quantisation::{Steps, power_of_two};

/// An orientation that turns steadily.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Spin {
    pub orientation: Orientation,
    /// The angular velocity, in radians per tick about the world's axes.
    pub velocity: [f64; 3],
}

impl Spin {
    /// Both ends use this very expression, so that the sender knows the follower's error exactly.
    pub fn at(&self, age: f64) -> Orientation {
        self.orientation.turned(self.velocity, age)
    }

    /// Rounds the orientation to the power of two below `step` radians. The velocity is finer by
    /// as much as the linear velocity is.
    ///
    /// A rotation vector has no poles, and rounding it turns it by no more than it moves it.
    pub fn quantise(&self, step: f64, steps: Steps) -> QuantisedSpin {
        let fineness = (-libm::ilogb(step)).clamp(0, QuantisedSpin::MAX_FINENESS.into()) as u8;
        let [coarse, fine] = QuantisedSpin::steps(fineness, steps);
        let count = |vector: [f64; 3], step: f64| vector.map(|along| (along / step).round() as i64);
        QuantisedSpin {
            fineness,
            counts: [count(self.orientation.rotation_vector(), coarse), count(self.velocity, fine)],
        }
    }
}

/// A [`Spin`] in whole steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct QuantisedSpin {
    /// The step is 2^−fineness radians.
    pub fineness: u8,
    /// The rotation vector, and then the angular velocity.
    pub counts: [[i64; 3]; 2],
}

impl QuantisedSpin {
    pub const MAX_FINENESS: u8 = 31;

    fn steps(fineness: u8, steps: Steps) -> [f64; 2] {
        [fineness, fineness + steps.velocity_shift].map(|bits| power_of_two(-i32::from(bits)))
    }

    pub fn restore(&self, steps: Steps) -> Spin {
        let steps = Self::steps(self.fineness, steps);
        let [turn, velocity] =
            [0, 1].map(|order| self.counts[order].map(|count| count as f64 * steps[order]));
        Spin { orientation: Orientation::from_rotation_vector(turn), velocity }
    }
}
