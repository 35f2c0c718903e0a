//! The following end of the native protocol.

mod clock;
mod labels;
mod peer;
mod pinger;
mod probation;

use std::net::SocketAddr;
use std::time::Duration;

use drgym_runtime::{Follower, Header, Smoothing};

use crate::control::{Greeting, Pong};
use crate::counters::{Counters, Kind, Rejection};
use crate::envelope::{self, Envelope};
use crate::error::{Error, random, within};
use crate::follow::{Follow, Frame, Reply};
use crate::seal::{Key, Opened, Sealer, Towards};
use crate::{PublisherConfig, metronome};
use peer::{Peer, Visibility, duration};

/// How often to look again while a sender waits for its label, in seconds.
const LABEL_INTERVAL: f64 = 0.01;

/// How a [`Subscriber`] or a [`dis::Subscriber`](crate::dis::Subscriber) follows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SubscriberConfig {
    /// The frames per second. Without it, each sender's own tick rate, or 30 for DIS.
    pub hz: Option<f64>,
    /// How long an entity or a sender may be silent. Keep it above the heartbeat. A stationary
    /// entity of DIS version 7 has 12 times as long.
    pub timeout_seconds: f64,
    /// The most senders at once. DIS has no such limit.
    pub max_senders: usize,
    /// The most entities at once, of all senders together.
    pub max_entities: usize,
    /// Blends corrections in. Not for DIS, and a room is smooth already.
    pub smoothing: Option<Smoothing>,
    /// How much later than its buffer a room is drawn, against jitter.
    pub margin_seconds: f64,
    /// Admits only senders that have it. Not for DIS.
    pub key: Option<Key>,
    /// Makes this run's pings unlike every other's, so it is drawn at random.
    pub salt: u64,
}

impl SubscriberConfig {
    /// The default of `timeout_seconds`: 2.4 heartbeats, as in DIS.
    pub const TIMEOUT_SECONDS: f64 = 12.0;
    /// The default of `max_senders`.
    pub const MAX_SENDERS: usize = 64;

    /// The default of `margin_seconds`.
    pub const MARGIN_SECONDS: f64 = 0.02;

    /// The default limits, without smoothing or a key.
    pub fn new() -> Result<Self, Error> {
        Ok(Self {
            hz: None,
            timeout_seconds: Self::TIMEOUT_SECONDS,
            max_senders: Self::MAX_SENDERS,
            max_entities: PublisherConfig::MAX_ENTITIES,
            smoothing: None,
            margin_seconds: Self::MARGIN_SECONDS,
            key: None,
            salt: random()?,
        })
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        within("--hz", self.hz.unwrap_or(1.0), metronome::RATES)?;
        within("--timeout", self.timeout_seconds, 0.1..=86_400.0)?;
        within("--margin", self.margin_seconds, 0.0..=2.0)?;
        within("--max-senders", self.max_senders, 1..=1024)?;
        within("--max-entities", self.max_entities, 1..=100_000_000)
    }
}

/// Follows any number of senders, each on its own clock. Drive it through [`Follow`].
#[derive(Debug)]
pub struct Subscriber {
    config: SubscriberConfig,
    blank: Follower,
    /// Few enough to search.
    peers: Vec<Peer>,
    counters: Counters,
}

impl Subscriber {
    /// A subscriber that has heard nothing.
    pub fn new(config: SubscriberConfig) -> Result<Self, Error> {
        config.validate()?;
        let mut blank = Follower::new();
        blank.set_timeout(config.timeout_seconds)?;
        blank.set_smoothing(config.smoothing);
        Ok(Self { config, blank, peers: Vec::new(), counters: Counters::default() })
    }

    fn accept(
        &mut self,
        now: f64,
        from: SocketAddr,
        datagram: &[u8],
        reply: Reply,
    ) -> Result<(), Rejection> {
        let (mut payload, opened) =
            Envelope::open(self.config.key.as_ref(), Towards::Follower, datagram)?;
        let has_checksum = envelope::has_checksum(datagram);
        if has_checksum {
            payload = envelope::verify_checksum(datagram)?;
        }

        if let Some(pong) = Pong::from_bytes(payload) {
            let index = self.find(from, pong.stream, opened).ok_or(Rejection::Mistimed)?;
            let peer = &mut self.peers[index];
            peer.admit(from, opened)?;
            peer.take_pong(now, pong, self.config.salt)?;
            self.counters.received.count(Kind::Clock, payload.len(), peer.envelope.overhead());
            return Ok(());
        }

        if let Some(Greeting::Hello { stream }) = Greeting::from_bytes(payload) {
            let mut envelope = self.envelope(from, opened, has_checksum);
            self.counters.received.count(Kind::Clock, payload.len(), envelope.overhead());
            if self.find(from, stream, opened).is_none() && self.place_for_newcomer().is_ok() {
                if let Some((session, opened)) = envelope.session.as_mut().zip(opened) {
                    session.overtake(opened.counter);
                }
                let welcome = Greeting::Welcome { stream }.to_bytes();
                reply(from, envelope.wrap(&welcome, Kind::Clock, &mut self.counters.sent));
            }
            return Ok(());
        }

        let header = Header::peek(payload).map_err(|_| Rejection::Malformed)?;
        self.peers.retain(|peer| !peer.probation.has_false_start());
        if let Some(index) = self.find(from, header.stream(), opened) {
            let room = self.room(self.peers[index].clock.is_measured());
            let peer = &mut self.peers[index];
            peer.admit(from, opened)?;
            peer.follower.set_entity_limit(peer.follower.entity_count() + room);
            return peer.take_updates(now, (header, payload), &mut self.counters, reply);
        }

        let place = self.place_for_newcomer()?;
        let mut peer = Peer::new(self.blank.clone(), now, from, header);
        peer.envelope = self.envelope(from, opened, has_checksum);
        peer.admit(from, opened)?;
        peer.follower.set_entity_limit(self.room(false));
        peer.take_updates(now, (header, payload), &mut self.counters, reply)?;
        for other in self.peers.iter_mut().filter(|other| other.address == from) {
            other.probation.shares_address = true;
            peer.probation.shares_address = true;
        }
        match self.peers.get_mut(place) {
            Some(evicted) => *evicted = peer,
            None => self.peers.push(peer),
        }
        Ok(())
    }

    /// For answers to a sender, wrapped as its own datagram was.
    fn envelope(&self, from: SocketAddr, opened: Option<Opened>, has_checksum: bool) -> Envelope {
        let keyed = self.config.key.clone().zip(opened);
        let session = keyed.map(|(key, opened)| Sealer::new(key, opened.session, Towards::Sender));
        Envelope::new(session, has_checksum, from.ip().to_canonical().is_ipv6())
    }

    /// With a key, a sender is known by its session, whatever address a datagram claims.
    fn find(&self, from: SocketAddr, stream: u16, opened: Option<Opened>) -> Option<usize> {
        self.peers.iter().position(|peer| match (&peer.envelope.session, opened) {
            (Some(session), Some(opened)) => session.id() == opened.session,
            _ => (peer.address, peer.first.stream()) == (from, stream),
        })
    }

    /// When all places are taken, that of the quietest sender which has never answered or has
    /// been replaced. So noise and recordings cannot push a real sender out, nor keep one out.
    fn place_for_newcomer(&self) -> Result<usize, Rejection> {
        if self.peers.len() < self.config.max_senders {
            return Ok(self.peers.len());
        }
        let is_doubtful = |peer: &Peer| {
            !peer.clock.is_measured() || matches!(peer.visibility, Visibility::Replaced { .. })
        };
        let doubtful = self.peers.iter().enumerate().filter(|(_, peer)| is_doubtful(peer));
        let quietest = doubtful.min_by(|(_, a), (_, b)| a.heard.total_cmp(&b.heard));
        quietest.map(|(place, _)| place).ok_or(Rejection::NoRoom)
    }

    /// How many more entities a sender may add. For the same reason, one that has answered
    /// competes only with others that have.
    fn room(&self, has_answered: bool) -> usize {
        let rivals = self.peers.iter().filter(|peer| !has_answered || peer.clock.is_measured());
        let taken = rivals.map(|peer| peer.follower.entity_count()).sum();
        self.config.max_entities.saturating_sub(taken)
    }
}

impl Follow for Subscriber {
    fn receive(&mut self, now: Duration, from: SocketAddr, datagram: &[u8], reply: Reply) {
        if let Err(rejection) = self.accept(now.as_secs_f64(), from, datagram, reply) {
            self.counters.rejected.count(rejection);
        }
    }

    fn poll(&mut self, now: Duration, reply: Reply) -> Option<Duration> {
        let now = now.as_secs_f64();
        // A sender at rest is heard from only when it is pinged, which a short timeout must allow for.
        let timeout = self.config.timeout_seconds.max(SubscriberConfig::TIMEOUT_SECONDS);
        self.peers.retain(|peer| {
            let stays = now - if peer.is_trusted() { peer.heard } else { peer.met } <= timeout;
            if !stays && peer.label().is_some() {
                self.counters.timeouts += peer.follower.positions().count() as u64;
            }
            stays
        });
        labels::show_newcomers(&mut self.peers, now, self.config.hz, &mut self.counters);
        for peer in &mut self.peers {
            peer.ping_if_due(now, self.config.salt, &mut self.counters, reply);
            peer.ask_for_repair(&mut self.counters, reply);
        }
        let deadlines = self.peers.iter().flat_map(|peer| {
            let labelling =
                matches!(peer.visibility, Visibility::Pending).then_some(now + LABEL_INTERVAL);
            [peer.pinger.due(&peer.clock), peer.frame_due(), labelling]
        });
        deadlines.flatten().min_by(f64::total_cmp).map(duration)
    }

    fn next_frame(&mut self, now: Duration, frame: &mut Frame) -> bool {
        let now = now.as_secs_f64();
        self.peers.iter_mut().any(|peer| peer.next_frame(now, frame, &mut self.counters))
    }

    fn counters(&self) -> Counters {
        let shown = || self.peers.iter().filter(|peer| peer.label().is_some());
        let entities = shown().map(|peer| peer.follower.entity_count() as u64).sum();
        Counters { entities, senders: shown().count() as u64, ..self.counters }
    }
}
