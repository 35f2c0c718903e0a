//! What goes round a payload: the headers of IP and UDP, and a seal, a checksum or neither.

use crate::MAX_DATAGRAM;
use crate::counters::{Kind, Rejection, Traffic};
use crate::seal::{self, Key, Opened, Sealer, Towards};

/// The first byte of a datagram with a checksum. No single flipped bit makes it that of an update.
const CHECKSUMMED: u8 = 0xd5;
const CHECKSUM_OVERHEAD: u32 = 1 + 4;

/// What is added to each payload, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Overhead {
    /// Of IP and UDP.
    pub headers: u32,
    /// Of a seal or a checksum.
    pub guard: u32,
}

impl Overhead {
    pub fn new(is_ipv6: bool, is_sealed: bool, has_checksum: bool) -> Self {
        let checksum = if has_checksum { CHECKSUM_OVERHEAD } else { 0 };
        Self {
            headers: if is_ipv6 { 40 + 8 } else { 20 + 8 },
            guard: if is_sealed { seal::OVERHEAD as u32 } else { checksum },
        }
    }
}

/// How one end wraps what it sends to another.
#[derive(Debug, Default)]
pub struct Envelope {
    pub session: Option<Sealer>,
    /// A seal takes its place, where there is one.
    pub has_checksum: bool,
    pub is_ipv6: bool,
    wrapped: Vec<u8>,
}

impl Envelope {
    pub fn new(session: Option<Sealer>, has_checksum: bool, is_ipv6: bool) -> Self {
        Self { session, has_checksum, is_ipv6, wrapped: Vec::new() }
    }

    /// The payload of a datagram that is sealed if, and only if, there is a key. It may be a replay.
    pub fn open<'a>(
        key: Option<&Key>,
        towards: Towards,
        datagram: &'a [u8],
    ) -> Result<(&'a [u8], Option<Opened<'a>>), Rejection> {
        match key {
            _ if datagram.len() > MAX_DATAGRAM => Err(Rejection::Malformed),
            Some(key) => key.open(towards, datagram).map(|opened| (opened.payload, Some(opened))),
            None if seal::is_sealed(towards, datagram) => Err(Rejection::Unauthentic),
            None => Ok((datagram, None)),
        }
    }

    pub fn overhead(&self) -> Overhead {
        Overhead::new(self.is_ipv6, self.session.is_some(), self.has_checksum)
    }

    /// Wraps `payload`, and counts it under `kind`.
    pub fn wrap<'a>(&'a mut self, payload: &'a [u8], kind: Kind, sent: &mut Traffic) -> &'a [u8] {
        sent.count(kind, payload.len(), self.overhead());
        match &mut self.session {
            Some(session) => session.seal(payload),
            None if self.has_checksum => {
                self.wrapped.clear();
                self.wrapped.push(CHECKSUMMED);
                self.wrapped.extend_from_slice(payload);
                let checksum = crc32fast::hash(&self.wrapped);
                self.wrapped.extend_from_slice(&checksum.to_le_bytes());
                &self.wrapped
            }
            None => payload,
        }
    }
}

/// Whether a datagram says that it has a checksum.
pub fn has_checksum(datagram: &[u8]) -> bool {
    datagram.first() == Some(&CHECKSUMMED)
}

/// The payload of a datagram whose checksum is right.
pub fn verify_checksum(datagram: &[u8]) -> Result<&[u8], Rejection> {
    let (covered, checksum) = datagram.split_last_chunk().ok_or(Rejection::Malformed)?;
    let is_intact = crc32fast::hash(covered) == u32::from_le_bytes(*checksum);
    covered.strip_prefix(&[CHECKSUMMED]).filter(|_| is_intact).ok_or(Rejection::Malformed)
}
