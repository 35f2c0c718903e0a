//! `drgym inspect`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use drgym_motion::{ReadOptions, Recording, Summary, Trace, read, suggest_tolerance};

use crate::data::traces_of;
use crate::error::Error;
use crate::terminal::{counted, figure, warn};

/// Say how a recording is read: columns, rate, entities, gaps, jumps and a tolerance to start from
#[derive(Args)]
#[command(after_help = "Example:\n  drgym inspect events.csv --where event=mousemove")]
pub struct Arguments {
    /// A recording, or a folder of them
    trace: PathBuf,

    /// Print JSON: an object for a file, and a list of them for a folder
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    let recordings = read(&arguments.trace, &arguments.read)?;
    recordings.iter().flat_map(Recording::warnings).for_each(warn);
    let summaries: Vec<Summary> = recordings.iter().map(Recording::summary).collect();
    if !arguments.json {
        summaries.iter().try_for_each(|summary| writeln!(out, "{summary}"))?;
        if arguments.trace.is_dir() {
            writeln!(out, "{}", total(recordings))?;
        }
        return Ok(());
    }
    let json = if arguments.trace.is_dir() {
        serde_json::to_string_pretty(&summaries)
    } else {
        serde_json::to_string_pretty(&summaries[0])
    };
    Ok(writeln!(out, "{}", json.expect("a summary is plain data"))?)
}

fn total(recordings: Vec<Recording>) -> String {
    let files = counted(recordings.len(), "file");
    let traces = traces_of(recordings);
    let ticks: usize = traces.iter().map(Trace::len).sum();
    let seconds = figure(traces.iter().map(|trace| trace.len() as f64 / trace.hz()).sum());
    let count = counted(traces.len(), "trace");
    let tolerance = suggest_tolerance(&traces);
    format!(
        "In all: {files}, {count}, {ticks} ticks and {seconds} s of movement. A tolerance to start from is {tolerance}."
    )
}
