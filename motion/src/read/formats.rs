//! The kinds of file. Each becomes a header and rows of text, and says nothing of what they mean.
//!
//! A new format is a file in this folder that implements [`Format`], and a line in [`open`] if it
//! is binary or in [`open_text`] if it is text.

mod capture;
mod delimited;
mod foreign;
mod json_lines;

use super::header::Header;
use super::lines::{Line, Lines};
use super::row::Row;
use super::source::Source;
use super::warnings::Warnings;
use crate::{Error, ReadOptions};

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
    open_text(lines(source, options)?, &options.column_names())
}

/// The lines of a file, unless it is in a format that is known not to be read.
pub(super) fn lines(source: Source, options: &ReadOptions) -> Result<Lines, Error> {
    let encoding = options.named_encoding()?;
    foreign::refuse_binary(&source.start, encoding.is_some())?;
    Lines::new(source, encoding)
}

/// `wanted` holds column names that the caller will look for.
pub(super) fn open_text(mut lines: Lines, wanted: &[String]) -> Result<Opened, Error> {
    if lines.preview().next().is_none() && !lines.next(&mut Line::default())? {
        return Err(Error::invalid("the file is empty", "export the recording again"));
    }
    if json_lines::recognises(&lines) {
        return json_lines::open(lines, wanted);
    }
    delimited::open(lines, wanted)
}
