//! What the numbers in the time column count.

use super::cells::names::{self, is_time_name};
use super::samples::Samples;
use super::track;
use super::warnings::Warnings;
use crate::error::quoted;
use crate::{Error, ReadOptions, TimeUnit};

/// The years 2000 to 2100, in seconds since 1970.
const EPOCH_SECONDS: std::ops::Range<f64> = 946_684_800.0..4_102_444_800.0;

/// The years 1982 to 2091, in a spreadsheet's days since 1900.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 30_000.0..70_000.0;

/// The clock units, with how many make a second.
const CLOCK_UNITS: [(TimeUnit, Unit); 4] = [
    (TimeUnit::S, Unit { name: "seconds", per_second: 1.0 }),
    (TimeUnit::Ms, Unit { name: "milliseconds", per_second: 1e3 }),
    (TimeUnit::Us, Unit { name: "microseconds", per_second: 1e6 }),
    (TimeUnit::Ns, Unit { name: "nanoseconds", per_second: 1e9 }),
];

pub(super) struct Unit {
    pub name: &'static str,
    pub per_second: f64,
}

/// By the user's word, or else the column's name, or else the size of its numbers.
pub(super) fn find(
    samples: &Samples,
    column: Option<&str>,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Unit, Error> {
    if samples.from_calendar {
        return Ok(Unit { name: "dates and times", per_second: 1.0 });
    }
    let unit = match (options.time_unit.or_else(|| column.and_then(in_name)), column) {
        (Some(unit), _) => unit,
        (None, Some(column)) => {
            let step = track::median(&track::sorted_steps(&samples.tracks)?);
            by_size(samples.start(), step, column, options.hz, warnings)?
        }
        (None, None) => TimeUnit::Frames,
    };
    match (clock(unit), options.hz) {
        (Some(unit), _) => Ok(unit),
        (None, Some(hz)) => Ok(Unit { name: "frames", per_second: hz }),
        (None, None) => Err(Error::ambiguous(
            format!(
                "column {} counts frames, and the file does not say how many make a second",
                quoted(column.unwrap_or_default())
            ),
            "give the frame rate, as in --hz 30",
        )),
    }
}

pub(super) fn in_name(column: &str) -> Option<TimeUnit> {
    names::words(column).iter().rev().find_map(|word| names::time_unit(word))
}

/// `None` for frames.
pub(super) fn clock(unit: TimeUnit) -> Option<Unit> {
    CLOCK_UNITS.into_iter().find_map(|(known, clock)| (known == unit).then_some(clock))
}

/// From the first time and the usual step.
pub(super) fn by_size(
    start: f64,
    step: f64,
    column: &str,
    hz: Option<f64>,
    warnings: &mut Warnings,
) -> Result<TimeUnit, Error> {
    // A finer clock that counts from boot passes through the same numbers, but in far longer steps.
    let is_epoch = |unit: &Unit| {
        EPOCH_SECONDS.contains(&(start / unit.per_second)) && step / unit.per_second <= 10.0
    };
    if let Some((unit, _)) = CLOCK_UNITS.iter().find(|(_, unit)| is_epoch(unit)) {
        return Ok(*unit);
    }
    let name = quoted(column);
    if SPREADSHEET_DAYS.contains(&start) && step < 0.0009 {
        return Err(Error::ambiguous(
            format!(
                "column {name} starts at {start}, which looks like a spreadsheet's serial date"
            ),
            "format the column as a date and time before saving, or give --time-unit s if it is seconds",
        ));
    }
    let (unit, taken_as) = match hz {
        _ if step < 0.9 => return Ok(TimeUnit::S),
        _ if step < 1.1 && is_time_name(column) => (TimeUnit::S, "seconds"),
        Some(_) if step == 1.0 => (TimeUnit::Frames, "frames"),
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
        "column {name} goes up in ones, which are taken as {taken_as}; --time-unit says otherwise"
    ));
    Ok(unit)
}
