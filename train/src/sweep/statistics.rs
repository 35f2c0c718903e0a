//! The interquartile mean and its interval, as in Agarwal et al., "Deep reinforcement learning at
//! the edge of the statistical precipice" (2021).

use drgym_env::stream;
use rand::RngExt;

const RESAMPLES: usize = 20_000;

/// The mean without the lowest and the highest quarter, each rounded down to whole scores.
pub fn interquartile_mean(mut scores: Vec<f64>) -> f64 {
    scores.sort_unstable_by(f64::total_cmp);
    let middle = &scores[scores.len() / 4..scores.len() - scores.len() / 4];
    middle.iter().sum::<f64>() / middle.len() as f64
}

/// The central 95% of that mean when the scores are drawn again with replacement.
pub fn interval(scores: &[f64]) -> Option<[f64; 2]> {
    if scores.len() < 2 {
        return None;
    }
    let rng = &mut stream(0, "bootstrap", 0);
    let resample = |_| {
        let picks = scores.iter().map(|_| scores[rng.random_range(0..scores.len())]);
        interquartile_mean(picks.collect())
    };
    let mut means: Vec<f64> = (0..RESAMPLES).map(resample).collect();
    means.sort_unstable_by(f64::total_cmp);
    Some([means[RESAMPLES / 40], means[RESAMPLES - 1 - RESAMPLES / 40]])
}
