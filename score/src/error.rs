//! What can go wrong.

/// Why a policy cannot be scored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting was refused, or a policy could not be played.
    #[error(transparent)]
    Env(#[from] drgym_env::Error),
    /// The list of traces is empty.
    #[error("there are no traces to score on\n  help: give at least one")]
    NoTraces,
}

impl From<drgym_runtime::Error> for Error {
    fn from(error: drgym_runtime::Error) -> Self {
        Self::Env(error.into())
    }
}
