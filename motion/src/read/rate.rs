//! The rate that a file was recorded at, and whether its samples lie on an even grid.

use super::track::{self, Track};
use crate::Error;

/// Rates that uneven recordings are drawn to, so that files from one device agree.
pub(super) const USUAL_RATES: [f64; 16] = [
    1.0, 5.0, 10.0, 20.0, 25.0, 30.0, 50.0, 60.0, 72.0, 90.0, 100.0, 120.0, 125.0, 144.0, 250.0,
    1000.0,
];

/// How far from its tick a sample on an even grid may be, in ticks, besides rounding in print.
const SLACK: f64 = 0.02;

pub(super) struct Rate {
    pub hz: f64,
    /// Whether every sample is on a tick. Some ticks may still have no sample.
    pub even: bool,
    /// The longest step, in seconds, that is not a gap.
    pub max_gap: f64,
}

impl Rate {
    pub fn of(
        tracks: &[Track],
        wanted_hz: Option<f64>,
        max_gap: Option<f64>,
    ) -> Result<Self, Error> {
        let steps = track::sorted_steps(tracks)?;
        let median = track::median(&steps);
        let mean_within = |low: f64, high: f64| {
            let range = low * median..=high * median;
            let near = || steps.iter().filter(|step| range.contains(step));
            near().sum::<f64>() / near().count() as f64
        };
        // The first leaves out dropped frames. The second suits coarse print: 0.02, 0.01, 0.02.
        let means = [mean_within(0.55, 1.45), mean_within(0.45, 2.05)];
        let resolution = resolution(&steps);

        // Where a sample is due at every tick, silence means loss. Elsewhere it often means rest.
        let gap = |seconds: f64| max_gap.unwrap_or(seconds.max(5.0 * means[0])) * (1.0 + 1e-6);
        let is_near = |hz: f64, within| means.iter().any(|mean| (hz * mean - 1.0).abs() < within);
        let rounded = (1..=7).flat_map(|digits| {
            let from_rates = means.map(|mean| round_to(1.0 / mean, digits));
            from_rates.into_iter().chain([1.0 / round_to(means[0], digits)])
        });
        // Steps that are all the same short decimal need no allowance for print.
        let exact = (round_to(1.0 / round_to(median, 3), 12), 0.0);
        let candidates = wanted_hz.into_iter().filter(|&hz| is_near(hz, 0.002)).chain(rounded);
        let candidates =
            candidates.filter(|&hz| is_near(hz, 0.05)).map(|hz| (hz, allowance(hz, resolution)));
        let is_exact = steps.len() > 1 && (round_to(median, 3) / median - 1.0).abs() < 1e-5;
        let even =
            is_exact.then_some(exact).into_iter().chain(candidates).find(|&(hz, allowance)| {
                tracks
                    .iter()
                    .all(|track| lies_on_grid(&track.times, hz, allowance + SLACK, gap(0.25)))
            });
        Ok(match even {
            Some((hz, _)) => Self { hz, even: true, max_gap: gap(0.25) },
            None => Self { hz: usual_rate_near(1.0 / means[0]), even: false, max_gap: gap(1.0) },
        })
    }
}

/// The last decimal place that times were printed to, or 0 if it is too fine to matter.
fn resolution(steps: &[f64]) -> f64 {
    let places = [1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5];
    places.into_iter().find(|place| steps.iter().all(|step| is_whole(step / place))).unwrap_or(0.0)
}

fn is_whole(number: f64) -> bool {
    number > 0.5 && (number - number.round()).abs() < 0.01
}

/// The spread, in ticks, that printing to `resolution` gives to times on a grid.
fn allowance(hz: f64, resolution: f64) -> f64 {
    let spread = resolution * hz;
    // A period that prints exactly is never rounded, and past 0.7 nearly anything would pass.
    if spread > 0.7 || is_whole(1.0 / spread) { 0.0 } else { spread }
}

/// Whether each stretch has its samples on distinct ticks, with offsets within `spread` ticks.
fn lies_on_grid(times: &[f64], hz: f64, spread: f64, max_gap: f64) -> bool {
    times.chunk_by(|a, b| b - a <= max_gap).all(|stretch| {
        let mut earliest = 0.0_f64;
        let mut latest = 0.0_f64;
        let mut last_tick = 0.0;
        stretch[1..].iter().all(|time| {
            let ticks = (time - stretch[0]) * hz;
            let tick = ticks.round();
            earliest = earliest.min(ticks - tick);
            latest = latest.max(ticks - tick);
            std::mem::replace(&mut last_tick, tick) < tick && latest - earliest <= spread
        })
    })
}

fn usual_rate_near(hz: f64) -> f64 {
    let off = |usual: &f64| (usual / hz - 1.0).abs();
    let nearest = USUAL_RATES.into_iter().min_by(|a, b| off(a).total_cmp(&off(b)));
    nearest.filter(|usual| off(usual) < 0.04).unwrap_or_else(|| round_to(hz, 2))
}

fn round_to(number: f64, significant_digits: usize) -> f64 {
    format!("{number:.*e}", significant_digits - 1).parse().unwrap_or(number)
}
