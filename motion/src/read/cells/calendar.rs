//! Times written as a date and a time of day, or as a time of day alone.

mod date;
mod time_of_day;

use jiff::Timestamp;

use crate::error::quoted;
use crate::{DateOrder, Error};
use date::{local_form, seconds_since_1970};
use time_of_day::TimeOfDay;

pub(in crate::read) fn looks_like_one(field: &str) -> bool {
    let may_be_one = field.starts_with(|letter: char| letter.is_ascii_digit())
        || field.contains(':')
        || field.starts_with('/');
    may_be_one && (TimeOfDay::parse(field).is_some() || order_shown_by(field).is_some())
}

/// Reads the times of one file, as seconds since 1970 or since the first midnight.
pub(in crate::read) struct Calendar {
    order: Option<DateOrder>,
    last_time_of_day: Option<f64>,
}

impl Calendar {
    /// Unless the user gave the order, the first of `examples` that shows it settles it.
    pub fn new<'a>(given: Option<DateOrder>, mut examples: impl Iterator<Item = &'a str>) -> Self {
        let order = given.or_else(|| examples.find_map(|field| order_shown_by(field).flatten()));
        Self { order, last_time_of_day: None }
    }

    pub fn read(&mut self, field: &str, column: &str) -> Result<f64, Error> {
        let place = || format!("{} in column {}", quoted(field), quoted(column));
        if let Some(seconds) = iso_8601(field).or_else(|| microsoft_json(field)) {
            return Ok(seconds);
        }
        if let Some(time) = TimeOfDay::parse(field) {
            let seconds = self.last_time_of_day.map_or(time.seconds, |last| time.following(last));
            return Ok(*self.last_time_of_day.insert(seconds));
        }
        let readings = match self.order {
            Some(order) => (local_form(field, order), None),
            None => (local_form(field, DateOrder::Dmy), local_form(field, DateOrder::Mdy)),
        };
        match readings {
            (Some(day_first), Some(month_first)) if day_first != month_first => {
                Err(Error::ambiguous(
                    format!("{} could start with the day or the month", place()),
                    "give --date-order dmy or --date-order mdy",
                ))
            }
            (Some(seconds), _) | (None, Some(seconds)) => Ok(seconds),
            (None, None) => Err(Error::invalid(
                format!("{} is not a time", place()),
                "write it as in 2024-01-31T09:30:00.25Z, or delete the row if it is not a sample",
            )),
        }
    }
}

/// `None` if it is no date at all, and `Some(None)` if it is one in either order.
fn order_shown_by(field: &str) -> Option<Option<DateOrder>> {
    // A bare 20240131 is valid ISO 8601, but is far more often a number.
    if field.contains([':', 'T']) && iso_8601(field).is_some() || microsoft_json(field).is_some() {
        return Some(None);
    }
    match (local_form(field, DateOrder::Dmy), local_form(field, DateOrder::Mdy)) {
        (None, None) => None,
        (Some(_), None) => Some(Some(DateOrder::Dmy)),
        (None, Some(_)) => Some(Some(DateOrder::Mdy)),
        (Some(_), Some(_)) => Some(None),
    }
}

/// A time without an offset is taken as UTC, so the machine's time zone changes nothing.
fn iso_8601(field: &str) -> Option<f64> {
    let has_offset = field.get(10..)?.contains(['Z', 'z', '+', '-']);
    if has_offset {
        Some(field.parse::<Timestamp>().ok()?.as_duration().as_secs_f64())
    } else {
        seconds_since_1970(field.parse().ok()?)
    }
}

/// `/Date(1706736600250+0100)/`, in which the number is UTC whatever the offset.
fn microsoft_json(field: &str) -> Option<f64> {
    let milliseconds = field.strip_prefix("/Date(")?.split([')', '+', '-']).next()?;
    Some(milliseconds.parse::<u64>().ok()? as f64 / 1e3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_one_instant_agrees() {
        for text in [
            "2024-01-31T21:30:00.25Z",
            "2024-01-31 21:30:00,25",
            "2024-02-01T06:30:00.25+09:00",
            "2024-01-31 21:30:00.25 UTC",
            "20240131T213000.25Z",
            "2024/1/31 21:30:00.25",
            "31.01.2024 21:30:00.25",
            "1/31/2024 9:30:00.25 PM",
            "31 Jan 2024 21:30:00.25",
            "2024-01-31 22:30:00.250 +0100",
            "2024-01-31 22:30:00.25 +0100 CET",
            "1/31/2024 9:30:00.25\u{202f}PM",
            "1/31/2024 4:30:00.25 PM -05:00",
            "Wednesday, January 31, 2024 9:30:00.25 p.m.",
            "Wed, 31 Jan 2024 21:30:00.25 GMT",
            "2024-01-31 오후 9:30:00.25",
            "2024年1月31日 21:30:00.25",
            "2024-01-31T21:30:00.2500000Z",
            "2024-01-31 21:30:00:250",
            "2024-01-31_21-30-00.25",
            "20240131_213000.25",
            "/Date(1706736600250+0100)/",
            "2024.01.31-21.30.00:250",
            "2024.01.31-21.30.00.250",
            "2024/01/31/21:30:00.250000",
        ] {
            let seconds = Calendar::new(None, [text].into_iter()).read(text, "t").unwrap();
            // From `date -u -d '2024-01-31 21:30' +%s`.
            assert_eq!(seconds, 1_706_736_600.25, "{text}");
            assert!(looks_like_one(text), "{text}");
        }
    }

    #[test]
    fn other_runs_of_numbers_are_not_dates() {
        for text in ["1.5 2000", "2000 1 2", "192.0.2.1", "20240131.213000", "2024-13-01", "1:2"] {
            assert!(!looks_like_one(text), "{text}");
        }
    }

    #[test]
    fn a_time_of_day_runs_on_through_midnight() {
        let mut calendar = Calendar::new(None, [].into_iter());
        assert_eq!(calendar.read("23:59:59.5", "t").unwrap(), 86_399.5);
        assert_eq!(calendar.read("00:00:00.5", "t").unwrap(), 86_400.5);
    }
}
