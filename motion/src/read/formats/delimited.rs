//! CSV and its relatives.

mod dialect;
mod headings;
mod splitter;

use super::{Format, Opened};
use crate::Error;
use crate::read::cells::is_value;
use crate::read::header::Header;
use crate::read::lines::{Line, Lines};
use crate::read::row::Row;
use crate::read::warnings::{Tally, Warnings};
pub(super) use dialect::Dialect;
use dialect::is_comment;
use headings::Headings;
use splitter::Splitter;

struct Delimited {
    name: String,
    lines: Lines,
    splitter: Splitter,
    line: Line,
    /// The rows of the header, which come again where files were joined end to end.
    headings: Vec<Row>,
    first_data_line: u64,
    width: usize,
    data_above_header: Tally,
    short_rows: Tally,
}

pub(super) fn open(lines: Lines, dialect: Dialect) -> Result<Opened, Error> {
    let mut data_above_header = Tally::default();
    let (header, headings, first_data_line) =
        match (dialect.header, dialect.width, dialect.data().next()) {
            (Some(at), ..) => {
                let Headings { header, rows } =
                    Headings::around(&dialect.rows, at, dialect.separator);
                // A title is mostly words, as in `Take,3,Frame rate,100`.
                let above =
                    dialect.data().take_while(|row| row.line < dialect.rows[rows.start].line);
                let above = above.filter(|row| 2 * row.value_count() > row.width());
                above.for_each(|row| data_above_header.note(row.line));
                (header, dialect.rows[rows.clone()].to_vec(), dialect.rows[rows.end - 1].line + 1)
            }
            (None, Some(width), Some(first)) => (Header::unnamed(width), Vec::new(), first.line),
            _ => {
                return Err(Error::invalid(
                    "no table of numbers near the start of the file",
                    "give a table with a header, as CSV or JSON",
                ));
            }
        };
    let delimited = Delimited {
        name: dialect.name() + if header.is_named { "" } else { ", no header" },
        lines,
        splitter: dialect.splitter(),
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
