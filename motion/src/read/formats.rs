//! The kinds of file. Each becomes a header and rows of text, and says nothing of what they mean.
//!
//! A new format is a file in this folder, and a line in [`open`]. It implements [`Format`] if its
//! columns are known from the start, and [`records::Records`] if each row names its own.

mod capture;
mod delimited;
mod engine_log;
mod foreign;
mod json;
#[cfg(feature = "parquet")]
mod parquet;
mod records;
mod tree;
mod unfold;
mod xml;

use super::header::Header;
use super::lines::{Line, Lines};
use super::row::Row;
use super::source::Source;
use super::warnings::Warnings;
use crate::{Error, ReadOptions};
use delimited::Dialect;

pub(super) trait Format {
    /// What `drgym inspect` calls it.
    fn name(&self) -> String;

    /// Fills `row`, or returns false at the end of the file.
    fn next(&mut self, row: &mut Row) -> Result<bool, Error>;

    /// Says what was assumed or left out, once the file has been read.
    fn report(&self, warnings: &mut Warnings);
}

/// A file whose rows are ready to be read.
pub(super) struct Opened {
    pub header: Header,
    pub format: Box<dyn Format>,
}

/// Tells the format from the file's content, whatever its name.
pub(super) fn open(source: Source, options: &ReadOptions) -> Result<Opened, Error> {
    if capture::recognises(&source.start) {
        return capture::open(source, options);
    }
    let wanted = &options.column_names();
    #[cfg(feature = "parquet")]
    if parquet::recognises(&source.start) {
        return parquet::open(source, wanted);
    }
    let lines = lines(source, options)?;
    if xml::recognises(&lines) {
        return xml::open(lines, wanted);
    }
    if json::recognises(&lines) {
        return json::open(lines, wanted);
    }
    let dialect = Dialect::of(&lines, wanted);
    if engine_log::is_unreal(&lines)
        || !dialect.is_surely_a_table() && engine_log::has_vectors(&lines)
    {
        return engine_log::open(lines, wanted);
    }
    delimited::open(lines, dialect)
}

/// Opens a file that holds something other than movement. `wanted` holds column names that the
/// caller will look for.
pub(super) fn open_table(lines: Lines, wanted: &[String]) -> Result<Opened, Error> {
    if json::recognises(&lines) {
        return json::open(lines, wanted);
    }
    let dialect = Dialect::of(&lines, wanted);
    delimited::open(lines, dialect)
}

/// The lines of a file, unless it is empty or in a format that is known not to be read.
pub(super) fn lines(source: Source, options: &ReadOptions) -> Result<Lines, Error> {
    let encoding = options.named_encoding()?;
    foreign::refuse_binary(&source.start, encoding.is_some())?;
    let mut lines = Lines::new(source, encoding)?;
    if lines.preview().next().is_none() && !lines.next(&mut Line::default())? {
        return Err(Error::invalid("the file is empty", "export the recording again"));
    }
    foreign::refuse_text(&lines)?;
    Ok(lines)
}
