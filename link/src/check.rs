//! Checks config values, and names the key of any that fails.

use std::fmt::Display;
use std::ops::RangeInclusive;

use drgym_devs::Time;
use drgym_kernels::OutOfRange;

use super::LinkError;

pub(super) const NS_PER_MS: f64 = 1e6;
pub(super) const NS_PER_SECOND: f64 = 1e9;
/// A day. Anything longer is a slip of units.
pub(super) const LONGEST_MS: f64 = 86_400_000.0;
/// Recurring events that are any shorter would keep a simulation from getting anywhere.
pub(super) const SHORTEST_MS: f64 = 0.001;

pub(super) fn nanoseconds(ms: f64) -> Time {
    (ms * NS_PER_MS).round() as Time
}

/// The full name of a config table, such as `link.polled`.
pub(super) struct ConfigTable(String);

impl ConfigTable {
    pub(super) fn root() -> Self {
        Self("link".into())
    }

    pub(super) fn table(&self, name: impl Display) -> Self {
        Self(self.key(name))
    }

    pub(super) fn key(&self, name: impl Display) -> String {
        format!("{}.{name}", self.0)
    }

    pub(super) fn error(
        &self,
        key: &str,
        problem: impl Into<String>,
        help: impl Into<String>,
    ) -> LinkError {
        LinkError::Value { key: self.key(key), problem: problem.into(), help: help.into() }
    }

    pub(super) fn within<T: PartialOrd + Display>(
        &self,
        key: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<T, LinkError> {
        OutOfRange::check(value, range).map_err(|fault| {
            self.error(key, format!("{} is out of range", fault.value), fault.help())
        })
    }

    pub(super) fn probability(&self, key: &str, value: f64) -> Result<f64, LinkError> {
        self.within(key, value, 0.0..=1.0).map_err(|_| {
            let help = "give a number from 0 to 1, such as 0.1 for 10%";
            self.error(key, format!("{value} is not a probability"), help)
        })
    }

    /// Milliseconds that may be zero, as nanoseconds.
    pub(super) fn delay(&self, key: &str, ms: f64) -> Result<Time, LinkError> {
        self.within(key, ms, 0.0..=LONGEST_MS).map(nanoseconds)
    }

    /// Milliseconds that must be positive, as nanoseconds.
    pub(super) fn duration(&self, key: &str, ms: f64) -> Result<Time, LinkError> {
        self.within(key, ms, SHORTEST_MS..=LONGEST_MS).map(nanoseconds)
    }

    pub(super) fn rate(&self, key: &str, per_second: f64) -> Result<f64, LinkError> {
        self.within(key, per_second, 0.0..=1000.0 / SHORTEST_MS)
    }
}
