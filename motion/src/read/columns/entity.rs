//! Finding the columns that tell entities apart, and noticing when one has been missed.

use std::collections::{HashMap, HashSet};

use super::{Group, Layout};
use crate::error::{listed, quoted};
use crate::geometry::{Point, distance};
use crate::read::cells::number::Numbers;
use crate::read::cells::vocabulary::MOVERS;
use crate::read::cells::words::{is_among, without_unit, words};
use crate::read::header::Header;
use crate::read::row::Row;
use crate::read::table::Table;
use crate::read::warnings::Warnings;
use crate::{Error, ReadOptions};

/// Words for something that one mover's identifier is only unique within.
const SCOPES: &str = "team session episode trial run";

/// How many columns are searched for one that splits the movement.
const SUSPECTS: usize = 100;

/// One part of an entity's name.
pub(in crate::read) enum Identity {
    Column(usize),
    /// The row's place in the list that is this many deep.
    Place(usize),
    /// The name of the list, where there are others like it.
    List(String),
}

impl Identity {
    pub(super) fn column(&self) -> Option<usize> {
        match self {
            &Self::Column(column) => Some(column),
            _ => None,
        }
    }
}

/// Fills in the identity of each group.
pub(super) fn identify(
    table: &Table,
    layout: &mut Layout,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<(), Error> {
    let header = &table.header;
    if options.filters.is_empty() {
        warn_of_mixed_events(table, layout, warnings);
    }
    let named =
        options.entity.as_ref().map(|column| header.find(column, "--entity")).transpose()?;
    let timed_list = layout.time_column().map(|time| header.home(time));
    let is_in_a_frame = |group: &&Group| timed_list.is_some_and(|list| list != group.list);
    let lists_in_a_frame = layout.groups.iter().filter(is_in_a_frame).count();

    for at in 0..layout.groups.len() {
        let group = &layout.groups[at];
        let mut identity = match named.filter(|&column| header.reaches(column, group.list)) {
            Some(column) => vec![Identity::Column(column)],
            None => guess(table, layout, group, warnings)?,
        };
        if lists_in_a_frame > 1 && is_in_a_frame(&group) {
            let name = header.path(group.list).rsplit('.').next().unwrap_or_default();
            identity.insert(0, Identity::List(name.to_owned()));
        }
        layout.groups[at].identity = identity;
    }
    Ok(())
}

/// Whether the elements of a list say who they are.
pub(super) fn has_identifier(header: &Header, list: usize) -> bool {
    !header.columns_in(list, is_any_identifier).is_empty()
}

fn guess(
    table: &Table,
    layout: &Layout,
    group: &Group,
    warnings: &mut Warnings,
) -> Result<Vec<Identity>, Error> {
    let header = &table.header;
    let timed_list = layout.time_column().map(|time| header.home(time));
    let mut lists: Vec<_> = header.outwards(group.list).collect();
    lists.reverse();
    // Without a time, the innermost rows are the ticks, unless they say who they are.
    let frames = lists.iter().position(|&list| Some(list) == timed_list).unwrap_or(lists.len() - 1);
    // The lines of a file have no places, as a document's elements do.
    let unplaced = usize::from(lists[0] == 0);

    let mut identity = Vec::new();
    for (depth, &list) in lists.iter().enumerate() {
        let columns = identifiers(table, layout, list, depth != frames);
        let place = depth.checked_sub(unplaced).filter(|_| depth != frames && columns.is_empty());
        let is_needed = depth > frames || !has_identifier(header, group.list);
        if let Some(place) = place.filter(|_| is_needed) {
            identity.push(Identity::Place(place));
            warnings.add(format!(
                "the elements of {} have no id, so each is known by its place; --entity names a column",
                quoted(header.path(list))
            ));
        }
        identity.extend(columns.into_iter().map(Identity::Column));
    }
    if lists.len() == 1 {
        let used: HashSet<_> = layout.time_and_position_columns().collect();
        let suspects = (0..header.width()).filter(|column| !used.contains(column));
        let columns: Vec<_> =
            identity.iter().filter_map(Identity::column).chain(layout.kind).collect();
        check_for_interleaving(table, group, &columns, suspects.take(SUSPECTS))?;
    }
    Ok(identity)
}

/// The columns of one list that tell its rows' entities apart.
fn identifiers(table: &Table, layout: &Layout, list: usize, lists_entities: bool) -> Vec<usize> {
    let used: HashSet<_> = layout.time_and_position_columns().collect();
    let those = |test: &dyn Fn(&str) -> bool| {
        let mut found = table.header.columns_in(list, test);
        found.retain(|&column| {
            !used.contains(&column) && (lists_entities || !numbers_the_rows(table, layout, column))
        });
        found
    };
    let called = |nouns: &str| those(&|name| identifies(name, nouns));
    let scopes = called(SCOPES);
    let is_wide = layout.groups.iter().any(|group| group.list == list && group.positions.len() > 1);
    if is_wide && !lists_entities {
        return scopes;
    }
    let mut movers = [called(MOVERS), called("id")].concat();
    if movers.is_empty() {
        movers = called("name");
    }
    if movers.is_empty() && lists_entities {
        movers
            .extend(those(&is_any_identifier).into_iter().find(|column| !scopes.contains(column)));
    }
    [scopes, movers].concat()
}

/// Whether the name is one of `nouns`, alone or as in `player_id`.
fn identifies(name: &str, nouns: &str) -> bool {
    let name = words(without_unit(name)).concat();
    let endings = ["", "id", "name", "no", "number", "index", "idx", "24"];
    endings.iter().filter_map(|ending| name.strip_suffix(ending)).any(|noun| is_among(noun, nouns))
}

/// In a list of entities, a name such as `jersey` or `optaId` can hardly be anything else.
fn is_any_identifier(name: &str) -> bool {
    let last = words(name).pop().unwrap_or_default();
    !identifies(name, SCOPES)
        && (identifies(name, MOVERS)
            || is_among(&last, "id uid guid name number jersey shirt slot label"))
}

/// A database's `id` differs in every row, though no two rows are about the same moment.
fn numbers_the_rows(table: &Table, layout: &Layout, column: usize) -> bool {
    let rows = table.first_fields(column).count();
    let distinct = |column| table.first_fields(column).collect::<HashSet<_>>().len();
    let is_bare_id = identifies(table.header.own_name(column), "id uuid");
    is_bare_id
        && distinct(column) == rows
        && layout.time_column().is_none_or(|time| 2 * distinct(time) > rows)
}

/// In a log of events, only some kinds of row hold a true position.
fn warn_of_mixed_events(table: &Table, layout: &Layout, warnings: &mut Warnings) {
    let is_event = |name: &str| is_among(&words(name).concat(), "event eventtype eventname");
    let is_read = |&column: &usize| table.header.reaches(column, layout.groups[0].list);
    let Some(column) = table.header.columns_where(is_event).into_iter().find(is_read) else {
        return;
    };
    let mut counts = HashMap::new();
    for kind in table.first_fields(column).filter(|kind| !kind.is_empty()) {
        *counts.entry(kind).or_insert(0) += 1;
    }
    let mut kinds: Vec<_> = counts.keys().copied().collect();
    kinds.sort_by_key(|kind| (std::cmp::Reverse(counts[kind]), *kind));
    if kinds.len() > 1 {
        let filter = table.header.filter(column, kinds[0]);
        let kinds = listed(kinds);
        warnings.add(format!(
            "rows of every kind ({kinds}) are read as positions; {filter} keeps one kind"
        ));
    }
}

/// Refuses rows that zigzag between the values of some column, as between two eyes or players.
fn check_for_interleaving(
    table: &Table,
    group: &Group,
    entity: &[usize],
    suspects: impl Iterator<Item = usize>,
) -> Result<(), Error> {
    let columns = &group.positions[0].columns;
    let mut numbers = Numbers::new(None, table.first_fields(columns[0]));
    let rows = table.head_of(group.list);
    let points: Vec<_> =
        rows.filter_map(|row| Some((row, row.point(columns, &mut numbers)?))).collect();
    let together = mean_step(&points, entity);

    for suspect in suspects {
        let values = || points.iter().map(|(row, _)| row.field(suspect));
        let changes = values().zip(values().skip(1)).filter(|(a, b)| a != b).count();
        let recurs = 2 * values().collect::<HashSet<_>>().len() <= points.len();
        let takes_turns = recurs && 2 * changes > points.len();
        if takes_turns && 4.0 * mean_step(&points, &[entity, &[suspect]].concat()) < together {
            let header = &table.header;
            let filter = header.filter(suspect, values().next().unwrap_or_default());
            return Err(Error::ambiguous(
                format!(
                    "the position jumps back and forth with column {}, as if between entities",
                    header.list(&[suspect])
                ),
                format!(
                    "read them all with --entity {}, or one with {filter}",
                    header.argument(&[suspect])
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
