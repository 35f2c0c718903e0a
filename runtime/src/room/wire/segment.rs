//! The frame of a segment: its length, its settings, and who comes and goes.

use std::ops::Range;

use super::Fault;
use super::range::{Decoder, Encoder, Frequency, Odds, Writer};
use crate::room::codec::MAX_TICKS;
use crate::room::config::{BUFFERS_MS, MAX_LEVELS, RATES};
use crate::room::kind::{MAX_GRADES, MAX_NAME_BYTES};

/// The odds that a tick of an eventful life is a restart.
const RESTART: Odds = Odds::doublings(-2);

/// How one track's units relate to the world's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    /// A unit, in the world's units or in radians.
    pub unit: f64,
    /// What the nets are told of it.
    pub input: i16,
}

impl Scale {
    fn write(&self, out: &mut Encoder) {
        out.put_bits(self.unit.to_bits(), 64);
        out.put_signed(self.input.into());
    }

    fn read(decoder: &mut Decoder) -> Result<Self, Fault> {
        let unit = read_float(decoder, 1e-30..=1e30)?;
        Ok(Self { unit, input: decoder.get_signed(i16::MAX.into())? as i16 })
    }
}

/// The scales of one *grade*: a kind at a level of detail.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scales {
    pub position: Scale,
    pub orientation: Option<Scale>,
    /// 0 for the policy's shared nets. Those of kinds count from 1.
    pub nets: u8,
}

/// What a keyframe starts with, after the hash of the nets and its first tick.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub hz: f64,
    pub dims: usize,
    pub buffer_ms: f64,
    /// The most ticks in a segment.
    pub longest: usize,
    /// By grade: the levels of entities of no kind, and then those of each kind.
    pub levels: Vec<Scales>,
    pub kinds: Vec<String>,
}

/// The most ticks that a segment can have and still come before its first is drawn.
pub fn timely_ticks(buffer_ms: f64, hz: f64) -> usize {
    // The nudge keeps 100 ms at 29.999… Hz from losing a whole tick.
    (buffer_ms * hz / 1000.0 + 1e-6) as usize + 1
}

impl Settings {
    pub fn timely_ticks(&self) -> usize {
        timely_ticks(self.buffer_ms, self.hz)
    }

    /// How many of a segment's `ticks` are drawn before it comes.
    pub fn late_ticks(&self, ticks: usize) -> usize {
        ticks.saturating_sub(self.timely_ticks())
    }

    pub fn levels_of_a_kind(&self) -> usize {
        self.levels.len() / (1 + self.kinds.len())
    }

    /// The name of a grade's kind.
    pub fn kind(&self, grade: u8) -> Option<&str> {
        Some(&self.kinds[(usize::from(grade) / self.levels_of_a_kind()).checked_sub(1)?])
    }

    pub fn write(&self, out: &mut Encoder) {
        out.put_bits(self.hz.to_bits(), 64);
        out.put_bits(self.buffer_ms.to_bits(), 64);
        out.put(Odds::EVEN, self.dims == 3);
        out.put_number(self.longest as u64 - 1);
        out.put(Odds::EVEN, self.levels[0].orientation.is_some());
        // One number holds both counts, so that a room without kinds pays nothing for them.
        out.put_number((self.kinds.len() * MAX_LEVELS + self.levels_of_a_kind() - 1) as u64);
        for name in &self.kinds {
            out.put_number(name.len() as u64);
            name.bytes().for_each(|byte| out.put_bits(byte.into(), 8));
        }
        for level in &self.levels {
            if !self.kinds.is_empty() {
                out.put_number(level.nets.into());
            }
            level.position.write(out);
            level.orientation.iter().for_each(|scale| scale.write(out));
        }
    }

    pub fn read(decoder: &mut Decoder) -> Result<Self, Fault> {
        let hz = read_float(decoder, RATES)?;
        let buffer_ms = read_float(decoder, BUFFERS_MS)?;
        let dims = 2 + usize::from(decoder.get(Odds::EVEN));
        let longest = decoder.get_number(MAX_TICKS as u64 - 1)? as usize + 1;
        let oriented = decoder.get(Odds::EVEN);
        let counts = decoder.get_number((MAX_GRADES * MAX_LEVELS) as u64)? as usize;
        let grades = (counts / MAX_LEVELS + 1) * (counts % MAX_LEVELS + 1);
        if grades > MAX_GRADES {
            return Err("it has too many kinds");
        }
        let kinds = (0..counts / MAX_LEVELS).map(|_| read_name(decoder));
        let kinds = kinds.collect::<Result<Vec<_>, Fault>>()?;
        let levels = (0..grades).map(|_| {
            let nets = if kinds.is_empty() { 0 } else { decoder.get_number(u8::MAX.into())? as u8 };
            let position = Scale::read(decoder)?;
            Ok(Scales {
                position,
                orientation: oriented.then(|| Scale::read(decoder)).transpose()?,
                nets,
            })
        });
        let levels = levels.collect::<Result<_, Fault>>()?;
        Ok(Self { hz, dims, buffer_ms, longest, levels, kinds })
    }
}

fn read_name(decoder: &mut Decoder) -> Result<String, Fault> {
    let length = decoder.get_number(MAX_NAME_BYTES as u64)?;
    let bytes = (0..length).map(|_| decoder.get_bits(8) as u8).collect();
    String::from_utf8(bytes).map_err(|_| "the name of a kind in it is not UTF-8")
}

fn read_float(decoder: &mut Decoder, range: std::ops::RangeInclusive<f64>) -> Result<f64, Fault> {
    let value = f64::from_bits(decoder.get_bits(64));
    range.contains(&value).then_some(value).ok_or("a setting in it is out of range")
}

/// The ticks of a segment on which an entity exists.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Life {
    pub first: u8,
    /// One past its last tick. If that is within the segment, it has despawned.
    pub end: u8,
    /// A bit for each tick on which it spawns or teleports.
    pub restarts: u32,
}

/// A restart, if there is one, and the unbroken ticks after it.
pub struct Piece {
    pub restart: Option<usize>,
    pub ticks: Range<usize>,
}

impl Life {
    /// Moves without a break through all `ticks`.
    pub fn plain(ticks: usize) -> Self {
        Self { first: 0, end: ticks as u8, restarts: 0 }
    }

    pub fn restarts_on(&self, tick: usize) -> bool {
        tick < MAX_TICKS && self.restarts >> tick & 1 == 1
    }

    /// Whether a client needs nothing from before this segment to follow it.
    pub fn starts_afresh(&self) -> bool {
        self.restarts_on(self.first.into())
    }

    pub fn pieces(self) -> impl Iterator<Item = Piece> {
        let mut start = usize::from(self.first);
        let end = usize::from(self.end);
        std::iter::from_fn(move || {
            if start >= end {
                return None;
            }
            let restart = self.restarts_on(start).then_some(start);
            let first = start + usize::from(restart.is_some());
            let to_restart = (u64::from(self.restarts) >> first).trailing_zeros() as usize;
            start = end.min(first + to_restart);
            Some(Piece { restart, ticks: first..start })
        })
    }

    pub fn write(&self, out: &mut Encoder, ticks: usize) {
        out.put_number(self.first.into());
        out.put_number(ticks as u64 - u64::from(self.end));
        (self.first..self.end).for_each(|tick| out.put(RESTART, self.restarts_on(tick.into())));
    }

    pub fn read(decoder: &mut Decoder, ticks: usize) -> Result<Self, Fault> {
        let first = decoder.get_number(ticks as u64 - 1)? as u8;
        let end = ticks as u8 - decoder.get_number(ticks as u64 - u64::from(first))? as u8;
        let restarts = (first..end).map(|tick| u32::from(decoder.get(RESTART)) << tick).sum();
        Ok(Self { first, end, restarts })
    }
}

/// What both ends of a connection have learnt of its segments since the last keyframe.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// Whether a segment that has reached each tick ends there.
    ends: [Frequency; MAX_TICKS],
    /// Whether an entity does anything but move on.
    pub eventful: Frequency,
    /// Whether one more entity comes into sight.
    pub joins: Frequency,
    last_id: u32,
}

impl Frame {
    pub fn write_ticks(&mut self, out: &mut Encoder, ticks: usize) {
        for (tick, frequency) in self.ends[..ticks].iter_mut().enumerate() {
            out.put_flag(frequency, tick + 1 == ticks);
        }
    }

    pub fn read_ticks(&mut self, decoder: &mut Decoder, longest: usize) -> Result<usize, Fault> {
        let last =
            self.ends[..longest].iter_mut().position(|frequency| decoder.get_flag(frequency));
        last.map(|last| last + 1).ok_or("it has too many ticks")
    }

    pub fn write_id(&mut self, out: &mut Encoder, id: u32) {
        out.put_signed((id.wrapping_sub(self.last_id) as i32).into());
        self.last_id = id;
    }

    pub fn read_id(&mut self, decoder: &mut Decoder) -> Result<u32, Fault> {
        self.last_id = self.last_id.wrapping_add(decoder.get_signed(1 << 31)? as u32);
        Ok(self.last_id)
    }
}
