//! The receiving end.

mod arrivals;
mod entity;
mod requests;
mod smoothing;
mod standby;
mod timeline;

use crate::error::{Error, check_range};
use crate::orientation::Orientation;
use crate::wire::{self, Body, Header};
pub use smoothing::Smoothing;
use standby::Standby;
pub use timeline::Receipt;
use timeline::{Settings, Timeline};

/// Shows where the entities of one channel are, from whatever datagrams have reached it.
///
/// It needs no configuration: rate, quantisation and predictor travel on the wire. Its clock is
/// the sender's tick, which you move with [`advance`](Self::advance).
///
/// A datagram of a new stream is taken for a restart of the sender. If it was a stray, the old
/// stream returns with its next datagram. An update with a wild tick likewise gives way to the next.
#[derive(Clone, Debug)]
pub struct Follower {
    shown: Timeline,
    standby: Option<Box<Standby>>,
    settings: Settings,
    /// The records of the datagram being read.
    body: Body,
}

impl Default for Follower {
    fn default() -> Self {
        Self::new()
    }
}

impl Follower {
    /// A follower that has heard nothing, with a time-out of 12 s and room for 2²⁰ entities.
    pub fn new() -> Self {
        Self {
            shown: Timeline::default(),
            standby: None,
            settings: Settings { timeout_seconds: 12.0, entity_limit: 1 << 20, smoothing: None },
            body: Body::default(),
        }
    }

    /// Sets how long after its latest update an entity stops moving. Keep it above the heartbeat.
    pub fn set_timeout(&mut self, seconds: f64) -> Result<(), Error> {
        check_range("timeout", seconds, 0.001..=1e6)?;
        self.settings.timeout_seconds = seconds;
        self.shown.timeout_ticks = self.latest().map_or(0.0, |header| seconds * header.hz());
        Ok(())
    }

    /// Sets the most entities that it keeps of a stream.
    pub fn set_entity_limit(&mut self, limit: usize) {
        self.settings.entity_limit = limit;
    }

    /// Turns smoothing on or off for later updates. It starts off.
    pub fn set_smoothing(&mut self, smoothing: Option<Smoothing>) {
        self.settings.smoothing = smoothing;
    }

    /// How many entities count against the limit: also those that were removed but have not timed out.
    pub fn entity_count(&self) -> usize {
        self.shown.entities.len()
    }

    /// Forgets every entity and stream, and sets the clock to 0.
    pub fn clear(&mut self) {
        self.shown.clear();
        self.standby = None;
    }

    /// Takes a datagram. One that is malformed changes nothing, but altered values go unnoticed.
    pub fn receive(&mut self, datagram: &[u8]) -> Result<Receipt, Error> {
        let header = wire::decode(datagram, &mut self.body).map_err(Error::Datagram)?;
        let is_other_stream = self.latest().is_some_and(|latest| latest.stream != header.stream);
        if is_other_stream {
            if !self.change_stream(&header) {
                return Ok(Receipt::all_stale(&self.body));
            }
        } else if let Some(standby) = &mut self.standby
            && self.shown.is_newest(&header)
        {
            standby.note_rival();
        }
        let mut receipt = self.shown.take(&header, &self.body, &self.settings);
        receipt.restarted = is_other_stream;
        self.body.reserve_for(self.shown.entities.len());
        Ok(receipt)
    }

    /// Shows the stream of the datagram being read, and returns true, unless that stays on standby.
    #[cold]
    fn change_stream(&mut self, header: &Header) -> bool {
        match &mut self.standby {
            Some(standby) if standby.holds(header.stream) => {
                if !standby.returns_with(header) {
                    // It must be up to date if it does return.
                    standby.timeline.take(header, &self.body, &self.settings);
                    return false;
                }
                standby.swap(&mut self.shown);
            }
            Some(standby) if standby.outranks(&self.shown) => self.shown.clear(),
            _ => self.standby = Some(Box::new(Standby::new(std::mem::take(&mut self.shown)))),
        }
        self.shown.advance(header.tick);
        true
    }

    /// Sets the clock to a tick of the sender's.
    #[inline]
    pub fn advance(&mut self, tick: u64) {
        self.shown.advance(tick);
    }

    /// The datagram to send back to [`Sender::acknowledge`](crate::Sender::acknowledge), if one is
    /// due. Ask after each [`advance`](Self::advance).
    ///
    /// It gets what was lost sent afresh, with any policy, and costs the sender nothing otherwise.
    /// There is one after a gap or a late start, and one for every half second of silence.
    pub fn repair_request(&mut self) -> Option<&[u8]> {
        self.shown.repair_request()
    }

    /// Where an entity is now; z is 0 in 2-D. `None` before its first update and after its removal.
    #[inline]
    pub fn position(&self, id: u32) -> Option<[f64; 3]> {
        self.position_after(id, 0.0)
    }

    /// Where an entity is `ticks` after the clock, for frames that fall between ticks.
    #[inline]
    pub fn position_after(&self, id: u32, ticks: f64) -> Option<[f64; 3]> {
        self.shown.position(self.shown.place(id)?, self.shown.clock, ticks)
    }

    /// Each entity's id, and where it is now.
    pub fn positions(&self) -> impl Iterator<Item = (u32, [f64; 3])> {
        self.positions_after(0.0)
    }

    /// Each entity's id, and where it is `ticks` after the clock.
    pub fn positions_after(&self, ticks: f64) -> impl Iterator<Item = (u32, [f64; 3])> {
        self.shown.entities.iter().enumerate().filter_map(move |(place, entity)| {
            Some((entity.id, self.shown.position(place, self.shown.clock, ticks)?))
        })
    }

    /// Which way an entity faces now. `None` where it has no position, or its sender no
    /// orientation tolerance.
    pub fn orientation(&self, id: u32) -> Option<Orientation> {
        self.orientation_after(id, 0.0)
    }

    /// Which way an entity faces `ticks` after the clock, for frames that fall between ticks.
    pub fn orientation_after(&self, id: u32, ticks: f64) -> Option<Orientation> {
        self.shown.orientation(self.shown.place(id)?, self.shown.clock, ticks)
    }

    /// The header of the newest datagram, which gives the rate, the dimensions and a tick to
    /// start the clock from.
    #[inline]
    pub fn latest(&self) -> Option<Header> {
        self.shown.latest
    }

    /// Drops the entities that have timed out, and returns how many of them had not been removed.
    pub fn expire(&mut self) -> usize {
        self.shown.expire()
    }
}
