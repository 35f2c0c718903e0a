//! The columns of a table, and finding the one that a user means.

use super::cells::words::without_unit;
use crate::error::{joined, quoted};
use crate::{Column, Error, shell_text};

pub(super) struct Header {
    /// A column without a name goes by its number.
    names: Vec<String>,
    /// For each column, its place in `lists`.
    homes: Vec<usize>,
    lists: Vec<List>,
    pub is_named: bool,
    /// Whether a row speaks only of some things, so that an empty field is no missing value.
    pub is_sparse: bool,
    /// The frame rate, if the file gives one.
    pub hz: Option<f64>,
    /// What a row's number counts.
    pub row_noun: &'static str,
}

/// A kind of row. A flat table has one. In a nested file, each element of a list is a row, which
/// also has the fields of the rows that it lies within.
#[derive(Clone, Default)]
pub(super) struct List {
    /// What the names of its columns start with, such as `frames.players`.
    pub path: String,
    pub within: Option<usize>,
}

impl Header {
    pub fn named(names: Vec<String>) -> Self {
        Self::nested(names.into_iter().map(|name| (0, name)), vec![List::default()])
    }

    pub fn unnamed(width: usize) -> Self {
        Self { is_named: false, ..Self::named(vec![String::new(); width]) }
    }

    /// Each column is its list and its whole name.
    pub fn nested(columns: impl IntoIterator<Item = (usize, String)>, lists: Vec<List>) -> Self {
        let (names, homes) = Default::default();
        let mut header = Self {
            names,
            homes,
            lists,
            is_named: true,
            is_sparse: false,
            hz: None,
            row_noun: "line",
        };
        columns.into_iter().for_each(|(list, name)| header.push(list, name));
        header
    }

    pub fn push(&mut self, list: usize, name: String) {
        self.homes.push(list);
        self.names.push(if name.is_empty() { self.homes.len().to_string() } else { name });
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    pub fn name(&self, column: usize) -> &str {
        &self.names[column]
    }

    /// The name without the path of its list, which is what says what the column holds.
    pub fn own_name(&self, column: usize) -> &str {
        let name = self.name(column);
        let rest = name.strip_prefix(self.path(self.home(column)));
        rest.and_then(|rest| rest.strip_prefix('.')).unwrap_or(name)
    }

    /// The columns whose own names pass `test`.
    pub fn columns_where(&self, test: impl Fn(&str) -> bool) -> Vec<usize> {
        (0..self.width()).filter(|&column| test(self.own_name(column))).collect()
    }

    /// The columns of one list whose own names pass `test`.
    pub fn columns_in(&self, list: usize, test: impl Fn(&str) -> bool) -> Vec<usize> {
        let own = (0..self.width()).filter(|&column| self.home(column) == list);
        own.filter(|&column| test(self.own_name(column))).collect()
    }

    /// The list that a column belongs to.
    pub fn home(&self, column: usize) -> usize {
        self.homes[column]
    }

    pub fn path(&self, list: usize) -> &str {
        &self.lists[list].path
    }

    /// A list, and then those that it lies within.
    pub fn outwards(&self, list: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(list), |&list| self.lists[list].within)
    }

    /// Whether the rows of `list` have this column.
    pub fn reaches(&self, column: usize, list: usize) -> bool {
        self.outwards(list).any(|outer| outer == self.home(column))
    }

    /// Some columns, for a message. Those that share a name are told apart by number.
    pub fn list(&self, columns: &[usize]) -> String {
        joined(columns.iter().map(|&column| match self.is_unique(column) {
            true => quoted(self.name(column)),
            false => format!("{} ({})", quoted(self.name(column)), column + 1),
        }))
    }

    pub fn list_all(&self) -> String {
        self.list(&Vec::from_iter(0..self.width()))
    }

    /// What a flag has to be given to mean this column: its name if that will do, or its number.
    pub fn word_for(&self, column: usize) -> String {
        let name = self.name(column);
        let is_fit = !name.contains(|letter: char| letter.is_control() || ",=".contains(letter))
            && !name.starts_with('-')
            && name.len() <= 80
            && matches!(Column::from(name), Column::Name(_));
        if is_fit && self.is_unique(column) { name.to_owned() } else { (column + 1).to_string() }
    }

    /// These columns as the value of a flag, ready to be pasted into a shell.
    pub fn argument(&self, columns: &[usize]) -> String {
        shell_text(&Vec::from_iter(columns.iter().map(|&column| self.word_for(column))).join(","))
    }

    /// The flag that keeps the rows with this value, ready to be pasted into a shell.
    pub fn filter(&self, column: usize, value: &str) -> String {
        format!("--where {}", shell_text(&format!("{}={value}", self.word_for(column))))
    }

    fn is_unique(&self, column: usize) -> bool {
        self.names.iter().filter(|&name| name == self.name(column)).count() == 1
    }

    /// The column that `flag` names: exactly, or else in any letter case, without its unit, or
    /// without the path of its list.
    pub fn find(&self, column: &Column, flag: &str) -> Result<usize, Error> {
        let wanted = match column {
            &Column::Number(number) if (1..=self.width()).contains(&number) => {
                return Ok(number - 1);
            }
            Column::Number(number) => {
                let problem =
                    format!("{flag} names column {number}, but there are {}", self.width());
                return Err(Error::invalid(problem, "count the columns from 1"));
            }
            Column::Name(name) => name,
        };
        let lower = wanted.to_lowercase();
        let is_like =
            |name: &str| [name, without_unit(name)].map(str::to_lowercase).contains(&lower);
        let all = || 0..self.width();
        let mut found: Vec<_> = all().filter(|&column| self.name(column) == wanted).collect();
        if found.is_empty() {
            found = all().filter(|&column| is_like(self.name(column))).collect();
        }
        if found.is_empty() {
            found = self.columns_where(is_like);
        }
        match (&found[..], Column::from(wanted.as_str())) {
            (&[column], _) => Ok(column),
            ([], number @ Column::Number(_)) => self.find(&number, flag),
            ([], _) if self.is_named => Err(Error::invalid(
                format!("no column {} among {}", quoted(wanted), self.list_all()),
                format!("give {flag} one of those names, or a number counted from 1"),
            )),
            ([], _) => Err(Error::invalid(
                format!("no column {}, as the file has no header", quoted(wanted)),
                format!("give {flag} a number counted from 1"),
            )),
            _ => Err(Error::ambiguous(
                format!("{} could be any of {}", quoted(wanted), self.list(&found)),
                format!("give {flag} a number counted from 1, such as {}", found[0] + 1),
            )),
        }
    }
}
