//! The `[agent]` table of a config.

use drgym_runtime::{Activation, Network, check_range};
use serde::{Deserialize, Serialize};

use crate::actor_critic;
use crate::error::Error;
use crate::exchange::Horizon;
use crate::network::{Architecture, Backend, engine};
use crate::ppo::PpoConfig;
use crate::q_learning::QLearningConfig;

/// The most steps in a rollout, times the numbers that are kept of each: 1 GB of them.
const MAX_ROLLOUT_NUMBERS: usize = 1 << 28;
const MAX_WEIGHTS: usize = 1 << 23;

/// Which algorithm learns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum AgentKind {
    /// Tabular Q-learning.
    QLearning,
    /// REINFORCE with a learned baseline.
    Reinforce,
    /// Proximal policy optimisation.
    Ppo,
}

/// The agent. Keys of another kind of agent are checked, and otherwise ignored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AgentConfig {
    /// Which algorithm learns.
    pub kind: AgentKind,
    /// Copies of the environment. Each 128 can use a core.
    pub lanes: usize,
    /// The steps of each lane between updates.
    pub rollout_steps: usize,
    /// Whether a rollout also stops when all lanes end an episode together.
    pub whole_episodes: bool,
    /// What a reward is worth one step earlier. See [`Self::discount`] for the default.
    pub discount: Option<f64>,
    /// A reward beyond ± this is learnt from as if it grew logarithmically, so that rare huge ones
    /// do not drown the rest. Reported returns stay as they are.
    pub reward_knee: Option<f64>,
    /// Adam's rate at the start.
    pub learning_rate: f64,
    /// Whether that rate falls in a straight line to zero.
    pub anneal: bool,
    /// The weight of the entropy bonus at the start. It is gone by the last fifth of training.
    pub entropy: f64,
    /// The widths of the hidden layers, in the policy and in the value network.
    pub hidden: Vec<usize>,
    /// What follows each hidden layer.
    pub activation: Activation,
    /// What computes the networks.
    pub backend: Backend,
    /// Where libtorch does so: `cpu`, `cuda`, `cuda:N`, `mps` or `vulkan`.
    pub device: String,
    /// For PPO alone.
    pub ppo: PpoConfig,
    /// For Q-learning alone.
    pub q_learning: QLearningConfig,
}

impl Default for AgentConfig {
    fn default() -> Self {
        Self {
            kind: AgentKind::Ppo,
            lanes: 256,
            rollout_steps: 32,
            whole_episodes: false,
            discount: None,
            reward_knee: None,
            learning_rate: 3e-3,
            anneal: true,
            entropy: 0.02,
            hidden: vec![32, 32],
            activation: Activation::Tanh,
            backend: Backend::Native,
            device: "cpu".into(),
            ppo: PpoConfig::default(),
            q_learning: QLearningConfig::default(),
        }
    }
}

impl AgentConfig {
    /// The one that is set, or else 0.97.
    pub fn discount(&self) -> f64 {
        self.discount.unwrap_or(0.97)
    }

    /// Checks every value, for an observation of `inputs` numbers.
    pub fn validate(&self, inputs: usize) -> Result<(), Error> {
        check_range("agent.lanes", self.lanes, 1..=1 << 16)?;
        let longest = MAX_ROLLOUT_NUMBERS / (self.lanes.max(16) * (inputs + 16));
        check_range("agent.rollout_steps", self.rollout_steps, 1..=longest)?;
        check_range("agent.discount", self.discount(), 0.0..=1.0)?;
        self.reward_knee
            .map_or(Ok(()), |knee| check_range("agent.reward_knee", knee, 1e-6..=1e30))?;
        check_range("agent.learning_rate", self.learning_rate, 0.0..=f64::from(f32::MAX))?;
        check_range("agent.entropy", self.entropy, 0.0..=100.0)?;
        check_range("agent.hidden (length)", self.hidden.len(), 0..=Network::MAX_LAYERS - 1)?;
        for &width in &self.hidden {
            check_range("agent.hidden", width, 1..=Network::MAX_WIDTH)?;
        }
        check_range("agent.hidden (weights in all)", self.weights(inputs), 0..=MAX_WEIGHTS)?;
        engine(self.backend, &self.device)?;
        self.ppo.validate()?;
        self.q_learning.validate()
    }

    /// In the hidden layers of one network.
    pub(crate) fn weights(&self, inputs: usize) -> usize {
        let below = [inputs].into_iter().chain(self.hidden.iter().copied());
        below.zip(&self.hidden).map(|(below, width)| below * width).sum()
    }

    pub(crate) fn horizon(&self) -> Horizon {
        Horizon { steps: self.rollout_steps, ends_with_episodes: self.whole_episodes }
    }

    pub(crate) fn architecture(&self) -> Architecture<'_> {
        Architecture { hidden: &self.hidden, activation: self.activation }
    }

    pub(crate) fn actor_critic(&self) -> actor_critic::Settings<'_> {
        actor_critic::Settings {
            horizon: self.horizon(),
            discount: self.discount(),
            learning_rate: self.learning_rate,
            anneal: self.anneal,
            entropy: self.entropy,
            backend: self.backend,
            device: &self.device,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(not(feature = "torch"))]
    fn asking_for_libtorch_in_a_build_without_it_says_how_to_get_it() {
        let config = AgentConfig { backend: Backend::Torch, ..AgentConfig::default() };
        assert!(config.validate(4).unwrap_err().to_string().contains("--features torch"));
    }

    #[test]
    fn the_native_engine_refuses_another_device() {
        let config = AgentConfig { device: "cuda".into(), ..AgentConfig::default() };
        assert!(config.validate(4).unwrap_err().to_string().contains("agent.backend"));
    }
}
