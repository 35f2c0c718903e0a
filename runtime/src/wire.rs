//! The datagram format. `docs/deploy.md` gives it byte by byte.

use crate::error::Error;
use crate::predictor::mirror::{self, Turn};
use crate::quantisation::{Counts, MAX_COUNT, Steps};
use crate::spin::PackedSpin;

const VERSION: u8 = 1;

const THREE_D: u8 = 1;
const MILLIHERTZ: u8 = 2;
const WANTS_ACK: u8 = 4;
const IS_ACK: u8 = 8;

const FORM: u64 = 3;
const FORM_MIRROR: u64 = 3;
const ORIENTATION: u64 = 4;
const LEAVING: u64 = 8;

const MIRROR_RESTART: u8 = 0x10;
const MIRROR_JUMP: u8 = 0x20;

/// Tick rates, in thousandths of a hertz.
pub(crate) const RATES: std::ops::RangeInclusive<u64> = 100..=10_000_000;
/// The longest header and record together, without orientation.
pub(crate) const LONGEST_SINGLE: usize = 19 + 78;

/// The start of a datagram of updates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Header {
    pub(crate) stream: u16,
    pub(crate) sequence: u16,
    pub(crate) tick: u64,
    pub(crate) millihertz: u32,
    pub(crate) dims: usize,
    pub(crate) wants_ack: bool,
    pub(crate) steps: Steps,
}

impl Header {
    /// Reads the header alone, to route a datagram or check its clock before a follower takes it.
    pub fn peek(datagram: &[u8]) -> Result<Self, Error> {
        Self::read(&mut Reader(datagram)).map_err(Error::Datagram)
    }

    /// Which run of which sender it is from.
    pub fn stream(&self) -> u16 {
        self.stream
    }

    /// Its number within the stream, which wraps.
    pub fn sequence(&self) -> u16 {
        self.sequence
    }

    /// The sender's tick at which its updates were true.
    pub fn tick(&self) -> u64 {
        self.tick
    }

    /// The sender's ticks a second.
    pub fn hz(&self) -> f64 {
        f64::from(self.millihertz) / 1000.0
    }

    /// 2 or 3.
    pub fn dims(&self) -> usize {
        self.dims
    }

    #[inline(always)]
    pub(crate) fn write(&self, out: &mut Writer) {
        let whole = self.millihertz.is_multiple_of(1000);
        let flag = |set: bool, bit: u8| u8::from(set) * bit;
        out.byte(
            VERSION << 4
                | flag(self.dims == 3, THREE_D)
                | flag(!whole, MILLIHERTZ)
                | flag(self.wants_ack, WANTS_ACK),
        );
        out.word(self.stream);
        out.word(self.sequence);
        out.varint(self.tick);
        out.varint(if whole { self.millihertz / 1000 } else { self.millihertz }.into());
        out.byte(self.steps.exponent as u8);
        out.byte(self.steps.velocity_shift << 4 | self.steps.acceleration_shift);
    }

    #[inline(always)]
    pub(crate) fn read(reader: &mut Reader) -> Result<Self, Fault> {
        let flags = reader.flags()?;
        if flags & IS_ACK != 0 {
            return Err("it is an acknowledgement, which belongs to the sender");
        }
        let (stream, sequence, tick) = (reader.word()?, reader.word()?, reader.varint()?);
        let millihertz =
            reader.varint()?.saturating_mul(if flags & MILLIHERTZ == 0 { 1000 } else { 1 });
        if !RATES.contains(&millihertz) {
            return Err("its tick rate is out of range");
        }
        let (exponent, shifts) = (reader.byte()? as i8, reader.byte()?);
        Ok(Self {
            stream,
            sequence,
            tick,
            millihertz: millihertz as u32,
            dims: if flags & THREE_D == 0 { 2 } else { 3 },
            wants_ack: flags & WANTS_ACK != 0,
            steps: Steps { exponent, velocity_shift: shifts >> 4, acceleration_shift: shifts & 15 },
        })
    }
}

/// What a datagram says of one entity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Record {
    pub id: u32,
    pub counts: Counts,
    pub form: Form,
    /// A [`PackedSpin`] follows it.
    pub oriented: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Line,
    Mirror(Turn),
    Leaving,
}

impl Record {
    #[inline(always)]
    pub fn write(&self, dims: usize, out: &mut Writer) {
        let tag = u64::from(self.id) << 4 | (u64::from(self.oriented) * ORIENTATION);
        let vectors = match self.form {
            Form::Leaving => return out.varint(tag | LEAVING),
            Form::Mirror(turn) => {
                out.varint(tag | FORM_MIRROR);
                out.byte(
                    turn.history
                        | (u8::from(turn.restart) * MIRROR_RESTART)
                        | (u8::from(turn.jump) * MIRROR_JUMP),
                );
                out.byte(turn.number);
                out.byte(turn.scale as u8);
                1
            }
            Form::Line => {
                // Derivatives that round to zero are left out.
                let moves = |order: usize| {
                    self.counts[order].iter().fold(0, |bits, count| bits | count) != 0
                };
                let order = if moves(2) { 2 } else { usize::from(moves(1)) };
                out.varint(tag | order as u64);
                order + 1
            }
        };
        for vector in &self.counts[..vectors] {
            for &count in &vector[..dims] {
                out.count(count);
            }
        }
    }

    #[inline(always)]
    pub fn read(dims: usize, reader: &mut Reader) -> Result<Self, Fault> {
        let tag = reader.varint()?;
        let id = u32::try_from(tag >> 4).map_err(|_| "an entity id is too large")?;
        let oriented = tag & ORIENTATION != 0;
        let (form, vectors) = match tag & (FORM | LEAVING) {
            LEAVING if !oriented => (Form::Leaving, 0),
            FORM_MIRROR => (Form::Mirror(read_turn(reader)?), 1),
            flags if flags & LEAVING == 0 => (Form::Line, (flags & FORM) as usize + 1),
            _ => return Err("a record has flags that this version does not know"),
        };
        let mut counts = Counts::default();
        for vector in &mut counts[..vectors] {
            for count in &mut vector[..dims] {
                *count = reader.count()?;
            }
        }
        Ok(Self { id, counts, form, oriented })
    }
}

fn read_turn(reader: &mut Reader) -> Result<Turn, Fault> {
    let (flags, number, scale) = (reader.byte()?, reader.byte()?, reader.byte()? as i8);
    let history = flags & !(MIRROR_RESTART | MIRROR_JUMP);
    if !(1..=mirror::MAX_HISTORY).contains(&history.into()) {
        return Err("a mirror record's history is out of range");
    }
    Ok(Turn {
        history,
        number,
        scale,
        restart: flags & MIRROR_RESTART != 0,
        jump: flags & MIRROR_JUMP != 0,
    })
}

/// A follower's word that a datagram, and which of the 16 before it, arrived.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ack {
    pub stream: u16,
    pub sequence: u16,
    /// Bit `n` stands for `sequence − 1 − n`.
    pub earlier: u16,
}

impl Ack {
    pub const LEN: usize = 7;

    pub fn to_bytes(self) -> [u8; Self::LEN] {
        let [[a, b], [c, d], [e, f]] =
            [self.stream, self.sequence, self.earlier].map(u16::to_le_bytes);
        [VERSION << 4 | IS_ACK, a, b, c, d, e, f]
    }

    pub fn from_bytes(datagram: &[u8]) -> Result<Self, Fault> {
        let mut reader = Reader(datagram);
        if reader.flags()? != IS_ACK || datagram.len() != Self::LEN {
            return Err("it is not an acknowledgement");
        }
        Ok(Self { stream: reader.word()?, sequence: reader.word()?, earlier: reader.word()? })
    }
}

/// Why bytes cannot be read. Smaller than [`Error`], which matters once for each byte.
pub(crate) type Fault = &'static str;

pub(crate) struct Reader<'a>(pub &'a [u8]);

impl Reader<'_> {
    #[inline(always)]
    pub fn byte(&mut self) -> Result<u8, Fault> {
        let (&first, rest) = self.0.split_first().ok_or("it is cut short")?;
        self.0 = rest;
        Ok(first)
    }

    #[inline(always)]
    fn flags(&mut self) -> Result<u8, Fault> {
        match self.byte()? {
            first if first >> 4 == VERSION => Ok(first & 15),
            _ => Err("it is not version 1 of the drgym wire format"),
        }
    }

    #[inline(always)]
    fn word(&mut self) -> Result<u16, Fault> {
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

    /// At most nine bytes, so every value is below 2⁶³.
    #[inline(always)]
    fn varint(&mut self) -> Result<u64, Fault> {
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
    /// Makes room for a full datagram and the record that turns out not to fit.
    pub fn reserve(&mut self, mtu: usize) {
        let longest = LONGEST_SINGLE + PackedSpin::LONGEST;
        self.buffer.resize(self.buffer.len().max(mtu.max(longest) + longest), 0);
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
    fn word(&mut self, word: u16) {
        self.buffer[self.len..][..2].copy_from_slice(&word.to_le_bytes());
        self.len += 2;
    }

    #[inline(always)]
    pub fn count(&mut self, count: i64) {
        self.varint(((count << 1) ^ (count >> 63)) as u64);
    }

    #[inline(always)]
    fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.byte(value as u8 | 0x80);
            value >>= 7;
        }
        self.byte(value as u8);
    }
}
