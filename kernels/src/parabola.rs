//! Extrapolation: a position carried forward by its velocity and acceleration.

use std::array::from_fn;

use crate::*;

/// One axis of a [`Parabola`], `age` ticks on.
///
/// Sender and follower use this very expression, so that the sender knows the error exactly.
#[inline(always)]
pub fn extrapolate(position: f64, velocity: f64, acceleration: f64, age: f64) -> f64 {
    position + age * (velocity + 0.5 * age * acceleration)
}

/// A position with its derivatives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Parabola {
    /// The position at age 0.
    pub position: [f64; 3],
    /// The velocity at age 0, in units per tick.
    pub velocity: [f64; 3],
    /// The acceleration, in units per tick squared.
    pub acceleration: [f64; 3],
}

impl Parabola {
    /// One that stays at `position`.
    #[inline]
    pub fn at_rest(position: [f64; 3]) -> Self {
        Self { position, ..Self::default() }
    }

    /// The position `age` ticks on.
    #[inline]
    pub fn at(&self, age: f64) -> [f64; 3] {
        from_fn(|axis| {
            extrapolate(self.position[axis], self.velocity[axis], self.acceleration[axis], age)
        })
    }
}

/// [`Parabolas`] in memory: the axes of the position, of the velocity and of the acceleration.
///
/// Predictors write it in tolerances and ticks, with the position measured from the true one.
pub type Estimate = [[Column; 3]; 3];

/// A [`Parabola`] for each entity of a block, in single precision and in registers.
#[derive(Clone, Copy)]
pub struct Parabolas<S: Simd> {
    /// The positions at age 0.
    pub position: Vector<S>,
    /// The velocities at age 0, in units per tick.
    pub velocity: Vector<S>,
    /// The accelerations, in units per tick squared.
    pub acceleration: Vector<S>,
}

impl<S: Simd> Parabolas<S> {
    /// All at rest at the origin.
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = Vector::zero(simd);
        Self { position: zero, velocity: zero, acceleration: zero }
    }

    /// Reads an estimate into registers.
    #[inline(always)]
    pub fn load(simd: S, [position, velocity, acceleration]: &Estimate) -> Self {
        Self {
            position: Vector::load(simd, position),
            velocity: Vector::load(simd, velocity),
            acceleration: Vector::load(simd, acceleration),
        }
    }

    /// Overwrites an estimate.
    #[inline(always)]
    pub fn store(self, [position, velocity, acceleration]: &mut Estimate) {
        self.position.store(position);
        self.velocity.store(velocity);
        self.acceleration.store(acceleration);
    }

    /// The positions `age` ticks on.
    #[inline(always)]
    pub fn at(self, age: f32) -> Vector<S> {
        self.position.plus(self.velocity, age).plus(self.acceleration, 0.5 * age * age)
    }

    /// `self − other`, at every age.
    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        Self {
            position: self.position.minus(other.position),
            velocity: self.velocity.minus(other.velocity),
            acceleration: self.acceleration.minus(other.acceleration),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scalar_and_the_vector_form_give_the_textbook_position() {
        // 1 + 2 × 4 + ½ × 3 × 4².
        assert_eq!(extrapolate(1.0, 2.0, 3.0, 4.0), 33.0);
        let estimate = [1.0, 2.0, 3.0].map(|value| [Column([value; WIDTH]); 3]);
        assert_eq!(vectorised!(simd => Parabolas::load(simd, &estimate).at(4.0).0[2][0]), 33.0);
    }
}
