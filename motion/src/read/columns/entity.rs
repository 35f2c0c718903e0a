//! Finding the columns that tell entities apart, and noticing when one has been missed.

use std::collections::{HashMap, HashSet};

use super::Layout;
use crate::error::{listed, quoted};
use crate::geometry::{Point, distance};
use crate::read::cells::names::{self, is_among};
use crate::read::cells::number::Numbers;
use crate::read::row::Row;
use crate::read::table::Table;
use crate::read::warnings::Warnings;
use crate::shell_text;
use crate::{Error, ReadOptions};

const MOVERS: &str = "entity player track agent object obj actor vehicle car robot drone person ped pedestrian participant subject user tag device mmsi icao callsign uuid";

/// Words for something that one mover's identifier is only unique within.
const SCOPES: &str = "team session episode trial run";

/// How many columns are searched for one that splits the movement.
const SUSPECTS: usize = 100;

pub(super) fn find(
    table: &Table,
    layout: &Layout,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Vec<usize>, Error> {
    if options.filters.is_empty() {
        warn_of_mixed_events(table, warnings);
    }
    if let Some(column) = &options.entity {
        return Ok(vec![table.header.find(column, "--entity")?]);
    }
    let used: HashSet<_> = layout.time_and_position_columns().collect();
    let called = |nouns: &str| {
        let mut found = table.header.columns_where(|name| identifies(name, nouns));
        found.retain(|&column| !used.contains(&column) && !numbers_the_rows(table, layout, column));
        found
    };
    let mut columns = called(SCOPES);
    if layout.positions.len() == 1 {
        let movers = [called(MOVERS), called("id")].concat();
        columns.extend(if movers.is_empty() { called("name") } else { movers });
    }
    let suspects = (0..table.header.width()).filter(|column| !used.contains(column));
    check_for_interleaving(table, layout, &columns, suspects.take(SUSPECTS))?;
    Ok(columns)
}

/// Whether the name is one of `nouns`, alone or as in `player_id`.
fn identifies(name: &str, nouns: &str) -> bool {
    let name = names::words(names::without_unit(name)).concat();
    let endings = ["", "id", "name", "no", "number", "index", "idx", "24"];
    endings.iter().filter_map(|ending| name.strip_suffix(ending)).any(|noun| is_among(noun, nouns))
}

/// A database's `id` differs in every row, though no two rows are about the same moment.
fn numbers_the_rows(table: &Table, layout: &Layout, column: usize) -> bool {
    let rows = table.head().count();
    let distinct = |column| table.first_fields(column).collect::<HashSet<_>>().len();
    let is_bare_id = identifies(table.header.name(column), "id uuid");
    is_bare_id
        && distinct(column) == rows
        && layout.time.is_none_or(|time| 2 * distinct(time) > rows)
}

/// In a log of events, only some kinds of row hold a true position.
fn warn_of_mixed_events(table: &Table, warnings: &mut Warnings) {
    let is_event = |name: &str| is_among(&names::words(name).concat(), "event eventtype eventname");
    let Some(&column) = table.header.columns_where(is_event).first() else {
        return;
    };
    let mut counts = HashMap::new();
    for kind in table.first_fields(column).filter(|kind| !kind.is_empty()) {
        *counts.entry(kind).or_insert(0) += 1;
    }
    let mut kinds: Vec<_> = counts.keys().copied().collect();
    kinds.sort_by_key(|kind| (std::cmp::Reverse(counts[kind]), *kind));
    if kinds.len() > 1 {
        let filter = shell_text(&format!("{}={}", table.header.name(column), kinds[0]));
        let kinds = listed(kinds);
        warnings.add(format!(
            "rows of every kind ({kinds}) are read as positions; --where {filter} keeps one kind"
        ));
    }
}

/// Refuses rows that zigzag between the values of some column, as between two eyes or players.
fn check_for_interleaving(
    table: &Table,
    layout: &Layout,
    entity: &[usize],
    suspects: impl Iterator<Item = usize>,
) -> Result<(), Error> {
    let columns = &layout.positions[0].columns;
    let mut numbers = Numbers::new(None, table.first_fields(columns[0]));
    let mut point = |row: &Row| {
        let mut point = [0.0; 3];
        for (value, &column) in point.iter_mut().zip(columns) {
            *value = numbers.read(row.field(column), "").ok()??;
        }
        Some(point)
    };
    let points: Vec<_> = table.head().filter_map(|row| Some((row, point(row)?))).collect();
    let together = mean_step(&points, entity);

    for suspect in suspects {
        let values = || points.iter().map(|(row, _)| row.field(suspect));
        let changes = values().zip(values().skip(1)).filter(|(a, b)| a != b).count();
        let recurs = 2 * values().collect::<HashSet<_>>().len() <= points.len();
        let takes_turns = recurs && 2 * changes > points.len();
        if takes_turns && 4.0 * mean_step(&points, &[entity, &[suspect]].concat()) < together {
            let name = table.header.name(suspect);
            let filter = shell_text(&format!("{name}={}", values().next().unwrap_or_default()));
            return Err(Error::ambiguous(
                format!(
                    "the position jumps back and forth with column {}, as if between entities",
                    quoted(name)
                ),
                format!(
                    "read them all with --entity {}, or one with --where {filter}",
                    shell_text(name)
                ),
            ));
        }
    }
    Ok(())
}

/// The mean distance from a row to the last one with the same values in the `key` columns.
fn mean_step(points: &[(&Row, Point)], key: &[usize]) -> f64 {
    let mut last = HashMap::new();
    let steps = points.iter().filter_map(|&(row, point)| {
        let key: Vec<_> = key.iter().map(|&column| row.field(column)).collect();
        Some(distance(last.insert(key, point)?, point))
    });
    let steps: Vec<_> = steps.collect();
    steps.iter().sum::<f64>() / steps.len() as f64
}
