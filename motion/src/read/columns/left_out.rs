//! Naming what looks like movement and was not read, with the flag that reads it.

use super::vectors::Vector;
use crate::error::{listed, quoted};
use crate::read::cells::names::{self, Axis, is_time_name};
use crate::read::cells::number;
use crate::read::cells::words::mentions;
use crate::read::header::Header;
use crate::read::table::Table;
use crate::read::warnings::Warnings;

pub(super) fn report(
    table: &Table,
    vectors: &[Vector],
    chosen: &[Vector],
    warnings: &mut Warnings,
) {
    let header = &table.header;
    let mut times = header.columns_where(is_time_name);
    times.retain(|&time| table.first_fields(time).nth(1).is_some());
    // What a file says once about itself, such as its origin, does not move.
    let moves = |list: usize| {
        list == chosen[0].list || times.iter().any(|&time| header.reaches(time, list))
    };
    other_vectors(header, vectors.iter().filter(|vector| moves(vector.list)), chosen, warnings);
    if let [position] = chosen {
        height(table, vectors, position, warnings);
    }
    let mut unnamed = header.columns_where(|name| ["1", "2"].contains(&name));
    unnamed.retain(|&at| !header.path(header.home(at)).is_empty() && moves(header.home(at)));
    if let [first, second, ..] = unnamed[..] {
        warnings.add(format!(
            "the lists of numbers in {} are left out; --position {} reads them",
            quoted(header.path(header.home(first))),
            header.argument(&[first, second])
        ));
    }
}

fn other_vectors<'a>(
    header: &Header,
    vectors: impl Iterator<Item = &'a Vector>,
    chosen: &[Vector],
    warnings: &mut Warnings,
) {
    let is_chosen = |vector: &Vector| chosen.iter().any(|it| it.columns[0] == vector.columns[0]);
    let others: Vec<_> =
        vectors.filter(|vector| vector.w.is_none() && !is_chosen(vector)).collect();
    let Some(first) = others.first() else { return };
    let flag = header.argument(&first.columns);
    let name = |vector: &&Vector| match vector.label(header) {
        label if label.is_empty() => header.name(vector.columns[0]).to_owned(),
        label => label,
    };
    warnings.add(match others.len() {
        1 => format!("{} are left out; --position {flag} reads them", header.list(&first.columns)),
        _ => format!(
            "the vectors {} are left out; --position {flag} reads the first",
            listed(others.iter().map(name))
        ),
    });
}

fn height(table: &Table, vectors: &[Vector], position: &Vector, warnings: &mut Warnings) {
    let header = &table.header;
    let is_a_box = !header.columns_where(|name| mentions(name, "width")).is_empty();
    let mut found = header.columns_where(|name| match names::coordinate(name) {
        Some((axis, _)) => [Axis::Z, Axis::Altitude].contains(&axis),
        None => {
            mentions(name, "height depth altitude elevation geoaltitude baroaltitude") && !is_a_box
        }
    });
    found.retain(|column| {
        header.reaches(*column, position.list)
            && !vectors.iter().any(|vector| vector.columns.contains(column))
    });
    let (Some(&height), &[x, y]) = (found.first(), &position.columns[..]) else { return };
    let name = header.list(&[height]);
    warnings.add(match table.first_fields(height).all(number::is_missing) {
        true => format!(
            "the first rows have no height, so {name} is left out; --position overrides this"
        ),
        false => format!(
            "{name} looks like a height, and is left out; --position {} takes it in",
            header.argument(&[x, y, height])
        ),
    });
}
