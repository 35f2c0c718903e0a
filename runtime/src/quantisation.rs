//! How finely an update is rounded.

use drgym_kernels::Parabola;
use serde::{Deserialize, Serialize};

use crate::error::{Error, check_range};

/// The largest count of steps that an `f64` holds exactly, with room to spare.
pub(crate) const MAX_COUNT: i64 = 1 << 50;

/// The rounding steps, as fractions of the tolerance. Each step is rounded down to a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Quantisation {
    /// The step of the position.
    pub position: f64,
    /// The step of the velocity, which is in units per tick.
    pub velocity: f64,
    /// The step of the acceleration, which is in units per tick squared.
    pub acceleration: f64,
}

impl Default for Quantisation {
    fn default() -> Self {
        Self { position: 1.0 / 16.0, velocity: 1.0 / 128.0, acceleration: 1.0 / 1024.0 }
    }
}

impl Quantisation {
    /// Checks that the wire can carry these steps, and that rounding stays within the tolerance.
    pub fn validate(&self) -> Result<(), Error> {
        let widest_ratio = power_of_two(Steps::MAX_SHIFT as i32);
        check_range("quantisation.position", self.position, 1.0 / 4096.0..=1.0)?;
        check_range(
            "quantisation.velocity",
            self.velocity,
            self.position / widest_ratio..=self.position,
        )?;
        check_range(
            "quantisation.acceleration",
            self.acceleration,
            self.velocity / widest_ratio..=self.velocity,
        )
    }

    pub(crate) fn steps(&self, tolerance: f64) -> Steps {
        let [position, velocity, acceleration] = [self.position, self.velocity, self.acceleration]
            .map(|fraction| libm::ilogb(fraction * tolerance));
        Steps {
            exponent: position as i8,
            velocity_shift: (position - velocity) as u8,
            acceleration_shift: (velocity - acceleration) as u8,
        }
    }
}

/// The three steps as they travel: each a power of two, so that decoding is exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Steps {
    pub exponent: i8,
    pub velocity_shift: u8,
    pub acceleration_shift: u8,
}

/// A [`Parabola`] in whole steps: position, velocity and acceleration.
pub(crate) type Counts = [[i64; 3]; 3];

impl Steps {
    pub const MAX_SHIFT: u8 = 15;

    #[inline]
    fn exponents(self) -> [i32; 3] {
        let position = i32::from(self.exponent);
        let velocity = position - i32::from(self.velocity_shift);
        [position, velocity, velocity - i32::from(self.acceleration_shift)]
    }

    #[inline]
    pub fn position(self) -> f64 {
        power_of_two(self.exponent.into())
    }

    #[inline]
    pub fn quantise(self, parabola: &Parabola) -> Counts {
        let [position, velocity, acceleration] = self.exponents();
        let count = |vector: [f64; 3], exponent: i32| {
            let per_step = power_of_two(-exponent);
            vector.map(|value| {
                // `round` is a library call on baseline x86-64.
                let steps = value * per_step;
                ((steps + 0.5f64.copysign(steps)) as i64).clamp(-MAX_COUNT, MAX_COUNT)
            })
        };
        [
            count(parabola.position, position),
            count(parabola.velocity, velocity),
            count(parabola.acceleration, acceleration),
        ]
    }

    #[inline]
    pub fn restore(self, counts: &Counts) -> Parabola {
        let exponents = self.exponents();
        let scale =
            |order: usize| counts[order].map(|count| count as f64 * power_of_two(exponents[order]));
        Parabola { position: scale(0), velocity: scale(1), acceleration: scale(2) }
    }
}

#[inline]
pub(crate) fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}
