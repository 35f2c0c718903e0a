//! Version 1 of the format, in which each record stands alone. `docs/deploy.md` gives it byte by byte.

use super::bytes::{Fault, Reader, Writer};
use super::message::{Ack, Form, Gap, Header, RATES, Record, RepairRequest};
use crate::mirror;
use crate::quantisation::{Counts, Steps};
use crate::spin::{QuantisedSpin, Spin};

pub const VERSION: u8 = 1;

/// The bytes of an acknowledgement.
pub const ACK_LEN: usize = 7;
const LONGEST_HEADER: usize = 19;
const LONGEST_RECORD: usize = 78;
const LONGEST_SPIN: usize = 1 + 3 * 5 + 3 * 7;

// The flags of a datagram's first byte.
const THREE_D: u8 = 1;
const MILLIHERTZ: u8 = 2;
const WANTS_ACK: u8 = 4;
const IS_ACK: u8 = 8;
/// The first byte of a repair request.
pub const REQUEST: u8 = VERSION << 4 | IS_ACK | 1;

// The flags below a record's id.
const FORM: u64 = 3;
const FORM_MIRROR: u64 = 3;
const ORIENTATION: u64 = 4;
const REMOVAL: u64 = 8;

// The flags of an orientation's first byte.
const FINENESS: u8 = QuantisedSpin::MAX_FINENESS;
const ABOUT_Z: u8 = 0x20;
const TURNING: u8 = 0x40;

/// The most bytes that a sender writes for a datagram with one record.
pub fn longest_single(oriented: bool) -> usize {
    LONGEST_HEADER + LONGEST_RECORD + if oriented { LONGEST_SPIN } else { 0 }
}

#[inline(always)]
fn flag(is_set: bool, bit: u8) -> u8 {
    u8::from(is_set) * bit
}

#[inline(always)]
pub fn write_header(header: &Header, out: &mut Writer) {
    let is_whole = header.millihertz.is_multiple_of(1000);
    let rate = if is_whole { header.millihertz / 1000 } else { header.millihertz };
    out.byte(
        VERSION << 4
            | flag(header.dims == 3, THREE_D)
            | flag(!is_whole, MILLIHERTZ)
            | flag(header.wants_ack, WANTS_ACK),
    );
    out.word(header.stream);
    out.word(header.sequence);
    out.varint(header.tick);
    out.varint(rate.into());
    out.byte(header.steps.exponent as u8);
    out.byte(header.steps.velocity_shift << 4 | header.steps.acceleration_shift);
}

#[inline(always)]
pub fn read_header(reader: &mut Reader) -> Result<Header, Fault> {
    let flags = reader.byte()?;
    if flags & IS_ACK != 0 {
        return Err("it is an acknowledgement, which belongs to the sender");
    }
    let stream = reader.word()?;
    let sequence = reader.word()?;
    let tick = reader.varint()?;
    let rate_unit = if flags & MILLIHERTZ == 0 { 1000 } else { 1 };
    let millihertz = reader.varint()?.saturating_mul(rate_unit);
    if !RATES.contains(&millihertz) {
        return Err("its tick rate is out of range");
    }
    let exponent = reader.byte()? as i8;
    let shifts = reader.byte()?;
    Ok(Header {
        stream,
        sequence,
        tick,
        millihertz: millihertz as u32,
        dims: if flags & THREE_D == 0 { 2 } else { 3 },
        wants_ack: flags & WANTS_ACK != 0,
        steps: Steps { exponent, velocity_shift: shifts >> 4, acceleration_shift: shifts & 15 },
    })
}

#[inline(always)]
pub fn write_record(record: &Record, spin: Option<&QuantisedSpin>, dims: usize, out: &mut Writer) {
    debug_assert_eq!(record.oriented, spin.is_some());
    let prefix = u64::from(record.id) << 4 | (u64::from(record.oriented) * ORIENTATION);
    let vectors = match record.form {
        Form::Removal => return out.varint(prefix | REMOVAL),
        Form::Mirror(tag) => {
            out.varint(prefix | FORM_MIRROR);
            tag.to_bytes().into_iter().for_each(|byte| out.byte(byte));
            1
        }
        Form::Parabola => {
            // Derivatives that round to zero are left out.
            let moves =
                |order: usize| record.counts[order].iter().fold(0, |bits, count| bits | count) != 0;
            let order = if moves(2) { 2 } else { usize::from(moves(1)) };
            out.varint(prefix | order as u64);
            order + 1
        }
    };
    for vector in &record.counts[..vectors] {
        for &count in &vector[..dims] {
            out.count(count);
        }
    }
    if let Some(spin) = spin {
        write_spin(spin, out);
    }
}

/// Reads a whole datagram, and passes each record to `take` with any orientation.
#[inline(always)]
pub fn read_updates(
    datagram: &[u8],
    mut take: impl FnMut(&Header, Record, Option<Spin>) -> Result<(), Fault>,
) -> Result<Header, Fault> {
    let mut reader = Reader(datagram);
    let header = read_header(&mut reader)?;
    while !reader.0.is_empty() {
        let record = read_record(header.dims, &mut reader)?;
        let spin = if record.oriented {
            Some(read_spin(&mut reader)?.restore(header.steps))
        } else {
            None
        };
        take(&header, record, spin)?;
    }
    Ok(header)
}

#[inline(always)]
fn read_record(dims: usize, reader: &mut Reader) -> Result<Record, Fault> {
    let prefix = reader.varint()?;
    let id = u32::try_from(prefix >> 4).map_err(|_| "an entity id is too large")?;
    let oriented = prefix & ORIENTATION != 0;
    let (form, vectors) = match prefix & (FORM | REMOVAL) {
        REMOVAL if !oriented => (Form::Removal, 0),
        FORM_MIRROR => {
            let bytes = [reader.byte()?, reader.byte()?, reader.byte()?];
            (Form::Mirror(mirror::Tag::from_bytes(bytes)?), 1)
        }
        order if order & REMOVAL == 0 => (Form::Parabola, order as usize + 1),
        _ => return Err("a record has flags that this version does not know"),
    };
    let mut counts = Counts::default();
    for vector in &mut counts[..vectors] {
        for count in &mut vector[..dims] {
            *count = reader.count()?;
        }
    }
    Ok(Record { id, counts, form, oriented })
}

fn write_spin(spin: &QuantisedSpin, out: &mut Writer) {
    let about_z = spin.counts.iter().all(|vector| vector[..2] == [0, 0]);
    let turning = spin.counts[1] != [0; 3];
    out.byte(spin.fineness | flag(about_z, ABOUT_Z) | flag(turning, TURNING));
    for vector in &spin.counts[..1 + usize::from(turning)] {
        for &count in &vector[2 * usize::from(about_z)..] {
            out.count(count);
        }
    }
}

fn read_spin(reader: &mut Reader) -> Result<QuantisedSpin, Fault> {
    let flags = reader.byte()?;
    if flags & !(FINENESS | ABOUT_Z | TURNING) != 0 {
        return Err("an orientation has flags that this version does not know");
    }
    let mut counts = [[0; 3]; 2];
    for vector in &mut counts[..1 + usize::from(flags & TURNING != 0)] {
        for count in &mut vector[2 * usize::from(flags & ABOUT_Z != 0)..] {
            *count = reader.count()?;
        }
    }
    Ok(QuantisedSpin { fineness: flags & FINENESS, counts })
}

pub fn write_ack(ack: Ack) -> [u8; ACK_LEN] {
    let [[a, b], [c, d], [e, f]] = [ack.stream, ack.sequence, ack.earlier].map(u16::to_le_bytes);
    [VERSION << 4 | IS_ACK, a, b, c, d, e, f]
}

pub fn read_ack(datagram: &[u8]) -> Result<Ack, Fault> {
    let mut reader = Reader(datagram);
    if reader.byte()? != VERSION << 4 | IS_ACK || datagram.len() != ACK_LEN {
        return Err("it is not an acknowledgement");
    }
    Ok(Ack { stream: reader.word()?, sequence: reader.word()?, earlier: reader.word()? })
}

pub fn write_request(request: &RepairRequest, out: &mut Vec<u8>) {
    let RepairRequest { stream, highest, due_tick, .. } = *request;
    let words = [stream, highest, due_tick as u16, (due_tick >> 16) as u16].into_iter();
    let gaps = request.gaps().iter().flat_map(|gap| [gap.nearest, gap.furthest]);
    out.clear();
    out.push(REQUEST);
    out.extend(words.chain(gaps).flat_map(u16::to_le_bytes));
}

pub fn read_request(datagram: &[u8]) -> Result<RepairRequest, Fault> {
    let mut reader = Reader(datagram);
    reader.byte()?;
    let stream = reader.word()?;
    let highest = reader.word()?;
    let due_tick = u32::from(reader.word()?) | u32::from(reader.word()?) << 16;
    let (gaps, rest) = reader.0.as_chunks::<4>();
    if !rest.is_empty() || gaps.len() > RepairRequest::MOST_GAPS {
        return Err("a repair request has the wrong length");
    }
    let gaps = gaps.iter().map(|&[a, b, c, d]| Gap {
        nearest: u16::from_le_bytes([a, b]),
        furthest: u16::from_le_bytes([c, d]),
    });
    Ok(RepairRequest::new(stream, highest, due_tick, gaps))
}
