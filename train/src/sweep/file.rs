//! The sweep file, and the candidates that it describes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use drgym_env::stream;
use serde::Deserialize;
use toml::{Table, Value};

use super::axis::{Axis, axes};
use super::trial::Metric;
use crate::error::Error;
use crate::files::{MEGABYTE, read_text};

const VERSION: i64 = 1;
const MAX_TRIALS: usize = 10_000;
const HELP: &str = "docs/sweeps.md describes the file, and configs/sweep.toml is an example";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SweepFile {
    #[serde(rename = "version")]
    _version: i64,
    pub config: Option<PathBuf>,
    #[serde(default)]
    search: Search,
    samples: Option<usize>,
    #[serde(default)]
    search_seed: u64,
    #[serde(default = "five_seeds")]
    pub seeds: Vec<u32>,
    pub score: Option<Metric>,
    #[serde(default)]
    pub set: Table,
    #[serde(default)]
    vary: Table,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Search {
    #[default]
    Grid,
    Random,
}

fn five_seeds() -> Vec<u32> {
    (1..=5).collect()
}

impl SweepFile {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = read_text(path, MEGABYTE)?;
        let at_line = |cause: toml::de::Error| {
            let before = &text.as_bytes()[..cause.span().map_or(0, |span| span.start)];
            let line = before.split(|&byte| byte == b'\n').count();
            Error::new(cause.message(), HELP).at(format!("{}, line {line}", path.display()))
        };
        // The version comes first, since a later one may have keys that this one lacks.
        let table: Table = text.parse().map_err(at_line)?;
        let refusal = match table.get("version") {
            Some(Value::Integer(VERSION)) => None,
            Some(other) => Some(Error::new(
                format!("`version` is {other}, and this drgym reads version {VERSION}"),
                "upgrade drgym",
            )),
            None => Some(Error::new("it has no `version`", "start it with `version = 1`")),
        };
        refusal.map_or(Ok(()), |error| Err(error.at(path.display())))?;
        serde_path_to_error::deserialize(table).map_err(|cause| {
            let problem = format!("`{}`: {}", cause.path(), cause.inner().message().trim_end());
            Error::new(problem, HELP).at(path.display())
        })
    }

    /// Each candidate's values by their full keys. No two are the same.
    pub fn candidates(&self) -> Result<Vec<Table>, Error> {
        if self.seeds.is_empty() || BTreeSet::from_iter(&self.seeds).len() < self.seeds.len() {
            let help = "list one or more different seeds, such as [1, 2, 3, 4, 5]";
            return Err(Error::new("`seeds` is empty or has a seed twice", help));
        }
        let axes = axes(&self.vary)?;
        let mut all = match (self.search, self.samples) {
            (Search::Grid, None) => self.grid(&axes)?,
            (Search::Random, Some(samples @ 1..)) => self.random(&axes, samples)?,
            (Search::Grid, Some(_)) => {
                let help = "remove it, or add `search = \"random\"`";
                return Err(Error::new("`samples` has no meaning in a grid search", help));
            }
            (Search::Random, _) => {
                let help = "say how many candidates to draw, such as `samples = 20`";
                return Err(Error::new("a random search needs `samples` of 1 or more", help));
            }
        };
        let mut seen = BTreeSet::new();
        all.retain(|values| seen.insert(format!("{values:?}")));
        Ok(all)
    }

    fn grid(&self, axes: &[(String, Axis)]) -> Result<Vec<Table>, Error> {
        let mut all = vec![Table::new()];
        for (key, axis) in axes {
            let values = axis.values(MAX_TRIALS + 1).ok_or_else(|| {
                Error::new(
                    format!("`vary.{key}` is a continuous range, which a grid cannot cover"),
                    "list its values, or add `search = \"random\"` and `samples`",
                )
            })?;
            self.check_size(all.len() * values.len())?;
            let extend = |before: &Table, value: &Value| {
                before.clone().into_iter().chain([(key.clone(), value.clone())]).collect()
            };
            all = all
                .iter()
                .flat_map(|before| values.iter().map(move |value| extend(before, value)))
                .collect();
        }
        self.check_size(all.len()).map(|()| all)
    }

    fn random(&self, axes: &[(String, Axis)], samples: usize) -> Result<Vec<Table>, Error> {
        self.check_size(samples)?;
        // A stream for each key and sample, so that asking for more leaves the earlier ones alone.
        let draw = |sample: u64| {
            let value = |(key, axis): &(String, Axis)| {
                (key.clone(), axis.draw(&mut stream(self.search_seed, key, sample)))
            };
            axes.iter().map(value).collect()
        };
        Ok((0..samples as u64).map(draw).collect())
    }

    fn check_size(&self, candidates: usize) -> Result<(), Error> {
        if candidates.saturating_mul(self.seeds.len()) > MAX_TRIALS {
            return Err(Error::new(
                format!("it asks for more than {MAX_TRIALS} trials"),
                "use fewer values in [vary], fewer `seeds`, or a random search with fewer `samples`",
            ));
        }
        Ok(())
    }
}
