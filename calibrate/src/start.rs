//! The model for round trips when the user gives none, with starting values read off the log.

use drgym_link::{LinkConfig, Probe, StallConfig, TailConfig};

use crate::log::answered;
use crate::statistics::{bursts, quantile, slow_above, sorted};

/// A floor, even jitter, a skewed tail, a retry for some datagrams, and stalls if any probe is
/// slow.
pub(crate) fn default_model(probes: &[Probe]) -> LinkConfig {
    let rtts = answered(probes);
    let slow = slow_above(&rtts);
    let usual = sorted(rtts.iter().copied().filter(|&rtt| rtt <= slow).collect());
    let floor = quantile(&usual, 0.01);
    let spread = (quantile(&usual, 0.75) - floor).max(0.02);

    let mut link = LinkConfig::default();
    link.delay_ms = (0.45 * floor).max(0.001);
    link.jitter_ms = spread / 2.0;
    link.reorder = 0.05;
    link.reorder_ms = 1.5 * spread;
    let tail = link.tail.insert(TailConfig::default());
    tail.median_ms = spread / 8.0;
    tail.sigma = 0.7;

    let peak = |burst: &[f64]| burst.iter().copied().fold(0.0, f64::max) - floor;
    let peaks = sorted(bursts(&rtts, slow).map(peak).collect());
    if !peaks.is_empty() {
        let stall = link.stall.insert(StallConfig::default());
        stall.median_ms = quantile(&peaks, 0.75).min(1e7);
        // Either direction can stall.
        let good_ms =
            1000.0 * probes[probes.len() - 1].seconds * usual.len() as f64 / rtts.len() as f64;
        stall.good_ms = (2.0 * good_ms / peaks.len() as f64).clamp(5.0, 1e7);
    }
    link
}
