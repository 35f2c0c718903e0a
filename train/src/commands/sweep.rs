//! `drgym sweep`.

use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use crate::error::Error;
pub(super) use crate::sweep::Arguments;
use crate::sweep::{Sweep, Trial};
use crate::terminal::{counted, note, progress_bar, shell_word, warn};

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
    let next = AtomicUsize::new(0);
    let bar = progress_bar(trials.len() as u64);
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
