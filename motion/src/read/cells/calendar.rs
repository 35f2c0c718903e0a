//! Times written as a date and a time of day, or as a time of day alone.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use crate::error::quoted;
use crate::{DateOrder, Error};

const DAY_SECONDS: f64 = 86_400.0;

pub(in crate::read) fn looks_like_one(field: &str) -> bool {
    field.starts_with(|letter: char| letter.is_ascii_digit())
        && (time_of_day(field).is_some() || order_shown_by(field).is_some())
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
        if let Some(seconds) = iso_8601(field) {
            return Ok(seconds);
        }
        if let Some(seconds) = time_of_day(field) {
            // The day that puts it nearest to the row before, so that time runs on at midnight.
            let days =
                self.last_time_of_day.map_or(0.0, |last| ((last - seconds) / DAY_SECONDS).round());
            return Ok(*self.last_time_of_day.insert(seconds + days * DAY_SECONDS));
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
    if field.contains([':', 'T']) && iso_8601(field).is_some() {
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

fn seconds_since_1970(time: DateTime) -> Option<f64> {
    Some(Offset::UTC.to_timestamp(time).ok()?.as_duration().as_secs_f64())
}

/// Such as `31/01/2024 09:30:00`, `2024/1/31 9:30:00 AM` or `31 Jan 2024 09:30:00`.
fn local_form(field: &str, order: DateOrder) -> Option<f64> {
    let (date, time) = match field.find(':') {
        Some(colon) => field.split_at(field[..colon].rfind([' ', 'T'])?),
        None => (field, " 0:00:00"),
    };
    let date = date.trim_end_matches([' ', ',']).replace(['/', '.', ' '], "-");
    let format = match order {
        _ if date.contains(char::is_alphabetic) => "%d-%b-%Y",
        _ if date.find('-') == Some(4) => "%Y-%m-%d",
        DateOrder::Dmy => "%d-%m-%Y",
        DateOrder::Mdy => "%m-%d-%Y",
    };
    let date = Date::strptime(format, date).ok().filter(|date| date.year() >= 1000)?;
    let time = time[1..].trim_end_matches("UTC").trim_end();
    // Beside a date, two parts are hours and minutes.
    let seconds = match time.split_once(' ').unwrap_or((time, "")) {
        (clock, half) if clock.matches(':').count() == 1 => {
            time_of_day(&format!("{clock}:00 {half}"))
        }
        _ => time_of_day(time),
    };
    Some(seconds_since_1970(date.into())? + seconds?)
}

/// `h:mm:ss` with any fraction and AM or PM, or `mm:ss.f`, in seconds.
fn time_of_day(field: &str) -> Option<f64> {
    let (clock, half) = field.split_once(' ').unwrap_or((field, ""));
    let (rest, seconds) = clock.rsplit_once(':')?;
    let (hours, minutes) = match rest.split_once(':') {
        Some(parts) => parts,
        None if seconds.contains(['.', ',']) => ("0", rest),
        None => return None,
    };
    let (hours, minutes): (u8, u8) = (hours.parse().ok()?, minutes.parse().ok()?);
    let seconds: f64 =
        seconds.replace(',', ".").parse().ok().filter(|s| (0.0..61.0).contains(s))?;
    let hours = match half {
        "" => hours,
        "AM" | "am" => hours % 12,
        "PM" | "pm" => hours % 12 + 12,
        _ => return None,
    };
    Some(f64::from(hours) * 3600.0 + f64::from(minutes) * 60.0 + seconds)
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
        ] {
            let seconds = Calendar::new(None, [text].into_iter()).read(text, "t").unwrap();
            // From `date -u -d '2024-01-31 21:30' +%s`.
            assert_eq!(seconds, 1_706_736_600.25, "{text}");
            assert!(looks_like_one(text), "{text}");
        }
    }

    #[test]
    fn a_time_of_day_runs_on_through_midnight() {
        let mut calendar = Calendar::new(None, [].into_iter());
        assert_eq!(calendar.read("23:59:59.5", "t").unwrap(), 86_399.5);
        assert_eq!(calendar.read("00:00:00.5", "t").unwrap(), 86_400.5);
    }
}
