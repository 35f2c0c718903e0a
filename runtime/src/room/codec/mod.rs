//! The mirrored codec. All that both ends must agree on is computed in integers.
//!
//! A *track* is one position or orientation. It is coded a *stretch* of ticks at a time: a net
//! forecasts the stretch from what has been decoded, and a *correction* says, in whole *steps* of a
//! few smooth *shapes*, how the truth differed.

mod basis;
pub mod chain;
pub mod correction;
pub mod encode;
pub mod examples;
pub mod features;
pub mod history;
pub mod nets;
pub mod track;

/// The most ticks in a segment, and so in a stretch.
pub const MAX_TICKS: usize = 32;
/// The units in a step. Lengths are whole numbers of units.
pub const STEP: i64 = 1024;
/// The furthest from the origin, in units. An `f64` holds that to a sixteenth of a unit.
pub const MAX_POSITION: i64 = 1 << 48;
/// The longest move in one tick, in units. A longer one is sent as a teleport.
pub const MAX_MOVE: i64 = 1 << 24;

/// A length along each axis, in units. In 2-D the third is zero.
pub type Vector = [i64; 3];

#[inline]
pub fn add(first: Vector, second: Vector) -> Vector {
    std::array::from_fn(|axis| first[axis] + second[axis])
}

#[inline]
pub fn subtract(first: Vector, second: Vector) -> Vector {
    std::array::from_fn(|axis| first[axis] - second[axis])
}

/// The squared length. Only the server's choices depend on it.
#[inline]
pub fn squared(vector: Vector) -> f64 {
    vector.iter().map(|&part| part as f64 * part as f64).sum()
}
