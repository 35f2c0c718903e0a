//! Traces and a link, and what a policy does on them.

use std::sync::Arc;

use drgym_env::Roughness;
use drgym_env::play::{self, Decider, Run, Tick, Totals};
use drgym_link::LinkModel;
use drgym_motion::Trace;
use drgym_runtime::{ChannelConfig, Policy};
use serde::Serialize;

use crate::error::Error;

/// Traces are pooled into at most this many groups, which the bootstrap resamples.
const MAX_GROUPS: usize = 64;
/// Bounds the memory of one call to `play`.
const MAX_RUNS: usize = 1 << 16;
/// The size of a [`Workload::sample`].
const SAMPLE_TICKS: usize = 100_000;
const SAMPLE_SEEDS: u64 = 3;

/// Traces and a link, on which every rule meets the same losses and delays.
#[derive(Clone, Debug)]
pub struct Workload {
    /// The movement to replicate.
    pub traces: Arc<[Trace]>,
    /// The network between sender and follower.
    pub link: LinkModel,
    pub(crate) link_seeds: u64,
    /// Stands in for the model of whatever policy is measured.
    pub(crate) decider: Option<Arc<dyn Decider>>,
}

/// What one rule did, on each group of traces and on all.
#[derive(Clone, Debug)]
pub struct Tally {
    pub groups: Vec<Totals>,
    pub all: Totals,
}

/// The figures that are given for any rule.
#[derive(Clone, Debug, Serialize)]
pub struct Measures {
    pub bytes_per_second: f64,
    pub updates_per_tick: f64,
    pub mean_error: f64,
    pub rmse: f64,
    pub p99_error: f64,
    pub max_error: f64,
    pub roughness: f64,
    pub max_jump: f64,
    pub cost: f64,
    #[serde(flatten)]
    pub angles: Option<Angles>,
}

/// The figures of a rule that sends orientation. Angles are in degrees.
#[derive(Clone, Debug, Serialize)]
pub struct Angles {
    pub orientation_tolerance: f64,
    pub angle_rmse: f64,
    pub max_angle_error: f64,
    /// Of position and orientation together, as a length. Savings are at equal values of this.
    pub pose_rmse: f64,
}

/// What one run did, beyond its totals.
#[derive(Default)]
struct Details {
    totals: Totals,
    /// The distance from the truth on every tick.
    errors: Vec<f64>,
    max_angle_error: f64,
    roughness: Roughness,
    /// Shown less true, on the latest tick.
    offset: Option<[f64; 3]>,
}

impl Details {
    fn record(&mut self, tick: &Tick) {
        self.totals.record(tick);
        self.errors.push(tick.error_squared().sqrt());
        self.max_angle_error = self.max_angle_error.max(tick.angle_error().unwrap_or(0.0));
        let offset = [0, 1, 2].map(|axis| tick.shown()[axis] - tick.truth()[axis]);
        if let Some(before) = self.offset.replace(offset) {
            self.roughness.record(before, offset);
        }
    }
}

impl Workload {
    /// A link that leaves nothing to chance needs one seed.
    pub fn new(traces: Arc<[Trace]>, link: LinkModel, link_seeds: u64) -> Self {
        Self {
            traces,
            link_seeds: if link.is_random() { link_seeds } else { 1 },
            link,
            decider: None,
        }
    }

    /// A smaller one that ranks rules much alike, unless this one is small already.
    pub fn sample(&self) -> Option<Self> {
        let is_long = self.ticks() > 2 * SAMPLE_TICKS;
        (is_long || self.link_seeds > SAMPLE_SEEDS).then(|| Self {
            traces: if is_long {
                play::pieces(&self.traces, SAMPLE_TICKS).into()
            } else {
                self.traces.clone()
            },
            link: self.link.clone(),
            link_seeds: self.link_seeds.min(SAMPLE_SEEDS),
            decider: None,
        })
    }

    /// Without acknowledgements, if a classic rule is better off that way.
    pub fn suited_to(&self, classic: &Policy) -> Self {
        let link = if classic.acks { self.link.clone() } else { self.link.without_acks() };
        Self { link, ..self.clone() }
    }

    pub(crate) fn ticks(&self) -> usize {
        self.traces.iter().map(Trace::len).sum()
    }

    pub(crate) fn groups(&self) -> usize {
        self.traces.len().min(MAX_GROUPS)
    }

    pub(crate) fn bytes_per_second(&self, bytes: f64) -> f64 {
        bytes
            / self.link_seeds as f64
            / self.traces.iter().map(|trace| trace.len() as f64 / trace.hz()).sum::<f64>()
    }

    /// A run for each trace and link seed. The seeds do not depend on the channel.
    pub fn runs(&self, channel: ChannelConfig) -> impl Iterator<Item = Run> {
        let seeds = self.link_seeds;
        (0..self.traces.len()).flat_map(move |trace| {
            (0..seeds).map(move |seed| Run::new(trace, channel, seed << 32 | trace as u64))
        })
    }

    /// Plays `policy` with each of `channels`.
    pub(crate) fn tally(
        &self,
        policy: &Policy,
        channels: &[ChannelConfig],
    ) -> Result<Vec<Tally>, Error> {
        let runs_each = self.traces.len() * self.link_seeds as usize;
        let mut tallies = Vec::new();
        for channels in channels.chunks(MAX_RUNS.div_ceil(runs_each)) {
            let runs: Vec<Run> = channels.iter().flat_map(|&channel| self.runs(channel)).collect();
            let totals = play::totals(policy, &self.traces, &self.link, &runs)?;
            tallies.extend(totals.chunks(runs_each).map(|totals| self.pool(totals)));
        }
        Ok(tallies)
    }

    /// From the totals of [`Self::runs`].
    fn pool(&self, totals: &[Totals]) -> Tally {
        let start =
            |group: usize| self.traces.len() * group / self.groups() * self.link_seeds as usize;
        let groups: Vec<Totals> = (0..self.groups())
            .map(|group| totals[start(group)..start(group + 1)].iter().copied().sum())
            .collect();
        Tally { all: groups.iter().copied().sum(), groups }
    }

    /// Plays `policy` with one channel, and keeps the details of each run.
    fn details(&self, policy: &Policy, channel: ChannelConfig) -> Result<Vec<Details>, Error> {
        let runs: Vec<Run> = self.runs(channel).collect();
        let decider = self.decider.as_deref();
        Ok(play::play_with(policy, decider, &self.traces, &self.link, &runs, Details::record)?)
    }

    /// The figures of `policy` on `channel`, with the cost at `tolerance`.
    pub(crate) fn measure(
        &self,
        policy: &Policy,
        channel: ChannelConfig,
        tolerance: f64,
    ) -> Result<(Tally, Measures), Error> {
        let runs = self.details(policy, channel)?;
        let tally = self.pool(&Vec::from_iter(runs.iter().map(|run| run.totals)));
        let roughness: Roughness = runs.iter().map(|run| run.roughness).sum();
        let max_angle_error = runs.iter().map(|run| run.max_angle_error).fold(0.0, f64::max);
        let mut errors: Vec<f64> = runs.into_iter().flat_map(|run| run.errors).collect();
        let all = tally.all;
        let rank = (errors.len() * 99).div_ceil(100) - 1;
        let measures = Measures {
            bytes_per_second: self.bytes_per_second(all.bytes as f64),
            updates_per_tick: all.updates as f64 / all.ticks as f64,
            mean_error: errors.iter().sum::<f64>() / all.ticks as f64,
            rmse: (errors.iter().map(|error| error * error).sum::<f64>() / all.ticks as f64).sqrt(),
            max_error: errors.iter().copied().fold(0.0, f64::max),
            p99_error: *errors.select_nth_unstable_by(rank, f64::total_cmp).1,
            roughness: roughness.rms(),
            max_jump: roughness.max_jump(),
            cost: all.cost(policy, tolerance),
            angles: channel.orientation_tolerance.map(|orientation_tolerance| Angles {
                orientation_tolerance,
                angle_rmse: all.angle_rmse(),
                max_angle_error,
                pose_rmse: all.rmse(),
            }),
        };
        Ok((tally, measures))
    }
}
