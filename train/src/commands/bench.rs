//! `drgym bench`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use drgym_runtime::check_range;

use crate::bench::{Bench, GROUPS};
use crate::config::Layers;
use crate::error::Error;
use crate::flags::{Settings, add_path};
use crate::terminal::{figure, progress_bar, table};

/// Measure the speed of rooms, the environment, the agents, the sender and the DEVS kernel
#[derive(Args)]
#[command(after_help = "Example:\n  drgym bench --traces recordings/ --json")]
pub struct Arguments {
    /// A recording, or a folder of them [default: built-in motion]
    #[arg(long, value_name = "PATH")]
    traces: Option<PathBuf>,

    /// Measure only these
    #[arg(long, value_name = "GROUP,…", value_delimiter = ',', value_parser = GROUPS.map(|group| group.0))]
    only: Vec<String>,

    /// About how long each measurement takes
    #[arg(long, value_name = "SECONDS", default_value_t = 1.0)]
    seconds: f64,

    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    settings: Settings,
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    check_range("--seconds", arguments.seconds, 0.001..=3600.0)
        .map_err(|cause| Error::new(cause, "try --seconds 1"))?;
    let mut layers = Layers::default();
    arguments.settings.add_to(&mut layers)?;
    add_path(&mut layers, "--traces", "data.traces", arguments.traces.as_deref())?;
    let bench =
        Bench::new(arguments.settings.config(&layers)?, Duration::from_secs_f64(arguments.seconds))
            .map_err(|error| layers.locate(error))?;

    let groups: Vec<_> = GROUPS
        .iter()
        .filter(|group| {
            arguments.only.is_empty() || arguments.only.iter().any(|name| name == group.0)
        })
        .collect();
    let bar = progress_bar(groups.len() as u64);
    let mut figures = Vec::new();
    for (name, measure) in groups {
        bar.set_message(*name);
        figures.extend(measure(&bench)?);
        bar.inc(1);
    }
    drop(bar);
    if arguments.json {
        let object: serde_json::Value = figures.into_iter().collect();
        return Ok(writeln!(out, "{object:#}")?);
    }
    let rows: Vec<Vec<String>> =
        figures.into_iter().map(|(name, value)| vec![name.into(), figure(value)]).collect();
    Ok(out.write_all(table(&rows, 1).as_bytes())?)
}
