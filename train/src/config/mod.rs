//! A run's settings. `docs/configuration.md` lists every key.

mod layers;
mod suggest;
mod syntax;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use drgym_agents::{AgentConfig, CodecConfig, FlnnConfig};
use drgym_env::EnvConfig;
use drgym_env::link::LinkConfig;
use drgym_env::room::RoomConfig;
use drgym_motion::{ReadOptions, Synthetic};
use drgym_runtime::check_range;
use drgym_score::EvalConfig;
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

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
    /// Many entities on one connection. Without it, each has its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub room: Option<RoomConfig>,
    /// How a room's nets are fitted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub codec: Option<CodecConfig>,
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

impl Default for Config {
    fn default() -> Self {
        Self {
            version: VERSION,
            data: DataConfig::default(),
            traces: ReadOptions::default(),
            env: EnvConfig::default(),
            link: LinkConfig::default(),
            room: None,
            codec: None,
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

    /// In words, each key that `later` has another value for. One may only follow from another.
    pub(crate) fn changes(&self, later: &Self) -> Option<String> {
        let [before, now] = [self, later].map(Self::values);
        let shown = |value: Option<&Value>| value.map_or("unset".into(), Value::to_string);
        let changes: Vec<_> = BTreeSet::from_iter(before.keys().chain(now.keys()))
            .into_iter()
            .filter(|&key| before.get(key) != now.get(key))
            .map(|key| format!("`{key}` {} (now {})", shown(before.get(key)), shown(now.get(key))))
            .collect();
        (!changes.is_empty()).then(|| changes.join(", "))
    }

    fn values(&self) -> BTreeMap<String, Value> {
        flatten(Table::try_from(self).unwrap_or_default())
    }

    fn from_table(table: Table) -> Result<Self, Error> {
        // Before the rest, so that a newer file is called newer, whatever keys it has.
        table.get("version").and_then(Value::as_integer).map_or(Ok(()), check_version)?;
        let config: Self = serde_path_to_error::deserialize(table.clone()).map_err(|error| {
            suggest::explain(&error.path().to_string(), error.inner().message())
        })?;
        // Serde takes a list for a table too, and fills its keys in order.
        let given = flatten(table);
        let known = config.values();
        let is_table =
            |key: &&String| known.keys().any(|known| known.starts_with(&format!("{key}.")));
        match given.keys().find(is_table) {
            Some(key) => Err(Error::setting(key, format!("must be a table, [{key}], not a list"))),
            None => Ok(config),
        }
    }

    /// Checks the keys that belong to this crate. The others are checked by what reads them.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        check_version(self.version.into())?;
        self.traces.check().map_err(|cause| {
            let key = format!("traces.{}", cause.option().unwrap_or_default());
            Error::setting(&key, format!("cannot be used: {cause}"))
        })?;
        self.room.as_ref().map_or(Ok(()), RoomConfig::validate)?;
        if self.codec.is_some() && self.room.is_none() {
            return Err(Error::setting("codec", "has no effect outside a room")
                .or_help("add a [room] table"));
        }
        check_range("train.steps", self.train.steps, 0..=1 << 50)?;
        check_range("train.seed", self.train.seed, 0..=i64::MAX as u64)?;
        check_range("train.rounds", self.train.rounds, 1..=100_000)?;
        Ok(self.eval.validate()?)
    }
}

fn check_version(version: i64) -> Result<(), Error> {
    if version == i64::from(VERSION) {
        return Ok(());
    }
    let problem = format!("is {version}, and this drgym reads version {VERSION}");
    Err(Error::setting("version", problem).or_help("upgrade drgym"))
}

/// Each value that is not a table, by its key in full.
pub(crate) fn flatten(table: Table) -> BTreeMap<String, Value> {
    let mut values = BTreeMap::new();
    let mut tables = vec![(String::new(), table)];
    while let Some((prefix, table)) = tables.pop() {
        for (name, value) in table {
            match value {
                Value::Table(inner) => tables.push((format!("{prefix}{name}."), inner)),
                value => drop(values.insert(format!("{prefix}{name}"), value)),
            }
        }
    }
    values
}
