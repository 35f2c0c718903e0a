//! The challenge: a value that only what receives at an address can repeat.
//!
//! It is checked by working it out again, so a stranger's request costs the publisher no memory.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use crate::error::{Error, random};

const LIFETIME: Duration = Duration::from_secs(10);

/// When it was issued, in milliseconds, and a tag.
pub type Cookie = [u8; 8 + 16];

/// Issues cookies, and knows its own.
pub struct Issuer(Hmac<Sha256>);

impl Issuer {
    pub fn new() -> Result<Self, Error> {
        let secret = [random()?, random()?, random()?, random()?].map(u64::to_le_bytes);
        Ok(Self(Hmac::new_from_slice(secret.as_flattened()).expect("HMAC takes any key")))
    }

    pub fn issue(&self, now: Duration, to: SocketAddr, nonce: u64) -> Cookie {
        let issued = (now.as_millis() as u64).to_le_bytes();
        let tag = self.mac(issued, to, nonce).finalize().into_bytes();
        std::array::from_fn(|place| if place < 8 { issued[place] } else { tag[place - 8] })
    }

    pub fn accepts(&self, now: Duration, from: SocketAddr, nonce: u64, cookie: &Cookie) -> bool {
        let (&issued, tag) = cookie.split_first_chunk().expect("a cookie starts with its time");
        let age = now.saturating_sub(Duration::from_millis(u64::from_le_bytes(issued)));
        age <= LIFETIME && self.mac(issued, from, nonce).verify_truncated_left(tag).is_ok()
    }

    fn mac(&self, issued: [u8; 8], address: SocketAddr, nonce: u64) -> Hmac<Sha256> {
        let ip = match address.ip() {
            IpAddr::V4(ip) => ip.to_ipv6_mapped(),
            IpAddr::V6(ip) => ip,
        };
        let mac = self.0.clone().chain_update(issued).chain_update(nonce.to_le_bytes());
        mac.chain_update(ip.octets()).chain_update(address.port().to_le_bytes())
    }
}
