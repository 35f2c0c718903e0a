//! Loss has a closed form, so it is worked out and not searched for.

use drgym_link::{BurstConfig, LinkConfig, Probe};

use crate::statistics::{mean, quantile, sorted};

/// Sets `loss` or `burst` to give the log's share of lost probes, and of losses that follow a loss.
/// A log with no losses leaves the link as it is.
pub(crate) fn fit_loss(link: &mut LinkConfig, probes: &[Probe]) {
    let is_lost = |probe: &Probe| probe.rtt_ms.is_none();
    let share = mean(probes.iter().map(|probe| f64::from(is_lost(probe))));
    if share == 0.0 {
        return;
    }
    // A probe has to get through both ways.
    let good = (1.0 - share).sqrt();
    link.loss = 1.0 - good;
    link.burst = None;

    let repeats = probes.windows(2).filter(|pair| pair.iter().all(is_lost)).count() as f64;
    let by_chance = share * share * probes.len() as f64;
    if repeats < by_chance + 3.0 * by_chance.sqrt() + 2.0 {
        return;
    }
    // One interval after a good moment, a direction is good with chance good + (1 − good)·memory.
    let after_good = probes.windows(2).filter(|pair| !is_lost(&pair[0]));
    let stays_good = mean(after_good.map(|pair| f64::from(!is_lost(&pair[1])))).sqrt();
    let memory = ((stays_good - good) / (1.0 - good)).clamp(0.01, 0.9999);
    let gaps = sorted(probes.windows(2).map(|pair| pair[1].seconds - pair[0].seconds).collect());
    let relaxation_ms = -1000.0 * quantile(&gaps, 0.5) / memory.ln();
    let spell = |other_share: f64| (relaxation_ms / other_share).clamp(1.0, 8e7);
    let burst = link.burst.insert(BurstConfig::default());
    burst.good_ms = spell(1.0 - good);
    burst.bad_ms = spell(good);
    burst.loss = 1.0;
    link.loss = 0.0;
}
