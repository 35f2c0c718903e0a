//! The columns of a table, and finding the one that a user means.

use super::cells::names;
use crate::error::{listed, quoted};
use crate::{Column, Error};

pub(super) struct Header {
    /// A column without a name goes by its number.
    names: Vec<String>,
    pub is_named: bool,
}

impl Header {
    pub fn named(mut names: Vec<String>) -> Self {
        for (column, name) in names.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
            *name = (column + 1).to_string();
        }
        Self { names, is_named: true }
    }

    pub fn unnamed(width: usize) -> Self {
        Self { is_named: false, ..Self::named(vec![String::new(); width]) }
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    pub fn name(&self, column: usize) -> &str {
        &self.names[column]
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    pub fn columns_where(&self, test: impl Fn(&str) -> bool) -> Vec<usize> {
        (0..self.width()).filter(|&column| test(self.name(column))).collect()
    }

    pub fn list(&self, columns: &[usize]) -> String {
        listed(columns.iter().map(|&column| self.name(column)))
    }

    /// The column that `flag` names: exactly, or else in any letter case and without its unit.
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
        let mut found = self.columns_where(|name| name == wanted);
        if found.is_empty() {
            found = self.columns_where(|name| {
                [name, names::without_unit(name)].iter().any(|name| name.to_lowercase() == lower)
            });
        }
        match (&found[..], Column::from(wanted.as_str())) {
            (&[column], _) => Ok(column),
            ([], number @ Column::Number(_)) => self.find(&number, flag),
            ([], _) if self.is_named => Err(Error::invalid(
                format!("no column {} among {}", quoted(wanted), listed(self.names())),
                format!("give {flag} one of those names, or a number counted from 1"),
            )),
            ([], _) => Err(Error::invalid(
                format!("no column {}, as the file has no header", quoted(wanted)),
                format!("give {flag} a number counted from 1"),
            )),
            _ => Err(Error::ambiguous(
                format!("{} columns are called {}", found.len(), quoted(wanted)),
                format!("give {flag} a number counted from 1, such as {}", found[0] + 1),
            )),
        }
    }
}
