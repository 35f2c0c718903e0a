//! `drgym export`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use drgym_files::read_room_policy;
use drgym_runtime::Policy;
use drgym_runtime::room::RoomPolicy;

use crate::config::{Layers, flatten};
use crate::error::Error;
use crate::files::{check_output, write_atomically};
use crate::onnx;
use crate::overwrite::{Output, Overwrite};
use crate::subject::{Named, adjust, policy_path};

/// The keys that can change once a room's policy is trained.
const ROOM_KEYS: [&str; 3] = ["env.tolerance", "env.orientation_tolerance", "room.buffer_ms"];

/// Write a run's policy, or a classic rule, for a daemon or a game
#[derive(Args)]
#[command(after_help = "Example:\n  drgym export runs/mouse-1 --out mouse.json")]
pub struct Arguments {
    /// A run's folder, a policy.json, general, or a classic rule such as linear:4
    run: PathBuf,

    /// What to write [default: onnx if FILE ends in .onnx, or else json]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// The file to write. An earlier export is replaced in a single step
    #[arg(long, value_name = "FILE")]
    out: PathBuf,

    /// The largest error [default: the policy's]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    tolerance: Option<f64>,

    /// The tick rate of a classic rule, or of general
    #[arg(long, value_name = "N")]
    hz: Option<f64>,

    /// Ask the follower for acknowledgements
    #[arg(long)]
    acks: bool,

    /// Set a key that can change after training, such as env.heartbeat_seconds=1; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,

    #[command(flatten)]
    overwrite: Overwrite,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// The whole policy, for drgymd and drgym-runtime
    Json,
    /// Only the decision, from observation to action; it neither observes nor predicts
    Onnx,
}

impl Format {
    fn of(path: &Path) -> Self {
        let is_onnx = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("onnx"));
        if is_onnx { Self::Onnx } else { Self::Json }
    }
}

pub fn run(arguments: Arguments) -> Result<(), Error> {
    let mut layers = Layers::default();
    let format = arguments.format.unwrap_or_else(|| Format::of(&arguments.out));
    let room_policy = arguments.room_policy(&mut layers).map_err(|error| layers.locate(error))?;
    let output = match format {
        Format::Json if room_policy.is_some() => Output::RoomPolicy,
        Format::Json => Output::SoloPolicy,
        Format::Onnx => Output::Onnx,
    };
    arguments.overwrite.check(&arguments.out, output)?;
    if let Some(policy) = room_policy {
        return match format {
            Format::Json => write_atomically(&arguments.out, policy.to_json()),
            Format::Onnx => {
                let error = Error::new(
                    "a room's nets run only in drgym's runtime",
                    "export it with --format json",
                );
                Err(error.at(arguments.run.display()))
            }
        };
    }
    let policy = arguments.policy(&mut layers).map_err(|error| layers.locate(error))?;
    match format {
        Format::Json => write_atomically(&arguments.out, policy.to_json()),
        Format::Onnx => {
            check_output(&arguments.out, &[&policy_path(&arguments.run)])?;
            let model = onnx::encode(&policy).map_err(|error| error.at(arguments.run.display()))?;
            write_atomically(&arguments.out, model)
        }
    }
}

impl Arguments {
    fn add_to(&self, layers: &mut Layers) -> Result<(), Error> {
        if let Some(tolerance) = self.tolerance {
            layers.add_value("--tolerance", "env.tolerance", tolerance.into())?;
        }
        self.set.iter().try_for_each(|setting| layers.add_setting(setting))
    }

    /// `None` if it names a solo policy.
    fn room_policy(&self, layers: &mut Layers) -> Result<Option<RoomPolicy>, Error> {
        let is_general = self.run == Path::new("general") && !self.run.is_file();
        let trained = if is_general { None } else { read_room_policy(&self.run)? };
        if !is_general && trained.is_none() {
            return Ok(None);
        }
        self.add_to(layers)?;
        let config = layers.config()?;
        let mut keys = flatten(layers.merged()).into_keys();
        let other = keys.find(|key| !ROOM_KEYS.contains(&key.as_str()));
        if let Some(key) = other.or(self.acks.then(|| "--acks".into())) {
            let help = format!("here you can set {}", ROOM_KEYS.join(", "));
            return Err(Error::new(format!("`{key}` is no part of a room's policy"), help));
        }
        let mut policy = match (trained, config.env.tolerance, self.hz) {
            (Some(policy), _, None) => policy,
            (Some(policy), _, Some(_)) => return Err(self.has_a_rate(policy.hz)),
            (None, Some(tolerance), Some(hz)) => RoomPolicy::general(tolerance, hz),
            (None, ..) => {
                let problem = "`general` needs a tolerance and a tick rate";
                return Err(Error::new(problem, "give --tolerance and --hz"));
            }
        };
        // Each pacing goes on suiting the same length.
        let tolerance = config.env.tolerance.unwrap_or(policy.tolerance);
        for pacing in &mut policy.pacings {
            pacing.tolerance *= policy.tolerance / tolerance;
        }
        policy.kinds.iter_mut().for_each(|kind| kind.tolerance *= tolerance / policy.tolerance);
        policy.tolerance = tolerance;
        policy.orientation_tolerance =
            config.env.orientation_tolerance.or(policy.orientation_tolerance);
        policy.buffer_ms = config.room.map_or(policy.buffer_ms, |room| room.buffer_ms);
        policy.validate()?;
        Ok(Some(policy))
    }

    fn has_a_rate(&self, hz: f64) -> Error {
        Error::new(format!("it was trained for {hz} Hz"), "leave --hz out").at(self.run.display())
    }

    fn policy(&self, layers: &mut Layers) -> Result<Policy, Error> {
        self.add_to(layers)?;
        let tolerance = layers.config()?.env.tolerance;
        if let Some(table) = layers.merged().keys().find(|&table| table != "env") {
            let problem = format!("`{table}` is no part of a policy");
            return Err(Error::new(problem, "here you can set keys under env alone"));
        }
        let mut policy = match (Named::open(&self.run)?, self.hz) {
            (Named::Trained(policy), None) => *policy,
            (Named::Trained(policy), Some(_)) => return Err(self.has_a_rate(policy.hz)),
            (Named::Rule(rule), hz) => {
                let (threshold, hz) = tolerance.or(rule.threshold()).zip(hz).ok_or_else(|| {
                    let problem = format!("`{rule}` needs a threshold and a tick rate");
                    Error::new(problem, "give --tolerance and --hz")
                })?;
                rule.policy(threshold, hz)
            }
        };
        policy.acks |= self.acks;
        adjust(policy, layers)
    }
}
