//! Finding the time column, and any that holds the fraction of its seconds.

use super::vectors::Vector;
use crate::read::cells::calendar;
use crate::read::cells::is_value;
use crate::read::cells::names::{Likeness, is_time_name, likeness};
use crate::read::cells::number::{self, Numbers};
use crate::read::cells::units::{self, Dimension, Unit};
use crate::read::cells::words::{mentions, without_unit, words};
use crate::read::table::Table;
use crate::read::warnings::Warnings;
use crate::{Error, ReadOptions, TimeUnit};

pub(in crate::read) struct Time {
    pub column: usize,
    /// What it counts, if its name or its cells say.
    pub unit: Option<Unit>,
    /// A column such as `nsecs` beside `secs`, and how many of it make a second.
    pub fraction: Option<(usize, f64)>,
}

/// A time that the rows of at least one of `positions` have.
pub(super) fn find(
    table: &Table,
    positions: &[Vector],
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Option<Time>, Error> {
    let header = &table.header;
    let is_beside = |&column: &usize| positions.iter().any(|it| header.reaches(column, it.list));
    if let Some(column) = &options.time {
        let column = header.find(column, "--time")?;
        if !is_beside(&column) {
            let problem = format!("the rows with a position have no {}", header.list(&[column]));
            return Err(Error::invalid(problem, "give --time and --position columns of one list"));
        }
        return Ok(Some(Time::new(table, column)));
    }
    let mut found = header.columns_where(is_time_name);
    found.retain(is_beside);
    let found = narrow_down(table, found, positions);

    let counts_rows = matches!(options.time_unit, None | Some(TimeUnit::Frames));
    match (&found[..], options.hz) {
        (&[column], _) => Ok(Some(Time::new(table, column))),
        ([], Some(hz)) if counts_rows => {
            warnings.add(format!(
                "no time column, so rows are taken as ticks at {hz} Hz; --time names one"
            ));
            Ok(None)
        }
        ([], _) => Err(Error::ambiguous(
            format!("no time column among {}", header.list_all()),
            "name it with --time COL, or give --hz N if each row is one tick",
        )),
        _ => Err(Error::ambiguous(
            format!("any of {} could be the time", header.list(&found)),
            format!("choose one, as in --time {}", header.argument(&found[..1])),
        )),
    }
}

fn narrow_down(table: &Table, mut found: Vec<usize>, positions: &[Vector]) -> Vec<usize> {
    fn prefer(columns: &mut Vec<usize>, is_better: impl Fn(&usize) -> bool) {
        if columns.iter().any(&is_better) {
            columns.retain(is_better);
        }
    }
    let header = &table.header;
    let likeness = |&column: &usize| likeness(header.own_name(column));
    prefer(&mut found, |&column| table.first_fields(column).any(is_value));
    // A document may also say when it was written.
    prefer(&mut found, |&column| table.first_fields(column).nth(1).is_some());
    // A name such as `frameTime` is a clock in one file, and the length of a frame in the next.
    let is_a_duration =
        |column: &usize| likeness(column) == Some(Likeness::SomeTime) && stays_put(table, *column);
    if found.iter().any(|&column| !stays_put(table, column)) {
        found.retain(|column| !is_a_duration(column));
    }
    found.retain(|column| !(mentions(header.own_name(*column), "frame") && is_a_duration(column)));

    let surest = found.iter().map(likeness).min().flatten();
    found.retain(|column| likeness(column) == surest);
    if found.len() > 1 {
        let fractions: Vec<_> =
            found.iter().take(8).filter_map(|&column| fraction_of(table, column)).collect();
        found.retain(|column| !fractions.iter().any(|fraction| fraction.0 == *column));
        prefer(&mut found, |&column| positions.iter().any(|it| it.list == header.home(column)));
        prefer(&mut found, |&column| positions.iter().all(|it| header.reaches(column, it.list)));
    }
    found
}

fn first_numbers(table: &Table, column: usize) -> impl Iterator<Item = Option<f64>> {
    let mut numbers = Numbers::new(None, table.first_fields(column));
    table.first_fields(column).map(move |field| numbers.read(field, "").ok().flatten())
}

/// Whether a column of numbers goes up and down, or nowhere. A clock runs one way.
fn stays_put(table: &Table, column: usize) -> bool {
    let numbers: Vec<_> = first_numbers(table, column).flatten().collect();
    let ups = numbers.windows(2).filter(|pair| pair[1] > pair[0]).count();
    let downs = numbers.windows(2).filter(|pair| pair[1] < pair[0]).count();
    numbers.len() > 2 && 4 * ups.min(downs) >= ups.max(downs)
}

impl Time {
    fn new(table: &Table, column: usize) -> Self {
        let name = table.header.own_name(column);
        let fraction = fraction_of(table, column);
        let unit = Unit::of_time(name, table.first_fields(column));
        Self { column, unit: fraction.map(|_| units::SECONDS).or(unit), fraction }
    }
}

/// The column that holds what is left over, if `column` has only whole seconds.
fn fraction_of(table: &Table, column: usize) -> Option<(usize, f64)> {
    let header = &table.header;
    let stem = |column| {
        let mut words = words(without_unit(header.own_name(column)));
        words.retain(|word| {
            Unit::in_name(word).is_none()
                && !["n", "u", "nano", "micro", "milli"].contains(&&**word)
        });
        words
    };
    let unit_of = |column| {
        Unit::in_name(header.own_name(column)).filter(|it| it.dimension == Dimension::Time)
    };
    let is_whole = |field: &str| {
        field.trim_end_matches(".0").bytes().all(|byte| byte.is_ascii_digit())
            || number::is_missing(field)
            || calendar::looks_like_one(field) && !field.contains(['.', ','])
    };
    if unit_of(column).is_some_and(|unit| unit != units::SECONDS)
        || !table.first_fields(column).all(is_whole)
    {
        return None;
    }
    (0..header.width()).filter(|&other| header.home(other) == header.home(column)).find_map(
        |other| {
            let per_second = unit_of(other)?.per_base;
            let is_kin =
                stem(other) == stem(column) || stem(other).is_empty() && other == column + 1;
            let fits = |number: f64| (0.0..per_second).contains(&number);
            (per_second > 1.0 && is_kin && first_numbers(table, other).flatten().all(fits))
                .then_some((other, per_second))
        },
    )
}
