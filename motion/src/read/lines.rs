//! From bytes on disk to lines of text: gzip, encodings and line ends.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::gunzip::Gunzip;
use super::limits;
use super::warnings::{Tally, Warnings};
use crate::Error;

const PREVIEW_LINES: usize = 300;
const PREVIEW_BYTES: usize = 1 << 20;

const BINARY_FORMATS: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    (b"PAR1", "a Parquet file"),
    (b"\x89HDF", "an HDF5 file"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"\xff\xfe\0\0", "UTF-32"),
    (b"\0\0\xfe\xff", "UTF-32"),
];

/// A line that is not blank, without its line end.
#[derive(Default)]
pub(super) struct Line {
    pub number: u64,
    pub text: String,
}

pub(super) struct Lines {
    reader: BufReader<Box<dyn Read>>,
    /// The first lines, read ahead so that the format can be told from them.
    preview: VecDeque<Line>,
    bytes: Vec<u8>,
    lines_read: u64,
    bytes_read: u64,
    after_carriage_return: bool,
    not_utf8: Tally,
}

impl Lines {
    pub fn open(path: &Path, encoding: Option<&'static Encoding>) -> Result<Self, Error> {
        let file = File::open(path).map_err(Error::io)?;
        limits::FILE_BYTES.check(file.metadata().map_err(Error::io)?.len())?;

        let (mut start, mut bytes) = peek(file)?;
        if start.starts_with(b"\x1f\x8b") {
            (start, bytes) = peek(Gunzip::new(bytes))?;
        }
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(choose_encoding(&start, encoding)?)
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(bytes);

        let mut lines = Self {
            reader: BufReader::with_capacity(1 << 16, Box::new(decoded)),
            preview: VecDeque::new(),
            bytes: Vec::new(),
            lines_read: 0,
            bytes_read: 0,
            after_carriage_return: false,
            not_utf8: Tally::default(),
        };
        let mut preview_bytes = 0;
        let mut line = Line::default();
        while lines.preview.len() < PREVIEW_LINES
            && preview_bytes < PREVIEW_BYTES
            && lines.read(&mut line)?
        {
            preview_bytes += line.text.len();
            lines.preview.push_back(std::mem::take(&mut line));
        }
        Ok(lines)
    }

    /// The first lines that `next` will give.
    pub fn preview(&self) -> impl Iterator<Item = &Line> {
        self.preview.iter()
    }

    /// Whether the file is so short that the preview holds all of it.
    pub fn is_all_previewed(&self) -> bool {
        self.preview.len() < PREVIEW_LINES && self.bytes_read < PREVIEW_BYTES as u64
    }

    /// Fills `line`, or returns false at the end of the file.
    pub fn next(&mut self, line: &mut Line) -> Result<bool, Error> {
        let Some(previewed) = self.preview.pop_front() else {
            return self.read(line);
        };
        *line = previewed;
        Ok(true)
    }

    pub fn report(&self, warnings: &mut Warnings) {
        let outcome = "read as windows-1252, so give --encoding NAME if names look wrong";
        warnings.add_tally(self.not_utf8, "text that is not UTF-8", outcome);
    }

    fn read(&mut self, line: &mut Line) -> Result<bool, Error> {
        while self.read_bytes()? {
            self.lines_read += 1;
            self.check_size()?;
            if self.bytes.trim_ascii().is_empty() {
                continue;
            }
            line.number = self.lines_read;
            line.text.clear();
            if let Ok(text) = str::from_utf8(&self.bytes) {
                // Files that were joined end to end each bring a byte-order mark.
                line.text.push_str(text.trim_start_matches('\u{feff}'));
            } else {
                for chunk in self.bytes.utf8_chunks() {
                    // Every byte has its own letter here, so different names stay different.
                    let (stray, _) = WINDOWS_1252.decode_without_bom_handling(chunk.invalid());
                    line.text.extend([chunk.valid(), &stray]);
                }
                self.not_utf8.note(line.number);
            }
            return Ok(true);
        }
        Ok(false)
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
            self.bytes_read += used as u64;
            limits::LINE_BYTES
                .check(self.bytes.len() as u64)
                .map_err(|error| error.at_line(self.lines_read + 1))?;
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    fn check_size(&self) -> Result<(), Error> {
        limits::LINES.check(self.lines_read)?;
        limits::FILE_BYTES.check(self.bytes_read)
    }
}

/// The first bytes, and a reader that still starts with them. It does not seek, so pipes work.
fn peek(mut reader: impl Read + 'static) -> Result<(Vec<u8>, Box<dyn Read>), Error> {
    let mut start = Vec::new();
    reader.by_ref().take(512).read_to_end(&mut start).map_err(Error::io)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(reader))))
}

/// `None` leaves it to a byte-order mark, and otherwise means UTF-8.
fn choose_encoding(
    start: &[u8],
    named: Option<&'static Encoding>,
) -> Result<Option<&'static Encoding>, Error> {
    let not_text = |what: &str| {
        Error::invalid(
            format!("the file is {what}, which is not a format that is read"),
            "save or unpack it as CSV or JSON Lines, in UTF-8",
        )
    };
    if let Some((_, what)) = BINARY_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(not_text(what));
    }
    if named.is_some() || Encoding::for_bom(start).is_some() {
        return Ok(named);
    }
    // In UTF-16, every other byte of digits and Latin letters is zero.
    let zeros_at = |parity| {
        start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() > start.len() / 4
    };
    let controls = start.iter().filter(|&&byte| byte < b'\t').count();
    match (zeros_at(0), zeros_at(1)) {
        (false, true) => Ok(Some(UTF_16LE)),
        (true, false) => Ok(Some(UTF_16BE)),
        _ if controls > start.len() / 4 => Err(not_text("binary")),
        _ => Ok(None),
    }
}
