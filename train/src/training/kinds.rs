//! Gives a kind of entity nets of its own, where they pay.

use drgym_agents::{CodecConfig, CodecFit, RateCurve};
use drgym_env::room::Room;
use drgym_motion::{Trace, by_kind};
use drgym_runtime::room::RoomPolicy;
use drgym_runtime::room::training::specialise;

use crate::config::Config;
use crate::error::Error;

/// Nets make the policy file larger, so they are kept only if they save this much of the room's bytes.
const WORTH_NETS: f64 = 0.005;
/// They are judged on no more than this many ticks.
const JUDGED_TICKS: usize = 2000;

/// Fits each moving kind's nets to the start of its traces, and judges them on the rest of the
/// room's, at these `multiples` of the tolerance.
pub fn specialise_kinds(
    policy: &mut RoomPolicy,
    config: &Config,
    codec: &CodecConfig,
    traces: &[Trace],
    multiples: &[f64],
) -> Result<(), Error> {
    let mut kinds = by_kind(traces);
    kinds.retain(|_, own| own.iter().any(|trace| trace.moves()));
    if kinds.len() < 2 {
        return Ok(());
    }
    let seats = config.room.unwrap_or_default();
    let cut = |trace: &Trace| trace.len() * 3 / 4;
    let ends = Vec::from_iter(traces.iter().map(|trace| trace.slice(cut(trace)..trace.len())));
    let judged = Room::fill(&ends, &seats, &config.link, &config.env)?.window(0..JUDGED_TICKS);
    let mut best = RateCurve::measure(policy, &judged, multiples)?;

    for kind in policy.kinds.clone() {
        let Some(own) = kinds.get(&Some(&kind.name[..])) else { continue };
        let start = |trace: &&Trace| trace.slice(0..cut(trace).max(1)).with_kind(None);
        let mut env = config.env.clone();
        env.tolerance = Some(kind.tolerance);
        let rooms =
            [Room::fill(&Vec::from_iter(own.iter().map(start)), &seats, &config.link, &env)?];
        let mut specialist = policy.clone();
        specialist.tolerance = kind.tolerance;
        CodecFit::new(codec, &rooms, env.tolerance_range)?
            .fit(&mut specialist, config.train.seed)?;

        let mut candidate = policy.clone();
        specialise(&mut candidate, &kind.name, &specialist);
        let curve = RateCurve::measure(&candidate, &judged, multiples)?;
        if curve.saving_over(&best) >= WORTH_NETS {
            *policy = candidate;
            best = curve;
        }
    }
    Ok(())
}
