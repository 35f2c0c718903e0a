//! Stretches of the traces, tick by tick, for the page to replay.

use drgym_env::play::{Run, Tick, play};
use drgym_motion::Trace;
use serde::Serialize;

use super::{Player, distance, spread};
use crate::error::Error;

/// These bound the size of the page.
const MAX_CLIPS: usize = 6;
const MAX_TICKS: usize = 900;
const MAX_NAME_CHARS: usize = 200;

/// Positions are whole numbers of `unit`, a list for each axis.
#[derive(Serialize)]
pub struct Clip {
    name: String,
    start_seconds: f64,
    hz: f64,
    unit: f64,
    /// From the first position, so that a far origin costs neither digits nor precision.
    truth: Vec<Vec<i64>>,
    takes: Vec<Take>,
}

/// What one player did.
#[derive(Serialize)]
struct Take {
    /// The follower, from the truth.
    offset: Vec<Vec<i64>>,
    bytes: Vec<u32>,
    /// The history of the tick's update, or 0 if there was none.
    sent: Vec<usize>,
}

#[derive(Default)]
struct Film {
    offsets: Vec<[f64; 3]>,
    bytes: Vec<u32>,
    sent: Vec<usize>,
}

impl Film {
    fn record(&mut self, tick: &Tick) {
        self.offsets.push(difference(tick.shown(), tick.truth()));
        self.bytes.push(tick.bytes());
        self.sent.push(if tick.sent() { tick.choice().1 } else { 0 });
    }
}

pub fn record(players: &[Player; 2]) -> Result<Vec<Clip>, Error> {
    let stretches = stretches(&players[0].workload.traces, players[0].tolerance);
    let clip = |(trace, link_seed): (&Trace, u64)| {
        // Finer than a pixel, whether the tolerance or the movement sets the scale.
        let scale = [players[0].tolerance, reach(trace.positions())];
        let unit = scale.into_iter().filter(|&size| size > 0.0).fold(f64::MAX, f64::min) / 200.0;
        let columns = |points: &[[f64; 3]]| -> Vec<Vec<i64>> {
            let column = |axis| points.iter().map(move |point: &[f64; 3]| point[axis] / unit);
            (0..trace.dims())
                .map(|axis| column(axis).map(|at| at.round() as i64).collect())
                .collect()
        };
        let take = |player: &Player| {
            let traces = std::slice::from_ref(trace);
            let run = Run::new(0, player.channel(), link_seed);
            let Film { offsets, bytes, sent } =
                play(&player.policy, traces, &player.workload.link, &[run], Film::record)?
                    .remove(0);
            Ok(Take { offset: columns(&offsets), bytes, sent })
        };
        let from_start = trace.positions().iter().map(|&at| difference(at, trace.positions()[0]));
        Ok(Clip {
            name: trace.name().chars().take(MAX_NAME_CHARS).collect(),
            start_seconds: trace.start_seconds(),
            hz: trace.hz(),
            unit,
            truth: columns(&from_start.collect::<Vec<_>>()),
            takes: players.iter().map(take).collect::<Result<_, Error>>()?,
        })
    };
    stretches.iter().zip(0..).map(clip).collect()
}

/// Evenly spaced among those worth watching. How either player does on them has no say.
fn stretches(traces: &[Trace], tolerance: f64) -> Vec<Trace> {
    let cut = |trace| {
        let length = Trace::len(trace);
        let count = Trace::len(trace).div_ceil(MAX_TICKS);
        (0..count).map(move |piece| (trace, length * piece / count..length * (piece + 1) / count))
    };
    let mut all: Vec<_> = traces.iter().flat_map(cut).collect();
    let moves = |(trace, ticks): &(&Trace, std::ops::Range<usize>)| {
        reach(&trace.positions()[ticks.clone()]) > tolerance
    };
    if all.iter().any(moves) {
        all.retain(moves);
    }
    let longest = all.iter().map(|(_, ticks)| ticks.len()).max().unwrap_or(0);
    all.retain(|(_, ticks)| 3 * ticks.len() >= longest);
    spread(all.len(), MAX_CLIPS).map(|index| all[index].0.slice(all[index].1.clone())).collect()
}

/// The furthest that it gets from where it starts.
fn reach(positions: &[[f64; 3]]) -> f64 {
    positions.iter().map(|&at| distance(at, positions[0])).fold(0.0, f64::max)
}

fn difference(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}
