//! Bytes, little-endian words, varints and zigzag counts: what codecs are made of.

use crate::quantisation::MAX_COUNT;

/// Why bytes cannot be read. It is smaller than an `Error`, which matters once for each byte.
pub(crate) type Fault = &'static str;

/// The bytes of a datagram that are still to be read.
pub(crate) struct Reader<'a>(pub &'a [u8]);

impl Reader<'_> {
    #[inline(always)]
    pub fn byte(&mut self) -> Result<u8, Fault> {
        let (&first, rest) = self.0.split_first().ok_or("it is cut short")?;
        self.0 = rest;
        Ok(first)
    }

    #[inline(always)]
    pub fn word(&mut self) -> Result<u16, Fault> {
        Ok(u16::from_le_bytes([self.byte()?, self.byte()?]))
    }

    #[inline(always)]
    pub fn count(&mut self) -> Result<i64, Fault> {
        let zigzag = self.varint()?;
        if zigzag > 2 * MAX_COUNT as u64 {
            return Err("a coordinate is too large");
        }
        Ok((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// Reads at most nine bytes, so every value is below 2⁶³.
    #[inline(always)]
    pub fn varint(&mut self) -> Result<u64, Fault> {
        let mut value = 0;
        for group in 0..9 {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << (7 * group);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err("a number is too long")
    }
}

/// A datagram being written, in a buffer that is sized once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Writer {
    buffer: Vec<u8>,
    pub len: usize,
}

impl Writer {
    /// Makes room for this many bytes.
    pub fn reserve(&mut self, bytes: usize) {
        self.buffer.resize(self.buffer.len().max(bytes), 0);
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    #[inline(always)]
    pub fn byte(&mut self, byte: u8) {
        self.buffer[self.len] = byte;
        self.len += 1;
    }

    #[inline(always)]
    pub fn word(&mut self, word: u16) {
        self.buffer[self.len..][..2].copy_from_slice(&word.to_le_bytes());
        self.len += 2;
    }

    #[inline(always)]
    pub fn count(&mut self, count: i64) {
        self.varint(((count << 1) ^ (count >> 63)) as u64);
    }

    #[inline(always)]
    pub fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.byte(value as u8 | 0x80);
            value >>= 7;
        }
        self.byte(value as u8);
    }
}
