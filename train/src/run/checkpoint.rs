//! `checkpoint.json`: all that a run needs to go on as if it had never stopped.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::files::{MEGABYTE, read_text};
use crate::training::State;

pub const FILE: &str = "checkpoint.json";
const FORMAT: &str = "drgym-checkpoint";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    #[serde(flatten)]
    label: Label,
    /// Of the traces, so that a run cannot go on with others.
    pub fingerprint: Option<String>,
    pub state: State,
    pub history: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Label {
    format: String,
    version: u32,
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
        Self {
            label: Label { format: FORMAT.into(), version: VERSION },
            fingerprint,
            state,
            history,
        }
    }

    /// `None` if the run stopped before its first.
    pub fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(FILE);
        if !path.exists() {
            return Ok(None);
        }
        let text = read_text(&path, 1024 * MEGABYTE)?;
        let damaged = |cause: serde_json::Error| {
            Error::new(
                format!("it is damaged: {cause}"),
                "restore it from a copy, or delete it to train from the start",
            )
            .at(path.display())
        };
        let Label { format, version } = serde_json::from_str(&text).map_err(damaged)?;
        if (format.as_str(), version) != (FORMAT, VERSION) {
            let problem = format!(
                "it is version {version} of {format:?}, and this drgym reads version {VERSION} of {FORMAT:?}"
            );
            return Err(Error::new(problem, "upgrade drgym").at(path.display()));
        }
        serde_json::from_str(&text).map(Some).map_err(damaged)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a checkpoint is plain data")
    }
}
