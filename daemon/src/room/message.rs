//! What a room's two ends say besides its packets. `docs/deploy.md` gives them byte by byte.

use bytes::{Buf, BufMut};

use super::cookie::Cookie;
use super::offer::Digest;
use crate::control::is_name;

const INVITE: u8 = 0xd6;
const JOIN: u8 = 0xd7;
const CHALLENGE: u8 = 0xd8;
const FETCH: u8 = 0xd9;
const PIECE: u8 = 0xda;
const END: u8 = 0xdb;
const LEAVE: u8 = 0xdc;

/// The high half of the first byte of the runtime's own packets.
const PACKET_VERSION: u8 = 2;

/// The length of the longest challenge. What asks for an answer is padded to it, so that a forged
/// address is never sent more than the forger sent.
const PADDED_BYTES: usize = 1 + 8 + 8 + 24 + 16 + 4 + 32;

/// The bytes of a policy in one message, and the messages that one request is answered with.
pub const PIECE_BYTES: usize = 1100;
pub const PIECES_PER_FETCH: usize = 32;

/// `nonce` names one connection, and `edition` one run of one policy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Message<'a> {
    /// The publisher asks an address to join.
    Invite {
        edition: u64,
    },
    /// Without a cookie that holds, it gets a challenge.
    Join {
        nonce: u64,
        cookie: Cookie,
    },
    Challenge(Challenge<'a>),
    Fetch {
        nonce: u64,
        cookie: Cookie,
        offset: u32,
    },
    Piece {
        nonce: u64,
        offset: u32,
        bytes: &'a [u8],
    },
    /// Every entity is at rest from `tick` on.
    End {
        nonce: u64,
        tick: u64,
    },
    Leave {
        nonce: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Challenge<'a> {
    pub nonce: u64,
    pub edition: u64,
    pub cookie: Cookie,
    pub digest: Digest,
    pub policy_bytes: u32,
    pub name: &'a str,
}

/// Whether a payload starts as those of a room do.
pub fn is_of_a_room(payload: &[u8]) -> bool {
    payload
        .first()
        .is_some_and(|&first| first >> 4 == PACKET_VERSION || (INVITE..=LEAVE).contains(&first))
}

impl<'a> Message<'a> {
    pub fn to_bytes(self) -> Vec<u8> {
        let start = |kind: u8, first: u64| [&[kind][..], &first.to_le_bytes()].concat();
        let mut bytes;
        match self {
            Self::Invite { edition } => {
                bytes = start(INVITE, edition);
                bytes.resize(PADDED_BYTES, 0);
            }
            Self::Join { nonce, cookie } => {
                bytes = start(JOIN, nonce);
                bytes.put_slice(&cookie);
                bytes.resize(PADDED_BYTES, 0);
            }
            Self::Challenge(Challenge { nonce, edition, cookie, digest, policy_bytes, name }) => {
                bytes = start(CHALLENGE, nonce);
                bytes.put_u64_le(edition);
                bytes.put_slice(&cookie);
                bytes.put_slice(&digest);
                bytes.put_u32_le(policy_bytes);
                bytes.put_slice(name.as_bytes());
            }
            Self::Fetch { nonce, cookie, offset } => {
                bytes = start(FETCH, nonce);
                bytes.put_slice(&cookie);
                bytes.put_u32_le(offset);
                bytes.resize(PADDED_BYTES, 0);
            }
            Self::Piece { nonce, offset, bytes: piece } => {
                bytes = start(PIECE, nonce);
                bytes.put_u32_le(offset);
                bytes.put_slice(piece);
            }
            Self::End { nonce, tick } => {
                bytes = start(END, nonce);
                bytes.put_u64_le(tick);
            }
            Self::Leave { nonce } => bytes = start(LEAVE, nonce),
        }
        bytes
    }

    pub fn from_bytes(datagram: &'a [u8]) -> Option<Self> {
        let (&kind, mut rest) = datagram.split_first()?;
        let nonce = rest.try_get_u64_le().ok()?;
        let is_padded = datagram.len() >= PADDED_BYTES;
        Some(match kind {
            INVITE if is_padded => Self::Invite { edition: nonce },
            JOIN if is_padded => Self::Join { nonce, cookie: take(&mut rest)? },
            CHALLENGE => Self::Challenge(Challenge {
                nonce,
                edition: rest.try_get_u64_le().ok()?,
                cookie: take(&mut rest)?,
                digest: take(&mut rest)?,
                policy_bytes: rest.try_get_u32_le().ok()?,
                name: str::from_utf8(rest).ok().filter(|name| is_name(name))?,
            }),
            FETCH if is_padded => {
                Self::Fetch { nonce, cookie: take(&mut rest)?, offset: rest.try_get_u32_le().ok()? }
            }
            PIECE => Self::Piece { nonce, offset: rest.try_get_u32_le().ok()?, bytes: rest },
            END => Self::End { nonce, tick: rest.try_get_u64_le().ok()? },
            LEAVE => Self::Leave { nonce },
            _ => return None,
        })
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}
