//! From bytes to lines of text: encodings and line ends.

use std::io::{BufRead, BufReader, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::limits;
use super::source::{Source, peek};
use super::warnings::{Tally, Warnings};
use crate::Error;

const PREVIEW_LINES: usize = 300;
const START_BYTES: u64 = 1 << 20;
const ESCAPE: char = '\x1b';

/// A line that is not blank, without its line end.
#[derive(Default)]
pub(super) struct Line {
    pub number: u64,
    pub text: String,
}

pub(super) struct Lines {
    reader: BufReader<Box<dyn Read>>,
    /// The first lines, read ahead so that the format can be told from them.
    preview: Vec<Line>,
    /// The text that the preview was taken from, which usually goes on further.
    start: Vec<u8>,
    bytes: Vec<u8>,
    lines_read: u64,
    after_carriage_return: bool,
    not_utf8: Tally,
}

impl Lines {
    pub fn new(source: Source, encoding: Option<&'static Encoding>) -> Result<Self, Error> {
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(encoding.or_else(|| unmarked_utf16(&source.start)))
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(source);
        let (mut start, text) = peek(decoded, START_BYTES)?;
        if start.len() as u64 == START_BYTES {
            // Half a line would mislead, unless it is all that there is to go by.
            let last_end = memchr::memrchr2(b'\n', b'\r', &start);
            start.truncate(last_end.unwrap_or(limits::LINE_BYTES.most as usize));
        }
        let mut lines = Self { start, ..Self::over(text) };
        lines.preview = lines.long_preview().take(PREVIEW_LINES).collect();
        Ok(lines)
    }

    fn over(text: Box<dyn Read>) -> Self {
        Self {
            reader: BufReader::with_capacity(1 << 16, text),
            preview: Vec::new(),
            start: Vec::new(),
            bytes: Vec::new(),
            lines_read: 0,
            after_carriage_return: false,
            not_utf8: Tally::default(),
        }
    }

    /// The first lines of the file.
    pub fn preview(&self) -> impl Iterator<Item = &Line> {
        self.preview.iter()
    }

    /// The lines in the first megabyte, which gets past what an engine prints as it starts.
    pub fn long_preview(&self) -> impl Iterator<Item = Line> + use<> {
        let mut ahead = Self::over(Box::new(Cursor::new(self.start.clone())));
        std::iter::from_fn(move || {
            let mut line = Line::default();
            // A line that is too long is refused when its turn comes.
            matches!(ahead.next(&mut line), Ok(true)).then_some(line)
        })
    }

    /// The first megabyte of the text, even if that is only a part of a line.
    pub fn start(&self) -> &[u8] {
        &self.start
    }

    /// The text, for a format that does not go by lines.
    pub fn into_text(self) -> BufReader<Box<dyn Read>> {
        self.reader
    }

    /// Fills `line`, or returns false at the end of the file.
    pub fn next(&mut self, line: &mut Line) -> Result<bool, Error> {
        while self.read_bytes()? {
            self.lines_read += 1;
            limits::LINES.check(self.lines_read)?;
            if self.bytes.trim_ascii().is_empty() {
                continue;
            }
            line.number = self.lines_read;
            line.text.clear();
            if !decode(&self.bytes, &mut line.text) {
                self.not_utf8.note(line.number);
            }
            if memchr::memchr(ESCAPE as u8, &self.bytes).is_some() {
                line.text = without_colours(&line.text);
            }
            return Ok(true);
        }
        Ok(false)
    }

    pub fn report(&self, warnings: &mut Warnings) {
        let outcome = "read as windows-1252, so give --encoding NAME if names look wrong";
        warnings.add_tally(self.not_utf8, "text that is not UTF-8", outcome);
    }

    /// Reads up to the next LF, CR or CRLF.
    fn read_bytes(&mut self) -> Result<bool, Error> {
        self.bytes.clear();
        loop {
            let available = self.reader.fill_buf().map_err(Error::io)?;
            let Some(&first) = available.first() else {
                return Ok(!self.bytes.is_empty());
            };
            if std::mem::take(&mut self.after_carriage_return) && first == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', available);
            self.bytes.extend_from_slice(&available[..end.unwrap_or(available.len())]);
            self.after_carriage_return = end.is_some_and(|end| available[end] == b'\r');
            let used = end.map_or(available.len(), |end| end + 1);
            self.reader.consume(used);
            limits::LINE_BYTES
                .check(self.bytes.len() as u64)
                .map_err(|error| error.at_line(self.lines_read + 1))?;
            if end.is_some() {
                return Ok(true);
            }
        }
    }
}

/// A log that was copied from a terminal keeps codes such as `ESC[1;32m`.
fn without_colours(text: &str) -> String {
    let mut parts = text.split(ESCAPE);
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let code = part.strip_prefix('[').unwrap_or(part);
        let rest = code.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == ';');
        plain += rest.strip_prefix(['m', 'K']).unwrap_or(part);
    }
    plain
}

/// Adds `bytes` to `text`, and returns whether they were all UTF-8.
pub(super) fn decode(bytes: &[u8], text: &mut String) -> bool {
    if let Ok(valid) = str::from_utf8(bytes) {
        // Files that were joined end to end each bring a byte-order mark.
        text.push_str(valid.trim_start_matches('\u{feff}'));
        return true;
    }
    for chunk in bytes.utf8_chunks() {
        // Every byte has its own letter here, so different names stay different.
        let (stray, _) = WINDOWS_1252.decode_without_bom_handling(chunk.invalid());
        text.extend([chunk.valid(), &stray]);
    }
    false
}

/// In UTF-16, every other byte of digits and Latin letters is zero.
pub(super) fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros_at = |parity| {
        start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() > start.len() / 4
    };
    match (zeros_at(0), zeros_at(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}
