//! When to tell a follower again that an entity has been removed.
//!
//! A lost removal would let the entity glide on until it times out. So a removal is repeated, and
//! each wait is as long as all those before it: an entity outlives an outage by at most the length
//! of the outage, for a few datagrams.

use super::acks::Acks;

/// The wait before the first repeat, in seconds.
const SHORTEST_WAIT: f64 = 0.1;
/// Without acknowledgements the repeats end here, in seconds: at a follower's default time-out.
const BLIND_LIFETIME: f64 = 12.0;
/// With acknowledgements only an outage needs repeats, so they stay this frequent, in seconds.
const LONGEST_WAIT: f64 = 1.0;
/// After this many seconds without an acknowledgement the follower is taken to be gone.
const LIFETIME: f64 = 60.0;

#[derive(Clone, Copy, Debug)]
pub struct Removal {
    pub id: u32,
    /// The sender's tick from which it is to be sent.
    due: u64,
    sent: Option<Sent>,
}

#[derive(Clone, Copy, Debug)]
struct Sent {
    first_tick: u64,
    latest_datagram: u64,
}

impl Removal {
    pub fn new(id: u32) -> Self {
        Self { id, due: 0, sent: None }
    }

    pub fn is_due(&self, now: u64) -> bool {
        now >= self.due
    }

    pub fn has_arrived(&self, acks: Option<&Acks>) -> bool {
        self.sent.zip(acks).is_some_and(|(sent, acks)| acks.has_arrived(sent.latest_datagram))
    }

    /// Notes that it has gone out in `datagram`. Returns whether it may have to be sent again.
    pub fn note_sent(&mut self, now: u64, datagram: u64, hz: f64, acks: Option<&Acks>) -> bool {
        let ticks = |seconds: f64| (seconds * hz).ceil() as u64;
        let first_tick = self.sent.map_or(now, |sent| sent.first_tick);
        self.sent = Some(Sent { first_tick, latest_datagram: datagram });

        let mut wait = (now - first_tick).max(ticks(SHORTEST_WAIT));
        if let Some(acks) = acks {
            wait = wait.min(ticks(LONGEST_WAIT));
            if acks.round_trip().is_some() {
                wait = wait.max(acks.retransmission_timeout().ceil() as u64);
            }
        }
        self.due = now + wait;
        self.due - first_tick <= ticks(if acks.is_some() { LIFETIME } else { BLIND_LIFETIME })
    }
}
