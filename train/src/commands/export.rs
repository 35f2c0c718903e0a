//! `drgym export`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use drgym_runtime::Policy;

use crate::config::Layers;
use crate::error::Error;
use crate::files::{check_output, write_atomically};
use crate::onnx;
use crate::subject::{Named, adjust, policy_path};

/// Write a run's policy, or a classic rule, for a daemon or a game
#[derive(Args)]
#[command(after_help = "Example:\n  drgym export runs/mouse-1 --out mouse.json")]
pub struct Arguments {
    /// A run's folder, a policy.json, or a classic rule such as linear:4
    run: PathBuf,

    /// What to write [default: onnx if FILE ends in .onnx, or else json]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// The file to write. One that exists is replaced in a single step
    #[arg(long, value_name = "FILE")]
    out: PathBuf,

    /// The largest error [default: the policy's]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    tolerance: Option<f64>,

    /// The tick rate of a classic rule
    #[arg(long, value_name = "N")]
    hz: Option<f64>,

    /// Ask the follower for acknowledgements
    #[arg(long)]
    acks: bool,

    /// Set a key that can change after training, such as env.heartbeat_seconds=1; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// The whole policy, for drgymd and drgym-runtime
    Json,
    /// The model alone, from observation to action, for another engine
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
    let policy = arguments.policy(&mut layers).map_err(|error| layers.locate(error))?;
    match arguments.format.unwrap_or_else(|| Format::of(&arguments.out)) {
        Format::Json => write_atomically(&arguments.out, policy.to_json()),
        Format::Onnx => {
            check_output(&arguments.out, &[&policy_path(&arguments.run)])?;
            let model = onnx::encode(&policy).map_err(|error| error.at(arguments.run.display()))?;
            write_atomically(&arguments.out, model)
        }
    }
}

impl Arguments {
    fn policy(&self, layers: &mut Layers) -> Result<Policy, Error> {
        if let Some(tolerance) = self.tolerance {
            layers.add_value("--tolerance", "env.tolerance", tolerance.into())?;
        }
        self.set.iter().try_for_each(|setting| layers.add_setting(setting))?;
        let tolerance = layers.config()?.env.tolerance;
        if let Some(table) = layers.merged().keys().find(|&table| table != "env") {
            let problem = format!("`{table}` is no part of a policy");
            return Err(Error::new(problem, "here you can set keys under env alone"));
        }
        let mut policy = match (Named::open(&self.run)?, self.hz) {
            (Named::Trained(policy), None) => *policy,
            (Named::Trained(policy), Some(_)) => {
                let problem = format!("it was trained for {} Hz", policy.hz);
                return Err(Error::new(problem, "leave --hz out").at(self.run.display()));
            }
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
