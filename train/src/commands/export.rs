//! `drgym export`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::subject::read_policy;
use crate::error::Error;
use crate::files::write_atomically;

/// Write a run's policy for a daemon or a game
#[derive(Args)]
#[command(after_help = "Example:\n  drgym export runs/mouse-1 --out mouse.json")]
pub struct Arguments {
    /// A run's folder, or a policy.json
    run: PathBuf,

    /// What to write
    #[arg(long, value_enum, default_value_t = Format::Json)]
    format: Format,

    /// The file to write. One that exists is replaced in a single step
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// The whole policy, for drgymd and drgym-runtime
    Json,
}

pub fn run(arguments: Arguments) -> Result<(), Error> {
    let policy = read_policy(&arguments.run)?;
    match arguments.format {
        Format::Json => write_atomically(&arguments.out, policy.to_json()),
    }
}
