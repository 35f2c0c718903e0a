//! One connection of a subscriber, and the steps by which it joins. Times are in seconds.

use std::net::SocketAddr;

use drgym_runtime::room::{Client, ClientConfig, RoomPolicy};

use super::cookie::Cookie;
use super::message::{Challenge, Message, PIECE_BYTES, PIECES_PER_FETCH};
use super::offer::{self, Digest, MAX_POLICY_BYTES};
use crate::counters::{Kind, Rejection, Traffic};
use crate::envelope::Envelope;
use crate::follow::Reply;
use crate::seal::{Key, Sealer, Towards};

/// How long a request waits for its answer.
const RETRY: f64 = 0.25;

/// The latest policy that a subscriber has had.
pub struct Held {
    pub policy: RoomPolicy,
    pub digest: Digest,
}

pub struct Connection {
    pub server: SocketAddr,
    pub nonce: u64,
    pub envelope: Envelope,
    /// Known from the challenge on.
    pub terms: Option<Terms>,
    /// There once the policy is.
    pub client: Option<Client>,
    /// When it last came a step further, or took a packet.
    pub heard: f64,
    /// When to ask again, until its first packet.
    pub retry: Option<f64>,
    /// The tick from which the entities rest for good.
    pub end: Option<u64>,
    download: Vec<u8>,
    /// How long the download will be once the pieces that have been asked for are in.
    asked_up_to: usize,
}

pub struct Terms {
    pub edition: u64,
    pub name: String,
    cookie: Cookie,
    digest: Digest,
    policy_bytes: usize,
}

impl Connection {
    pub fn new(now: f64, server: SocketAddr, nonce: u64, key: Option<Key>) -> Self {
        let session = key.map(|key| Sealer::new(key, nonce, Towards::Sender));
        Self {
            server,
            nonce,
            envelope: Envelope::new(session, false, server.ip().to_canonical().is_ipv6()),
            terms: None,
            client: None,
            heard: now,
            retry: None,
            end: None,
            download: Vec::new(),
            asked_up_to: 0,
        }
    }

    pub fn edition(&self) -> Option<u64> {
        self.terms.as_ref().map(|terms| terms.edition)
    }

    /// Whether its stream has begun, and it has decoded a segment.
    pub fn is_open(&self) -> bool {
        self.client.as_ref().is_some_and(|client| client.hz().is_some())
    }

    pub fn tell(&mut self, message: Message, sent: &mut Traffic, reply: Reply) {
        reply(self.server, self.envelope.wrap(&message.to_bytes(), Kind::Clock, sent));
    }

    /// Asks for what it needs next: a challenge, the policy or the stream.
    pub fn ask(&mut self, now: f64, sent: &mut Traffic, reply: Reply) {
        let nonce = self.nonce;
        let message = match (&self.terms, &self.client) {
            (None, _) => Message::Join { nonce, cookie: Cookie::default() },
            (Some(terms), None) => {
                self.asked_up_to = self.download.len() + PIECES_PER_FETCH * PIECE_BYTES;
                Message::Fetch { nonce, cookie: terms.cookie, offset: self.download.len() as u32 }
            }
            (Some(terms), Some(_)) => Message::Join { nonce, cookie: terms.cookie },
        };
        self.retry = Some(now + RETRY);
        self.tell(message, sent, reply);
    }

    /// Returns whether there is something new to ask for.
    pub fn take_challenge(
        &mut self,
        now: f64,
        challenge: Challenge,
        held: &Held,
        config: ClientConfig,
    ) -> Result<bool, Rejection> {
        let Challenge { edition, cookie, digest, name, .. } = challenge;
        let policy_bytes = challenge.policy_bytes as usize;
        if policy_bytes > MAX_POLICY_BYTES {
            return Err(Rejection::Malformed);
        }
        let is_new = self.edition() != Some(edition);
        self.terms = Some(Terms { edition, name: name.to_owned(), cookie, digest, policy_bytes });
        if is_new {
            self.heard = now;
            self.download.clear();
            self.client =
                (digest == held.digest).then(|| Client::new(&held.policy, config).ok()).flatten();
        }
        Ok(is_new)
    }

    /// Returns whether there is something new to ask for. A whole policy replaces the one `held`.
    pub fn take_piece(
        &mut self,
        now: f64,
        (offset, bytes): (u32, &[u8]),
        held: &mut Held,
        config: ClientConfig,
    ) -> Result<bool, Rejection> {
        let is_next = self.client.is_none() && offset as usize == self.download.len();
        let Some(terms) = self.terms.as_ref().filter(|_| is_next) else { return Ok(false) };
        self.download.extend_from_slice(bytes);
        self.heard = now;
        if self.download.len() < terms.policy_bytes {
            return Ok(self.download.len() >= self.asked_up_to);
        }
        let text = std::mem::take(&mut self.download);
        let policy = offer::open(&text, terms.digest).ok_or(Rejection::Malformed)?;
        self.client = Client::new(&policy, config).ok();
        *held = Held { policy, digest: terms.digest };
        Ok(true)
    }
}
