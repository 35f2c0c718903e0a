//! The words that describe a sweep, which the command and `Sweep::open` share.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Parser;

use super::Sweep;
use super::design::Design;
use crate::error::{Error, Kind};
use crate::flags::{Settings, add_path};
use crate::run::Folder;

/// Search over config keys and seeds, and rank the candidates
#[derive(Parser)]
#[command(after_help = "Example:\n  drgym sweep configs/sweep.toml --traces recordings/")]
pub struct Arguments {
    /// A TOML file that says what to vary
    #[arg(value_name = "SWEEP")]
    file: PathBuf,

    /// A recording, or a folder of them [default: built-in motion]
    #[arg(long, value_name = "PATH")]
    traces: Option<PathBuf>,

    /// What the winner will be scored on; the sweep never reads it [default: the last fifth of --traces]
    #[arg(long, value_name = "PATH")]
    test_traces: Option<PathBuf>,

    /// The sweep's folder [default: a new one under runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Keep the folder's finished trials, and run the rest
    #[arg(long)]
    resume: bool,

    /// Print the ranking as JSON
    #[arg(long)]
    pub json: bool,

    #[command(flatten)]
    settings: Settings,
}

impl Sweep {
    /// Checks a sweep and takes its folder, given the words that would follow `drgym sweep`.
    pub fn open(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Result<Self, Error> {
        let words = ["drgym sweep".into()].into_iter().chain(arguments.into_iter().map(Into::into));
        let arguments = Arguments::try_parse_from::<_, OsString>(words).map_err(|refusal| {
            Error::of_kind(Kind::Failure, refusal.to_string().trim_start_matches("error: "))
        })?;
        arguments.open()
    }
}

impl Arguments {
    pub fn open(&self) -> Result<Sweep, Error> {
        let design = Design::new(&self.file, |layers| {
            self.settings.add_to(layers)?;
            add_path(layers, "--traces", "data.traces", self.traces.as_deref())?;
            add_path(layers, "--test-traces", "data.test_traces", self.test_traces.as_deref())?;
            self.settings.config(layers)
        })?;
        let name = self.file.file_stem().unwrap_or_default().to_string_lossy();
        let folder = match &self.out {
            Some(folder) => folder.clone(),
            None if self.resume => Folder::latest(&name),
            None => Folder::fresh(&name)?,
        };
        Sweep::claim(design, &folder, self.resume)
    }
}
