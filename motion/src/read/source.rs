//! The bytes of a file, unpacked if they are gzipped.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::gunzip::Gunzip;
use super::limits;
use crate::Error;

const START_BYTES: u64 = 512;

/// It never seeks, so a pipe can be read too.
pub(super) struct Source {
    /// The first bytes, by which a format is known. Reading gives them again.
    pub start: Vec<u8>,
    bytes: Box<dyn Read>,
    bytes_read: u64,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(Error::io)?;
        limits::FILE_BYTES.check(file.metadata().map_err(Error::io)?.len())?;
        let source = Self::new(file)?;
        if source.start.starts_with(b"\x1f\x8b") {
            return Self::new(Gunzip::new(source));
        }
        Ok(source)
    }

    fn new(reader: impl Read + 'static) -> Result<Self, Error> {
        let (start, bytes) = peek(reader, START_BYTES)?;
        Ok(Self { start, bytes, bytes_read: 0 })
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.bytes_read += count as u64;
        limits::FILE_BYTES.check(self.bytes_read).map_err(io::Error::other)?;
        Ok(count)
    }
}

/// The first `count` bytes, and a reader that still starts with them.
pub(super) fn peek(
    mut reader: impl Read + 'static,
    count: u64,
) -> Result<(Vec<u8>, Box<dyn Read>), Error> {
    let mut start = Vec::new();
    reader.by_ref().take(count).read_to_end(&mut start).map_err(Error::io)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(reader))))
}
