//! Steps that no movement explains: a teleport, a respawn, a reused id, or lost tracking.

use std::ops::Range;

use drgym_kernels::teleports::leap_to;

use super::track::Track;
use super::warnings::Warnings;
use crate::geometry::{Point, distance};

const ZERO: Point = [0.0; 3];

/// Tells jumps from movement, in whatever units the file has.
pub(super) struct Jumps {
    /// The median of the steps that move at all.
    usual_step: f64,
}

impl Jumps {
    pub fn of(tracks: &[Track]) -> Self {
        let each = (20_000 / tracks.len().max(1)).max(3);
        let steps = tracks.iter().flat_map(|track| {
            let steps = track.positions.windows(2).filter(|step| !step.contains(&ZERO));
            steps.map(|step| distance(step[0], step[1])).filter(|&step| step > 0.0).take(each)
        });
        let mut steps: Vec<_> = steps.collect();
        // Among a few steps, none can be called usual.
        if steps.len() < 4 {
            return Self { usual_step: f64::INFINITY };
        }
        let middle = (steps.len() - 1) / 2;
        Self { usual_step: *steps.select_nth_unstable_by(middle, f64::total_cmp).1 }
    }

    /// Whether the step to sample `at` dwarfs both the usual step and those beside it.
    pub fn is_teleport(&self, positions: &[Point], at: usize) -> bool {
        let shortest = 8.0 * self.usual_step;
        // The first test is only there to spare most steps the second.
        distance(positions[at - 1], positions[at]) > shortest && leap_to(positions, at) > shortest
    }

    /// Whether sample `at` is much further than the entity could have gone in so many ticks.
    pub fn is_out_of_reach(&self, positions: &[Point], at: usize, ticks: f64) -> bool {
        let step_to =
            |to: usize| Some(distance(*positions.get(to.checked_sub(1)?)?, *positions.get(to)?));
        let pace = [at - 1, at + 1].into_iter().filter_map(step_to).fold(self.usual_step, f64::max);
        step_to(at).is_some_and(|step| step > (2.0 * ticks + 4.0) * pace)
    }
}

/// Trackers write zeros while they have lost what they follow. Makes missing positions of the
/// zeros that are reached and left by a jump, and returns how many there were.
pub(super) fn take_out_zeros(tracks: &mut [Track], warnings: &mut Warnings) -> usize {
    if !tracks.iter().any(|track| track.positions.contains(&ZERO)) {
        return 0;
    }
    let jumps = Jumps::of(tracks);
    let mut count = 0;
    for track in tracks {
        let runs = lost_runs(&track.positions, &jumps);
        if runs.is_empty() {
            continue;
        }
        for run in &runs {
            count += run.len();
            track.missing.extend(&track.times[run.clone()]);
        }
        track.retain(|_, at| {
            runs.get(runs.partition_point(|run| run.end <= at)).is_none_or(|run| at < run.start)
        });
    }
    if count > 0 {
        warnings.add(format!(
            "positions that jump to exactly zero ({count}) are taken as lost tracking, and so as missing; --keep-untracked reads them"
        ));
    }
    count
}

fn lost_runs(positions: &[Point], jumps: &Jumps) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    let mut start = 0;
    for alike in positions.chunk_by(|a, b| (*a == ZERO) == (*b == ZERO)) {
        let run = start..start + alike.len();
        start = run.end;
        let mut edges =
            [run.start, run.end].into_iter().filter(|at| (1..positions.len()).contains(at));
        if alike[0] == ZERO
            && run.len() < positions.len()
            && edges.all(|at| jumps.is_teleport(positions, at))
        {
            runs.push(run);
        }
    }
    runs
}
