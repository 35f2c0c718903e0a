//! The packets of a pcap or pcapng file.

use std::io::{BufReader, Read};

use crate::Error;
use crate::read::limits;
use crate::read::source::Source;

const MICROSECONDS: u32 = 0xa1b2_c3d4;
const NANOSECONDS: u32 = 0xa1b2_3c4d;

/// The kinds of block in pcapng. The first reads the same in either byte order.
const SECTION: u32 = 0x0a0d_0d0a;
const INTERFACE: u32 = 1;
const ENHANCED_PACKET: u32 = 6;
const BYTE_ORDER_MARK: u32 = 0x1a2b_3c4d;

/// Options of an interface.
const RESOLUTION: u16 = 9;
const OFFSET: u16 = 14;

pub fn recognises(start: &[u8]) -> bool {
    let is_magic = |order: Order| match order.u32(start, 0) {
        Some(SECTION) => order.u32(start, 8) == Some(BYTE_ORDER_MARK),
        magic => matches!(magic, Some(MICROSECONDS | NANOSECONDS)),
    };
    [Order::Little, Order::Big].into_iter().any(is_magic)
}

pub struct Packet<'a> {
    /// Counted from 1, as Wireshark does.
    pub number: u64,
    pub seconds: f64,
    pub link_type: u16,
    pub bytes: &'a [u8],
}

#[derive(Clone, Copy)]
enum Order {
    Little,
    Big,
}

impl Order {
    /// The `N` bytes at a place, with the most significant first.
    fn bytes<const N: usize>(self, bytes: &[u8], at: usize) -> Option<[u8; N]> {
        let mut field: [u8; N] = *bytes.get(at..)?.first_chunk()?;
        if let Self::Little = self {
            field.reverse();
        }
        Some(field)
    }

    fn u16(self, bytes: &[u8], at: usize) -> Option<u16> {
        self.bytes(bytes, at).map(u16::from_be_bytes)
    }

    fn u32(self, bytes: &[u8], at: usize) -> Option<u32> {
        self.bytes(bytes, at).map(u32::from_be_bytes)
    }
}

#[derive(Clone, Copy)]
struct Interface {
    link_type: u16,
    units_per_second: f64,
    offset_seconds: f64,
}

pub struct Packets {
    source: BufReader<Source>,
    is_pcapng: bool,
    order: Order,
    interfaces: Vec<Interface>,
    /// The record or block being read, from its start.
    record: Vec<u8>,
    count: u64,
    /// Packets without their end, which the capture left off or the file lacks.
    pub cut_short: u64,
}

/// Where a packet is in its record.
struct Found {
    interface: Interface,
    seconds: f64,
    start: usize,
    captured: u32,
    original: u32,
}

impl Packets {
    /// Takes a file that it [`recognises`].
    pub fn new(source: Source) -> Result<Self, Error> {
        let order = if source.start[0] == 0xa1 { Order::Big } else { Order::Little };
        let magic = order.u32(&source.start, 0);
        let link_type = order.u32(&source.start, 20).unwrap_or_default() as u16;
        let mut packets = Self {
            source: BufReader::new(source),
            is_pcapng: magic == Some(SECTION),
            order,
            interfaces: Vec::new(),
            record: Vec::new(),
            count: 0,
            cut_short: 0,
        };
        if !packets.is_pcapng {
            let units_per_second = if magic == Some(NANOSECONDS) { 1e9 } else { 1e6 };
            packets.interfaces.push(Interface { link_type, units_per_second, offset_seconds: 0.0 });
            packets.read_up_to(24)?;
        }
        Ok(packets)
    }

    /// The next packet that is whole.
    pub fn next(&mut self) -> Result<Option<Packet<'_>>, Error> {
        while self.read_record()? {
            let found =
                if self.is_pcapng { self.take_block() } else { self.take_record().map(Some) };
            let Some(found) = found.ok_or_else(|| self.damage())? else { continue };
            self.count += 1;
            let end = found.start.saturating_add(found.captured as usize);
            if end > self.record.len() {
                return Err(self.damage());
            }
            if found.captured < found.original {
                self.cut_short += 1;
                continue;
            }
            return Ok(Some(Packet {
                number: self.count,
                seconds: found.seconds,
                link_type: found.interface.link_type,
                bytes: &self.record[found.start..end],
            }));
        }
        Ok(None)
    }

    fn damage(&self) -> Error {
        Error::invalid(
            format!("the capture is damaged after packet {}", self.count),
            "copy it again as binary, or mend it with pcapfix",
        )
    }

    /// Reads on until the record has `length` bytes. Returns false if the file ends first.
    fn read_up_to(&mut self, length: u64) -> Result<bool, Error> {
        let missing = length.saturating_sub(self.record.len() as u64);
        (&mut self.source).take(missing).read_to_end(&mut self.record).map_err(Error::io)?;
        Ok(self.record.len() as u64 >= length)
    }

    /// Returns false at the end of the file.
    fn read_record(&mut self) -> Result<bool, Error> {
        self.record.clear();
        // In either format, these bytes hold the length and, for a section, the byte order.
        let mut is_whole = self.read_up_to(12)?;
        if is_whole {
            if self.is_pcapng && self.order.u32(&self.record, 0) == Some(SECTION) {
                self.order = if self.record[8] == 0x1a { Order::Big } else { Order::Little };
            }
            let word = |at| u64::from(self.order.u32(&self.record, at).unwrap_or_default());
            let length = if self.is_pcapng { word(4) } else { 16 + word(8) };
            if length < 12 || self.is_pcapng && length % 4 != 0 {
                return Err(self.damage());
            }
            limits::PACKET_BYTES.check(length)?;
            is_whole = self.read_up_to(length)?;
        }
        // A capture that was stopped abruptly ends within a packet.
        self.cut_short += u64::from(!is_whole && !self.record.is_empty());
        Ok(is_whole)
    }

    /// `None` if the record is damaged.
    fn take_record(&self) -> Option<Found> {
        let word = |at| self.order.u32(&self.record, at);
        let interface = self.interfaces[0];
        let seconds = f64::from(word(0)?) + f64::from(word(4)?) / interface.units_per_second;
        Some(Found { interface, seconds, start: 16, captured: word(8)?, original: word(12)? })
    }

    /// `None` if the block is damaged, and `Some(None)` if it is no packet.
    fn take_block(&mut self) -> Option<Option<Found>> {
        let word = |at| self.order.u32(&self.record, at);
        match word(0)? {
            SECTION => self.interfaces.clear(),
            INTERFACE if self.interfaces.len() < 1 << 16 => self.interfaces.push(self.interface()?),
            ENHANCED_PACKET => {
                let interface = *self.interfaces.get(word(8)? as usize)?;
                let units = u64::from(word(12)?) << 32 | u64::from(word(16)?);
                let seconds = interface.offset_seconds + units as f64 / interface.units_per_second;
                let captured = word(20)?;
                let original = word(24)?;
                return Some(Some(Found { interface, seconds, start: 28, captured, original }));
            }
            _ => {}
        }
        Some(None)
    }

    fn interface(&self) -> Option<Interface> {
        let link_type = self.order.u16(&self.record, 8)?;
        let mut interface = Interface { link_type, units_per_second: 1e6, offset_seconds: 0.0 };
        let mut options = self.record.get(16..self.record.len() - 4)?;
        while let Some(code) = self.order.u16(options, 0) {
            let length = usize::from(self.order.u16(options, 2)?);
            let value = options.get(4..4 + length)?;
            match (code, value) {
                (RESOLUTION, &[power]) => {
                    let base: f64 = if power & 0x80 == 0 { 10.0 } else { 2.0 };
                    interface.units_per_second = libm::pow(base, (power & 0x7f).into());
                }
                (OFFSET, _) => {
                    interface.offset_seconds =
                        i64::from_be_bytes(self.order.bytes(value, 0)?) as f64;
                }
                _ => {}
            }
            options = options.get(4 + length.next_multiple_of(4)..)?;
        }
        Some(interface)
    }
}
