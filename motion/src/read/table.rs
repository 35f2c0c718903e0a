//! A file as a header and the rows that `--where` keeps.

use std::collections::VecDeque;
use std::path::Path;

use super::delimited::Delimited;
use super::header::Header;
use super::json_lines::JsonLines;
use super::lines::Lines;
use super::row::Row;
use super::warnings::Warnings;
use crate::error::listed;
use crate::{Error, ReadOptions};

const HEAD_ROWS: usize = 1_000;
const HEAD_BYTES: usize = 4 << 20;

pub(super) struct Table {
    pub header: Header,
    lines: Lines,
    format: Format,
    conditions: Vec<Condition>,
    /// The first rows, read ahead so that the layout can be told from them.
    head: VecDeque<Row>,
}

enum Format {
    Delimited(Box<Delimited>),
    JsonLines(JsonLines),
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
        let lines = Lines::open(path, options.named_encoding()?)?;
        Self::from_lines(lines, options, &options.column_names())
    }

    /// `wanted` holds column names that help to tell the header from a title.
    pub fn from_lines(
        lines: Lines,
        options: &ReadOptions,
        wanted: &[String],
    ) -> Result<Self, Error> {
        if lines.preview().next().is_none() {
            return Err(Error::invalid("the file is empty", "export the recording again"));
        }
        let (format, header) = if JsonLines::recognises(&lines) {
            JsonLines::detect(&lines, wanted)
                .map(|(json, header)| (Format::JsonLines(json), header))?
        } else {
            let (delimited, header) = Delimited::detect(&lines, wanted)?;
            (Format::Delimited(Box::new(delimited)), header)
        };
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

        let mut table = Self { header, lines, format, conditions, head: VecDeque::new() };
        let (mut row, mut head_bytes) = (Row::default(), 0);
        while table.head.len() < HEAD_ROWS && head_bytes < HEAD_BYTES && table.read(&mut row)? {
            head_bytes += row.bytes_held();
            table.head.push_back(row.clone());
        }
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

    /// One column of the head.
    pub fn first_fields(&self, column: usize) -> impl Iterator<Item = &str> {
        self.head().map(move |row| row.field(column))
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
        match &self.format {
            Format::Delimited(delimited) if self.header.is_named => delimited.format.to_owned(),
            Format::Delimited(delimited) => format!("{}, no header", delimited.format),
            Format::JsonLines(_) => "JSON Lines".to_owned(),
        }
    }

    pub fn report(&self, warnings: &mut Warnings) {
        self.lines.report(warnings);
        match &self.format {
            Format::Delimited(delimited) => delimited.report(warnings),
            Format::JsonLines(json) => json.report(warnings),
        }
    }

    fn read(&mut self, row: &mut Row) -> Result<bool, Error> {
        loop {
            let more = match &mut self.format {
                Format::Delimited(delimited) => delimited.next(&mut self.lines, row)?,
                Format::JsonLines(json) => json.next(&mut self.lines, row)?,
            };
            if !more || self.conditions.iter().all(|condition| condition.holds(row)) {
                return Ok(more);
            }
        }
    }
}
