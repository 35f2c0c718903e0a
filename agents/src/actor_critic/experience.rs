//! The steps that an update is made of, each spread over the shards.

use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::categorical::{Loss, Sample};
use super::worker::{Gradients, Objective, Worker};
use super::{ActorCritic, Settings};
use crate::error::Error;
use crate::exchange::Shard;
use crate::round::{Means, Report};
use crate::standard::Standard;

/// The entropy bonus is gone by this much of training, so that the greedy policy is the one tuned.
const ENTROPY_UNTIL: f64 = 0.8;

/// The networks, and the latest rollout of every shard.
pub struct Experience<'a> {
    networks: &'a mut ActorCritic,
    settings: Settings<'a>,
    workers: Vec<Worker>,
    progress: f64,
    advantage_mean: f32,
    advantage_scale: f32,
    means: Means,
}

impl<'a> Experience<'a> {
    pub fn new(
        networks: &'a mut ActorCritic,
        settings: Settings<'a>,
        shards: Vec<(Shard, ChaCha8Rng)>,
    ) -> Result<Self, Error> {
        let workers = shards
            .into_iter()
            .map(|(shard, rng)| Worker::new(settings, shard, rng))
            .collect::<Result<_, _>>()?;
        let mut experience = Self {
            networks,
            settings,
            workers,
            progress: 0.0,
            advantage_mean: 0.0,
            advantage_scale: 1.0,
            means: Means::default(),
        };
        experience.configure();
        Ok(experience)
    }

    fn configure(&mut self) {
        let identity = Standard::identity(self.networks.policy.widths[0]);
        for worker in &mut self.workers {
            worker.rollout.configure(
                self.networks.standard.as_ref().unwrap_or(&identity),
                &self.networks.logit_terms,
            );
        }
    }

    pub fn steps(&self) -> u64 {
        self.workers.iter().map(|worker| worker.shard.steps()).sum()
    }

    pub fn report(mut self) -> Report {
        self.means.report(self.workers.iter_mut().map(|worker| &mut worker.shard))
    }

    /// Replaces the rollout with one under the present policy.
    pub fn collect(&mut self, progress: f64) -> Result<(), Error> {
        self.progress = progress;
        let networks = &*self.networks;
        let horizon = self.settings.horizon;
        self.workers.par_iter_mut().try_for_each(|worker| worker.collect(networks, horizon))?;
        if networks.standard.is_some() {
            return Ok(());
        }
        let inputs = networks.policy.widths[0];
        let blocks = self.workers.iter().flat_map(|Worker { rollout, .. }| {
            rollout
                .observations
                .chunks(inputs)
                .zip(rollout.outcomes.iter().map(|outcome| outcome.live))
        });
        self.networks.standard = Some(Standard::measure(inputs, blocks));
        self.configure();
        self.collect(progress)
    }

    /// Works out each step's advantage, standardised over the rollout, and its value's target.
    pub fn estimate_advantages(&mut self, lambda: f64) {
        let networks = &*self.networks;
        let discount = self.settings.discount as f32;
        let sums: Vec<[f64; 5]> = self
            .workers
            .par_iter_mut()
            .map(|worker| worker.estimate_advantages(networks, discount, lambda as f32))
            .collect();
        let [steps, sum, squares, targets, target_squares] =
            [0, 1, 2, 3, 4].map(|which| sums.iter().map(|sums| sums[which]).sum::<f64>());
        let mean = sum / steps.max(1.0);
        let variance = squares / steps.max(1.0) - mean * mean;
        let target_variance = target_squares / steps.max(1.0) - (targets / steps.max(1.0)).powi(2);
        if target_variance > 0.0 {
            self.log("explained_variance", 1.0 - variance / target_variance);
        }
        self.advantage_mean = mean as f32;
        self.advantage_scale = variance.max(1e-8).sqrt().recip() as f32;
    }

    /// Adds to the round's mean of a loss.
    pub fn log(&mut self, name: &'static str, value: f64) {
        self.means.add("losses", name, value, 1.0);
    }

    /// Takes a gradient step on one of `count` minibatches: of `loss` for the policy, and of the
    /// squared miss for the value network. Returns the share of steps that `loss` clipped.
    pub fn descend(
        &mut self,
        minibatch: usize,
        count: usize,
        loss: impl Fn(Sample) -> Loss + Sync,
    ) -> Result<f64, Error> {
        let objective = Objective {
            advantage_mean: self.advantage_mean,
            advantage_scale: self.advantage_scale,
            entropy_weight: (self.settings.entropy * (1.0 - self.progress / ENTROPY_UNTIL).max(0.0))
                as f32,
            loss,
        };
        let networks = &*self.networks;
        let shares: Vec<Gradients> = self
            .workers
            .par_iter_mut()
            .map(|worker| worker.gradients(networks, (minibatch, count), &objective))
            .collect();

        let clipped: f32 = shares.iter().map(|share| share.totals.clipped).sum();
        // Summed in the shards' order, so that the threads' timing cannot change the rounding.
        let mut sums = None;
        for Gradients { policy, value, steps, totals, value_loss } in shares {
            let losses = [
                ("policy_loss", totals.loss),
                ("value_loss", value_loss),
                ("entropy", totals.entropy),
                ("approx_kl", totals.divergence),
            ];
            for (name, total) in losses {
                self.means.add("losses", name, total.into(), steps.into());
            }
            sums = Some(match sums {
                Some((policies, values, count)) => {
                    (policy + policies, value + values, steps + count)
                }
                None => (policy, value, steps),
            });
        }
        let Some((policy, value, steps)) = sums.filter(|sums| sums.2 > 0.0) else { return Ok(0.0) };
        let rate = self.settings.learning_rate
            * if self.settings.anneal { 1.0 - self.progress } else { 1.0 };
        self.means.add("charts", "learning_rate", rate, 1.0);
        self.networks.policy.descend(policy / steps, rate as f32)?;
        self.networks.value.descend(value / steps, rate as f32)?;
        Ok((clipped / steps).into())
    }
}
