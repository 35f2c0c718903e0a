//! CSV and its relatives: finding the separator and the header, and splitting rows.

use csv_core::{ReadRecordResult, ReaderBuilder};

use super::{Format, Opened};
use crate::Error;
use crate::read::cells::{is_value, names};
use crate::read::header::Header;
use crate::read::limits;
use crate::read::lines::{Line, Lines};
use crate::read::row::Row;
use crate::read::warnings::{Tally, Warnings};

/// In order of preference where two split a file equally well.
const SEPARATORS: [(u8, &str); 5] = [
    (b'\t', "tab-separated"),
    (b';', "semicolon-separated"),
    (b',', "comma-separated"),
    (b'|', "bar-separated"),
    (b' ', "space-separated"),
];

struct Delimited {
    name: String,
    lines: Lines,
    splitter: Splitter,
    line: Line,
    /// The header and the row of units, which come again where files were joined end to end.
    headings: Vec<Row>,
    first_data_line: u64,
    width: usize,
    data_above_header: Tally,
    short_rows: Tally,
}

/// `wanted` holds the names that the user gave, which help to tell the header from a title.
pub(super) fn open(lines: Lines, wanted: &[String]) -> Result<Opened, Error> {
    let (separator, format) = *SEPARATORS
        .iter()
        .rev()
        .max_by_key(|(separator, _)| fit(&Splitter::new(*separator).preview(&lines)))
        .unwrap_or(&SEPARATORS[0]);
    let mut splitter = Splitter::new(separator);
    let rows = splitter.preview(&lines);

    let is_data = |row: &&Row| row.value_count() >= 2 && !is_comment(row);
    let mut widths: Vec<_> = rows.iter().filter(is_data).map(Row::width).collect();
    widths.sort_unstable();
    let usual_width = widths.get(widths.len() / 2).copied();
    let first_data = rows.iter().position(|row| is_data(&row) && Some(row.width()) == usual_width);

    let mut data_above_header = Tally::default();
    let (header, headings, first_data_line) =
        match (find_header(&rows, first_data, wanted), first_data) {
            (Some(at), _) => {
                let units = rows.get(at + 1).filter(|row| is_units(row));
                let headings: Vec<Row> = [&rows[at]].into_iter().chain(units).cloned().collect();
                let first_data_line = headings[headings.len() - 1].line + 1;
                rows[..at].iter().filter(is_data).for_each(|row| data_above_header.note(row.line));
                (
                    Header::named(column_names(&rows[at], units, separator)),
                    headings,
                    first_data_line,
                )
            }
            (None, Some(at)) => {
                let first = rows.iter().find(is_data).unwrap_or(&rows[at]);
                (Header::unnamed(rows[at].width()), Vec::new(), first.line)
            }
            (None, None) => {
                return Err(Error::invalid(
                    "no table of numbers near the start of the file",
                    "give a CSV or JSON Lines file with a time and a position in each row",
                ));
            }
        };
    let delimited = Delimited {
        name: if header.is_named { format.to_owned() } else { format!("{format}, no header") },
        lines,
        splitter,
        line: Line::default(),
        headings,
        first_data_line,
        width: header.width(),
        data_above_header,
        short_rows: Tally::default(),
    };
    Ok(Opened { header, format: Box::new(delimited) })
}

impl Format for Delimited {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn next(&mut self, row: &mut Row) -> Result<bool, Error> {
        while self.lines.next(&mut self.line)? {
            if self.line.number < self.first_data_line {
                continue;
            }
            row.start(self.line.number);
            self.finish_row(row).map_err(|error| error.at_line(row.line))?;
            let is_heading = self.headings.iter().any(|heading| heading.fields().eq(row.fields()));
            if !(row.is_blank() || is_comment(row) || is_heading) {
                self.check_width(row)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn report(&self, warnings: &mut Warnings) {
        self.lines.report(warnings);
        warnings.add_tally(self.data_above_header, "numbers above the header", "they are left out");
        let outcome = "its last columns are taken to be the empty ones";
        warnings.add_tally(self.short_rows, "a row with too few fields", outcome);
    }
}

impl Delimited {
    /// A quoted field can run over several lines.
    fn finish_row(&mut self, row: &mut Row) -> Result<(), Error> {
        while !self.splitter.feed(&self.line.text, row)? {
            if !self.lines.next(&mut self.line)? {
                return Err(Error::invalid(
                    "a quotation mark is never closed",
                    "close it, or remove it",
                ));
            }
        }
        Ok(())
    }

    /// Extra fields push values into the wrong columns, unless they are the tail of a last column
    /// of free text.
    fn check_width(&mut self, row: &Row) -> Result<(), Error> {
        if row.width() < self.width {
            self.short_rows.note(row.line);
        }
        let overflows = (self.width..row.width()).any(|column| !row.field(column).is_empty());
        if overflows && is_value(row.field(self.width - 1)) {
            let problem =
                format!("{} fields, where the table has {} columns", row.width(), self.width);
            let help =
                "name every column, and put quotation marks around values that hold the separator";
            return Err(Error::invalid(problem, help).at_line(row.line));
        }
        Ok(())
    }
}

/// How well a separator splits the file: by the values it lays bare, or failing that the names.
fn fit(rows: &[Row]) -> (usize, usize) {
    let values = rows.iter().map(Row::value_count).filter(|&count| count >= 2).sum();
    let names =
        rows.iter().take(20).flat_map(Row::fields).filter(|name| names::is_known_name(name));
    (values, if values == 0 { names.count() } else { 0 })
}

/// The row of text with the most familiar names, or else the one that sits on top of the data.
fn find_header(rows: &[Row], first_data: Option<usize>, wanted: &[String]) -> Option<usize> {
    let familiar = |row: &Row| {
        let is_wanted = |name: &str| wanted.iter().any(|wanted| wanted.eq_ignore_ascii_case(name));
        row.fields().filter(|name| is_wanted(name) || names::is_known_name(name)).count()
    };
    let text_rows = || rows.iter().enumerate().rev().filter(|(_, row)| row.value_count() < 2);
    let most_familiar =
        text_rows().map(|(at, row)| (at, familiar(row))).max_by_key(|&(_, count)| count);
    if let Some((at, 2..)) = most_familiar {
        return Some(at);
    }
    let first_data = first_data?;
    let filled = |row: &Row| row.fields().filter(|field| !field.is_empty()).count();
    let above = text_rows().filter(|&(at, row)| at < first_data && row.value_count() == 0);
    above
        .filter(|(_, row)| filled(row) >= 2 && row.width().abs_diff(rows[first_data].width()) <= 1)
        .max_by_key(|&(at, row)| (!is_units(row), at))
        .map(|(at, _)| at)
}

fn column_names(header: &Row, units: Option<&Row>, separator: u8) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for (column, name) in header.fields().enumerate() {
        // NumPy and MATLAB write the header as a comment.
        let name = if column == 0 { name.trim_start_matches(['#', '%', ' ']) } else { name };
        match names.last_mut() {
            // Spaces also split "x (m)" in two.
            Some(last) if separator == b' ' && name.starts_with(['(', '[']) => last.push_str(name),
            _ if separator == b' ' && name.is_empty() => {}
            _ => names.push(name.to_owned()),
        }
    }
    for (name, unit) in names.iter_mut().zip(units.into_iter().flat_map(Row::fields)) {
        let unit = unit.trim_matches(['(', ')', '[', ']']);
        if !unit.is_empty() {
            *name = format!("{name} ({unit})");
        }
    }
    names
}

fn is_units(row: &Row) -> bool {
    let is_short = |field: &str| field.len() <= 14;
    !is_comment(row)
        && row.value_count() == 0
        && row.fields().all(is_short)
        && row.fields().any(names::is_unit)
}

/// "#7" and "#N/A" start rows of data, so a bare # is not enough.
fn is_comment(row: &Row) -> bool {
    let first = row.field(0);
    match first.as_bytes() {
        [b'#'] | [b'#', b' ', ..] | [b'`', b'`', b'`', ..] => true,
        [b'#' | b'%', ..] | [b'/', b'/', ..] => row.value_count() < 2,
        _ => false,
    }
}

struct Splitter {
    parser: csv_core::Reader,
    /// Whether any run of spaces and tabs is one separator.
    at_spaces: bool,
    input: Vec<u8>,
    text: Vec<u8>,
    ends: Vec<usize>,
    text_used: usize,
    ends_used: usize,
}

impl Splitter {
    fn new(separator: u8) -> Self {
        Self {
            parser: ReaderBuilder::new().delimiter(separator).build(),
            at_spaces: separator == b' ',
            input: Vec::new(),
            text: vec![0; 1024],
            ends: vec![0; 64],
            text_used: 0,
            ends_used: 0,
        }
    }

    /// The previewed lines that are whole rows. A stray quotation mark in a title spoils only that.
    fn preview(&mut self, lines: &Lines) -> Vec<Row> {
        let split = |line: &Line| {
            let mut row = Row::default();
            row.start(line.number);
            let whole = matches!(self.feed(&line.text, &mut row), Ok(true));
            self.parser.reset();
            (self.text_used, self.ends_used) = (0, 0);
            (whole && !row.is_blank()).then_some(row)
        };
        lines.preview().filter_map(split).collect()
    }

    /// Takes one more line, and fills `row` and returns true if that completes it.
    fn feed(&mut self, line: &str, row: &mut Row) -> Result<bool, Error> {
        self.input.clear();
        self.input.extend_from_slice(line.as_bytes());
        if self.at_spaces {
            self.input.iter_mut().filter(|byte| **byte == b'\t').for_each(|byte| *byte = b' ');
        }
        self.input.push(b'\n');

        let mut input = &self.input[..];
        loop {
            let (text, ends) = (&mut self.text[self.text_used..], &mut self.ends[self.ends_used..]);
            let (result, read, written, ended) = self.parser.read_record(input, text, ends);
            input = &input[read..];
            self.text_used += written;
            self.ends_used += ended;
            limits::LINE_BYTES.check(self.text_used as u64)?;
            match result {
                ReadRecordResult::OutputFull => self.text.resize(2 * self.text.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::InputEmpty => return Ok(false),
                ReadRecordResult::Record | ReadRecordResult::End => break,
            }
        }
        self.fill(row)?;
        Ok(true)
    }

    fn fill(&mut self, row: &mut Row) -> Result<(), Error> {
        let (text_used, ends_used) = (self.text_used, self.ends_used);
        (self.text_used, self.ends_used) = (0, 0);
        // Only ASCII was taken out of valid text, so what is left is valid.
        let text = str::from_utf8(&self.text[..text_used]).unwrap_or_default();
        let mut start = 0;
        for &end in &self.ends[..ends_used] {
            let field = text.get(start..end).unwrap_or_default();
            start = end;
            if !(self.at_spaces && field.is_empty()) {
                // The parser leaves quotation marks that come after a space.
                let unquoted = field.strip_prefix(" \"").and_then(|rest| rest.strip_suffix('"'));
                row.set(row.width(), unquoted.unwrap_or(field));
            }
        }
        limits::COLUMNS.check(row.width() as u64)
    }
}
