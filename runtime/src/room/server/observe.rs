//! What the agent sees of a view when its segment is due, and what it may choose.

use super::views::Views;
use super::world::World;
use crate::room::codec::correction::{HISTORIES, PRECISIONS};
use crate::room::codec::encode::Choice;
use crate::room::codec::track::Stretch;
use crate::room::codec::{MAX_TICKS, STEP, Vector, add, subtract};

/// The names of what the agent observes. Each is a natural logarithm, of a length in steps or of a
/// count, except for the cosine. `docs/environment.md` describes them.
pub const INPUTS: [&str; 12] = [
    "error",
    "miss",
    "bend",
    "end_error",
    "slip",
    "cos_error_slip",
    "speed",
    "shown_speed",
    "corrected",
    "activity",
    "quiet",
    "ticks",
];
/// No input is beyond these.
pub const INPUT_RANGE: (f32, f32) = (-4.0, 8.0);

/// One decision for one entity, level and segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Action {
    /// Whether to send a correction. Without one the forecast stands, unless it would leave the tolerance.
    pub send: bool,
    /// An index into [`RoomPolicy::thresholds`](crate::room::RoomPolicy::thresholds).
    pub threshold: u8,
    /// The next forecast looks back over this many segments, and one more. It is at most 2.
    pub history: u8,
    /// 0, 1 or 2: the correction is rounded to 0.69, 1 or 1.44 steps.
    pub precision: u8,
}

impl Action {
    /// The names of its parts, in the order in which a model scores them.
    pub const PARTS: [&str; 4] = ["send", "threshold", "history", "precision"];

    /// From a choice for each of [`Self::PARTS`].
    pub fn from_parts([send, threshold, history, precision]: [u8; 4]) -> Self {
        Self { send: send != 0, threshold, history, precision }
    }

    pub(crate) fn choices(thresholds: usize) -> [usize; 4] {
        [2, thresholds, HISTORIES.len(), PRECISIONS.len()]
    }

    pub(crate) fn choice(self, thresholds: &[f64]) -> Choice {
        let Self { send, threshold, history, precision } = self;
        Choice { send, threshold: thresholds[usize::from(threshold)] as f32, history, precision }
    }
}

fn in_steps(vector: Vector) -> [f32; 3] {
    vector.map(|part| part as f32 / STEP as f32)
}

fn dot(first: [f32; 3], second: [f32; 3]) -> f32 {
    (0..3).map(|axis| first[axis] * second[axis]).sum()
}

impl Views {
    /// The inputs of a view, before their logarithms are taken. `None` if there is nothing to choose.
    pub fn lengths(
        &self,
        world: &World,
        (index, slot): (usize, usize),
    ) -> Option<[f32; INPUTS.len()]> {
        let view = &self.views[index];
        let level = self.level(view);
        let piece = world.entities[slot].life.pieces().next()?;
        let track = &view.chain.position;
        if !view.is_watched()
            || !view.is_running
            || piece.restart.is_some()
            || track.history.is_asleep()
        {
            return None;
        }
        let ticks = piece.ticks.len();
        let mut truth = [[0; 3]; MAX_TICKS];
        for (truth, &position) in truth.iter_mut().zip(&world.positions(slot)[piece.ticks]) {
            *truth = subtract(level.in_units(position), track.history.position);
        }
        let stretch = Stretch::new(track, level.position(), ticks);
        let misses = stretch.misses(&stretch.analyse(&truth[..ticks]));
        let forecast =
            |tick| add(track.straight(tick), stretch.basis.height(&stretch.forecast, tick));
        let over_stretch = |now: Vector, before: Vector| {
            in_steps(subtract(now, before).map(|part| part * ticks as i64))
        };

        let last = ticks - 1;
        let (true_before, forecast_before) =
            last.checked_sub(1).map_or(([0; 3], [0; 3]), |tick| (truth[tick], forecast(tick)));
        let end_error = in_steps(subtract(truth[last], forecast(last)));
        let velocity = over_stretch(truth[last], true_before);
        let shown_velocity = over_stretch(forecast(last), forecast_before);
        let slip: [f32; 3] = std::array::from_fn(|axis| velocity[axis] - shown_velocity[axis]);
        let length = |vector: [f32; 3]| dot(vector, vector).sqrt();
        let axes = &track.history.axes;
        let later: f32 = misses[1..].iter().map(|&miss| dot(miss, miss)).sum();
        Some([
            (dot(misses[0], misses[0]) + later).sqrt(),
            misses[0].into_iter().fold(0.0, |largest, part| part.abs().max(largest)),
            later.sqrt(),
            length(end_error),
            length(slip),
            dot(end_error, slip) / (length(end_error) * length(slip) + 1e-3),
            length(velocity),
            length(shown_velocity),
            length(in_steps(axes.map(|axis| axis.corrected[0].into()))),
            length(in_steps(axes.map(|axis| axis.activity.into()))),
            f32::from(track.history.quiet) + 1.0,
            ticks as f32,
        ])
    }
}
