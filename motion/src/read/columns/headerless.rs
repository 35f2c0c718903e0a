//! A table with no header, where only the plainest shape speaks for itself.

use std::ops::Range;

use crate::read::cells::is_value;
use crate::read::cells::number;
use crate::read::table::Table;
use crate::read::warnings::Warnings;
use crate::{Column, Error, ReadOptions};

/// `options`, with the columns filled in if the table can only be `t,x,y`, `t,x,y,z`, or those
/// and a quaternion as in the TUM benchmarks.
pub(super) fn fill_in(
    table: &Table,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<ReadOptions, Error> {
    let mut options = options.clone();
    if table.header.is_named || !options.position.is_empty() {
        return Ok(options);
    }
    let is_filled = |&column: &usize| table.first_fields(column).any(|field| !field.is_empty());
    let width = (0..table.header.width()).rfind(is_filled).map_or(0, |last| last + 1);
    let time_is_first = match &options.time {
        Some(time) => table.header.find(time, "--time")? == 0,
        None => first_column_rises(table),
    };
    let is_pose = width == 8 && options.orientation.is_empty() && is_a_quaternion(table, 4..8);
    let is_plain = is_pose || width == 3 || width == 4 && !could_be_identifiers(table, 1);
    if !(is_plain && time_is_first && options.entity.is_none()) {
        let line = table.head().next().map_or(1, |row| row.line);
        return Err(Error::ambiguous(
            format!("no header says what the {width} columns are"),
            "number them from 1, as in --time 1 --entity 2 --position 3,4",
        )
        .at(table.header.row_noun, line));
    }
    let names = ["t", "x", "y", "z", "qx", "qy", "qz", "qw"][..width].join(", ");
    warnings.add(format!(
        "no header, so the columns are taken as {names}; --time and --position say otherwise"
    ));
    options.time = Some(Column::Number(1));
    options.position = (2..=width.min(4)).map(Column::Number).collect();
    options.orientation.extend((5..=width).map(Column::Number));
    Ok(options)
}

fn is_a_quaternion(table: &Table, columns: Range<usize>) -> bool {
    table.head().all(|row| {
        let squares = columns.clone().map(|at| row.field(at).parse().map(|part: f64| part * part));
        squares.sum::<Result<f64, _>>().is_ok_and(|sum| (sum - 1.0).abs() < 0.01)
    })
}

fn first_column_rises(table: &Table) -> bool {
    let fields = || table.first_fields(0);
    let mut numbers = number::Numbers::new(None, fields());
    let values: Result<Vec<_>, _> = fields().map(|field| numbers.read(field, "1")).collect();
    match values {
        Ok(values) => values.is_sorted_by(|a, b| a < b),
        // Dates, or numbers whose decimal mark a later step will ask about.
        Err(_) => fields().all(is_value) && fields().is_sorted(),
    }
}

fn could_be_identifiers(table: &Table, column: usize) -> bool {
    !table.first_fields(column).any(|field| {
        number::looks_like_one(field)
            && field.trim_end_matches('0').trim_end_matches(['.', ',']).contains(['.', ','])
    })
}
