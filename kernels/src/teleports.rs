//! Tells teleports from movement, where nothing marks them.
//!
//! A step is a teleport if it is long, and three times as long as the movement beside it. A
//! recording shows both sides of a step: see [`leap_to`]. A live sender sees only what came before:
//! see [`Watch`].

/// In a recording, a teleport is longer than this many tolerances.
pub const RECORDED_TOLERANCES: f64 = 4.0;
/// Live, it is longer than this many. Shorter ones would more often be sudden starts.
pub const LIVE_TOLERANCES: f64 = 8.0;
const OUT_OF_LINE: f64 = 3.0;

type Step = [f64; 3];

fn length(step: Step) -> f64 {
    step.iter().map(|along| along * along).sum::<f64>().sqrt()
}

/// Whether the two steps are the way to one stray sample, and the way back.
fn undoes(other: Step, step: Step) -> bool {
    OUT_OF_LINE * length([0, 1, 2].map(|axis| step[axis] + other[axis])) < length(step)
}

/// The length of the step to `tick`, or 0 if the steps beside it show that it is no teleport.
pub fn leap_to(positions: &[[f64; 3]], tick: usize) -> f64 {
    let step_at = |offset: isize| {
        let to = tick.checked_add_signed(offset)?;
        let from = positions.get(to.checked_sub(1)?)?;
        let to = positions.get(to)?;
        Some([0, 1, 2].map(|axis| to[axis] - from[axis]))
    };
    let Some(step) = step_at(0) else { return 0.0 };
    let beside = |side: isize| match step_at(side) {
        Some(next) if undoes(next, step) => step_at(2 * side).map_or(0.0, length),
        next => next.map_or(0.0, length),
    };
    if length(step) > OUT_OF_LINE * beside(-1).max(beside(1)) { length(step) } else { 0.0 }
}

/// Judges one entity's steps as they come. They are measured in tolerances.
///
/// A sudden start is taken for a teleport on its first tick, and for movement from the second.
#[derive(Clone, Copy, Debug)]
pub struct Watch {
    /// The length of the latest step that was no teleport.
    moved: f64,
    /// The step before, if it was a teleport.
    teleport: Option<Step>,
}

impl Default for Watch {
    /// Knows of no step, and so takes the first for movement.
    fn default() -> Self {
        Self { moved: f64::INFINITY, teleport: None }
    }
}

impl Watch {
    /// As it is after a step that was movement.
    pub fn after(step: Step) -> Self {
        Self { moved: length(step), teleport: None }
    }

    /// Takes the next step.
    pub fn is_teleport(&mut self, step: Step) -> bool {
        let sustained = self.teleport.filter(|&before| !undoes(before, step)).map_or(0.0, length);
        let is_teleport =
            length(step) > LIVE_TOLERANCES.max(OUT_OF_LINE * self.moved.max(sustained));
        *self =
            if is_teleport { Self { teleport: Some(step), ..*self } } else { Self::after(step) };
        is_teleport
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ticks of teleports in a recording, and live, at a tolerance of 1.
    fn teleports(xs: &[i32]) -> [Vec<usize>; 2] {
        let positions = Vec::from_iter(xs.iter().map(|&x| [f64::from(x), 0.0, 0.0]));
        let recorded =
            (0..xs.len()).filter(|&tick| leap_to(&positions, tick) > RECORDED_TOLERANCES);
        let mut watch = Watch::default();
        let live = (1..xs.len())
            .filter(|&tick| watch.is_teleport([f64::from(xs[tick] - xs[tick - 1]), 0.0, 0.0]));
        [recorded.collect(), live.collect()]
    }

    #[test]
    fn a_long_step_among_short_ones_is_a_teleport_and_so_are_both_ways_of_a_stray_sample() {
        assert_eq!(teleports(&[0, 10, 20, 520, 530, 540]), [[3], [3]]);
        assert_eq!(teleports(&[0, 10, 20, -999, 40, 50, 60]), [[3, 4], [3, 4]]);
    }

    #[test]
    fn a_bounce_is_no_teleport_and_a_kick_is_one_only_live_and_for_a_tick() {
        assert_eq!(teleports(&[0, 20, 40, 60, 40, 20, 0]), [vec![], vec![]]);
        assert_eq!(teleports(&[0, 0, 0, 20, 40, 60]), [vec![], vec![3]]);
    }
}
