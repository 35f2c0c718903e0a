//! A file as a header and the rows that `--where` keeps.

use std::collections::VecDeque;
use std::path::Path;

use super::formats::{self, Format, Opened};
use super::header::Header;
use super::row::Row;
use super::source::Source;
use super::unpack::Unpacker;
use super::warnings::Warnings;
use crate::error::listed;
use crate::{Error, ReadOptions};

const HEAD_ROWS: usize = 1_000;
const HEAD_BYTES: usize = 4 << 20;

pub(super) struct Table {
    pub header: Header,
    format: Box<dyn Format>,
    conditions: Vec<Condition>,
    unpacker: Unpacker,
    /// The first rows, read ahead so that the layout can be told from them.
    head: VecDeque<Row>,
}

struct Condition {
    column: usize,
    text: String,
    /// So that 0 matches 0.0.
    number: Option<f64>,
}

impl Condition {
    fn holds(&self, row: &Row) -> bool {
        let field = row.field(self.column);
        field.eq_ignore_ascii_case(&self.text)
            || self.number.is_some_and(|number| field.parse() == Ok(number))
    }
}

impl Table {
    /// Opens a table that has at least one row.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self, Error> {
        Self::new(formats::open(Source::open(path)?, options)?, options)
    }

    pub fn new(Opened { header, format }: Opened, options: &ReadOptions) -> Result<Self, Error> {
        let mut conditions = Vec::new();
        for condition in options.conditions() {
            let (column, text) = condition?;
            // Long identifiers that differ can round to one double.
            let number = text.parse().ok().filter(|number: &f64| number.abs() < 1e15);
            conditions.push(Condition {
                column: header.find(&column, "--where")?,
                text: text.to_owned(),
                number,
            });
        }

        let mut table = Self {
            header,
            format,
            conditions,
            unpacker: Unpacker::default(),
            head: VecDeque::new(),
        };
        let mut row = Row::default();
        let mut head_bytes = 0;
        while table.head.len() < HEAD_ROWS && head_bytes < HEAD_BYTES && table.read(&mut row)? {
            head_bytes += row.bytes_held();
            table.head.push_back(row.clone());
        }
        table.unpacker = Unpacker::new(&mut table.header, table.head.iter())?;
        table.head.iter_mut().for_each(|row| table.unpacker.unpack(row));
        match (table.head.is_empty(), &options.filters[..]) {
            (false, _) => Ok(table),
            (true, []) => Err(Error::invalid(
                "the file has a header but no rows",
                "export the recording again",
            )),
            (true, filters) => Err(Error::invalid(
                format!("no row has {}", listed(filters)),
                "give --where a value as the file spells it; if it is repeated, all must hold",
            )),
        }
    }

    /// The first rows that `next` will give.
    pub fn head(&self) -> impl Iterator<Item = &Row> + Clone {
        self.head.iter()
    }

    /// Those of the first rows that belong to one list.
    pub fn head_of(&self, list: usize) -> impl Iterator<Item = &Row> + Clone {
        self.head().filter(move |row| row.list == list)
    }

    /// One column of the head.
    pub fn first_fields(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.head_of(self.header.home(column)).map(move |row| row.field(column))
    }

    /// Fills `row`, or returns false at the end of the file.
    pub fn next(&mut self, row: &mut Row) -> Result<bool, Error> {
        let Some(ahead) = self.head.pop_front() else {
            return self.read(row);
        };
        *row = ahead;
        Ok(true)
    }

    pub fn format(&self) -> String {
        self.format.name()
    }

    pub fn report(&self, warnings: &mut Warnings) {
        self.format.report(warnings);
    }

    fn read(&mut self, row: &mut Row) -> Result<bool, Error> {
        loop {
            let more = self.format.next(row)?;
            if !more || self.conditions.iter().all(|condition| condition.holds(row)) {
                self.unpacker.unpack(row);
                return Ok(more);
            }
        }
    }
}
