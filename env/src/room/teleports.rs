//! Tells teleports from movement, since a recording does not mark them.

use drgym_kernels::teleports::{RECORDED_TOLERANCES, leap_to};

/// A step is a teleport if its leap is longer than the longest move.
#[derive(Clone, Copy, Debug)]
pub struct Teleports {
    /// The user's own limit on a step.
    jump: Option<f64>,
    /// The tolerance that suits the movement. A coarser one turns no teleport into a move.
    suggested_tolerance: f64,
}

impl Teleports {
    pub fn new(jump: Option<f64>, suggested_tolerance: f64) -> Self {
        Self { jump, suggested_tolerance }
    }

    pub fn longest_move(&self, tolerance: f64) -> f64 {
        self.jump.unwrap_or(RECORDED_TOLERANCES * tolerance.min(self.suggested_tolerance))
    }

    /// The length of the step to `tick`, or 0 if the steps beside it show that it is no teleport.
    /// Unless the user gave a limit, it is multiplied by the `fineness` of its kind.
    pub fn leap_to(&self, positions: &[[f64; 3]], tick: usize, fineness: f64) -> f64 {
        if self.jump.is_none() {
            return fineness * leap_to(positions, tick);
        }
        let from = positions[tick.saturating_sub(1)];
        let to = positions[tick];
        (0..3).map(|axis| (to[axis] - from[axis]).powi(2)).sum::<f64>().sqrt()
    }
}
