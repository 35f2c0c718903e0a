//! Logs that hold something other than movement, read with the same care for how they were saved.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::cells::calendar::{self, Calendar};
use super::cells::names::is_time_name;
use super::cells::number::{self, Numbers};
use super::cells::units::{self, Dimension, Unit};
use super::cells::words::mentions;
use super::header::Header;
use super::lines::{Line, Lines};
use super::row::Row;
use super::source::Source;
use super::table::Table;
use super::time_unit::Times;
use super::warnings::Warnings;
use super::{formats, track};
use crate::error::quoted;
use crate::{Column, Error, ReadOptions};

const MOST_ROWS: usize = 2_000_000;

/// A text file in any encoding, perhaps gzipped, whose format is not yet known.
pub struct TextFile {
    path: PathBuf,
    lines: Lines,
}

impl TextFile {
    /// Opens it. Of the options, only `encoding` applies.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self, Error> {
        let lines = Source::open(path).and_then(|source| formats::lines(source, options));
        Ok(Self { path: path.to_owned(), lines: lines.map_err(|error| error.in_file(path))? })
    }

    /// The first lines that are not blank.
    pub fn preview(&self) -> impl Iterator<Item = &str> {
        self.lines.preview().map(|line| line.text.trim())
    }

    /// The next line that is not blank, with its number.
    pub fn next_line(&mut self) -> Result<Option<(u64, String)>, Error> {
        let mut line = Line::default();
        let more = self.lines.next(&mut line).map_err(|error| error.in_file(&self.path))?;
        Ok(more.then_some((line.number, line.text)))
    }

    /// An error about this file, or one line of it.
    pub fn error(&self, line: Option<u64>, problem: &str, help: &str) -> Error {
        located(&self.path, line, problem, help)
    }

    /// Reads it as a table. The `familiar` column names help to tell the header from a title.
    pub fn into_sheet(self, options: &ReadOptions, familiar: &[&str]) -> Result<Sheet, Error> {
        let path = self.path.clone();
        let read = if self.is_one_column() {
            read_one_column(self.lines)
        } else {
            read_table(self.lines, options, familiar)
        };
        let (header, rows, warnings) = read.map_err(|error| error.in_file(&path))?;
        Ok(Sheet { path, options: options.clone(), header, rows, warnings })
    }

    /// A comma can be a decimal mark only under a first line that has none.
    fn is_one_column(&self) -> bool {
        let is_one_field = |line: &str| {
            !line.contains([' ', ';', '\t', '|'])
                && (!line.contains(',') || number::looks_like_one(line.trim_matches('"')))
        };
        self.preview()
            .next()
            .is_some_and(|first| !first.contains([',', ';', '\t', '|', '{']) && first != "[")
            && self.preview().nth(1).is_some()
            && self.preview().skip(1).all(is_one_field)
    }
}

fn read_one_column(mut lines: Lines) -> Result<(Header, Vec<Row>, Warnings), Error> {
    let mut rows = Vec::new();
    let mut line = Line::default();
    while lines.next(&mut line)? {
        let mut row = Row::default();
        row.start(line.number);
        row.set(0, line.text.trim().trim_matches('"'));
        keep(row, &mut rows)?;
    }
    let header = match rows[0].value_count() {
        1 => Header::unnamed(1),
        _ => Header::named(vec![rows.remove(0).field(0).to_owned()]),
    };
    let warnings = Warnings::new(header.row_noun);
    Ok((header, rows, warnings))
}

fn read_table(
    lines: Lines,
    options: &ReadOptions,
    familiar: &[&str],
) -> Result<(Header, Vec<Row>, Warnings), Error> {
    let mut wanted = options.column_names();
    wanted.extend(familiar.iter().map(|&name| name.to_owned()));
    let mut table = Table::new(formats::open_table(lines, &wanted)?, options)?;
    let list = main_list(&table);
    let columns: Vec<_> =
        (0..table.header.width()).filter(|&at| table.header.reaches(at, list)).collect();
    let mut rows = Vec::new();
    let mut row = Row::default();
    while table.next(&mut row)? {
        if row.list == list {
            let mut narrow = Row::default();
            narrow.start(row.line);
            columns.iter().enumerate().for_each(|(to, &from)| narrow.set(to, row.field(from)));
            keep(narrow, &mut rows)?;
        }
    }
    let mut header =
        Header::named(columns.iter().map(|&at| table.header.own_name(at).to_owned()).collect());
    header.is_named = table.header.is_named;
    header.row_noun = table.header.row_noun;
    let mut warnings = Warnings::new(header.row_noun);
    table.report(&mut warnings);
    Ok((header, rows, warnings))
}

/// Of a nested file, the list with the most rows.
fn main_list(table: &Table) -> usize {
    let lists = BTreeSet::from_iter(table.head().map(|row| row.list));
    lists.into_iter().max_by_key(|&list| table.head_of(list).count()).unwrap_or(0)
}

fn keep(row: Row, rows: &mut Vec<Row>) -> Result<(), Error> {
    if rows.len() == MOST_ROWS {
        return Err(Error::limit(format!("more than {MOST_ROWS} rows"), "give a part of the file"));
    }
    rows.push(row);
    Ok(())
}

fn located(path: &Path, line: Option<u64>, problem: &str, help: &str) -> Error {
    let error = Error::invalid(problem, help).in_file(path);
    match line {
        Some(line) => error.at_line(line),
        None => error,
    }
}

/// A table with at least one row, in memory. Rows and columns count from 0.
pub struct Sheet {
    path: PathBuf,
    options: ReadOptions,
    header: Header,
    rows: Vec<Row>,
    warnings: Warnings,
}

impl Sheet {
    /// How many columns it has.
    pub fn width(&self) -> usize {
        self.header.width()
    }

    /// The name of a column.
    pub fn name(&self, column: usize) -> &str {
        self.header.name(column)
    }

    /// The names of its columns, quoted for a message.
    pub fn names(&self) -> String {
        self.header.list_all()
    }

    /// The column that the user gave to `flag`.
    pub fn find(&self, column: &Column, flag: &str) -> Result<usize, Error> {
        self.header.find(column, flag).map_err(|error| error.in_file(&self.path))
    }

    /// The columns whose names hold one of the space-separated, lower-case `words`.
    pub fn mentioning(&self, words: &str) -> Vec<usize> {
        self.header.columns_where(|name| mentions(name, words))
    }

    /// The text of a column.
    pub fn fields(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.field(column))
    }

    /// The `--where` that keeps the rows with this value, ready to be pasted into a shell.
    pub fn filter(&self, column: usize, value: &str) -> String {
        self.header.filter(column, value)
    }

    /// A column's numbers. `None` is an empty field, a marker such as `NaN`, or one of `absent`.
    pub fn numbers(&self, column: usize, absent: &[&str]) -> Result<Vec<Option<f64>>, Error> {
        self.measures(column, absent, None)
    }

    /// As [`numbers`](Self::numbers), converted from the unit in the column's name or beside its
    /// numbers. With no unit there, they are taken as they are, with a warning.
    pub fn milliseconds(
        &mut self,
        column: usize,
        absent: &[&str],
    ) -> Result<Vec<Option<f64>>, Error> {
        let name = self.header.name(column);
        // In `rtt_min`, the last word is no unit.
        let unit = Unit::of_time(name, self.fields(column)).filter(|unit| unit.is_of_a_clock());
        if unit.is_none() {
            self.warnings.add(format!(
                "column {} is taken as milliseconds; end its name with _s, _ms or _us to say",
                quoted(name)
            ));
        }
        let scale = unit.map_or(1.0, |unit| 1e3 / unit.per_base);
        let numbers = self.measures(column, absent, unit)?;
        Ok(numbers.into_iter().map(|number| Some(number? * scale)).collect())
    }

    fn measures(
        &self,
        column: usize,
        absent: &[&str],
        unit: Option<Unit>,
    ) -> Result<Vec<Option<f64>>, Error> {
        let mut numbers = Numbers::new(self.options.decimal, self.fields(column));
        self.read(column, |field| {
            if absent.iter().any(|word| word.eq_ignore_ascii_case(field)) {
                return Ok(None);
            }
            numbers.measure(field, self.name(column), unit)
        })
    }

    /// The time of each row in seconds, if a column other than `except` gives it. A column named
    /// `t` is in seconds unless the options say otherwise.
    pub fn seconds(&mut self, except: usize) -> Result<Option<Vec<f64>>, Error> {
        let column = match &self.options.time {
            Some(column) => Some(self.find(column, "--time")?),
            None => self.header.columns_where(is_time_name).into_iter().find(|&c| c != except),
        };
        let Some(column) = column else { return Ok(None) };
        let name = self.header.name(column);
        if self.fields(column).take(100).any(calendar::looks_like_one) {
            let mut calendar = Calendar::new(self.options.date_order, self.fields(column));
            return self.read(column, |field| calendar.read(field, name)).map(Some);
        }
        let missing =
            |row| self.error(Some(row), "the time is missing", "add it, or delete the row");
        let stated = Unit::of_time(name, self.fields(column));
        let times = (self.measures(column, &[], stated)?.into_iter().enumerate())
            .map(|(row, time)| time.ok_or_else(|| missing(row)))
            .collect::<Result<Vec<_>, _>>()?;
        let mut steps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.sort_by(f64::total_cmp);
        let unit = match self.options.time_unit {
            Some(unit) => unit.into(),
            None if name == "t" && times[0] < 1e11 || steps.is_empty() => {
                stated.unwrap_or(units::SECONDS)
            }
            None => {
                let times = Times { name, stated, start: times[0], step: track::median(&steps) };
                let clock = times.clock(None, &mut self.warnings);
                clock.map_err(|error| error.in_file(&self.path))?.unit
            }
        };
        if unit.dimension == Dimension::Frames {
            let problem = format!("column {} counts frames, not time", quoted(name));
            return Err(self.error(None, &problem, "name a column of times with --time"));
        }
        Ok(Some(times.into_iter().map(|time| time / unit.per_base).collect()))
    }

    /// An error about this file, or one row of it.
    pub fn error(&self, row: Option<usize>, problem: &str, help: &str) -> Error {
        let error = located(&self.path, None, problem, help);
        match row {
            Some(row) => error.at(self.header.row_noun, self.rows[row].line),
            None => error,
        }
    }

    /// What was assumed or left out in reading it.
    pub fn into_warnings(self) -> Vec<String> {
        self.warnings.in_file(&self.path)
    }

    fn read<T>(
        &self,
        column: usize,
        mut parse: impl FnMut(&str) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let read = |row: &Row| {
            parse(row.field(column))
                .map_err(|error| error.at(self.header.row_noun, row.line).in_file(&self.path))
        };
        self.rows.iter().map(read).collect()
    }
}
