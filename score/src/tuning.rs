//! Chooses a policy's quantisation before it is trained.

use std::collections::BTreeMap;

use drgym_env::{EnvConfig, play};
use drgym_link::LinkModel;
use drgym_motion::Trace;
use drgym_runtime::{Policy, Quantisation};

use crate::candidate::Rounding;
use crate::error::Error;
use crate::workload::Workload;

/// About how many ticks of the traces are played.
const TICKS: usize = 150_000;
/// How many tolerances stand for the config's `tolerance_range`.
const TOLERANCES: usize = 5;

/// Climbs to the steps with which a plain threshold on `policy`'s predictor costs the least.
pub fn tune_quantisation(
    policy: &Policy,
    config: &EnvConfig,
    traces: &[Trace],
    link: &LinkModel,
) -> Result<Quantisation, Error> {
    if traces.is_empty() {
        return Err(Error::NoTraces);
    }
    let workload = Workload::new(play::pieces(traces, TICKS).into(), link.clone(), 1);
    let tolerances: [f64; TOLERANCES] = std::array::from_fn(|index| {
        policy.tolerance * config.tolerance_factor((index as f64 + 0.5) / TOLERANCES as f64)
    });
    let orders = policy.predictor.vectors();
    let mut plain = policy.with_plain_threshold();
    let mut costs = BTreeMap::new();
    let mut best = Rounding::START;
    loop {
        let nearby = best.neighbours(orders).chain([best]);
        let untried: Vec<_> = nearby.filter(|rounding| !costs.contains_key(rounding)).collect();
        if untried.is_empty() {
            return Ok(best.quantisation());
        }
        for rounding in untried {
            plain.quantisation = rounding.quantisation();
            costs.insert(rounding, summed_log_cost(&plain, &workload, &tolerances)?);
        }
        best = costs.iter().min_by(|a, b| a.1.total_cmp(b.1)).map_or(best, |entry| *entry.0);
    }
}

/// Logarithms give each tolerance the same say.
fn summed_log_cost(policy: &Policy, workload: &Workload, tolerances: &[f64]) -> Result<f64, Error> {
    let channels: Vec<_> =
        tolerances.iter().map(|&tolerance| policy.channel().scaled_to(tolerance)).collect();
    let tallies = workload.tally(policy, &channels)?;
    let costs = tallies.iter().zip(tolerances).map(|(tally, &at)| tally.all.cost(policy, at));
    Ok(costs.map(libm::log).sum())
}
