//! What can go wrong.

/// Why training cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A config key has a value that cannot be used.
    #[error("`{key}` {problem}")]
    Setting {
        /// The key in full, such as `agent.lanes`.
        key: String,
        /// What it must be instead.
        problem: String,
    },
    /// A number stopped being finite.
    #[error("training diverged: a value is no longer finite\n  help: lower `{0}` and train again")]
    Diverged(&'static str),
    /// A checkpoint was not made by this agent in this environment.
    #[error("the checkpoint does not fit the agent or the environment")]
    Checkpoint,
    /// The environment failed.
    #[error(transparent)]
    Env(#[from] drgym_env::Error),
    /// The simulation failed.
    #[error(transparent)]
    Devs(#[from] drgym_devs::Error),
}

impl Error {
    pub(crate) fn setting(key: &str, problem: impl Into<String>) -> Self {
        Self::Setting { key: key.into(), problem: problem.into() }
    }
}

impl From<drgym_runtime::Error> for Error {
    fn from(error: drgym_runtime::Error) -> Self {
        match error {
            drgym_runtime::Error::Setting { key, problem } => Self::Setting { key, problem },
            other => Self::Env(other.into()),
        }
    }
}
