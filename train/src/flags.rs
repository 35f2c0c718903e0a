//! The flags that change a config.

use std::path::{Path, PathBuf};

use clap::Args;
use drgym_motion::ReadOptions;

use crate::config::{Config, Layers};
use crate::error::Error;

#[derive(Args)]
pub struct Settings {
    /// Set a config key, such as link.loss=0.1; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,

    /// Take [link] from this file
    #[arg(long, value_name = "FILE")]
    pub link: Option<PathBuf>,

    #[command(flatten)]
    pub read: ReadOptions,
}

impl Settings {
    /// Lays `--link` and then `--set` over `layers`.
    pub fn add_to(&self, layers: &mut Layers) -> Result<(), Error> {
        self.link.as_deref().map_or(Ok(()), |path| layers.add_link_file(path))?;
        self.set.iter().try_for_each(|setting| layers.add_setting(setting))
    }

    /// The config of `layers`, under the flags for reading traces.
    pub fn config(&self, layers: &Layers) -> Result<Config, Error> {
        let mut config = layers.config()?;
        config.traces = self.read.clone().or(config.traces);
        Ok(config)
    }
}

/// Sets a key from a flag that names a path.
pub fn add_path(
    layers: &mut Layers,
    flag: &str,
    key: &str,
    path: Option<&Path>,
) -> Result<(), Error> {
    let Some(path) = path else { return Ok(()) };
    let text = path.to_str().ok_or_else(|| {
        Error::new("the path is not valid Unicode", "rename it").at(path.display())
    })?;
    layers.add_value(flag, key, text.into())
}
