//! What the Python package needs beyond the public API. It changes together with that package.

mod room;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use drgym_agents::FlnnFit;
use drgym_env::link::BandwidthConfig;
use drgym_env::play::Decider;
use drgym_env::{DeadReckoning, EnvKind, PredictorKind, Spaces};
use drgym_motion::Trace;
use drgym_runtime::{Flnn, Model, Policy, Predictor};
use drgym_score::Evaluation;

use crate::config::{Config, Layers};
use crate::data::{Data, rate_warning, read_recordings, traces_of};
use crate::error::Error;
use crate::files::write_atomically;
use crate::mode::Mode;
use crate::score::{evaluate, scorer};
use crate::subject::{Subject, adjust};
pub use room::RoomTask;

/// On the default shared link, each sender has room for an update in this many ticks.
const TICKS_PER_UPDATE: f64 = 8.0;
const NETWORK_HELP: &str = "docs/python.md gives the limits of a network";

/// A config file, and keys that are laid over it. Each value is JSON.
pub struct Keys {
    pub file: Option<PathBuf>,
    pub values: Vec<(String, String)>,
}

/// Some movement.
pub enum Source {
    /// A recording, or a folder of them.
    Path(PathBuf),
    /// A position for each tick of `traces.hz`, and perhaps an orientation.
    Array { dims: usize, positions: Vec<[f64; 3]>, orientations: Option<Vec<[f64; 4]>> },
}

/// A checked config with its traces: all that an agent from elsewhere works on.
#[derive(Clone)]
pub struct Task {
    layers: Layers,
    config: Config,
    /// Its model is a plain threshold.
    pub policy: Policy,
    traces: Arc<[Trace]>,
    held_out: Option<HeldOut>,
}

/// Traces that are kept for scoring, and what they are in words.
type HeldOut = (Arc<[Trace]>, String);

impl Keys {
    fn add_to(&self, layers: &mut Layers) -> Result<(), Error> {
        self.file.as_deref().map_or(Ok(()), |file| layers.add_file(file))?;
        self.values.iter().try_for_each(|(key, json)| {
            let value = serde_json::from_str(json).map_err(|_| {
                Error::setting(key, format!("cannot be {json}"))
                    .or_help("give a finite number, text, a list or a dict, or leave the key out")
            })?;
            layers.add_value("settings", key, value)
        })
    }
}

impl Task {
    /// Without `sources`, it takes the config's `[data]`, split as `drgym train` splits it.
    pub fn new(
        keys: &Keys,
        sources: Option<Vec<Source>>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let mut layers = Layers::default();
        keys.add_to(&mut layers)?;
        let mut config = layers.config()?;
        let mut load = || {
            let (traces, held_out) = load_traces(&mut config, sources.as_deref(), warnings)?;
            Ok((config.env.policy(&traces, &config.link.build()?)?, traces, held_out))
        };
        let (policy, traces, held_out) = load().map_err(|error| layers.locate(error))?;
        Ok(Self { layers, config, policy, traces, held_out })
    }

    /// Narrows an ideal link, on which `senders` would have nothing to share.
    pub fn share_among(&mut self, senders: usize) -> Result<(), Error> {
        if self.config.link.build()?.is_ideal() {
            let one_each = senders as f64 * self.policy.reference_bytes;
            let mut bandwidth = BandwidthConfig::default();
            bandwidth.bytes_per_second = (one_each * self.policy.hz / TICKS_PER_UPDATE).max(1.0);
            bandwidth.queue_bytes = (2.0 * one_each) as u32;
            self.config.link.bandwidth = Some(bandwidth);
            let link = self.config.link.build()?;
            self.policy.inputs = self.config.env.policy(&self.traces, &link)?.inputs;
        }
        Ok(())
    }

    /// Replaces the built-in weights.
    pub fn use_flnn(&mut self, flnn: Flnn) -> Result<(), Error> {
        self.require_flnn()?;
        self.policy.predictor = Predictor::Flnn(flnn);
        Ok(())
    }

    /// The first fit of `drgym train`.
    pub fn fit_flnn(&self) -> Result<Flnn, Error> {
        self.require_flnn()?;
        let Config { flnn, env, link, train, .. } = &self.config;
        let mut policy = self.policy.clone();
        let mut fit = || {
            Ok(FlnnFit::new(flnn, env, &self.traces, &link.build()?)?
                .fit(&mut policy, train.seed)?)
        };
        fit().map_err(|error| self.layers.locate(error))?;
        let Predictor::Flnn(flnn) = policy.predictor else { unreachable!("a fit gives `flnn`") };
        Ok(flnn)
    }

    fn require_flnn(&self) -> Result<(), Error> {
        if self.config.env.predictor == PredictorKind::Flnn {
            return Ok(());
        }
        Err(self.layers.locate(Error::setting("env.predictor", "must be `flnn` to have weights")))
    }

    /// What an agent observes and does.
    pub fn spaces(&self) -> Spaces {
        DeadReckoning::spaces_of(&self.policy)
    }

    /// The environment that `drgym train` would use.
    pub fn env(&self, lanes: usize) -> Result<DeadReckoning, Error> {
        let config = &self.config.env;
        let link = self.config.link.build()?;
        DeadReckoning::new(&self.policy, config, self.traces.clone(), link, lanes)
            .map_err(|error| self.layers.locate(error.into()))
    }

    /// Writes a `policy.json` in which `model` decides.
    pub fn save(&self, model: Model, path: &Path) -> Result<(), Error> {
        let mut policy = self.policy.clone();
        policy.model = model;
        policy.validate().map_err(|cause| Error::new(cause, NETWORK_HELP))?;
        write_atomically(path, policy.to_json())
    }

    /// Scores `decider` on `sources`, or else on the held-out traces. `keys` are those of `drgym
    /// eval`.
    pub fn evaluate(
        &self,
        decider: Arc<dyn Decider>,
        keys: &Keys,
        sources: Option<Vec<Source>>,
        warnings: &mut Vec<String>,
    ) -> Result<Evaluation, Error> {
        let mut changes = Layers::default();
        let mut layers = self.layers.clone();
        keys.add_to(&mut changes)?;
        keys.add_to(&mut layers)?;
        let mut config = layers.config()?;
        // That of `share_among` is in no layer.
        config.link.bandwidth = config.link.bandwidth.or(self.config.link.bandwidth.clone());
        let (traces, scored_on) = match (&sources, &self.held_out) {
            (Some(sources), _) => {
                (read(sources, &config, Some(self.policy.hz), warnings)?, describe(sources))
            }
            (None, Some(held_out)) => held_out.clone(),
            (None, None) => {
                let help = "pass traces that training never saw";
                return Err(Error::new("the environment holds no traces back for scoring", help));
            }
        };
        let score =
            |policy| Ok(scorer(&policy, traces, &config)?.score_with(&policy, Some(decider))?);
        let mut evaluation = adjust(self.policy.clone(), &changes)
            .and_then(score)
            .map_err(|error| layers.locate(error))?;
        evaluation.scored_on = scored_on;
        Ok(evaluation)
    }
}

/// What `drgym eval --json` prints, for any `POLICY` that it takes.
pub fn evaluate_named(
    name: &Path,
    keys: &Keys,
    sources: &[Source],
    warnings: &mut Vec<String>,
) -> Result<String, Error> {
    let mut layers = Layers::default();
    keys.add_to(&mut layers)?;
    let read = |config: &Config| read(sources, config, None, warnings);
    let score = |mode| match mode {
        Mode::Solo(subject) => {
            let Subject { policy, traces, config } = *subject;
            let mut evaluation = evaluate(&policy, traces, &config)?;
            evaluation.scored_on = describe(sources);
            Ok(evaluation.to_json())
        }
        Mode::Room(subject) => {
            Ok(crate::room::score(&subject, &describe(sources), None)?.to_json())
        }
    };
    Mode::new(name, layers.config()?, false, &layers, read)
        .and_then(score)
        .map_err(|error| layers.locate(error))
}

/// `sources`, or else the config's `[data]`. Built-in motion gives `config` any tolerance it lacks.
fn load_traces(
    config: &mut Config,
    sources: Option<&[Source]>,
    warnings: &mut Vec<String>,
) -> Result<(Arc<[Trace]>, Option<HeldOut>), Error> {
    if config.env.kind != EnvKind::DeadReckoning {
        return Err(Error::setting("env.kind", "must be `dead-reckoning` in Python"));
    }
    if let Some(sources) = sources {
        return Ok((read(sources, config, None, warnings)?, None));
    }
    let data = Data::load(config)?;
    if config.data.traces.is_none() {
        config.env.tolerance.get_or_insert(config.data.synthetic.tolerance());
    }
    warnings.extend(data.warnings);
    Ok((data.train, Some((data.test, data.held_out))))
}

/// Warns of any trace whose rate is not `hz`, or else not the first one's.
fn read(
    sources: &[Source],
    config: &Config,
    hz: Option<f64>,
    warnings: &mut Vec<String>,
) -> Result<Arc<[Trace]>, Error> {
    let mut traces = Vec::new();
    for (index, source) in sources.iter().enumerate() {
        match source {
            Source::Path(path) => {
                traces.extend(traces_of(read_recordings(path, &config.traces, warnings)?))
            }
            Source::Array { dims, positions, orientations } => {
                let hz = config.traces.hz.ok_or_else(|| {
                    Error::new(
                        "an array does not say how fast its rows follow",
                        "pass the rows a second as `hz`",
                    )
                })?;
                let trace = Trace::new(format!("traces[{index}]"), hz, *dims, positions.clone())?;
                traces.push(match orientations {
                    Some(orientations) => trace.with_orientations(orientations.clone())?,
                    None => trace,
                });
            }
        }
    }
    let first =
        traces.first().ok_or_else(|| Error::new("there are no traces", "give at least one"))?;
    warnings.extend(rate_warning(hz.unwrap_or(first.hz()), &traces));
    Ok(traces.into())
}

fn describe(sources: &[Source]) -> String {
    match sources {
        [Source::Path(path)] => path.display().to_string(),
        _ => "the given traces".into(),
    }
}
