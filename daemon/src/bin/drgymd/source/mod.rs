//! Where a sender's states come from.

mod crowd;
mod live;
mod names;
mod recordings;
mod rows;
mod stdin;

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use anyhow::{Result, ensure};
use drgym_motion::{ReadOptions, Trace};

use crate::cli;
use crate::publish::Publish;

/// What all of a source's states have in common.
#[derive(Clone, Copy)]
pub struct Shape {
    pub hz: f64,
    pub dims: usize,
    pub oriented: bool,
}

pub trait Source {
    fn shape(&self) -> Shape;

    /// Gives the publisher the states of its coming tick. Returns false if there are no more.
    fn feed(&mut self, publisher: &mut dyn Publish) -> Result<bool>;

    /// `None` if it can wait: the clock then starts once its first entities have been made.
    fn first_tick(&self) -> Option<Instant> {
        None
    }

    /// All that it will play, if that is known, to choose tolerances from.
    fn traces(&self) -> Option<&[Trace]> {
        None
    }

    /// How many bad rows it has passed over.
    fn skipped_rows(&self) -> u64 {
        0
    }
}

/// `usual_hz` is for a source that has no rate of its own. `None` if it is stopped before it starts.
pub fn open(
    arguments: &cli::Send,
    usual_hz: f64,
    stop: &AtomicBool,
) -> Result<Option<Box<dyn Source>>> {
    if let Some(path) = arguments.trace.as_deref().filter(|&path| path != Path::new("-")) {
        let recordings = recordings::Recordings::read(path, &arguments.read, &arguments.link)?;
        return Ok(Some(match arguments.crowd {
            Some(size) => Box::new(crowd::Crowd::new(recordings, size)),
            None => Box::new(recordings),
        }));
    }
    let mut others = arguments.read.clone();
    let hz = others.hz.take().unwrap_or(usual_hz);
    ensure!(
        others == ReadOptions::default() && arguments.crowd.is_none(),
        "of the flags for traces, only --hz applies to standard input\n  \
         help: give a TRACE, or name the columns as `drgymd send --help` says"
    );
    Ok(stdin::Stdin::open(hz, stop)?.map(|source| Box::new(source) as _))
}
