//! Summaries of a list of delays.

/// A round trip is slow if it takes this much longer than the log's fastest: three ticks at 60 Hz.
const SLOW_MS: f64 = 50.0;

pub(crate) fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// 0 for no values.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0), |(sum, count), x| (sum + x, count + 1));
    sum / f64::from(count.max(1))
}

/// To this many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Interpolated between the two nearest values, of which there must be one.
pub(crate) fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    let below = sorted[place.floor() as usize];
    let above = sorted[place.ceil() as usize];
    below + place.fract() * (above - below)
}

/// The Wasserstein-1 distance: the area between two quantile functions.
pub(crate) fn wasserstein(a_sorted: &[f64], b_sorted: &[f64]) -> f64 {
    // In whole steps of 1 ÷ (n·m), so that no rounding decides which list moves on.
    let n = a_sorted.len() as u64;
    let m = b_sorted.len() as u64;
    let mut i = 0;
    let mut j = 0;
    let mut reached = 0;
    let mut area = 0.0;
    while i < n && j < m {
        let a_end = (i + 1) * m;
        let b_end = (j + 1) * n;
        let end = a_end.min(b_end);
        area += (end - reached) as f64 * (a_sorted[i as usize] - b_sorted[j as usize]).abs();
        reached = end;
        i += u64::from(a_end == end);
        j += u64::from(b_end == end);
    }
    area / (n * m) as f64
}

/// The round trip above which one of these counts as slow.
pub(crate) fn slow_above(rtts: &[f64]) -> f64 {
    rtts.iter().copied().fold(f64::INFINITY, f64::min) + SLOW_MS
}

/// The unbroken runs of values above `limit`.
pub(crate) fn bursts(values: &[f64], limit: f64) -> impl Iterator<Item = &[f64]> {
    values.split(move |&value| value <= limit).filter(|run| !run.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wasserstein_is_the_area_between_quantile_functions_of_any_lengths() {
        // A third at |0 − 1|, a sixth each at |3 − 1| and |3 − 5|, and a third at |9 − 5|.
        assert!((wasserstein(&[0.0, 3.0, 9.0], &[1.0, 5.0]) - 7.0 / 3.0).abs() < 1e-12);
        assert_eq!(wasserstein(&[1.0, 2.0], &[1.0, 1.0, 2.0, 2.0]), 0.0);
    }
}
