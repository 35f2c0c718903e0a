//! `lean`: the best snapshot netcode that a careful team writes by hand.
//!
//! It is the coder of Unity's Netcode for Entities without its framing, as a real encoder and
//! decoder.

mod client;
mod format;
mod server;

use drgym_env::Error;
use drgym_env::room::{Netcode, Terms};

use super::Tuning;
use client::LeanClient;
use server::LeanServer;

/// The rival that decides the score in a room. [`Lean::tuned`] finds its settings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lean(pub(super) Tuning);

impl Netcode for Lean {
    type Server = LeanServer;
    type Client = LeanClient;

    fn connect(&self, terms: &Terms) -> Result<(LeanServer, LeanClient), Error> {
        Ok((LeanServer::new(terms, &self.0), LeanClient::new(terms, &self.0)))
    }
}
