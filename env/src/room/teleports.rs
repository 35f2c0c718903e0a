//! Tells teleports from movement, since a recording does not mark them.

/// By default a teleport is this many times as long as the steps on both sides of it…
const OUT_OF_LINE: f64 = 3.0;
/// …and this many tolerances.
const TOLERANCES: f64 = 4.0;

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
        self.jump.unwrap_or(TOLERANCES * tolerance.min(self.suggested_tolerance))
    }

    /// The length of the step to `tick`, or 0 if the steps beside it show that it is no teleport.
    pub fn leap_to(&self, positions: &[[f64; 3]], tick: usize) -> f64 {
        let step_to = |tick: usize| match (tick.checked_sub(1), positions.get(tick)) {
            (Some(before), Some(to)) => {
                (0..3).map(|axis| (to[axis] - positions[before][axis]).powi(2)).sum::<f64>().sqrt()
            }
            _ => 0.0,
        };
        let step = step_to(tick);
        let beside = step_to(tick.saturating_sub(1)).max(step_to(tick + 1));
        if self.jump.is_some() || step > OUT_OF_LINE * beside { step } else { 0.0 }
    }
}
