//! The messages that measure the clock, and that find a follower. `docs/deploy.md` gives them byte by byte.

use std::time::Duration;

use bytes::{Buf, BufMut};

const PING: u8 = 0xd1;
const PONG: u8 = 0xd2;
const HELLO: u8 = 0xde;
const WELCOME: u8 = 0xdf;

const WANTS_ALL: u8 = 1;

/// The longest name of a sender, in bytes.
pub const MAX_NAME: usize = 32;

/// Whether a sender may be called this. A name ends up on terminals and in other people's files.
pub fn is_name(name: &str) -> bool {
    name.len() <= MAX_NAME && !name.contains(char::is_control)
}

/// A silent sender that hears no follower says hello, so that one which has just started learns
/// of it. The welcome in answer asks for every entity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Greeting {
    Hello { stream: u16 },
    Welcome { stream: u16 },
}

impl Greeting {
    pub fn to_bytes(self) -> [u8; 3] {
        let (first, [low, high]) = match self {
            Self::Hello { stream } => (HELLO, stream.to_le_bytes()),
            Self::Welcome { stream } => (WELCOME, stream.to_le_bytes()),
        };
        [first, low, high]
    }

    pub fn from_bytes(datagram: &[u8]) -> Option<Self> {
        match *datagram {
            [HELLO, low, high] => Some(Self::Hello { stream: u16::from_le_bytes([low, high]) }),
            [WELCOME, low, high] => Some(Self::Welcome { stream: u16::from_le_bytes([low, high]) }),
            _ => None,
        }
    }
}

/// A follower asks what time a sender has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ping {
    pub stream: u16,
    /// Means something to the follower alone, and comes back in the pong.
    pub token: u64,
    /// As last measured, so that the sender knows how long an acknowledgement takes.
    pub round_trip: Duration,
    /// The follower has missed the start, and asks for every entity now.
    pub wants_all: bool,
}

impl Ping {
    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = vec![PING];
        bytes.put_u16_le(self.stream);
        bytes.put_u64_le(self.token);
        bytes.put_u16_le(self.round_trip.as_millis().try_into().unwrap_or(u16::MAX));
        bytes.put_u8(u8::from(self.wants_all) * WANTS_ALL);
        bytes
    }

    pub fn from_bytes(datagram: &[u8]) -> Option<Self> {
        let mut rest = datagram.strip_prefix(&[PING])?;
        let ping = Self {
            stream: rest.try_get_u16_le().ok()?,
            token: rest.try_get_u64_le().ok()?,
            round_trip: Duration::from_millis(rest.try_get_u16_le().ok()?.into()),
            wants_all: rest.try_get_u8().ok()? & WANTS_ALL != 0,
        };
        rest.is_empty().then_some(ping)
    }
}

/// The sender's answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pong<'a> {
    pub stream: u16,
    pub token: u64,
    /// When the ping arrived, counted from the sender's tick 0.
    pub arrived: Duration,
    /// How long the sender took to answer, which is no part of the round trip.
    pub held: Duration,
    pub name: &'a str,
}

impl<'a> Pong<'a> {
    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = vec![PONG];
        bytes.put_u16_le(self.stream);
        bytes.put_u64_le(self.token);
        bytes.put_u64_le(self.arrived.as_nanos() as u64);
        bytes.put_u32_le(self.held.as_micros().try_into().unwrap_or(u32::MAX));
        bytes.put_slice(self.name.as_bytes());
        bytes
    }

    pub fn from_bytes(datagram: &'a [u8]) -> Option<Self> {
        let mut rest = datagram.strip_prefix(&[PONG])?;
        Some(Self {
            stream: rest.try_get_u16_le().ok()?,
            token: rest.try_get_u64_le().ok()?,
            arrived: Duration::from_nanos(rest.try_get_u64_le().ok()?),
            held: Duration::from_micros(rest.try_get_u32_le().ok()?.into()),
            name: str::from_utf8(rest).ok().filter(|name| is_name(name))?,
        })
    }
}
