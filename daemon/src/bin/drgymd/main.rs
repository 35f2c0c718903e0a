//! `drgymd`: the library's state machines, joined to sockets, files, signals and the clock.

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
macro_rules! note {
    ($($text:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(std::io::stderr(), $($text)*);
    }};
}

mod cli;
mod endpoint;
mod files;
mod follow;
mod metrics;
mod policy;
mod send;
mod source;
mod table;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result};
use clap::Parser;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use cli::Command;

fn main() -> ExitCode {
    let command = Command::parse();
    let outcome = stop_on_signals().and_then(|stop| match command {
        Command::Send(arguments) => send::run(&arguments, &stop),
        Command::Follow(arguments) => follow::run(&arguments, &stop),
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            note!("error: {error:#}");
            ExitCode::FAILURE
        }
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
