//! Datagrams. Senders and followers deal in the types of [`message`], and a codec for each version
//! of the format turns those into bytes.
//!
//! A datagram's first four bits give its version. To add one, write a module like [`v1`] and name
//! it in [`Version`].

mod bytes;
mod message;
mod update;
pub(crate) mod v1;

pub(crate) use bytes::Writer;
use bytes::{Fault, Reader};
pub use message::Header;
pub(crate) use message::{Ack, Body, Form, Gap, RATES, Record, RepairRequest};
pub use update::Update;

use crate::error::Error;
use crate::spin::Spin;

/// The versions that this release reads.
enum Version {
    One,
}

impl Version {
    #[inline(always)]
    fn of(datagram: &[u8]) -> Result<Self, Fault> {
        match Reader(datagram).byte()? >> 4 {
            v1::VERSION => Ok(Self::One),
            _ => Err("it is not version 1 of the drgym wire format"),
        }
    }
}

/// Reads a datagram of updates, and passes each record to `take` with any orientation.
#[inline(always)]
fn read_updates(
    datagram: &[u8],
    take: impl FnMut(&Header, Record, Option<Spin>) -> Result<(), Fault>,
) -> Result<Header, Fault> {
    match Version::of(datagram)? {
        Version::One => v1::read_updates(datagram, take),
    }
}

/// Reads a datagram that has at least one record, and replaces `body` with its records.
#[inline]
pub(crate) fn decode(datagram: &[u8], body: &mut Body) -> Result<Header, Fault> {
    body.records.clear();
    body.spins.clear();
    let header = read_updates(datagram, |_, record, spin| {
        body.records.push(record);
        if let Some(spin) = spin {
            body.spins.push(spin);
        }
        Ok(())
    })?;
    if body.records.is_empty() { Err("it is cut short") } else { Ok(header) }
}

/// Reads an acknowledgement.
pub(crate) fn decode_ack(datagram: &[u8]) -> Result<Ack, Fault> {
    match Version::of(datagram)? {
        Version::One => v1::read_ack(datagram),
    }
}

/// Whether a follower's datagram says that it is a repair request, and no acknowledgement.
pub fn is_repair_request(datagram: &[u8]) -> bool {
    datagram.first() == Some(&v1::REQUEST)
}

impl Header {
    /// Reads the header alone, to route a datagram or check its clock before a follower takes it.
    pub fn peek(datagram: &[u8]) -> Result<Self, Error> {
        match Version::of(datagram).map_err(Error::Datagram)? {
            Version::One => v1::read_header(&mut Reader(datagram)).map_err(Error::Datagram),
        }
    }
}

impl Update {
    /// Replaces `updates` with those of a datagram. Those of `flnn-mirror` are refused, since
    /// they mean nothing by themselves.
    pub fn decode(datagram: &[u8], updates: &mut Vec<Self>) -> Result<Header, Error> {
        updates.clear();
        let header = read_updates(datagram, |header, record, spin| {
            updates.push(Self::new(header, &record, spin)?);
            Ok(())
        });
        header.map_err(Error::Datagram)
    }
}
