use std::path::{Path, PathBuf};

use drgym_link::LinkError;

/// Why a link cannot be fitted, or a series forecast.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read.
    #[error(transparent)]
    Read(#[from] drgym_motion::Error),
    /// The model is not a valid link.
    #[error(transparent)]
    Link(#[from] LinkError),
    /// The model is a valid link, but not one that can be fitted to this log.
    #[error("{problem}\n  help: {help}")]
    Model {
        /// What is wrong.
        problem: String,
        /// What to do about it.
        help: &'static str,
    },
    /// A file was read, but does not hold what is needed.
    #[error("{}: {problem}\n  help: {help}", path.display())]
    Data {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        problem: String,
        /// What to do about it.
        help: &'static str,
    },
    /// What is named here needs the cargo feature `torch`.
    #[error(
        "{0} needs libtorch, and this build has none\n  help: install libtorch and build with \
         --features torch, as docs/torch.md describes"
    )]
    NeedsTorch(&'static str),
    /// The optimiser, libtorch or the plotting library failed.
    #[error("{0}")]
    Library(String),
}

impl Error {
    pub(crate) fn model(problem: impl Into<String>, help: &'static str) -> Self {
        Self::Model { problem: problem.into(), help }
    }

    pub(crate) fn data(path: &Path, problem: impl Into<String>, help: &'static str) -> Self {
        Self::Data { path: path.to_owned(), problem: problem.into(), help }
    }

    pub(crate) fn library(cause: impl ToString) -> Self {
        Self::Library(cause.to_string())
    }
}
