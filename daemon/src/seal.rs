//! Authentication: HMAC-SHA-256 over a session, a counter and the payload. Nothing is encrypted.
//!
//! The counter stops a replay within a session. A whole session that is replayed cannot answer
//! the follower's ping, and so is never shown.

use std::fmt;

use bytes::{Buf, BufMut};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use crate::counters::Rejection;
use crate::error::Error;

const TAG: usize = 16;
/// What sealing adds to a datagram.
pub const OVERHEAD: usize = 1 + 8 + 8 + TAG;
/// A datagram that is overtaken by this many may be taken for a replay.
const WINDOW: usize = 1024;

/// The first byte. It is under the tag, so a datagram cannot be reflected to where it came from.
#[derive(Clone, Copy, Debug)]
pub enum Towards {
    Follower = 0xd3,
    Sender = 0xd4,
}

/// The secret that a follower shares with its senders.
#[derive(Clone)]
pub struct Key(Hmac<Sha256>);

impl Key {
    /// A key from a secret of at least 16 bytes.
    pub fn new(secret: &[u8]) -> Result<Self, Error> {
        Hmac::new_from_slice(secret).ok().filter(|_| secret.len() >= 16).map(Self).ok_or_else(
            || {
                Error::invalid(
                    format!("the key has {} bytes, and needs at least 16", secret.len()),
                    "make one with `openssl rand -hex 32`",
                )
            },
        )
    }

    /// Checks a datagram's tag. It may still be a replay.
    pub(crate) fn open<'a>(
        &self,
        towards: Towards,
        datagram: &'a [u8],
    ) -> Result<Opened<'a>, Rejection> {
        if datagram.len() < OVERHEAD || datagram[0] != towards as u8 {
            return Err(Rejection::Unauthentic);
        }
        let (signed, tag) = datagram.split_at(datagram.len() - TAG);
        let mac = self.0.clone().chain_update(signed);
        mac.verify_truncated_left(tag).map_err(|_| Rejection::Unauthentic)?;
        let mut rest = &signed[1..];
        Ok(Opened { session: rest.get_u64_le(), counter: rest.get_u64_le(), payload: rest })
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Key(..)")
    }
}

/// Whether a datagram looks sealed, to one who has no key to check it with.
pub fn is_sealed(towards: Towards, datagram: &[u8]) -> bool {
    datagram.len() >= OVERHEAD && datagram[0] == towards as u8
}

/// The payload of a datagram to a follower, sealed or not. It may be forged.
pub fn unchecked_payload(datagram: &[u8]) -> &[u8] {
    if is_sealed(Towards::Follower, datagram) {
        &datagram[OVERHEAD - TAG..datagram.len() - TAG]
    } else {
        datagram
    }
}

/// An authentic datagram.
#[derive(Clone, Copy)]
pub struct Opened<'a> {
    pub session: u64,
    pub counter: u64,
    pub payload: &'a [u8],
}

/// One end of one run of a sender.
#[derive(Debug)]
pub struct Sealer {
    key: Key,
    id: u64,
    towards: Towards,
    sent: u64,
    highest: u64,
    /// For each remainder, the highest counter that has had it.
    seen: Box<[u64; WINDOW]>,
    sealed: Vec<u8>,
}

impl Sealer {
    pub fn new(key: Key, id: u64, towards: Towards) -> Self {
        Self {
            key,
            id,
            towards,
            sent: 0,
            highest: 0,
            seen: Box::new([0; WINDOW]),
            sealed: Vec::new(),
        }
    }

    pub fn id(&self) -> u64 {
        self.id
    }

    pub fn seal(&mut self, payload: &[u8]) -> &[u8] {
        self.sent = self.sent.saturating_add(1);
        self.sealed.clear();
        self.sealed.put_u8(self.towards as u8);
        self.sealed.put_u64_le(self.id);
        self.sealed.put_u64_le(self.sent);
        self.sealed.put_slice(payload);
        let tag = self.key.0.clone().chain_update(&self.sealed).finalize().into_bytes();
        self.sealed.put_slice(&tag[..TAG]);
        &self.sealed
    }

    /// Lets each datagram of this session through once, and returns whether it is the newest.
    pub fn admit(&mut self, opened: Opened) -> Result<bool, Rejection> {
        let seen = &mut self.seen[(opened.counter % WINDOW as u64) as usize];
        if opened.session != self.id || opened.counter <= *seen {
            return Err(Rejection::Replayed);
        }
        *seen = opened.counter;
        self.highest = self.highest.max(opened.counter);
        Ok(self.highest == opened.counter)
    }

    /// Counts on from above anything that an earlier follower can have sent before the sender's
    /// datagram `counter`, so that the replies of a restarted one are not taken for replays.
    pub fn overtake(&mut self, counter: u64) {
        self.sent = self.sent.max(counter.saturating_mul(1 << 16));
    }
}
