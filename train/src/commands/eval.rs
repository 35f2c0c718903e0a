//! `drgym eval`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use crate::config::Layers;
use crate::error::Error;
use crate::files::{check_output, write_atomically};
use crate::flags::Settings;
use crate::report::{self, Curve};
use crate::score::evaluate;
use crate::subject::{Subject, policy_path};
use crate::terminal::warn;

/// Score a policy against the best tuned classic rules
#[derive(Args)]
#[command(
    after_help = "Example:\n  drgym eval runs/mouse-1 --traces recordings/test --set link.loss=0.1"
)]
pub struct Arguments {
    /// A policy.json, a run's folder, or a classic rule such as hold, linear:4 or dis
    policy: PathBuf,

    /// A recording, or a folder of them
    #[arg(long, value_name = "PATH")]
    traces: PathBuf,

    /// The tolerances to score at [default: 1/4, 1/2, 1 and 2 times the policy's]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', allow_negative_numbers = true)]
    tolerances: Vec<f64>,

    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,

    /// Also write a report, as one HTML page that works offline
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    #[command(flatten)]
    settings: Settings,
}

impl Arguments {
    /// The files that a report must not replace. An earlier report is none of them.
    fn inputs(&self) -> Vec<PathBuf> {
        let in_folder = self.traces.read_dir().into_iter().flatten().flatten();
        in_folder
            .map(|entry| entry.path())
            .filter(|path| path.extension().is_none_or(|end| end != "html"))
            .chain([self.traces.clone(), policy_path(&self.policy)])
            .chain(self.settings.link.clone())
            .collect()
    }
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    if let Some(report) = &arguments.report {
        let inputs = arguments.inputs();
        check_output(report, &Vec::from_iter(inputs.iter().map(PathBuf::as_path)))?;
    }
    let mut layers = Layers::default();
    if !arguments.tolerances.is_empty() {
        layers.add_value("--tolerances", "eval.tolerances", arguments.tolerances.into())?;
    }
    let Subject { policy, traces, config } =
        Subject::load(&arguments.policy, &arguments.traces, &arguments.settings, &mut layers)
            .map_err(|error| layers.locate(error))?;
    let mut evaluation =
        evaluate(&policy, traces.clone(), &config).map_err(|error| layers.locate(error))?;
    evaluation.scored_on = arguments.traces.display().to_string();
    if let Some(path) = &arguments.report {
        let page = report::replication(&policy, traces, &config, &evaluation, &Curve::default())?;
        write_atomically(path, page)?;
    }
    if arguments.json && !evaluation.beats_classic {
        warn(&evaluation.verdict);
    }
    Ok(out.write_all(
        if arguments.json { evaluation.to_json() } else { evaluation.to_string() }.as_bytes(),
    )?)
}
