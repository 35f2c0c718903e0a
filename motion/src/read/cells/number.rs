//! Numbers as people and programs write them.

use super::units::{self, Dimension, Unit};
use crate::error::quoted;
use crate::{Decimal, Error};

/// How programs and spreadsheets say "no value".
const MISSING: [&str; 12] =
    ["", "nan", "-nan", "nan(ind)", "-nan(ind)", "na", "n/a", "#n/a", "<na>", "null", "none", "-"];

pub(in crate::read) fn is_missing(field: &str) -> bool {
    MISSING.iter().any(|marker| field.eq_ignore_ascii_case(marker))
}

/// What a field that is true or false says.
pub(in crate::read) fn truth(field: &str) -> Option<bool> {
    let is_any = |words: [&str; 4]| words.iter().any(|word| field.eq_ignore_ascii_case(word));
    let is_true = is_any(["true", "1", "1.0", "yes"]);
    (is_true || is_any(["false", "0", "0.0", "no"])).then_some(is_true)
}

pub(in crate::read) fn looks_like_one(field: &str) -> bool {
    [Decimal::Point, Decimal::Comma].into_iter().any(|mark| parse(field, mark).is_some())
}

/// Whether it is a number with a unit beside it.
pub(super) fn has_unit(field: &str) -> bool {
    units::split_off(field).is_some_and(|(number, _)| looks_like_one(number))
        || field.contains(['°', '.']) && units::degrees_on_a_map(field).is_some()
}

/// Reads the numbers of one file, which has one decimal mark throughout.
pub(in crate::read) struct Numbers {
    mark: Option<Decimal>,
}

impl Numbers {
    /// Unless the user gave the mark, the first of `examples` that shows it settles it.
    pub fn new<'a>(given: Option<Decimal>, mut examples: impl Iterator<Item = &'a str>) -> Self {
        Self { mark: given.or_else(|| examples.find_map(mark_shown_by)) }
    }

    /// As [`read`](Self::read), in the column's `unit` whichever like unit the field gives.
    pub fn measure(
        &mut self,
        field: &str,
        column: &str,
        unit: Option<Unit>,
    ) -> Result<Option<f64>, Error> {
        let Some(unit) = unit else { return self.read(field, column) };
        if unit.dimension == Dimension::Angle
            && let Some(degrees) = units::degrees_on_a_map(field)
        {
            return Ok(Some(degrees * unit.per_base));
        }
        match units::split_off(field).filter(|(_, written)| written.dimension == unit.dimension) {
            Some((number, written)) => {
                let scale = unit.per_base / written.per_base;
                Ok(self.read(number, column)?.map(|number| number * scale))
            }
            None => self.read(field, column),
        }
    }

    /// A finite number, or `None` for a missing value.
    pub fn read(&mut self, field: &str, column: &str) -> Result<Option<f64>, Error> {
        let place = || format!("{} in column {}", quoted(field), quoted(column));
        if self.mark.is_none() && field.bytes().any(|byte| matches!(byte, b'.' | b',')) {
            self.mark = mark_shown_by(field);
            if self.mark.is_none() && field.contains(',') && looks_like_one(field) {
                return Err(Error::ambiguous(
                    format!("{} could have a decimal comma or a thousands comma", place()),
                    "give --decimal comma if 1,500 is one and a half, or else --decimal point",
                ));
            }
        }
        match parse(field, self.mark.unwrap_or(Decimal::Point)) {
            Some(number) => Ok(Some(number)),
            None if is_missing(field) => Ok(None),
            None if looks_like_one(field) => Err(Error::invalid(
                format!("{} has a different decimal mark from the rest of the file", place()),
                "use one mark throughout, and name it with --decimal point or --decimal comma",
            )),
            None => Err(Error::invalid(
                format!("{} is not a finite number", place()),
                "write it as in -12.5, leave it empty to mark it as missing, or delete the row",
            )),
        }
    }
}

fn mark_shown_by(field: &str) -> Option<Decimal> {
    let field = units::split_off(field).map_or(field, |(number, _)| number);
    match (parse(field, Decimal::Point), parse(field, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

fn parse(field: &str, mark: Decimal) -> Option<f64> {
    let plain = if mark == Decimal::Point { field.parse().ok() } else { None };
    plain
        .or_else(|| in_plain_form(field, mark)?.parse().ok())
        .filter(|number: &f64| number.is_finite())
}

/// With a decimal point, ASCII signs and digits, and no thousands marks, which have to be in threes.
fn in_plain_form(field: &str, mark: Decimal) -> Option<String> {
    let (decimal, thousands) = match mark {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let mut plain = String::with_capacity(field.len());
    let mut digits_in_group = 0;
    let mut grouped = false;
    let mut in_whole_part = true;
    for letter in field.chars().map(to_ascii) {
        if letter == thousands || letter == ' ' || letter == '\'' {
            let fits =
                if grouped { digits_in_group == 3 } else { (1..=3).contains(&digits_in_group) };
            if !(fits && in_whole_part) || plain.trim_start_matches(['-', '+']).starts_with('0') {
                return None;
            }
            grouped = true;
            digits_in_group = 0;
            continue;
        }
        match letter {
            '0'..='9' => digits_in_group += usize::from(in_whole_part),
            '-' | '+' => {}
            'e' | 'E' => in_whole_part = false,
            _ if letter == decimal => in_whole_part = false,
            _ => return None,
        }
        plain.push(if letter == decimal { '.' } else { letter });
    }
    (!grouped || digits_in_group == 3).then_some(plain)
}

fn to_ascii(letter: char) -> char {
    match letter {
        '−' | '–' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '’' => '\'',
        // The full-width forms lie in the same order as ASCII.
        '！'..='～' => char::from((u32::from(letter) - 0xfee0) as u8),
        _ => letter,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_marks_are_taken_out() {
        for text in ["-1,234.5", "−1'234.5", "-1 234.5", "－１２３４．５", "-1.2345E3"] {
            assert_eq!(parse(text, Decimal::Point), Some(-1234.5), "{text}");
        }
        for text in ["1.234,5", "1\u{a0}234,5", "1,2345e+3"] {
            assert_eq!(parse(text, Decimal::Comma), Some(1234.5), "{text}");
        }
    }

    #[test]
    fn marks_that_are_not_in_threes_are_not_thousands() {
        for text in ["1,23", "0,123", "1234,567", "1,2345", "1.5,000", ",123", "1 2", "1e999"] {
            assert_eq!(parse(text, Decimal::Point), None, "{text}");
        }
    }
}
