//! What one file held.

use std::path::{Path, PathBuf};

use crate::summary::Reading;
use crate::{Summary, Trace};

/// What one file held.
#[derive(Clone, Debug)]
pub struct Recording {
    pub(crate) path: PathBuf,
    pub(crate) traces: Vec<Trace>,
    pub(crate) map_centre: Option<[f64; 2]>,
    pub(crate) warnings: Vec<String>,
    pub(crate) reading: Reading,
}

impl Recording {
    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// One trace for each entity and unbroken stretch. There is at least one, each has two ticks
    /// or more, and all have the same rate and dimensions.
    pub fn traces(&self) -> &[Trace] {
        &self.traces
    }

    /// Takes the traces.
    pub fn into_traces(self) -> Vec<Trace> {
        self.traces
    }

    /// What the reader assumed, changed or left out. Each starts with the file's path.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The longitude and latitude, in degrees, that became 0, 0, if the file had degrees.
    pub fn map_centre(&self) -> Option<[f64; 2]> {
        self.map_centre
    }

    /// Which columns were read as what, in a line for people.
    pub fn columns_used(&self) -> String {
        self.reading.columns.to_string()
    }

    /// How the file was read, and what is in it.
    pub fn summary(&self) -> Summary {
        Summary::of(self)
    }
}
