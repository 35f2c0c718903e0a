//! `drgym sweep`.

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use clap::Parser;

use super::settings::{Settings, add_path};
use crate::error::{Error, Kind};
use crate::run::Folder;
use crate::sweep::{Design, Sweep, Trial};
use crate::terminal::{counted, note, progress_bar, shell_word, warn};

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
    json: bool,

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
    fn open(&self) -> Result<Sweep, Error> {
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

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    let sweep = arguments.open()?;
    sweep.warnings().iter().for_each(warn);
    let unfinished = sweep.unfinished()?;
    note(format_args!(
        "Running {} of {} in {}. If it is stopped, the same command with --resume goes on.",
        unfinished.len(),
        counted(sweep.trials().count(), "trial"),
        shell_word(sweep.folder())
    ));
    run_on_all_cores(&sweep, &unfinished)?;
    let ranking = sweep.rank()?;
    let text = if arguments.json { ranking.to_json() } else { ranking.to_string() };
    Ok(out.write_all(text.as_bytes())?)
}

/// On plain threads: in rayon's pool, a trial that waits for its own work would take up another
/// trial, and be neither finished nor saved until that one was.
fn run_on_all_cores(sweep: &Sweep, trials: &[&Trial]) -> Result<(), Error> {
    let (next, bar) = (AtomicUsize::new(0), progress_bar(trials.len() as u64));
    bar.tick();
    let work = || {
        while let Some(trial) = trials.get(next.fetch_add(1, Relaxed)) {
            let stored = trial.run(sweep.split()).and_then(|result| sweep.store(trial, result));
            stored.inspect_err(|_| next.store(trials.len(), Relaxed))?;
            bar.inc(1);
            if bar.is_hidden() {
                note(format_args!("Finished trial {}.", trial.name()));
            }
        }
        Ok(())
    };
    thread::scope(|scope| {
        let workers: Vec<_> =
            (0..rayon::current_num_threads()).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })
}
