//! How large the errors are, and when updates go out.

use std::collections::BTreeMap;

use drgym_env::play::{Run, Tick, play};
use serde::Serialize;

use super::bins::{Bins, quantile, sorted, tail};
use super::{Player, distance};
use crate::error::Error;

/// Each list is of (x, y) points to plot.
#[derive(Serialize)]
pub struct Habits {
    /// Over all draws of the link.
    ticks: usize,
    errors: Vec<[f64; 2]>,
    tail: Vec<[f64; 2]>,
    sends_by_error: Vec<[f64; 2]>,
    sends_by_speed: Vec<[f64; 2]>,
    /// The updates sent with each history.
    histories: BTreeMap<usize, usize>,
}

struct Moment {
    error: f64,
    /// What the error would have been if no update had arrived on this tick.
    error_unaided: f64,
    /// In units a second.
    speed: f64,
    sent: bool,
    history: usize,
}

#[derive(Default)]
struct Watch {
    moments: Vec<Moment>,
    /// The last truth, and where the follower was heading then.
    before: Option<([f64; 3], [f64; 3])>,
}

impl Watch {
    fn record(&mut self, tick: &Tick) {
        let truth = tick.truth();
        let heading = tick.follower().position_after(0, 1.0).unwrap_or(tick.shown());
        // The first tick always sends, so it says nothing about the rule.
        let Some((last, expected)) = self.before.replace((truth, heading)) else { return };
        self.moments.push(Moment {
            error: tick.error_squared().sqrt(),
            error_unaided: distance(truth, expected),
            speed: distance(truth, last),
            sent: tick.sent(),
            history: tick.choice().1,
        });
    }
}

/// On a sample of the workload if it is large, so that the time is bounded.
fn moments(player: &Player) -> Result<Vec<Moment>, Error> {
    let workload = player.workload.sample().unwrap_or_else(|| player.workload.clone());
    let runs: Vec<Run> = workload.runs(player.channel()).collect();
    let watches = play(&player.policy, &workload.traces, &workload.link, &runs, Watch::record)?;
    let by_the_second = |(watch, run): (Watch, &Run)| {
        let hz = workload.traces[run.trace].hz();
        watch.moments.into_iter().map(move |moment| Moment { speed: moment.speed * hz, ..moment })
    };
    Ok(watches.into_iter().zip(&runs).flat_map(by_the_second).collect())
}

/// Both players get the same bins, so that their curves compare.
pub fn measure(players: &[Player; 2]) -> Result<[Habits; 2], Error> {
    let moments = [moments(&players[0])?, moments(&players[1])?];
    let errors = moments.each_ref().map(|all| sorted(all.iter().map(|moment| moment.error)));
    let bound = players[0].tolerance.max(players[1].tolerance);
    let usual = errors.iter().map(|errors| quantile(errors, 0.99)).fold(bound, f64::max);
    let error_bins = Bins::linear(usual, 32);
    let unaided_bins = Bins::linear(1.25 * usual, 25);
    let speeds = sorted(moments[0].iter().map(|moment| moment.speed).filter(|&speed| speed > 0.0));
    let fast = 1.1 * quantile(&speeds, 0.995);
    let speed_bins = Bins::logarithmic((quantile(&speeds, 0.02) / 1.1).max(fast / 1e3), fast, 16);

    Ok([0, 1].map(|player| {
        let all = moments[player].iter();
        let errors = &errors[player];
        let mut histories =
            BTreeMap::from_iter(players[player].policy.histories.iter().map(|&length| (length, 0)));
        for update in all.clone().filter(|moment| moment.sent) {
            *histories.entry(update.history).or_default() += 1;
        }
        Habits {
            ticks: errors.len(),
            errors: error_bins.shares(errors),
            tail: tail(errors),
            sends_by_error: unaided_bins.chances(all.clone().map(|at| (at.error_unaided, at.sent))),
            sends_by_speed: speed_bins.chances(all.map(|at| (at.speed, at.sent))),
            histories,
        }
    }))
}
