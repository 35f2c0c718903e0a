//! The range check.

use std::fmt::Display;
use std::ops::RangeInclusive;

/// A value outside its range, in words from which each crate makes its own kind of error.
#[derive(Debug)]
pub struct OutOfRange {
    /// The value as it was given.
    pub value: String,
    /// The range, such as "from 0 to 1".
    pub range: String,
}

impl OutOfRange {
    /// Passes a value within `range`, which NaN never is.
    pub fn check<T: PartialOrd + Display>(value: T, range: RangeInclusive<T>) -> Result<T, Self> {
        if range.contains(&value) {
            return Ok(value);
        }
        let range = format!("from {} to {}", range.start(), range.end());
        Err(Self { value: value.to_string(), range })
    }

    /// What to do about it.
    pub fn help(&self) -> String {
        format!("give a number {}", self.range)
    }
}
