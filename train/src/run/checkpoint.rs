//! `checkpoint.json`: all that a run needs to go on as if it had never stopped.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::error::Error;
use crate::files::{MEGABYTE, checksum, read_text};
use crate::training::State;

pub const FILE: &str = "checkpoint.json";
pub const REMEDY: &str = "restore it from a copy, or train again with another --out; the run's policy.json needs no checkpoint";
const FORMAT: &str = "drgym-checkpoint";
/// Version 2 adds a room's policy. Any other run is still written as version 1.
const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    /// Of the traces, so that a run cannot go on with others.
    pub fingerprint: Option<String>,
    pub state: State,
    pub history: Vec<Entry>,
}

/// Read before the rest, so that a newer file is called newer and not damaged.
#[derive(Deserialize)]
struct Label {
    format: String,
    version: u32,
}

/// A changed digit would still be JSON, and would silently train another policy.
#[derive(Deserialize)]
struct Sealed<'a> {
    checksum: String,
    #[serde(borrow)]
    run: &'a RawValue,
}

/// What was logged after one round.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub step: u64,
    /// Seconds since 1970.
    pub wall_time: f64,
    pub scalars: BTreeMap<String, f64>,
}

impl Checkpoint {
    pub fn new(fingerprint: Option<String>, state: State, history: Vec<Entry>) -> Self {
        Self { fingerprint, state, history }
    }

    /// `None` if the run stopped before its first.
    pub fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(FILE);
        if !path.exists() {
            return Ok(None);
        }
        let text = read_text(&path, 1024 * MEGABYTE)?;
        let refuse = |cause: &dyn Display| {
            Error::new(format!("it is damaged: {cause}"), REMEDY).at(path.display())
        };
        let damaged = |cause: serde_json::Error| refuse(&cause);
        let Label { format, version } = serde_json::from_str(&text).map_err(damaged)?;
        if format != FORMAT || !(1..=VERSION).contains(&version) {
            let problem = format!(
                "it is version {version} of {format:?}, and this drgym reads up to version {VERSION} of {FORMAT:?}"
            );
            return Err(Error::new(problem, "upgrade drgym").at(path.display()));
        }
        let sealed: Sealed = serde_json::from_str(&text).map_err(damaged)?;
        if sealed.checksum != checksum(sealed.run.get().bytes()) {
            return Err(refuse(&"its contents do not match its checksum"));
        }
        serde_json::from_str(sealed.run.get()).map(Some).map_err(damaged)
    }

    pub fn into_json(self) -> Result<String, Error> {
        let run = serde_json::to_string(&self).expect("a checkpoint is plain data");
        let version = if self.state.room.is_some() { VERSION } else { 1 };
        drop(self);
        // JSON writes what is not finite as null, and that must never replace a good checkpoint.
        serde_json::from_str::<Self>(&run)
            .map_err(|_| drgym_agents::Error::Diverged("agent.learning_rate"))?;
        let checksum = checksum(run.bytes());
        Ok(format!(
            r#"{{"format":"{FORMAT}","version":{version},"checksum":"{checksum}","run":{run}}}"#
        ))
    }
}
