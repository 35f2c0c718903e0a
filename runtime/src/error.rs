//! What can go wrong.

use std::fmt::Display;
use std::ops::RangeInclusive;

use drgym_kernels::OutOfRange;

/// Why the runtime refused something. Its state is as it was before the call.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A policy or a channel has a value that cannot be used.
    #[error("`{key}` {problem}")]
    Setting {
        /// The field at fault.
        key: String,
        /// What it must be instead.
        problem: String,
    },
    /// The text is not a policy that this version can run.
    #[error("{0}")]
    PolicyFile(String),
    /// The bytes are not a datagram that this version can read.
    #[error("bad datagram: {0}")]
    Datagram(&'static str),
    /// A room's server runs a policy whose nets are not the client's.
    #[error("the server runs another policy; give the client the same policy.json")]
    OtherPolicy,
    /// A room's packet was whole, but could not be followed. The server will start the client afresh.
    #[error("out of step with the server: {0}")]
    OutOfStep(&'static str),
    /// A position that cannot be sent.
    #[error("bad position: {0}")]
    Position(&'static str),
    /// An orientation that stands for no rotation.
    #[error("bad orientation: {0}")]
    Orientation(&'static str),
    /// A handle or an argument that does not fit the sender.
    #[error("{0}")]
    Usage(&'static str),
}

impl Error {
    pub(crate) fn setting(key: impl Into<String>, problem: impl Into<String>) -> Self {
        Self::Setting { key: key.into(), problem: problem.into() }
    }
}

/// Refuses the setting `key` with an [`Error::Setting`] if its value is outside `range`, or NaN.
pub fn check_range<T: PartialOrd + Display>(
    key: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Error> {
    OutOfRange::check(value, range).map(drop).map_err(|OutOfRange { value, range }| {
        Error::setting(key, format!("must be {range}, but is {value}"))
    })
}

/// Refuses a list that does not have `expected` finite numbers.
pub(crate) fn check_numbers(key: &str, numbers: &[f32], expected: usize) -> Result<(), Error> {
    if numbers.len() != expected {
        return Err(Error::setting(
            key,
            format!("must have {expected} numbers, but has {}", numbers.len()),
        ));
    }
    match numbers.iter().find(|number| !number.is_finite()) {
        Some(number) => Err(Error::setting(key, format!("must be finite, but holds {number}"))),
        None => Ok(()),
    }
}
