//! What REINFORCE and PPO share: a policy network, a value network, and rollouts to fit them to.

mod categorical;
mod experience;
mod rollout;
mod worker;

use drgym_env::{Spaces, stream};
use drgym_runtime::{LogitTerm, Network};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::exchange::{Horizon, Shard};
use crate::network::{Architecture, Backend, Mlp};
use crate::round::{Report, Round};
use crate::standard::Standard;
pub use categorical::{Loss, Sample};
pub use experience::Experience;

/// The keys of `[agent]` that say how the two networks train.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub horizon: Horizon,
    pub discount: f64,
    pub learning_rate: f64,
    pub anneal: bool,
    pub entropy: f64,
    pub backend: Backend,
    pub device: &'a str,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ActorCritic {
    policy: Mlp,
    value: Mlp,
    /// Measured on the first rollout, and then fixed.
    standard: Option<Standard>,
    logit_terms: Vec<LogitTerm>,
}

impl ActorCritic {
    pub fn new(architecture: Architecture, spaces: &Spaces, seed: u64) -> Self {
        let inputs = spaces.observation.len();
        let logits = spaces.choices().iter().sum();
        let rng = &mut stream(seed, "weights", 0);
        // Dead reckoning starts as a soft threshold: the odds of sending grow with the error
        // squared.
        let error = spaces.observation.iter().position(|feature| feature.name == "error");
        let soft_threshold = error.filter(|_| spaces.action[0].name == "send");
        Self {
            policy: Mlp::new(architecture, inputs, logits, 0.01, rng),
            value: Mlp::new(architecture, inputs, 1, 0.1, rng),
            standard: None,
            logit_terms: soft_threshold
                .map(|input| LogitTerm::new(input, 1, 2.0, 1.0))
                .into_iter()
                .collect(),
        }
    }

    pub fn has_shape_of(&self, other: &Self) -> bool {
        self.policy.has_shape_of(&other.policy)
            && self.value.has_shape_of(&other.value)
            && self.logit_terms == other.logit_terms
            && other.standard.as_ref().is_none_or(|standard| standard.fits(self.policy.widths[0]))
    }

    /// Collects a rollout and hands it to `update`, until the round is over.
    pub fn train(
        &mut self,
        settings: Settings,
        shards: Vec<(Shard, ChaCha8Rng)>,
        round: &Round,
        update: impl Fn(&mut Experience) -> Result<(), Error>,
    ) -> Result<Report, Error> {
        let mut experience = Experience::new(self, settings, shards)?;
        while let Some(progress) = round.progress_after(experience.steps()) {
            experience.collect(progress)?;
            update(&mut experience)?;
        }
        Ok(experience.report())
    }

    /// The policy, with the standardisation folded into its first layer.
    pub fn export(&self) -> Network {
        let mut layers = self.policy.export();
        if let (Some(standard), [first, ..]) = (&self.standard, &mut layers[..]) {
            for (weights, bias) in first.weights.iter_mut().zip(&mut first.biases) {
                standard.fold_into(weights, bias);
            }
        }
        Network::new(layers, self.logit_terms.clone())
    }
}
