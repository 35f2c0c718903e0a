//! What every kind of follower does, and what it shows.

use std::net::SocketAddr;
use std::time::Duration;

use drgym_runtime::Orientation;

use crate::counters::Counters;

/// Takes a datagram that is to go back to a sender.
pub type Reply<'a> = &'a mut dyn FnMut(SocketAddr, &[u8]);

/// A follower of one protocol. Times are on any one steady clock of the caller's.
pub trait Follow {
    /// Takes a datagram that arrived at `now`. A bad one is counted, and changes nothing.
    fn receive(&mut self, now: Duration, from: SocketAddr, datagram: &[u8], reply: Reply);

    /// Does what is due by `now`. Returns when there will be more to do, or a frame to show,
    /// unless that waits on a datagram.
    fn poll(&mut self, now: Duration, reply: Reply) -> Option<Duration>;

    /// Fills in a frame that is due by `now`. Returns false, and leaves it alone, if none is.
    fn next_frame(&mut self, now: Duration, frame: &mut Frame) -> bool;

    /// Tells whoever waits on it that it is going. Only a room does.
    fn leave(&mut self, _reply: Reply) {}

    /// The totals so far.
    fn counters(&self) -> Counters;
}

/// One sender's entities at one moment.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// The moment, on the sender's clock, plus all that this has been set back: it never falls.
    /// DIS has no such clock, so there it counts from the first PDU.
    pub seconds: f64,
    /// When this sender's next frame is due.
    pub deadline: Duration,
    /// Tells this sender from the others. It is empty for the first that has no name.
    pub sender: String,
    /// How many coordinates a position has: 2 or 3.
    pub dims: usize,
    /// Each one's id and state.
    pub entities: Vec<(u32, State)>,
}

/// Where an entity is, and which way it faces.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// Where it is. In 2-D, z is 0.
    pub position: [f64; 3],
    /// Which way it faces. That travels only where there is an orientation tolerance.
    pub orientation: Option<Orientation>,
}

impl State {
    /// A state from its parts.
    pub fn new(position: [f64; 3], orientation: Option<Orientation>) -> Self {
        Self { position, orientation }
    }
}
