//! Tells teleports from movement, since a recording does not mark them.

/// By default a teleport is this many times as long as the steps on both sides of it…
const OUT_OF_LINE: f64 = 3.0;
/// …and this many tolerances.
const TOLERANCES: f64 = 4.0;

/// A step is a teleport if it is longer than `length`, and than `ratio` times each step beside it.
#[derive(Clone, Copy, Debug)]
pub struct Teleports {
    length: f64,
    ratio: f64,
}

impl Teleports {
    pub fn new(jump: Option<f64>, tolerance: f64) -> Self {
        match jump {
            Some(length) => Self { length, ratio: 0.0 },
            None => Self { length: TOLERANCES * tolerance, ratio: OUT_OF_LINE },
        }
    }

    /// Whether the entity got to where it is on `tick` by a teleport.
    pub fn arrives_at(&self, positions: &[[f64; 3]], tick: usize) -> bool {
        let step_to = |tick: usize| match (tick.checked_sub(1), positions.get(tick)) {
            (Some(before), Some(to)) => {
                (0..3).map(|axis| (to[axis] - positions[before][axis]).powi(2)).sum::<f64>().sqrt()
            }
            _ => 0.0,
        };
        let step = step_to(tick);
        step > self.length && step > self.ratio * step_to(tick - 1).max(step_to(tick + 1))
    }
}
