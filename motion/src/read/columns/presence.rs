//! A column that says whether an entity is tracked or alive, and so whether its position is true.

use super::vectors::Vector;
use crate::read::cells::number;
use crate::read::cells::vocabulary::POSITION;
use crate::read::cells::words::{is_among, words};
use crate::read::header::Header;
use crate::read::row::Row;
use crate::read::table::Table;

const PRESENT: &str = "tracked tracking valid alive";
const ABSENT: &str = "lost dead untracked invalid";

#[derive(Clone, Copy)]
pub(in crate::read) struct Presence {
    column: usize,
    /// The value at which the entity is absent.
    absent_when: bool,
}

impl Presence {
    pub fn denies(self, row: &Row) -> bool {
        number::truth(row.field(self.column)) == Some(self.absent_when)
    }
}

/// The columns of a table that say so, each with the words of its name that say of whom.
pub(super) struct Flags(Vec<(Presence, Vec<String>)>);

impl Flags {
    pub fn find(table: &Table) -> Self {
        Self((0..table.header.width()).filter_map(|column| flag(table, column)).collect())
    }

    /// Such as `is_tracked` for any position, or `head_tracked` for the head's.
    pub fn of(&self, position: &Vector, header: &Header) -> Option<Presence> {
        let owner = position.owner();
        let beside = self.0.iter().filter(|(flag, _)| header.home(flag.column) == position.list);
        let mut fitting = beside.filter(|(_, whose)| whose.iter().all(|word| owner.contains(word)));
        fitting.next().map(|&(flag, _)| flag)
    }
}

fn flag(table: &Table, column: usize) -> Option<(Presence, Vec<String>)> {
    let (states, mut whose): (Vec<_>, Vec<_>) = words(table.header.own_name(column))
        .into_iter()
        .partition(|word| is_among(word, PRESENT) || is_among(word, ABSENT));
    // Unreal's booleans start with `b`.
    whose.retain(|word| !(is_among(word, "is b") || is_among(word, POSITION)));
    let absent_when = states.iter().any(|word| is_among(word, ABSENT));
    let fields = || table.first_fields(column).filter(|field| !field.is_empty());
    let is_flag = !states.is_empty()
        && fields().all(|field| number::truth(field).is_some())
        && fields().any(|field| number::truth(field) != Some(absent_when));
    is_flag.then_some((Presence { column, absent_when }, whose))
}
