//! Proximal policy optimisation with a clipped objective (Schulman et al., 2017).

use drgym_runtime::check_range;
use serde::{Deserialize, Serialize};

use crate::actor_critic::{Experience, Loss, Sample};
use crate::error::Error;

/// The `[agent.ppo]` table of a config.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PpoConfig {
    /// Passes over each rollout.
    pub epochs: usize,
    /// Gradient steps in each pass.
    pub minibatches: usize,
    /// How far an action's probability ratio may move from 1 and still be rewarded.
    pub clip: f64,
    /// From 0, which trusts the value network after one step, to 1, which never does.
    pub gae_lambda: f64,
}

impl Default for PpoConfig {
    fn default() -> Self {
        Self { epochs: 2, minibatches: 4, clip: 0.2, gae_lambda: 0.8 }
    }
}

impl PpoConfig {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        check_range("agent.ppo.epochs", self.epochs, 1..=1000)?;
        check_range("agent.ppo.minibatches", self.minibatches, 1..=4096)?;
        check_range("agent.ppo.clip", self.clip, 0.0..=1.0)?;
        Ok(check_range("agent.ppo.gae_lambda", self.gae_lambda, 0.0..=1.0)?)
    }
}

/// Learns from one rollout.
pub(crate) fn update(config: &PpoConfig, experience: &mut Experience) -> Result<(), Error> {
    let PpoConfig { epochs, minibatches, clip, gae_lambda } = *config;
    experience.estimate_advantages(gae_lambda);
    for _ in 0..epochs {
        for minibatch in 0..minibatches {
            let loss = |sample| clipped_loss(sample, clip as f32);
            let clipped_share = experience.descend(minibatch, minibatches, loss)?;
            experience.log("clipfrac", clipped_share);
        }
    }
    Ok(())
}

/// −min(ratio × advantage, clip(ratio) × advantage).
#[inline]
pub(crate) fn clipped_loss(Sample { ratio, advantage, .. }: Sample, clip: f32) -> Loss {
    let plain = -ratio * advantage;
    let clipped = -ratio.clamp(1.0 - clip, 1.0 + clip) * advantage;
    let is_clipped = (ratio - 1.0).abs() > clip;
    // The ratio is its own derivative by the log-probability. Once clipped, it has none.
    if plain >= clipped {
        Loss { value: plain, gradient: plain, is_clipped }
    } else {
        Loss { value: clipped, gradient: 0.0, is_clipped }
    }
}
