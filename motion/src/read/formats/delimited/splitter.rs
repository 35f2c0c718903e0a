//! Splitting lines into fields.

use csv_core::{ReadRecordResult, ReaderBuilder};

use crate::Error;
use crate::read::cells::vector;
use crate::read::limits;
use crate::read::lines::{Line, Lines};
use crate::read::row::Row;

/// Stands in for a separator inside a vector while the line is split.
const HIDDEN: u8 = 0x1f;

/// What becomes of a vector that is printed without quotation marks, as in `0.5,(1, 2)`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Vectors {
    /// The file has none, so none is looked for.
    Absent,
    OneField,
    /// The header has a name for each axis.
    FieldForEachAxis,
}

pub(super) struct Splitter {
    parser: csv_core::Reader,
    /// A space stands for any run of spaces and tabs.
    separator: u8,
    vectors: Vectors,
    input: Vec<u8>,
    text: Vec<u8>,
    ends: Vec<usize>,
    text_used: usize,
    ends_used: usize,
}

impl Splitter {
    pub fn new(separator: u8, vectors: Vectors) -> Self {
        Self {
            parser: ReaderBuilder::new().delimiter(separator).build(),
            separator,
            vectors,
            input: Vec::new(),
            text: vec![0; 1024],
            ends: vec![0; 64],
            text_used: 0,
            ends_used: 0,
        }
    }

    /// The previewed lines that are whole rows. A stray quotation mark in a title spoils only that.
    pub fn preview(&mut self, lines: &Lines) -> Vec<Row> {
        let split = |line: &Line| {
            let mut row = Row::default();
            row.start(line.number);
            let whole = matches!(self.feed(&line.text, &mut row), Ok(true));
            self.parser.reset();
            self.text_used = 0;
            self.ends_used = 0;
            (whole && !row.is_blank()).then_some(row)
        };
        lines.preview().filter_map(split).collect()
    }

    /// Takes one more line, and fills `row` and returns true if that completes it.
    pub fn feed(&mut self, line: &str, row: &mut Row) -> Result<bool, Error> {
        if self.is_plain(line) {
            let mut start = 0;
            for end in memchr::memchr_iter(self.separator, line.as_bytes()).chain([line.len()]) {
                row.set(row.width(), &line[start..end]);
                start = end + 1;
            }
            return limits::COLUMNS.check(row.width() as u64).map(|()| true);
        }
        self.input.clear();
        self.input.extend_from_slice(line.as_bytes());
        if self.separator == b' ' {
            self.input.iter_mut().filter(|byte| **byte == b'\t').for_each(|byte| *byte = b' ');
        }
        if self.vectors != Vectors::Absent {
            self.mark_vectors(line);
        }
        self.input.push(b'\n');

        let mut input = &self.input[..];
        loop {
            let text = &mut self.text[self.text_used..];
            let ends = &mut self.ends[self.ends_used..];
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

    /// Whether the line is a whole row in which every separator counts. Most are, and need no parser.
    fn is_plain(&self, line: &str) -> bool {
        self.text_used == 0
            && self.vectors == Vectors::Absent
            && self.separator != b' '
            && !line.contains('"')
    }

    fn mark_vectors(&mut self, line: &str) {
        for found in vector::all_in(line) {
            for byte in &mut self.input[found.span] {
                match self.vectors {
                    Vectors::OneField if *byte == self.separator => *byte = HIDDEN,
                    Vectors::FieldForEachAxis if b"()[]<>".contains(byte) => *byte = b' ',
                    _ => {}
                }
            }
        }
    }

    fn fill(&mut self, row: &mut Row) -> Result<(), Error> {
        let text_used = self.text_used;
        let ends_used = self.ends_used;
        self.text_used = 0;
        self.ends_used = 0;
        if self.vectors == Vectors::OneField {
            let hidden = self.text[..text_used].iter_mut().filter(|byte| **byte == HIDDEN);
            hidden.for_each(|byte| *byte = self.separator);
        }
        // Only ASCII was taken out of valid text, so what is left is valid.
        let text = str::from_utf8(&self.text[..text_used]).unwrap_or_default();
        let mut start = 0;
        for &end in &self.ends[..ends_used] {
            let field = text.get(start..end).unwrap_or_default();
            start = end;
            if !(self.separator == b' ' && field.is_empty()) {
                // The parser leaves quotation marks that come after a space.
                let unquoted = field.strip_prefix(" \"").and_then(|rest| rest.strip_suffix('"'));
                row.set(row.width(), unquoted.unwrap_or(field));
            }
        }
        limits::COLUMNS.check(row.width() as u64)
    }
}
