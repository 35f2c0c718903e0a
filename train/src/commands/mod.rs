//! The command line. Each command is a file here, with its arguments and a `run`.

mod bench;
#[cfg(feature = "calibrate")]
mod calibrate;
mod completions;
mod eval;
mod export;
#[cfg(feature = "calibrate")]
mod forecast;
mod inspect;
#[cfg(feature = "calibrate")]
mod log_flags;
mod replay;
mod sweep;
mod train;

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};

use clap::{Parser, Subcommand};

use crate::error::{Error, Kind};
use crate::files::survive_the_file_size_limit;
use crate::terminal::note;

/// Learns when to send dead-reckoning updates from your own recordings
#[derive(Parser)]
#[command(name = "drgym", version, after_help = "Example:\n  drgym train --traces recordings/")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Train(train::Arguments),
    Eval(eval::Arguments),
    Sweep(sweep::Arguments),
    Replay(replay::Arguments),
    Export(export::Arguments),
    Inspect(inspect::Arguments),
    Bench(bench::Arguments),
    #[cfg(feature = "calibrate")]
    Calibrate(calibrate::Arguments),
    #[cfg(feature = "calibrate")]
    Forecast(forecast::Arguments),
    Completions(completions::Arguments),
}

/// Runs the `drgym` command with these arguments, its own name first, and returns its exit code.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(refusal) => {
            let _ = refusal.print();
            return refusal.exit_code() as u8;
        }
    };
    survive_the_file_size_limit();
    let Err(error) = dispatch(arguments.command, &mut BufWriter::new(io::stdout().lock())) else {
        return 0;
    };
    match error.kind {
        Kind::ClosedPipe => 0,
        Kind::Interrupted => {
            note(error);
            130
        }
        _ => {
            note(format_args!("error: {error}"));
            1
        }
    }
}

fn dispatch(command: Command, out: &mut dyn Write) -> Result<(), Error> {
    match command {
        Command::Train(arguments) => train::run(arguments, out),
        Command::Eval(arguments) => eval::run(arguments, out),
        Command::Sweep(arguments) => sweep::run(arguments, out),
        Command::Replay(arguments) => replay::run(arguments, out),
        Command::Export(arguments) => export::run(arguments),
        Command::Inspect(arguments) => inspect::run(arguments, out),
        Command::Bench(arguments) => bench::run(arguments, out),
        #[cfg(feature = "calibrate")]
        Command::Calibrate(arguments) => calibrate::run(arguments, out),
        #[cfg(feature = "calibrate")]
        Command::Forecast(arguments) => forecast::run(arguments, out),
        Command::Completions(arguments) => completions::run(arguments, out),
    }?;
    Ok(out.flush()?)
}
