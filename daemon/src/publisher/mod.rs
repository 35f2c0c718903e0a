//! The sending end.

mod config;
mod finale;
mod outlet;
mod run;

use std::collections::VecDeque;
use std::time::Duration;

use drgym_runtime::{ChannelConfig, Policy, Rule};

use crate::control::{Ping, Pong};
use crate::counters::{Counters, Kind, Rejection};
use crate::error::Error;
use crate::follow::State;
use crate::seal::{self, Towards};
pub use config::PublisherConfig;
use finale::{Finale, Step};
use outlet::Outlet;
use run::Run;

/// A lost leave would let the entity glide on until it times out, so it is said this often.
const LEAVES: u8 = 3;
/// The least time between two tries of a leave or of a last update, in seconds.
const REPEAT_SECONDS: f64 = 0.1;

/// Sends entities to one follower under a policy.
///
/// Its clock reads zero at the first tick. Whenever that clock reaches [`due`](Self::due),
/// [`set`](Self::set) the entities and [`tick`](Self::tick). In between, pass it what comes back.
#[derive(Debug)]
pub struct Publisher {
    config: PublisherConfig,
    run: Run,
    outlet: Outlet,
    ticks: u64,
    /// In order of when each is next announced.
    departures: VecDeque<Departure>,
    /// The latest that waits for its answer, with when it arrived.
    ping: Option<(Ping, Duration)>,
    round_trip: Duration,
    /// The tick from which a follower may ask for every entity again.
    next_refresh: u64,
    phase: Phase,
    counters: Counters,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    Running,
    Ending(Finale),
    Done,
}

#[derive(Clone, Copy, Debug)]
struct Departure {
    id: u32,
    tick: u64,
    repeats: u8,
}

impl Publisher {
    /// A publisher without entities, before its first tick.
    pub fn new(policy: &Policy, config: PublisherConfig) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self {
            run: Run::new(policy, config.dims, config.channel(policy)?)?,
            outlet: Outlet::new(&config),
            config,
            ticks: 0,
            departures: VecDeque::new(),
            ping: None,
            round_trip: Duration::ZERO,
            next_refresh: 0,
            phase: Phase::Running,
            counters: Counters::default(),
        })
    }

    /// Sets an entity's state for the coming tick, and adds it if it is new.
    pub fn set(&mut self, id: u32, state: State) -> Result<(), Error> {
        self.check_room(id)?;
        self.run.set(id, state, false)
    }

    /// The same for a state that does not follow from the last, such as a respawn.
    pub fn jump(&mut self, id: u32, state: State) -> Result<(), Error> {
        self.check_room(id)?;
        self.run.set(id, state, true)
    }

    fn check_room(&self, id: u32) -> Result<(), Error> {
        let (members, most) = (&self.run.members, self.config.max_entities);
        if members.len() >= most && !members.contains_key(&id) {
            let help = "raise --max-entities, here and at the follower";
            return Err(Error::invalid(format!("there are more than {most} entities"), help));
        }
        self.config.check_id(id)
    }

    /// Tells the follower that an entity has left. Returns whether there was one.
    pub fn remove(&mut self, id: u32) -> bool {
        let Some((entity, _)) = self.run.members.swap_remove(&id) else { return false };
        self.run.sender.remove(entity).expect("a member");
        let tick = self.ticks + self.ticks_in(REPEAT_SECONDS);
        self.departures.push_back(Departure { id, tick, repeats: LEAVES - 1 });
        true
    }

    /// Changes policy from the coming tick, on which every entity is sent. A follower sees no
    /// restart. If the policy is refused, the old one stays.
    pub fn set_policy(&mut self, policy: &Policy) -> Result<(), Error> {
        if let Phase::Running = self.phase {
            self.hand_over(policy, self.config.channel(policy)?)?;
            self.counters.policy_reloads += 1;
        }
        Ok(())
    }

    /// Begins the end: from the coming tick each entity is sent at rest, until that has been
    /// acknowledged or tried 10 times. Keep ticking until [`is_done`](Self::is_done).
    pub fn finish(&mut self) {
        if let Phase::Running = self.phase {
            let mut settings = self.run.settings;
            (settings.acks, settings.repeats) = (!self.config.is_dis(), 0);
            settings.heartbeat_seconds = 10.0;
            let rest = Rule::Hold.policy(settings.tolerance, settings.hz);
            self.hand_over(&rest, settings).expect("these settings took these states before");
            self.phase = Phase::Ending(Finale::new(self.run.members.len(), self.config.hz));
        }
    }

    /// Whether the end that [`finish`](Self::finish) began is over.
    pub fn is_done(&self) -> bool {
        matches!(self.phase, Phase::Done) && self.departures.is_empty()
    }

    /// Once it [is done](Self::is_done): the entities whose last update was never acknowledged.
    /// DIS has no acknowledgements, and so none.
    pub fn unacknowledged(&self) -> usize {
        if self.config.is_dis() { 0 } else { self.run.unconfirmed() }
    }

    fn hand_over(&mut self, policy: &Policy, mut settings: ChannelConfig) -> Result<(), Error> {
        (settings.first_tick, settings.first_sequence) = (self.ticks, self.outlet.sequence);
        let mut run = Run::new(policy, self.config.dims, settings)?;
        for (&id, &(_, state)) in &self.run.members {
            run.set(id, state, false)?;
        }
        self.run = run;
        Ok(())
    }

    /// When the coming tick is due.
    pub fn due(&self) -> Duration {
        // Keep to the rate that the wire can state, or a follower's clock would drift from ours.
        Duration::from_secs_f64(self.ticks as f64 * 1e3 / (self.config.hz * 1e3).round())
    }

    /// Runs one tick, and passes each datagram to `send`.
    pub fn tick(&mut self, mut send: impl FnMut(&[u8])) {
        self.repeat_departures();
        let patience = self.ticks_in(REPEAT_SECONDS.max(1.5 * self.round_trip.as_secs_f64()));
        if let Phase::Ending(finale) = &mut self.phase {
            match finale.step(self.run.unconfirmed(), patience) {
                Step::Wait => {}
                Step::Repeat => self.run.resend(false),
                Step::Stop => self.phase = Phase::Done,
            }
        }
        let kind = if let Phase::Running = self.phase { Kind::Update } else { Kind::Final };
        let updates =
            self.run.sender.tick(|_, datagram| self.outlet.send_updates(kind, datagram, &mut send));
        match &mut self.phase {
            Phase::Running => self.counters.updates += updates as u64,
            Phase::Ending(finale) => finale.note_sent(updates),
            Phase::Done => {}
        }
        self.ticks += 1;
    }

    fn repeat_departures(&mut self) {
        let due = self.departures.partition_point(|departure| departure.tick <= self.ticks);
        let tick = self.ticks + self.ticks_in(REPEAT_SECONDS);
        // An entity that comes and goes within a tick sends nothing but its leave.
        let mut ghosts = Vec::new();
        for _ in 0..due {
            let Departure { id, repeats, .. } = self.departures.pop_front().expect("counted");
            // An id that is in use again is refused, and is not to leave.
            let origin = &[0.0; 3][..self.config.dims];
            if let Ok(ghost) = self.run.sender.spawn(self.run.channel, id, origin) {
                ghosts.push(ghost);
                self.departures.extend((repeats > 1).then(|| Departure {
                    id,
                    tick,
                    repeats: repeats - 1,
                }));
            }
        }
        for ghost in ghosts {
            self.run.sender.remove(ghost).expect("just spawned");
        }
    }

    fn ticks_in(&self, seconds: f64) -> u64 {
        (seconds * self.config.hz).ceil() as u64
    }

    /// Takes a datagram from the follower, which arrived at `now`. A bad one is only counted.
    pub fn receive(&mut self, now: Duration, datagram: &[u8]) {
        // A DIS exercise is full of traffic that is not meant for us.
        if !self.config.is_dis()
            && let Err(rejection) = self.accept(now, datagram)
        {
            self.counters.rejected.count(rejection);
        }
    }

    fn accept(&mut self, now: Duration, mut payload: &[u8]) -> Result<(), Rejection> {
        if let (Some(key), Some(session)) = (&self.config.key, &mut self.outlet.session) {
            let opened = key.open(Towards::Sender, payload)?;
            session.admit(opened)?;
            payload = opened.payload;
        }
        let kind = if let Some(ping) = Ping::from_bytes(payload) {
            // A ping for an earlier run at this address must find it gone.
            if ping.stream == self.run.settings.stream {
                self.take_ping(ping, now);
            }
            Kind::Clock
        } else {
            let Run { sender, channel, .. } = &mut self.run;
            sender.acknowledge(*channel, payload).map_err(|_| Rejection::Malformed)?;
            Kind::Ack
        };
        self.counters.received.count(kind, payload.len(), self.config.key.is_some());
        Ok(())
    }

    fn take_ping(&mut self, ping: Ping, now: Duration) {
        (self.ping, self.round_trip) = (Some((ping, now)), ping.round_trip);
        // A small ping asks for a lot, so it is granted once a second at most.
        if ping.wants_all && self.ticks >= self.next_refresh && matches!(self.phase, Phase::Running)
        {
            self.next_refresh = self.ticks + self.ticks_in(1.0);
            self.run.resend(true);
        }
    }

    /// Answers the follower, if it has asked something. Call it soon after `receive`.
    pub fn reply(&mut self, now: Duration, send: impl FnOnce(&[u8])) {
        let Some((Ping { stream, token, .. }, arrived)) = self.ping.take() else { return };
        let held = now.saturating_sub(arrived);
        let pong = Pong { stream, token, arrived, held, name: &self.config.name }.to_bytes();
        seal::transmit(
            &mut self.outlet.session,
            &mut self.outlet.traffic,
            Kind::Clock,
            &pong,
            send,
        );
    }

    /// The totals so far.
    pub fn counters(&self) -> Counters {
        let entities = self.run.members.len() as u64;
        Counters { sent: self.outlet.traffic, ticks: self.ticks, entities, ..self.counters }
    }
}
