//! What a subscriber holds of one run of one sender. Times are in seconds.

use std::net::SocketAddr;
use std::time::Duration;

use drgym_runtime::{Follower, Header};

use super::clock::Clock;
use super::pinger::Pinger;
use super::probation::Probation;
use crate::control::{Ping, Pong};
use crate::counters::{Counters, Kind, Rejection};
use crate::envelope::Envelope;
use crate::follow::{Frame, Reply, State};
use crate::metronome::{LATEST, Metronome};
use crate::seal::Opened;

/// How far ahead of its sender's clock an update may be dated. One from the far future would
/// be shown at once, and would skew the estimate of that clock.
const LEEWAY: f64 = 2.0;

/// Whether a sender's entities are shown.
#[derive(Debug)]
pub enum Visibility {
    /// Its label is not yet settled.
    Pending,
    Shown {
        label: String,
        metronome: Metronome,
    },
    /// It failed a liveness probe. If it turns up after all, it gets a new label.
    Replaced {
        since: f64,
    },
}

#[derive(Debug)]
pub struct Peer {
    pub address: SocketAddr,
    pub envelope: Envelope,
    /// Its stream, rate and dimensions never change.
    pub first: Header,
    pub name: String,
    /// The name in its latest pong, which may have been damaged.
    claimed_name: Option<String>,
    pub probation: Probation,
    pub follower: Follower,
    pub clock: Clock,
    pub pinger: Pinger,
    pub visibility: Visibility,
    /// When its first datagram arrived.
    pub met: f64,
    /// When its latest datagram arrived.
    pub heard: f64,
    /// The latest moment at which it is known to have been running.
    pub alive: f64,
    pub wants_all: bool,
}

fn seconds_of(header: &Header) -> f64 {
    header.tick() as f64 / header.hz()
}

/// Our clock's readings are never negative, and a sender's are checked.
pub fn duration(seconds: f64) -> Duration {
    Duration::from_secs_f64(seconds.max(0.0))
}

impl Peer {
    pub fn new(follower: Follower, now: f64, address: SocketAddr, first: Header) -> Self {
        Self {
            address,
            envelope: Envelope::default(),
            first,
            name: String::new(),
            claimed_name: None,
            probation: Probation::default(),
            follower,
            clock: Clock::new(now, seconds_of(&first)),
            pinger: Pinger::new(now),
            visibility: Visibility::Pending,
            met: now,
            heard: now,
            alive: now,
            wants_all: first.sequence() != 0,
        }
    }

    pub fn label(&self) -> Option<&str> {
        let Visibility::Shown { label, .. } = &self.visibility else { return None };
        Some(label)
    }

    /// With a key, a sender may be a recording until it has answered a ping.
    pub fn is_trusted(&self) -> bool {
        self.envelope.session.is_none() || self.clock.is_measured()
    }

    pub fn take_updates(
        &mut self,
        now: f64,
        (header, datagram): (Header, &[u8]),
        counters: &mut Counters,
        reply: Reply,
    ) -> Result<(), Rejection> {
        let identity = |header: &Header| (header.stream(), header.hz(), header.dims());
        if identity(&header) != identity(&self.first) {
            self.probation.note_misfit();
            return Err(Rejection::Malformed);
        }
        // Even if it is mistimed: the fault may be in our estimate, which a pong would mend.
        self.pinger.note_datagram();
        let theirs = seconds_of(&header);
        if theirs > LATEST.min(self.clock.theirs(now) + LEEWAY + self.clock.round_trip()) {
            return Err(Rejection::Mistimed);
        }
        let receipt = self.follower.receive(datagram).map_err(|_| Rejection::Malformed)?;
        counters.updates += receipt.updates as u64;
        counters.stale_updates += receipt.stale as u64;
        counters.refused_updates += receipt.refused as u64;
        counters.lost_datagrams += receipt.skipped as u64;
        counters.received.count(Kind::Update, datagram.len(), self.envelope.overhead());

        self.probation.note_datagram(header.sequence());
        self.clock.note_update(now, theirs);
        self.note_heard(now);
        if !self.clock.is_measured() {
            self.note_alive(now);
        }
        // A sender stops once its last update is acknowledged, so it must be showing by then.
        if let Some(ack) = receipt.acknowledgement().filter(|_| self.is_trusted()) {
            self.send(Kind::Ack, ack, counters, reply);
        }
        Ok(())
    }

    /// A token is the time of its ping in nanoseconds, plus `salt`. So no ping need be
    /// remembered, and no pong that was meant for another follower fits.
    pub fn take_pong(&mut self, now: f64, pong: Pong, salt: u64) -> Result<(), Rejection> {
        let asked = Duration::from_nanos(pong.token.wrapping_sub(salt)).as_secs_f64();
        let theirs = pong.arrived.as_secs_f64();
        if !(self.met - 1e-6..=now + 1e-6).contains(&asked) || theirs > LATEST {
            return Err(Rejection::Mistimed);
        }
        self.clock.note_round_trip(asked, theirs, (now - asked - pong.held.as_secs_f64()).max(0.0));
        self.note_heard(now);
        self.note_alive(asked);
        self.wants_all &= matches!(self.visibility, Visibility::Replaced { .. });
        // A name never changes, so a second one is believed only if it comes twice.
        let earlier = self.claimed_name.replace(pong.name.to_owned());
        if self.name != pong.name && earlier.is_none_or(|earlier| earlier == pong.name) {
            self.name = pong.name.to_owned();
            self.visibility = Visibility::Pending;
        }
        Ok(())
    }

    /// Lets a sealed datagram through once.
    pub fn admit(&mut self, from: SocketAddr, opened: Option<Opened>) -> Result<(), Rejection> {
        let (Some(session), Some(opened)) = (&mut self.envelope.session, opened) else {
            return Ok(());
        };
        // It may have moved, as behind a NAT. Only its newest datagram can say so.
        if session.admit(opened)? {
            self.address = from;
        }
        if !self.clock.is_measured() {
            session.overtake(opened.counter);
        }
        Ok(())
    }

    fn note_heard(&mut self, now: f64) {
        self.heard = now;
        // This may be a straggler, so only the answer to a new ping gets it shown again.
        if let Visibility::Replaced { .. } = self.visibility {
            self.pinger.ping_soon(now);
        }
    }

    fn note_alive(&mut self, when: f64) {
        self.alive = self.alive.max(when);
        self.pinger.end_probe();
    }

    pub fn ping_if_due(&mut self, now: f64, salt: u64, counters: &mut Counters, reply: Reply) {
        if self.pinger.take(now, &self.clock) {
            let ping = Ping {
                stream: self.first.stream(),
                token: (duration(now).as_nanos() as u64).wrapping_add(salt),
                round_trip: duration(self.clock.round_trip()),
                wants_all: self.wants_all,
            };
            self.send(Kind::Clock, &ping.to_bytes(), counters, reply);
        }
    }

    /// An address that has never answered may be forged, and gets no requests.
    pub fn ask_for_repair(&mut self, counters: &mut Counters, reply: Reply) {
        if self.clock.is_measured()
            && let Some(request) = self.follower.repair_request()
        {
            reply(self.address, self.envelope.wrap(request, Kind::Clock, &mut counters.sent));
        }
    }

    fn send(&mut self, kind: Kind, payload: &[u8], counters: &mut Counters, reply: Reply) {
        reply(self.address, self.envelope.wrap(payload, kind, &mut counters.sent));
    }

    /// The moment of its newest update, on its own clock.
    pub fn newest(&self) -> Option<f64> {
        self.follower.latest().as_ref().map(seconds_of)
    }

    pub fn frame_due(&self) -> Option<f64> {
        let Visibility::Shown { metronome, .. } = &self.visibility else { return None };
        Some(self.clock.ours(metronome.due()))
    }

    pub fn next_frame(&mut self, now: f64, frame: &mut Frame, counters: &mut Counters) -> bool {
        let Visibility::Shown { label, metronome } = &mut self.visibility else { return false };
        let Some(beat) = metronome.take(self.clock.theirs(now), &mut counters.skipped_ticks) else {
            return false;
        };
        // At the sender's own rate the ratio is 1, and the tick exact.
        let tick = beat as f64 * (self.first.hz() / metronome.hz());
        self.follower.advance(tick as u64);
        counters.timeouts += self.follower.expire() as u64;
        counters.ticks += 1;

        frame.seconds = metronome.seconds(beat);
        frame.deadline = duration(self.clock.ours(metronome.due()));
        frame.sender.clone_from(label);
        frame.dims = self.first.dims();
        frame.entities.clear();
        frame.entities.extend(self.follower.positions_after(tick.fract()).map(|(id, position)| {
            (id, State::new(position, self.follower.orientation_after(id, tick.fract())))
        }));
        true
    }
}
