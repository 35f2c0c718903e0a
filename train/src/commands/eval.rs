//! `drgym eval`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use crate::config::Layers;
use crate::error::Error;
use crate::files::write_atomically;
use crate::flags::Settings;
use crate::mode::Mode;
use crate::overwrite::{Output, Overwrite};
use crate::report::{self, Curve};
use crate::room::{self, RoomSubject};
use crate::score::evaluate;
use crate::subject::{Subject, check_not_an_input};
use crate::terminal::warn;

/// Score a policy against the best tuned classic rules, or against what games ship
#[derive(Args)]
#[command(
    after_help = "Examples:\n  drgym eval general --room\n  drgym eval runs/mouse-1 --traces recordings/test --set link.loss=0.1\n  drgym eval general --room --traces match.csv --set room.transport=reliable"
)]
pub struct Arguments {
    /// A policy.json, a run's folder, a classic rule such as hold, linear:4 or dis, or for a room
    /// general or lean
    policy: PathBuf,

    /// A recording, or a folder of them [default: built-in motion]
    #[arg(long, value_name = "PATH")]
    traces: Option<PathBuf>,

    /// The tolerances to score at [default: 1/4, 1/2, 1 and 2 times the policy's]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', allow_negative_numbers = true)]
    #[arg(alias = "tolerance")]
    tolerances: Vec<f64>,

    /// Score many entities on one connection; a room policy or a room.* key implies it
    #[arg(long)]
    room: bool,

    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,

    /// Also write a report, as one HTML page that works offline
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    #[command(flatten)]
    overwrite: Overwrite,

    #[command(flatten)]
    settings: Settings,
}

impl Arguments {
    fn scored_on(&self) -> String {
        self.traces
            .as_ref()
            .map_or("built-in walker motion".into(), |path| path.display().to_string())
    }
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    if let Some(report) = &arguments.report {
        check_not_an_input(
            report,
            &arguments.policy,
            arguments.traces.as_deref(),
            &arguments.settings,
        )?;
        arguments.overwrite.check(report, Output::Report)?;
    }
    let mut layers = Layers::default();
    if !arguments.tolerances.is_empty() {
        layers.add_value("--tolerances", "eval.tolerances", arguments.tolerances.clone().into())?;
    }
    let Arguments { policy, traces, room, settings, .. } = &arguments;
    let text = Mode::load(policy, traces.as_deref(), *room, settings, &mut layers)
        .and_then(|mode| match mode {
            Mode::Solo(subject) => score_solo(*subject, &arguments),
            Mode::Room(subject) => score_room(&subject, &arguments),
        })
        .map_err(|error| layers.locate(error))?;
    Ok(out.write_all(text.as_bytes())?)
}

fn score_solo(subject: Subject, arguments: &Arguments) -> Result<String, Error> {
    let Subject { policy, traces, config } = subject;
    let mut evaluation = evaluate(&policy, traces.clone(), &config)?;
    evaluation.scored_on = arguments.scored_on();
    if let Some(path) = &arguments.report {
        let page = report::replication(&policy, traces, &config, &evaluation, &Curve::default())?;
        write_atomically(path, page)?;
    }
    if arguments.json && !evaluation.beats_classic {
        warn(&evaluation.verdict);
    }
    Ok(if arguments.json { evaluation.to_json() } else { evaluation.to_string() })
}

fn score_room(subject: &RoomSubject, arguments: &Arguments) -> Result<String, Error> {
    let evaluation = room::score(subject, &arguments.scored_on(), arguments.report.as_deref())?;
    if arguments.json && evaluation.saving < 0.0 {
        warn(&evaluation.verdict);
    }
    Ok(if arguments.json { evaluation.to_json() } else { evaluation.to_string() })
}
