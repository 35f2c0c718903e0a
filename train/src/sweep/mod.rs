//! A search over config keys and seeds. `docs/sweeps.md` describes the file and the method.
//!
//! This is `drgym sweep` in pieces, so that something else can decide where trials run. A
//! [`Trial`], the [`Split`] and a [`TrialResult`] can each be serialised.
//!
//! ```no_run
//! use drgym::sweep::Sweep;
//!
//! let sweep = Sweep::open(["configs/sweep.toml", "--out", "runs/search", "--resume"])?;
//! for trial in sweep.unfinished()? {
//!     let result = trial.run(sweep.split())?;
//!     sweep.store(trial, result)?;
//! }
//! print!("{}", sweep.rank()?);
//! # Ok::<(), drgym::Error>(())
//! ```

mod arguments;
mod axis;
mod design;
mod file;
mod folder;
mod ranking;
mod split;
mod statistics;
mod trial;

use std::path::Path;

use crate::error::Error;
pub(crate) use arguments::Arguments;
use design::Design;
use folder::SweepFolder;
pub use ranking::Ranking;
pub use split::Split;
pub use trial::{Trial, TrialResult};

/// A sweep whose configs are all checked. It holds its folder until it is dropped.
pub struct Sweep {
    design: Design,
    store: SweepFolder,
}

impl Sweep {
    fn claim(design: Design, folder: &Path, resume: bool) -> Result<Self, Error> {
        Ok(Self { store: SweepFolder::claim(folder, resume, &design)?, design })
    }

    /// Its folder.
    pub fn folder(&self) -> &Path {
        &self.store.0.path
    }

    /// Every trial, by candidate and then by seed.
    pub fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.design.trials()
    }

    /// The trials whose results the folder lacks.
    pub fn unfinished(&self) -> Result<Vec<&Trial>, Error> {
        let if_unfinished = |trial| {
            self.store.read(trial).map(|saved| saved.is_none().then_some(trial)).transpose()
        };
        self.trials().filter_map(if_unfinished).collect()
    }

    /// The traces that every trial runs on.
    pub fn split(&self) -> &Split {
        &self.design.split
    }

    /// What reading the traces assumed, changed or left out.
    pub fn warnings(&self) -> &[String] {
        self.split().0.as_ref().map_or(&[], |data| &data.warnings)
    }

    /// Saves the result of one of its trials.
    pub fn store(&self, trial: &Trial, result: TrialResult) -> Result<(), Error> {
        self.store.write(trial, result)
    }

    /// Once every trial is finished: ranks the candidates, and writes `ranking.json` and
    /// `winner.toml`.
    pub fn rank(&self) -> Result<Ranking, Error> {
        Ranking::write(&self.design, &self.store)
    }
}
