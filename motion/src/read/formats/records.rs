//! Formats in which each row names its own fields, so that the columns have to be collected.

use std::collections::{HashMap, VecDeque};

use super::{Format, Opened};
use crate::Error;
use crate::error::quoted;
use crate::read::cells::names;
use crate::read::header::{Header, List};
use crate::read::limits;
use crate::read::row::Row;
use crate::read::warnings::{Tally, Warnings};

/// How far the file is read ahead for columns. A match's feed starts with minutes of empty frames.
const AHEAD_ROWS: usize = 50_000;
const AHEAD_BYTES: usize = 8 << 20;

const MOST_LISTS: usize = 1_000;

/// Stands for every list that is left out. It has no columns.
const LATE_LIST: usize = 1;

pub(super) trait Records {
    /// What `drgym inspect` calls it.
    fn name(&self) -> String;

    /// Fills `row` through `columns`, or returns false at the end of the file.
    fn next(&mut self, columns: &mut Columns, row: &mut Row) -> Result<bool, Error>;

    /// Says what was assumed or left out, once the file has been read.
    fn report(&self, _warnings: &mut Warnings) {}
}

/// The columns and lists that have been met.
pub(super) struct Columns {
    lists: Vec<List>,
    list_numbers: HashMap<(Option<usize>, String), usize>,
    /// Each column's list and name.
    names: Vec<(usize, String)>,
    /// For each list, its columns by name.
    numbers: Vec<HashMap<String, usize>>,
    /// The columns that the user named, and that had not been met when the header was made.
    expected: Vec<String>,
    /// Whether the header has been made, so that no more can be added.
    is_closed: bool,
    late_coordinates: Tally,
    first_late_coordinate: Option<String>,
}

impl Columns {
    pub fn new() -> Self {
        Self {
            lists: vec![List::default(); 2],
            list_numbers: HashMap::new(),
            names: Vec::new(),
            numbers: vec![HashMap::new(); 2],
            expected: Vec::new(),
            is_closed: false,
            late_coordinates: Tally::default(),
            first_late_coordinate: None,
        }
    }

    /// Sets a field of a row, whose list is already set.
    pub fn set(&mut self, row: &mut Row, name: &str, value: &str) -> Result<(), Error> {
        match self.numbers[row.list].get(name) {
            Some(&column) => row.set(column, value),
            None if !self.is_closed && row.list != LATE_LIST => {
                row.set(self.add(row.list, name)?, value)
            }
            None if names::coordinate(name).is_some() => {
                self.late_coordinates.note(row.line);
                self.first_late_coordinate.get_or_insert_with(|| name.to_owned());
            }
            None => {}
        }
        Ok(())
    }

    /// The number of a list.
    pub fn list(&mut self, within: Option<usize>, path: &str) -> usize {
        let key = (within, path.to_owned());
        if let Some(&list) = self.list_numbers.get(&key) {
            return list;
        }
        if self.is_closed || self.lists.len() == MOST_LISTS || within == Some(LATE_LIST) {
            // The columns that the user named were given to the list around it.
            return within
                .filter(|_| self.expected.iter().any(|name| name.starts_with(path)))
                .unwrap_or(LATE_LIST);
        }
        self.list_numbers.insert(key, self.lists.len());
        self.lists.push(List { path: path.to_owned(), within });
        self.numbers.push(HashMap::new());
        self.lists.len() - 1
    }

    fn add(&mut self, list: usize, name: &str) -> Result<usize, Error> {
        limits::COLUMNS.check(self.names.len() as u64 + 1)?;
        self.numbers[list].insert(name.to_owned(), self.names.len());
        self.names.push((list, name.to_owned()));
        Ok(self.names.len() - 1)
    }

    /// Makes room for a column that the user named, and that has not been met yet.
    fn expect(&mut self, wanted: &str) -> Result<(), Error> {
        let dotted = |name: &str| format!(".{}.", name.to_lowercase());
        let is_met = |(_, name): &(usize, String)| {
            dotted(name).contains(&dotted(wanted)) || dotted(wanted).starts_with(&dotted(name))
        };
        if !self.names.iter().any(is_met) {
            let holds = |list: &List| dotted(wanted).starts_with(&dotted(&list.path));
            self.add(self.lists.iter().rposition(holds).unwrap_or(0), wanted)?;
            self.expected.push(wanted.to_owned());
        }
        Ok(())
    }
}

struct ReadAhead<R> {
    records: R,
    columns: Columns,
    ahead: VecDeque<Row>,
}

/// The columns are those given, those in the first rows, and then any others that are `wanted`.
pub(super) fn open(
    mut records: impl Records + 'static,
    mut columns: Columns,
    wanted: &[String],
) -> Result<Opened, Error> {
    let mut ahead = VecDeque::new();
    let mut bytes = 0;
    let mut row = Row::default();
    while records.next(&mut columns, &mut row)? {
        bytes += row.bytes_held();
        ahead.push_back(row.clone());
        if ahead.len() == AHEAD_ROWS || bytes > AHEAD_BYTES {
            wanted.iter().try_for_each(|name| columns.expect(name))?;
            break;
        }
    }
    columns.is_closed = true;
    let mut header = Header::nested(std::mem::take(&mut columns.names), columns.lists.clone());
    header.is_named = (0..header.width()).any(|at| header.name(at).parse::<usize>().is_err());
    Ok(Opened { header, format: Box::new(ReadAhead { records, columns, ahead }) })
}

impl<R: Records> Format for ReadAhead<R> {
    fn name(&self) -> String {
        self.records.name()
    }

    fn next(&mut self, row: &mut Row) -> Result<bool, Error> {
        let Some(ahead) = self.ahead.pop_front() else {
            return self.records.next(&mut self.columns, row);
        };
        *row = ahead;
        Ok(true)
    }

    fn report(&self, warnings: &mut Warnings) {
        self.records.report(warnings);
        if let Some(name) = &self.columns.first_late_coordinate {
            let what = format!("a coordinate that the first rows lack, such as {},", quoted(name));
            let outcome = "it is left out, unless --position names it";
            warnings.add_tally(self.columns.late_coordinates, &what, outcome);
        }
    }
}
