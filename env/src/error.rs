//! What can go wrong.

/// Why an environment cannot be built or stepped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The runtime refused a setting or a position.
    #[error(transparent)]
    Runtime(#[from] drgym_runtime::Error),
    /// The link cannot be built.
    #[error(transparent)]
    Link(#[from] crate::link::LinkError),
    /// A trace that the sender cannot carry.
    #[error("{name}, tick {tick}: {source}")]
    Trace {
        /// The trace's name.
        name: String,
        /// Counted from the trace's start.
        tick: usize,
        /// What the sender said.
        source: drgym_runtime::Error,
    },
    /// The traces or the actions do not fit the environment.
    #[error("{0}")]
    Mismatch(String),
}

impl Error {
    /// A config key that has a bad value.
    pub fn setting(key: &str, problem: impl Into<String>) -> Self {
        Self::Runtime(drgym_runtime::Error::Setting { key: key.into(), problem: problem.into() })
    }
}
