//! Dates that are not ISO 8601. Programs put any marks between the numbers, so those are counted.

use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use super::time_of_day::start_of_half;
use crate::DateOrder;
use crate::read::cells::words::is_among;

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const FILLERS: &str = "t z utc gmt at 年 月 日 년 월 일";

pub(super) fn seconds_since_1970(time: DateTime) -> Option<f64> {
    Some(Offset::UTC.to_timestamp(time).ok()?.as_duration().as_secs_f64())
}

/// Such as `1/31/2024 9:30:00 PM +01:00`, `31 Jan 2024 21:30` or `2024.01.31-21.30.00:250`.
pub(super) fn local_form(field: &str, order: DateOrder) -> Option<f64> {
    if field.len() > 80 {
        return None;
    }
    let (field, offset) = split_off_offset(field).unwrap_or((field, 0.0));
    let (month, half) = month_and_half(field)?;
    let numbers = numbers(field);
    let (date, time) = numbers.split_at_checked(if month.is_some() { 2 } else { 3 })?;
    let (year, month, day) = match (date, month) {
        ([year, day], Some(month)) if year.digits.len() == 4 => (year, month, day),
        ([day, year], Some(month)) => (year, month, day),
        ([_, second, third], _) if !are_marks_of_a_date(second.after, third.after) => return None,
        ([year, month, day], _) if year.digits.len() == 4 => (year, month.value()?, day),
        ([day, month, year], _) if order == DateOrder::Dmy => (year, month.value()?, day),
        ([month, day, year], _) => (year, month.value()?, day),
        _ => return None,
    };
    let date = Date::new(year.value()?, month, day.value()?).ok().filter(|it| it.year() >= 1000)?;
    Some(seconds_since_1970(date.into())? + seconds_into_the_day(time, half)? - offset)
}

struct Number<'a> {
    /// What stands between it and the number before.
    after: &'a str,
    digits: &'a str,
}

impl Number<'_> {
    fn value<T: std::str::FromStr>(&self) -> Option<T> {
        self.digits.parse().ok()
    }
}

fn numbers(field: &str) -> Vec<Number<'_>> {
    let mut numbers = Vec::new();
    let mut rest = field;
    while let Some(start) = rest.find(|letter: char| letter.is_ascii_digit()) {
        let length = rest[start..].bytes().take_while(u8::is_ascii_digit).count();
        numbers.push(Number { after: &rest[..start], digits: &rest[start..start + length] });
        rest = &rest[start + length..];
    }
    // `20240131_213000` has no marks inside its halves.
    if let [Number { digits: date, .. }, Number { after: "_" | "-" | " ", digits: time }, ..] =
        numbers[..]
        && (date.len(), time.len()) == (8, 6)
    {
        let parts = [&date[..4], &date[4..6], &date[6..], &time[..2], &time[2..4], &time[4..]];
        numbers.splice(..2, parts.map(|digits| Number { after: "-", digits }));
    }
    numbers
}

/// Numbers with spaces or mixed marks between them are a row of a table.
fn are_marks_of_a_date(first: &str, second: &str) -> bool {
    first == second && ["-", "/", ".", ". ", "_"].contains(&first)
        || first.starts_with(['年', '년'])
}

/// The month and the half of the day, where words give them. `None` if a word is of no date.
fn month_and_half(field: &str) -> Option<(Option<i8>, Option<u32>)> {
    let text = field.to_lowercase().replace(".m.", "m");
    let mut month = None;
    let mut half = None;
    for word in text.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty()) {
        let place_in = |names: &str| {
            names.split(' ').position(|name| word.len() >= 3 && name.starts_with(word))
        };
        if let Some(place) = place_in(MONTHS) {
            month = Some(place as i8 + 1);
        } else if let Some(start) = start_of_half(word) {
            half = Some(start);
        } else if place_in(WEEKDAYS).is_none() && !is_among(word, FILLERS) {
            return None;
        }
    }
    Some((month, half))
}

/// The text before an offset such as `+01:00`, `-0500` or `+0100 CET`, and its seconds.
fn split_off_offset(field: &str) -> Option<(&str, f64)> {
    let (time, offset) = field.split_at(field.rfind(['+', '-'])?);
    let digits = offset[1..].split(' ').next()?.replace(':', "");
    let (hours, minutes) = digits.split_at_checked(2).filter(|_| time.contains(':'))?;
    let minutes: u8 = if minutes.is_empty() { 0 } else { minutes.parse().ok()? };
    let hours: u8 = hours.parse().ok().filter(|_| digits.len() != 3)?;
    let seconds = f64::from(hours) * 3600.0 + f64::from(minutes) * 60.0;
    Some((time, if offset.starts_with('-') { -seconds } else { seconds }))
}

fn seconds_into_the_day(time: &[Number<'_>], half: Option<u32>) -> Option<f64> {
    let part = |at: usize, most: u32| match time.get(at) {
        Some(number) if at > 0 && ![":", ".", "-", "_"].contains(&number.after) => None,
        Some(number) => number.value().filter(|&value| value <= most),
        None => Some(0),
    };
    let fraction = match time {
        [] | [_, _] | [_, _, _] => 0.0,
        // After a colon, a count of milliseconds may lack its leading zeros.
        [_, _, _, last @ Number { after: ":", digits }] if digits.len() < 3 => {
            last.value::<f64>()? / 1e3
        }
        [_, _, _, last] => format!("0.{}", last.digits).parse().ok()?,
        _ => return None,
    };
    let hours = part(0, 24)?;
    let hours = half.map_or(hours, |start| start + hours % 12);
    Some(f64::from(hours * 3600 + part(1, 59)? * 60 + part(2, 60)?) + fraction)
}
