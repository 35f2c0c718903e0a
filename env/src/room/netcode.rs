//! What a netcode has to do to be played in a room.
//!
//! Its two ends share nothing but the [`Terms`] and the datagrams. Times are nanoseconds since
//! tick 0, and never run backwards at either end.

use drgym_runtime::check_range;

use super::scene::{Frame, Pose};
use super::{Room, Transport};
use crate::error::Error;

const DEGREES: std::ops::RangeInclusive<f64> = 0.001..=180.0;

/// What both ends of a netcode know before the first tick.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Terms {
    /// Ticks a second.
    pub hz: f64,
    /// 2 or 3.
    pub dims: usize,
    /// Every entity's id is below this, which is twice the number of seats.
    pub ids: usize,
    /// The error that the user accepts, in the traces' units.
    pub tolerance: f64,
    /// The same in degrees. Without it, orientation is neither sent nor scored.
    pub orientation_tolerance: Option<f64>,
    /// What carries the datagrams.
    pub transport: Transport,
    /// The client draws a tick this long after the link's fixed delay has passed.
    pub buffer_ms: f64,
    /// The link's fixed delay, one way.
    pub delay_ms: f64,
    /// What is counted on top of each datagram.
    pub overhead_bytes: u32,
}

impl Terms {
    pub(super) fn validate(&self) -> Result<(), Error> {
        check_range("tolerance", self.tolerance, 1e-12..=1e12)?;
        let degrees = self.orientation_tolerance.unwrap_or(1.0);
        Ok(check_range("orientation_tolerance", degrees, DEGREES)?)
    }

    pub(super) fn scaled_to(self, tolerance: f64) -> Self {
        let scale = |degrees: f64| {
            (degrees * (tolerance / self.tolerance)).clamp(*DEGREES.start(), *DEGREES.end())
        };
        Self { tolerance, orientation_tolerance: self.orientation_tolerance.map(scale), ..self }
    }
}

/// A way to replicate a room: a maker of servers and clients.
pub trait Netcode {
    /// Its sending end.
    type Server: Server;
    /// Its drawing end.
    type Client: Client;

    /// The two ends of a new connection.
    fn connect(&self, terms: &Terms) -> Result<(Self::Server, Self::Client), Error>;

    /// The same for a room, whose kinds of entity it may want to know.
    fn join(&self, room: &Room) -> Result<(Self::Server, Self::Client), Error> {
        self.connect(room.terms())
    }
}

/// The end that knows the truth, up to the present.
pub trait Server {
    /// Runs one tick, and passes each datagram to `send`. After the scene's last tick every entity
    /// leaves, and empty ticks follow until the client has drawn that one.
    fn tick(&mut self, now_ns: u64, frame: Frame, send: impl FnMut(&[u8])) -> Result<(), Error>;

    /// Takes a datagram from the client, before the first tick that is due at or after `arrival_ns`.
    fn receive(&mut self, arrival_ns: u64, datagram: &[u8]) -> Result<(), Error>;

    /// Whether each kind's positions are to be scaled so that its tolerance is the room's. A
    /// netcode with one precision thus gets one for each kind.
    fn wants_kinds_scaled(&self) -> bool {
        true
    }

    /// The bits of movement that it has sent, by [`Truth::kind`](super::Truth::kind), if it counts them.
    fn bits_by_kind(&self) -> Option<&[f64]> {
        None
    }
}

/// The end that draws.
pub trait Client {
    /// Takes a datagram from the server at the moment it arrives, and passes any answer to `send`.
    fn receive(
        &mut self,
        arrival_ns: u64,
        datagram: &[u8],
        send: impl FnMut(&[u8]),
    ) -> Result<(), Error>;

    /// Gets ready to draw `tick`. It is called for each tick in turn, `delay_ms` + `buffer_ms`
    /// after the server ran it, and after all that has arrived by then.
    fn advance(&mut self, now_ns: u64, tick: usize, send: impl FnMut(&[u8]));

    /// How it draws an entity on that tick, if it does.
    fn pose(&self, id: u32) -> Option<Pose>;
}
