//! What can go wrong.

use std::fmt::Display;
use std::ops::RangeInclusive;

use drgym_kernels::OutOfRange;

/// Why a setting, a policy or a state was refused. A bad datagram is only counted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The runtime refused it.
    #[error(transparent)]
    Runtime(#[from] drgym_runtime::Error),
    /// It cannot be used, for the reason given.
    #[error("{problem}\n  help: {help}")]
    Invalid {
        /// What is wrong.
        problem: String,
        /// What to do about it.
        help: String,
    },
    /// The system gave no random numbers.
    #[error("cannot get random numbers from the system: {0}")]
    Random(String),
}

impl Error {
    pub(crate) fn invalid(problem: impl Into<String>, help: impl Into<String>) -> Self {
        Self::Invalid { problem: problem.into(), help: help.into() }
    }
}

/// Refuses a value outside `range`, which NaN always is.
pub(crate) fn within<T: PartialOrd + Display>(
    what: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Error> {
    OutOfRange::check(value, range)
        .map(drop)
        .map_err(|fault| Error::invalid(format!("{what} is {}", fault.value), fault.help()))
}

pub(crate) fn random() -> Result<u64, Error> {
    getrandom::u64().map_err(|error| Error::Random(error.to_string()))
}
