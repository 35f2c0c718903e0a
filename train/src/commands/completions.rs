//! `drgym completions`.

use std::io::Write;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::error::Error;

/// Print a script that completes commands and flags in your shell
#[derive(Args)]
#[command(
    after_help = "Example:\n  drgym completions bash > ~/.local/share/bash-completion/completions/drgym"
)]
pub struct Arguments {
    /// The shell
    shell: Shell,
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    // Into memory, since the generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut super::Arguments::command(),
        "drgym",
        &mut script,
    );
    Ok(out.write_all(&script)?)
}
