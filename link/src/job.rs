//! What travels through queues.

use drgym_devs::Time;

use super::buffers::Slot;
use super::randomness::Randomness;

/// One of our datagrams, with its fate after the queues already drawn.
#[derive(Clone, Copy)]
pub(super) struct Parcel {
    pub(super) slot: Slot,
    pub(super) delay: Time,
    /// How many times it arrives: 0 if it is lost, 2 if it is duplicated.
    pub(super) copies: u8,
}

/// A packet in a queue.
#[derive(Clone, Copy)]
pub(super) struct Job {
    /// `None` for background traffic.
    pub(super) parcel: Option<Parcel>,
    /// A job brings its own service times and route, so other traffic cannot change them.
    pub(super) randomness: Randomness,
}
