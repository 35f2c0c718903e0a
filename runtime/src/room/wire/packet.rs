//! Packets: numbered chunks on the way down, and acknowledgements on the way up.
//!
//! Each ends in a CRC that also covers the stream, and a short packet's number, neither of which
//! travels. So a packet of another connection, or an old one, fails as a damaged one does.

use crc::{CRC_24_BLE, Crc, Table};

use super::Fault;

const VERSION: u8 = 2;
/// The low half of the first byte. Below this it is the low bits of a short packet's number.
const LONG: u8 = 8;
const OPENING: u8 = 9;
const ACK: u8 = 10;

/// A short packet's number is less than this far ahead of the next that the client needs.
pub const SHORT_REACH: u64 = 24;
/// The first byte and the CRC.
pub const SHORT_HEADER: usize = 1 + CRC_BYTES;
/// The most that a packet of one chunk adds to it.
pub const LONGEST_HEADER: usize = SHORT_HEADER + 2 + Chunk::LONGEST_HEADER;
const CRC_BYTES: usize = 3;
const MAX_NUMBER: u64 = 1 << 48;

static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_24_BLE);

/// A segment's bytes, or as many of them as fit in a packet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chunk<B> {
    pub number: u64,
    /// It starts a segment that needs no earlier one.
    pub starts_keyframe: bool,
    pub ends_segment: bool,
    pub bytes: B,
}

impl Chunk<()> {
    pub const LONGEST_HEADER: usize = 7 + 3;
}

impl<B> Chunk<B> {
    pub fn with<C>(&self, bytes: C) -> Chunk<C> {
        let Self { number, starts_keyframe, ends_segment, .. } = *self;
        Chunk { number, starts_keyframe, ends_segment, bytes }
    }
}

fn checksum(body: &[u8], stream: u16, number: u64) -> [u8; CRC_BYTES] {
    let mut digest = CRC.digest();
    digest.update(body);
    digest.update(&stream.to_le_bytes());
    digest.update(&number.to_le_bytes());
    let [low, middle, high, _] = digest.finalize().to_le_bytes();
    [low, middle, high]
}

fn seal(packet: &mut Vec<u8>, stream: u16, number: u64) {
    packet.extend(checksum(packet, stream, number));
}

fn begin(packet: &mut Vec<u8>, kind: u8) {
    packet.clear();
    packet.push(VERSION << 4 | kind);
}

fn put_varint(packet: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        packet.push(value as u8 | 0x80);
        value >>= 7;
    }
    packet.push(value as u8);
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8], Fault> {
    bytes.split_off(..count).ok_or("it is cut short")
}

fn take_word(bytes: &mut &[u8]) -> Result<u16, Fault> {
    take(bytes, 2).map(|word| u16::from_le_bytes([word[0], word[1]]))
}

fn take_varint(bytes: &mut &[u8]) -> Result<u64, Fault> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = take(bytes, 1)?[0];
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err("a number in it is too long")
}

/// A packet of this version, whose CRC is yet to be checked.
struct Sealed<'a> {
    kind: u8,
    body: &'a [u8],
    crc: &'a [u8; CRC_BYTES],
}

impl<'a> Sealed<'a> {
    const DAMAGED: Fault = "it is damaged, out of date, or from another connection";

    fn new(packet: &'a [u8]) -> Result<Self, Fault> {
        let (body, crc) = packet.split_last_chunk().ok_or("it is cut short")?;
        match body.first().ok_or("it is cut short")? {
            first if first >> 4 == VERSION => Ok(Self { kind: first & 15, body, crc }),
            _ => Err("it is not of wire version 2, which rooms use"),
        }
    }

    fn open(&self, stream: u16, number: u64) -> Result<&'a [u8], Fault> {
        let fits = checksum(self.body, stream, number) == *self.crc;
        fits.then_some(&self.body[1..]).ok_or(Self::DAMAGED)
    }
}

/// Writes the usual packet: one whole segment, which is no keyframe.
pub fn write_short(packet: &mut Vec<u8>, stream: u16, number: u64, bytes: &[u8]) {
    begin(packet, (number % u64::from(LONG)) as u8);
    packet.extend(bytes);
    seal(packet, stream, number);
}

/// Writes any chunks, in rising order. With none, the packet only asks for an acknowledgement.
///
/// An `opening` packet names the stream, for a client that may not know it yet.
pub fn write_long<'a>(
    packet: &mut Vec<u8>,
    stream: u16,
    opening: bool,
    chunks: impl Iterator<Item = Chunk<&'a [u8]>>,
) {
    begin(packet, if opening { OPENING } else { LONG });
    if opening {
        packet.extend(stream.to_le_bytes());
    }
    let mut previous = 0;
    for chunk in chunks {
        let flags = u64::from(chunk.starts_keyframe) << 1 | u64::from(chunk.ends_segment);
        put_varint(packet, chunk.number - previous);
        put_varint(packet, (chunk.bytes.len() as u64) << 2 | flags);
        packet.extend(chunk.bytes);
        previous = chunk.number;
    }
    seal(packet, stream, 0);
}

/// The chunks of a packet that is whole.
#[derive(Clone)]
pub struct Chunks<'a> {
    pub stream: u16,
    short: Option<Chunk<&'a [u8]>>,
    rest: &'a [u8],
    previous: u64,
}

impl<'a> Chunks<'a> {
    /// Checks a packet for a client that needs chunk `next` of `stream`, if it has a stream yet.
    pub fn read(packet: &'a [u8], stream: Option<u16>, next: u64) -> Result<Self, Fault> {
        let sealed = Sealed::new(packet)?;
        let stream = match (stream, sealed.kind) {
            (_, ACK) => return Err("it is an acknowledgement, which belongs to the server"),
            (_, 11..) => return Err(Sealed::DAMAGED),
            (Some(stream), _) => stream,
            (None, OPENING) => take_word(&mut &sealed.body[1..])?,
            (None, _) => return Err("it is from the middle of a connection"),
        };
        let mut chunks = Self { stream, short: None, rest: &[], previous: 0 };
        if sealed.kind < LONG {
            let period = u64::from(LONG);
            let nearest = next + (u64::from(sealed.kind) + period - next % period) % period;
            let ahead = (nearest..next + SHORT_REACH).step_by(LONG.into());
            let open = |number| Some((number, sealed.open(stream, number).ok()?));
            let (number, bytes) =
                ahead.chain(nearest.checked_sub(period)).find_map(open).ok_or(Sealed::DAMAGED)?;
            chunks.short =
                Some(Chunk { number, starts_keyframe: false, ends_segment: true, bytes });
            return Ok(chunks);
        }
        chunks.rest = sealed.open(stream, 0)?;
        if sealed.kind == OPENING {
            take_word(&mut chunks.rest)?;
        }
        let mut trial = chunks.clone();
        while !trial.rest.is_empty() {
            trial.take_chunk()?;
        }
        Ok(chunks)
    }

    fn take_chunk(&mut self) -> Result<Chunk<&'a [u8]>, Fault> {
        let number = self.previous.saturating_add(take_varint(&mut self.rest)?);
        if number > MAX_NUMBER {
            return Err("a number in it is out of range");
        }
        self.previous = number;
        let word = take_varint(&mut self.rest)?;
        let bytes = take(&mut self.rest, usize::try_from(word >> 2).unwrap_or(usize::MAX))?;
        Ok(Chunk { number, starts_keyframe: word & 2 != 0, ends_segment: word & 1 != 0, bytes })
    }
}

impl<'a> Iterator for Chunks<'a> {
    type Item = Chunk<&'a [u8]>;

    fn next(&mut self) -> Option<Self::Item> {
        self.short.take().or_else(|| self.take_chunk().ok())
    }
}

/// All that a client tells its server.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ack {
    /// The first chunk that it still needs.
    pub next: u64,
    /// Bit `n` is set if it holds chunk `next + 1 + n`.
    pub held: u64,
    /// One past the newest chunk that it has had. Its round trip is the one that is measured.
    pub end: u64,
    /// Of its entities after the last whole segment, or `None` if it needs a keyframe.
    pub digest: Option<u16>,
    /// The packets that it has taken. It wraps.
    pub received: u16,
    /// The times that it has had to draw beyond what the server had checked. It wraps.
    pub starved: u16,
}

impl Ack {
    pub fn write(&self, packet: &mut Vec<u8>, stream: u16) {
        begin(packet, ACK);
        put_varint(packet, self.next << 1 | u64::from(self.digest.is_some()));
        put_varint(packet, self.held);
        put_varint(packet, self.end - self.next);
        for word in [self.digest.unwrap_or(0), self.received, self.starved] {
            packet.extend(word.to_le_bytes());
        }
        seal(packet, stream, 0);
    }

    pub fn read(packet: &[u8], stream: u16) -> Result<Self, Fault> {
        let sealed = Sealed::new(packet)?;
        if sealed.kind != ACK {
            return Err("it is not an acknowledgement");
        }
        let bytes = &mut sealed.open(stream, 0)?;
        let word = take_varint(bytes)?;
        Ok(Self {
            next: word >> 1,
            held: take_varint(bytes)?,
            end: (word >> 1).saturating_add(take_varint(bytes)?),
            digest: Some(take_word(bytes)?).filter(|_| word & 1 == 1),
            received: take_word(bytes)?,
            starved: take_word(bytes)?,
        })
    }
}
