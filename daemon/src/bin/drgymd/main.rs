//! `drgymd`: the library's state machines, joined to sockets, files, signals and the clock.

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
macro_rules! note {
    ($($text:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(std::io::stderr(), $($text)*);
    }};
}

mod cli;
mod clock;
mod endpoint;
mod files;
mod follow;
mod interface;
mod listener;
mod metrics;
mod pace;
mod policy;
mod publish;
mod send;
mod socket;
mod source;
mod table;

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser};
use clap_complete::Shell;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use cli::Command;

fn main() -> ExitCode {
    let command = Command::parse();
    let outcome = stop_on_signals().and_then(|stop| match command {
        Command::Send(arguments) => send::run(&arguments, &stop),
        Command::Follow(arguments) => follow::run(&arguments, &stop),
        Command::Completions { shell } => print_completions(shell),
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            note!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn print_completions(shell: Shell) -> Result<()> {
    // Into memory, since the generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "drgymd", &mut script);
    match io::stdout().write_all(&script) {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// The first signal sets the flag. A second ends the process at once.
fn stop_on_signals() -> Result<Arc<AtomicBool>> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, 128 + signal, Arc::clone(&stop))
            .and_then(|_| flag::register(signal, Arc::clone(&stop)))
            .context("cannot handle signals")?;
    }
    Ok(stop)
}
