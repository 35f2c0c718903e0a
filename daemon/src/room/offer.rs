//! A policy as its publisher hands it out, and as a subscriber fetches it.

use drgym_runtime::room::RoomPolicy;
use sha2::{Digest as _, Sha256};

use crate::error::Error;

/// The longest policy that is handed out or fetched.
pub const MAX_POLICY_BYTES: usize = 16 << 20;

/// The start of the SHA-256 of an offer's text.
pub type Digest = [u8; 16];

pub struct Offer {
    pub text: Vec<u8>,
    pub digest: Digest,
}

impl Offer {
    pub fn new(policy: &RoomPolicy) -> Result<Self, Error> {
        // A client takes these from the stream, so a change in them needs no new download.
        let mut plain = policy.clone();
        plain.hz = 60.0;
        plain.tolerance = 1.0;
        plain.orientation_tolerance = None;
        plain.buffer_ms = 0.0;
        let text = plain.to_json().into_bytes();
        if text.len() > MAX_POLICY_BYTES {
            let problem = format!("the policy is over {} MB", MAX_POLICY_BYTES >> 20);
            return Err(Error::invalid(problem, "train a smaller one"));
        }
        Ok(Self { digest: digest(&text), text })
    }
}

fn digest(text: &[u8]) -> Digest {
    *Sha256::digest(text).first_chunk().expect("SHA-256 gives 32 bytes")
}

/// The policy in a text that has been fetched, if it is the one that was offered and can be run.
pub fn open(text: &[u8], offered: Digest) -> Option<RoomPolicy> {
    let text = str::from_utf8(text).ok().filter(|_| digest(text) == offered)?;
    RoomPolicy::from_json(text).ok()
}
