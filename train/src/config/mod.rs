//! A run's settings. `docs/configuration.md` lists every key.

mod layers;
mod suggest;

use std::path::{Path, PathBuf};

use drgym_agents::{AgentConfig, FlnnConfig};
use drgym_env::EnvConfig;
use drgym_env::link::LinkConfig;
use drgym_motion::{ReadOptions, Synthetic};
use drgym_runtime::check_range;
use serde::{Deserialize, Serialize};

use crate::error::Error;
pub(crate) use layers::Layers;

const VERSION: u32 = 1;

/// Every setting. Each has a default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    version: u32,
    /// Where the movement comes from.
    pub data: DataConfig,
    /// How to read it.
    pub traces: ReadOptions,
    /// The task.
    pub env: EnvConfig,
    /// The network between sender and follower.
    pub link: LinkConfig,
    /// The predictor's shape and fit.
    pub flnn: FlnnConfig,
    /// The agent.
    pub agent: AgentConfig,
    /// How long to train.
    pub train: TrainConfig,
    /// How to score.
    pub eval: EvalConfig,
}

/// The `[data]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DataConfig {
    /// A file or a folder to train on.
    pub traces: Option<PathBuf>,
    /// A file or a folder to score on. Without it, the last fifth of `traces` is set aside.
    pub test_traces: Option<PathBuf>,
    /// The built-in motion that serves without `traces`.
    pub synthetic: Synthetic,
}

/// The `[train]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TrainConfig {
    /// Decisions to learn from, over all lanes.
    pub steps: u64,
    /// Decides all that is random in training.
    pub seed: u64,
    /// How often to log and save. A long run does so at least every two million steps.
    pub rounds: u64,
}

/// The `[eval]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EvalConfig {
    /// Without any: ¼, ½, 1 and 2 times the policy's.
    pub tolerances: Vec<f64>,
    /// How many draws of a random link are pooled.
    pub link_seeds: u64,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            version: VERSION,
            data: DataConfig::default(),
            traces: ReadOptions::default(),
            env: EnvConfig::default(),
            link: LinkConfig::default(),
            flnn: FlnnConfig::default(),
            agent: AgentConfig::default(),
            train: TrainConfig::default(),
            eval: EvalConfig::default(),
        }
    }
}

impl Default for DataConfig {
    fn default() -> Self {
        Self { traces: None, test_traces: None, synthetic: Synthetic::Walker }
    }
}

impl Default for TrainConfig {
    fn default() -> Self {
        Self { steps: 12_000_000, seed: 1, rounds: 50 }
    }
}

impl Default for EvalConfig {
    fn default() -> Self {
        Self { tolerances: Vec::new(), link_seeds: 16 }
    }
}

impl Config {
    /// The defaults, under a TOML file if there is one, under `KEY=VALUE` settings.
    pub fn load(file: Option<&Path>, settings: &[String]) -> Result<Self, Error> {
        let mut layers = Layers::default();
        file.map_or(Ok(()), |file| layers.add_file(file))?;
        settings.iter().try_for_each(|setting| layers.add_setting(setting))?;
        layers.config()
    }

    /// Every key that has a value, as TOML.
    pub fn to_toml(&self) -> Result<String, Error> {
        toml::to_string(self).map_err(|cause| {
            Error::new(
                format!("the config cannot be saved: {cause}"),
                "use paths that are valid Unicode",
            )
        })
    }

    /// Checks the keys that belong to this crate. The others are checked by what reads them.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        if self.version != VERSION {
            let problem = format!("is {}, and this drgym reads version {VERSION}", self.version);
            return Err(Error::setting("version", problem).or_help("upgrade drgym"));
        }
        check_range("train.steps", self.train.steps, 0..=1 << 50)?;
        check_range("train.seed", self.train.seed, 0..=i64::MAX as u64)?;
        check_range("train.rounds", self.train.rounds, 1..=100_000)?;
        check_range("eval.link_seeds", self.eval.link_seeds, 1..=1024)?;
        check_range("eval.tolerances (length)", self.eval.tolerances.len(), 0..=64)?;
        for &tolerance in &self.eval.tolerances {
            check_range("eval.tolerances", tolerance, 1e-12..=1e12)?;
        }
        Ok(())
    }
}
