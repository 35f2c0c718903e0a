//! Unpacking gzip, and stopping early at a file made to expand without end.

use std::io::{self, Read, Take};

use flate2::read::MultiGzDecoder;

use super::limits;

/// Up to this much text may be packed as tightly as it likes.
const FREE_BYTES: u64 = 32_000_000;

pub(super) struct Gunzip<R> {
    /// `Take` is only there to count the packed bytes.
    decoder: MultiGzDecoder<Take<R>>,
    unpacked: u64,
}

impl<R: Read> Gunzip<R> {
    pub fn new(packed: R) -> Self {
        Self { decoder: MultiGzDecoder::new(packed.take(u64::MAX)), unpacked: 0 }
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.unpacked += count as u64;
        if self.unpacked > FREE_BYTES {
            let packed = u64::MAX - self.decoder.get_ref().limit();
            limits::EXPANSION.check(self.unpacked / packed).map_err(io::Error::other)?;
        }
        Ok(count)
    }
}
