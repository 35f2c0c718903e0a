//! Turns a sweep file and flags into complete, checked configs.

use std::path::Path;

use toml::Table;

use super::file::SweepFile;
use super::split::Split;
use super::trial::{Metric, Trial, plan};
use crate::config::{Config, Layers};
use crate::error::Error;

pub struct Design {
    pub candidates: Vec<Candidate>,
    pub seeds: Vec<u32>,
    pub metric: Metric,
    pub split: Split,
}

pub struct Candidate {
    /// By full key.
    pub values: Table,
    /// One for each seed.
    pub trials: Vec<Trial>,
}

impl Design {
    /// `flags` lays the command line's settings over the file's, and gives the config so far.
    pub fn new(
        path: &Path,
        flags: impl FnOnce(&mut Layers) -> Result<Config, Error>,
    ) -> Result<Self, Error> {
        let file = SweepFile::read(path)?;
        let place = path.display();
        let all_values = file.candidates().map_err(|error| error.at(&place))?;
        let mut layers = Layers::default();
        let folder = path.parent().unwrap_or(Path::new(""));
        if let Some(config) = &file.config {
            layers.add_file(&folder.join(config)).map_err(|error| error.at(&place))?;
        }
        for (key, value) in &file.set {
            layers.add_value_from(folder, format!("{place}, [set]"), key, value.clone())?;
        }
        let shared = flags(&mut layers)?;
        let shared_reading = layers.config()?.traces;
        for key in all_values[0].keys().map(String::as_str).chain(["train.seed"]) {
            if let Some(name) = layers.setter_of(key) {
                let problem = format!("`{key}` is set here, but the sweep varies it");
                return Err(Error::new(problem, "remove one of the two").at(name));
            }
        }
        let split = Split::load(&shared)?;

        let mut candidates = Vec::new();
        for (values, number) in all_values.into_iter().zip(1..) {
            let mut layers = layers.clone();
            let place = format!("{place}, [vary]");
            for (key, value) in &values {
                layers.add_value_from(folder, &place, key, value.clone())?;
            }
            let mut config = layers.config()?;
            let reading = std::mem::replace(&mut config.traces, shared.traces.clone());
            if reading != shared_reading
                || (&config.data, config.env.kind) != (&shared.data, shared.env.kind)
            {
                let problem =
                    "`data`, `traces` and `env.kind` cannot vary: scores would not compare";
                return Err(Error::new(problem, "run a sweep for each value").at(place));
            }
            if values.contains_key("train.seed") {
                let help = "list them above the tables, as `seeds = [1, 2, 3]`";
                return Err(Error::new("`train.seed` is not varied here", help).at(place));
            }
            let config = plan(config, &split).map_err(|error| layers.locate(error))?.config;
            let trial = |&seed: &u32| {
                let mut config = config.clone();
                config.train.seed = seed.into();
                Trial { name: format!("{number}-seed-{seed}"), config }
            };
            candidates.push(Candidate { values, trials: file.seeds.iter().map(trial).collect() });
        }
        let metric = common_metric(&candidates, file.score).map_err(|error| error.at(place))?;
        Ok(Self { candidates, seeds: file.seeds, metric, split })
    }

    pub fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.candidates.iter().flat_map(|candidate| &candidate.trials)
    }
}

/// One ranking needs one kind of score.
fn common_metric(candidates: &[Candidate], asked: Option<Metric>) -> Result<Metric, Error> {
    let open = |candidate: &Candidate| Metric::open_to(&candidate.trials[0].config);
    let open: Vec<_> = candidates.iter().map(open).collect::<Result<_, _>>()?;
    let metric = asked.unwrap_or(open[0][0]);
    let suits =
        |own: &[Metric]| if asked.is_some() { own.contains(&metric) } else { own[0] == metric };
    let Some(odd) = open.iter().find(|own| !suits(own)) else { return Ok(metric) };
    let metric = metric.in_words();
    let odd = odd[0].in_words();
    let problem = match asked {
        Some(_) => format!("`score` is the {metric}, which is not defined for every candidate"),
        None => format!("some candidates are scored by the {metric} and some by the {odd}"),
    };
    let help = "set `score` to \"saving\" or \"saving_at_bound\" (ideal links), \
        \"cost_saving\" (any link) or \"return\" (grid world and cart-pole)";
    Err(Error::new(problem, help))
}
