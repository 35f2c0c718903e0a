//! A stretch of training that starts from a reset, so that a checkpoint needs no environment.

use std::collections::BTreeMap;
use std::ops::Range;

use drgym_env::{Env, stream};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::error::Error;
use crate::exchange::Shard;

/// Builds an environment with a given number of lanes.
pub type MakeEnv<'a> = dyn Fn(usize) -> Result<Box<dyn Env>, drgym_env::Error> + 'a;

/// What to train on next.
#[derive(Clone, Debug)]
pub struct Round {
    seed: u64,
    steps: u64,
    progress: Range<f64>,
}

impl Round {
    /// At least `steps` steps, in whole rollouts, over which the schedules move through
    /// `progress`: a part of 0 to 1. Give each round its own seed.
    pub fn new(seed: u64, steps: u64, progress: Range<f64>) -> Self {
        Self { seed, steps, progress }
    }

    /// How far the whole of training has come after `steps` of this round, unless that ends it.
    pub(crate) fn progress_after(&self, steps: u64) -> Option<f64> {
        let Range { start, end } = self.progress;
        (steps < self.steps).then(|| start + (end - start) * steps as f64 / self.steps as f64)
    }

    /// The lanes in shards, each with a random stream for its actor.
    pub(crate) fn shards(
        &self,
        make_env: &MakeEnv,
        lanes: usize,
        reward_knee: Option<f64>,
    ) -> Result<Vec<(Shard, ChaCha8Rng)>, Error> {
        let shard = |first: usize| {
            let mut rng = stream(self.seed, "shard", first as u64);
            let shard = Shard::new(make_env(Shard::LANES.min(lanes - first))?, rng.random())?;
            Ok((shard.with_reward_knee(reward_knee), rng))
        };
        (0..lanes).step_by(Shard::LANES).map(shard).collect()
    }
}

/// What happened in a round.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Over all lanes.
    pub steps: u64,
    /// The return of each episode that ended.
    pub returns: Vec<f64>,
    /// The environment's metrics and the agent's losses, by their tags in TensorBoard.
    pub scalars: BTreeMap<String, f64>,
}

/// Weighted means by name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Means(BTreeMap<(&'static str, &'static str), (f64, f64)>);

impl Means {
    pub fn add(&mut self, group: &'static str, name: &'static str, total: f64, weight: f64) {
        let sums = self.0.entry((group, name)).or_default();
        *sums = (sums.0 + total, sums.1 + weight);
    }

    /// These means, with what the shards have seen.
    pub fn report<'a>(mut self, shards: impl IntoIterator<Item = &'a mut Shard>) -> Report {
        let mut report = Report::default();
        for shard in shards {
            report.steps += shard.steps();
            report.returns.extend(shard.returns());
            self.add(
                "charts",
                "episodic_return",
                shard.returns().iter().sum(),
                shard.returns().len() as f64,
            );
            for metric in shard.env().take_metrics() {
                self.add("charts", metric.name, metric.total, metric.weight);
            }
        }
        for ((group, name), (total, weight)) in self.0 {
            if weight > 0.0 {
                report.scalars.insert(format!("{group}/{name}"), total / weight);
            }
        }
        report
    }
}
