//! Times that were kept as 32-bit floats, as Unity's `Time.time` is.
//!
//! After a day they are rounded to 1/128 s, so most steps of a 60 Hz clock become 1/64 s.

use super::rate::USUAL_RATES;
use super::track::Track;
use super::warnings::Warnings;

/// Rounding by under this part of a step is harmless.
const HARMLESS: f64 = 0.02;

/// Fewer samples than this between two dropped frames could fit any rate.
const SHORTEST_MEAN_RUN: usize = 16;

/// Puts such times back on the steady clock that they were rounded from, if there is one.
pub(super) fn restore_times(tracks: &mut [Track], warnings: &mut Warnings) {
    let restored = tracks.iter_mut().filter_map(|track| restore(&mut track.times));
    if let Some(hz) = restored.reduce(f64::max) {
        warnings.add(format!(
            "times are rounded as 32-bit floats are, so they are put back on a steady {hz} Hz"
        ));
    }
}

fn restore(times: &mut [f64]) -> Option<f64> {
    let last = *times.last()? as f32;
    let grain = f64::from(last.next_up() - last);
    let mean_step = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
    // Only a clock that is logged in full shows its steps, so print must have lost nothing.
    let is_float = |&time: &f64| {
        (rounded(time) - time).abs() < 0.05 * grain || (time as f32).to_string().parse() == Ok(time)
    };
    let is_uneven = |pair: &[f64]| (pair[1] - pair[0] - mean_step).abs() > 0.05 * grain;
    if !((HARMLESS * mean_step..0.1).contains(&grain)
        && times.is_sorted()
        && times.iter().all(is_float)
        && times.windows(2).any(is_uneven))
    {
        return None;
    }
    let fits = |hz: &f64| {
        let mut runs = times.chunk_by(|a, b| is_one_tick(*a, *b, *hz, grain));
        runs.clone().count() * SHORTEST_MEAN_RUN <= times.len()
            && runs
                .all(|run| offsets(run, *hz).is_some_and(|(low, high)| high - low <= 1.01 * grain))
    };
    let miss = |hz: &f64| (hz * mean_step - 1.0).abs();
    let hz = USUAL_RATES.into_iter().filter(fits).min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
    let origin = offsets(times.chunk_by(|a, b| is_one_tick(*a, *b, hz, grain)).next()?, hz)?;
    let origin = origin.0.midpoint(origin.1);
    for run in times.chunk_by_mut(|a, b| is_one_tick(*a, *b, hz, grain)) {
        let (low, high) = offsets(run, hz)?;
        let first_tick = ((low.midpoint(high) - origin) * hz).round();
        for (tick, time) in run.iter_mut().enumerate() {
            *time = origin + (first_tick + tick as f64) / hz;
        }
    }
    Some(hz)
}

fn rounded(time: f64) -> f64 {
    f64::from(time as f32)
}

fn is_one_tick(from: f64, to: f64, hz: f64, grain: f64) -> bool {
    rounded(to) - rounded(from) < 1.0 / hz + grain
}

/// The least and the most that the run's start would be, going by each of its samples.
fn offsets(run: &[f64], hz: f64) -> Option<(f64, f64)> {
    let starts = run.iter().enumerate().map(|(tick, &time)| rounded(time) - tick as f64 / hz);
    Some((starts.clone().reduce(f64::min)?, starts.reduce(f64::max)?))
}
