//! What the numbers in the time column count.

use super::cells::names::is_time_name;
use super::cells::units::{self, FRAMES, SECONDS, Unit};
use super::cells::words::mentions;
use super::warnings::Warnings;
use crate::Error;
use crate::error::quoted;

/// The years 2000 to 2100, in seconds since 1970.
const EPOCH_SECONDS: std::ops::Range<f64> = 946_684_800.0..4_102_444_800.0;

/// The years 1982 to 2091, in a spreadsheet's days since 1900.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 30_000.0..70_000.0;

/// Clocks that count from a known day, and how many seconds before 1970 that was.
const EPOCHS: [(Unit, f64); 6] = [
    (SECONDS, 0.0),
    (units::MILLISECONDS, 0.0),
    (units::MICROSECONDS, 0.0),
    (units::NANOSECONDS, 0.0),
    (Unit { name: ".NET ticks", per_base: 1e7, ..SECONDS }, 62_135_596_800.0),
    (Unit { name: "Windows file times", per_base: 1e7, ..SECONDS }, 11_644_473_600.0),
];

/// What a column of times counts, and from when.
pub(super) struct Clock {
    pub unit: Unit,
    /// How many seconds it showed at the start of 1970, if it counts from before then.
    pub lead: f64,
}

impl From<Unit> for Clock {
    fn from(unit: Unit) -> Self {
        Self { unit, lead: 0.0 }
    }
}

/// A column of numbers that are times.
pub(super) struct Times<'a> {
    pub name: &'a str,
    /// What its name or its cells say that it counts.
    pub stated: Option<Unit>,
    pub start: f64,
    /// The usual one.
    pub step: f64,
}

impl Times<'_> {
    /// By the stated unit, or else by the size of the numbers.
    pub fn clock(&self, hz: Option<f64>, warnings: &mut Warnings) -> Result<Clock, Error> {
        // A finer clock that counts from boot passes through the same numbers, in far longer steps.
        let epoch = EPOCHS.into_iter().find(|(unit, lead)| {
            EPOCH_SECONDS.contains(&(self.start / unit.per_base - lead))
                && self.step / unit.per_base <= 10.0
        });
        let epoch = epoch.map(|(unit, lead)| Clock { unit, lead });
        // `Ticks` may be .NET's, and `frame_time` is the time at which a frame was drawn.
        let is_no_count =
            self.start > 1e15 || mentions(self.name, "time timestamp") && self.step.fract() != 0.0;
        match (self.stated.filter(|&unit| unit != FRAMES || !is_no_count), epoch) {
            (Some(unit), _) => Ok(unit.into()),
            (None, Some(clock)) => Ok(clock),
            (None, None) => self.unit_by_step(hz, warnings).map(Clock::from),
        }
    }

    fn unit_by_step(&self, hz: Option<f64>, warnings: &mut Warnings) -> Result<Unit, Error> {
        let Self { start, step, .. } = *self;
        let name = quoted(self.name);
        if SPREADSHEET_DAYS.contains(&start) && step < 0.0009 {
            return Err(Error::ambiguous(
                format!(
                    "column {name} starts at {start}, which looks like a spreadsheet's serial date"
                ),
                "end its name with (days), or give --time-unit s if it is seconds",
            ));
        }
        let unit = match hz {
            _ if step < 0.9 => return Ok(SECONDS),
            _ if step < 1.1 && is_time_name(self.name) => SECONDS,
            Some(_) if step == 1.0 => FRAMES,
            _ => {
                return Err(Error::ambiguous(
                    format!(
                        "column {name} goes up in steps of {}, and does not say of what",
                        (step * 1e3).round() / 1e3
                    ),
                    "give --time-unit s, ms, us or ns, or --time-unit frames with --hz N",
                ));
            }
        };
        warnings.add(format!(
            "column {name} goes up in ones, which are taken as {}; --time-unit says otherwise",
            unit.name
        ));
        Ok(unit)
    }
}
