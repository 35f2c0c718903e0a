//! Distributed Interactive Simulation (IEEE 1278.1): Entity State PDUs, sent and followed.
//!
//! To send, give [`PublisherConfig::dis`](crate::PublisherConfig::dis) a [`Simulation`]. To follow,
//! use this module's [`Subscriber`].

mod encoder;
mod origin;
mod simulation;
mod subscriber;

pub use drgym_dis::Convention;

use crate::error::Error;
pub(crate) use encoder::Encoder;
pub use origin::Origin;
pub use simulation::Simulation;
pub use subscriber::Subscriber;

/// An Entity State PDU without articulated parts.
const PDU_BYTES: usize = 144;
/// How much longer that is than the shortest native datagram, which is a leave.
pub(crate) const MOST_GROWTH: u32 = PDU_BYTES as u32 - 10;

/// Entity `id` is number `id` + 1, since DIS reserves 0, and the three highest.
const MAX_ID: u32 = 0xfffb;

pub(crate) fn check_id(id: u32) -> Result<(), Error> {
    if id <= MAX_ID {
        return Ok(());
    }
    Err(Error::invalid(
        format!("DIS has no number for entity {id}"),
        format!("number them from 0 to {MAX_ID}, and give further senders their own --application"),
    ))
}

pub(crate) fn refuse_key() -> Error {
    Error::invalid(
        "a DIS PDU has no place for authentication or a checksum",
        "leave it out, or use the native wire",
    )
}
