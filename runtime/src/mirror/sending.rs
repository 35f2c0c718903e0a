//! The sender's copy of the net, and when it has to restart.

use std::ops::Range;

use super::net::Net;
use super::tag::{MAX_SILENCE, Tag};

/// A [`Sending`] for each row of a sender, or none at all under another predictor.
#[derive(Clone, Debug)]
pub struct Senders {
    is_used: bool,
    dims: usize,
    rows: Vec<Sending>,
}

impl Senders {
    pub fn new(is_used: bool, dims: usize) -> Self {
        Self { is_used, dims, rows: Vec::new() }
    }

    /// Gives `row`, which is at most one past the last, to a new entity.
    pub fn start(&mut self, row: usize, position: [f64; 3]) {
        if !self.is_used {
            return;
        }
        let fresh = Sending::at_rest(self.dims, position);
        match self.rows.get_mut(row) {
            Some(old) => *old = fresh,
            None => self.rows.push(fresh),
        }
    }

    #[inline]
    pub fn get_mut(&mut self, row: usize) -> Option<&mut Sending> {
        self.rows.get_mut(row)
    }

    /// Those of these rows that exist, each with its row.
    #[inline]
    pub fn range_mut(&mut self, rows: Range<usize>) -> impl Iterator<Item = (usize, &mut Sending)> {
        let from_first = self.rows.get_mut(rows.start..).unwrap_or_default();
        rows.zip(from_first)
    }
}

/// Where a connection stands when an update goes out.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// The sender's tick.
    pub tick: u64,
    /// The number of the datagram being filled, if datagrams are acknowledged.
    pub datagram: Option<u64>,
    pub heartbeat_ticks: u64,
}

#[derive(Clone, Debug)]
pub struct Sending {
    net: Net,
    /// The sender's tick from which the next update restarts the net.
    restart_at: u64,
    /// The first datagram that `unacknowledged` covers.
    first_datagram: u64,
    /// Bit `n` is set if datagram `first_datagram + n` has an update and no acknowledgement. Each
    /// update builds on the one before, so the arrival of the latest is not enough.
    unacknowledged: u64,
}

impl Sending {
    pub fn at_rest(dims: usize, position: [f64; 3]) -> Self {
        let mut net = Net::idle(dims);
        net.hold(position);
        Self { net, restart_at: 0, first_datagram: 0, unacknowledged: 0 }
    }

    /// Moves to the next tick.
    pub fn advance(&mut self) {
        self.net.advance();
    }

    /// What a follower that is in step shows on this tick.
    pub fn position(&self) -> [f64; 3] {
        self.net.position()
    }

    /// Makes the next update restart both ends.
    pub fn restart(&mut self) {
        self.restart_at = 0;
    }

    /// The tag of an update that would go out now.
    pub fn next_tag(&self, moment: Moment, history: usize, tolerance: f64, teleport: bool) -> Tag {
        // The record may go into the datagram after the one being filled.
        let is_out_of_bits = moment.datagram.is_some_and(|datagram| {
            self.unacknowledged != 0 && datagram + 1 - self.first_datagram >= u64::BITS.into()
        });
        Tag {
            history: history as u8,
            number: self.net.tag().number.wrapping_add(1),
            scale: Tag::scale_for(tolerance),
            restart: moment.tick >= self.restart_at || is_out_of_bits,
            teleport,
        }
    }

    /// Takes up an update that has gone out, and returns the most ticks until the next.
    pub fn note_sent(&mut self, moment: Moment, tag: Tag, position: [f64; 3]) -> u64 {
        self.net.correct(position, tag);
        if let Some(datagram) = moment.datagram {
            if tag.restart || self.unacknowledged == 0 {
                self.first_datagram = datagram;
                self.unacknowledged = 0;
            }
            self.unacknowledged |= 1 << (datagram - self.first_datagram);
        }
        // A follower that has missed an update is back in step within a heartbeat.
        if tag.restart {
            self.restart_at = moment.tick + moment.heartbeat_ticks.min(MAX_SILENCE);
        }
        self.restart_at - moment.tick
    }

    /// Whether the follower has missed an update since the last restart. A datagram before
    /// `first_unjudged` that has not arrived counts as lost.
    pub fn is_out_of_step(
        &mut self,
        has_arrived: impl Fn(u64) -> bool,
        first_unjudged: u64,
    ) -> bool {
        while self.unacknowledged != 0
            && (self.unacknowledged & 1 == 0 || has_arrived(self.first_datagram))
        {
            self.first_datagram += 1;
            self.unacknowledged >>= 1;
        }
        self.unacknowledged != 0 && self.first_datagram < first_unjudged
    }
}
