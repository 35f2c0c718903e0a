//! The sending end.

mod active;
mod caller;
mod config;
mod outlet;
mod shutdown;

use std::time::Duration;

use drgym_runtime::{ChannelConfig, Policy, Rule, is_repair_request};

use crate::control::{Greeting, Ping, Pong};
use crate::counters::{Counters, Kind, Rejection};
use crate::envelope;
use crate::error::Error;
use crate::follow::State;
use crate::seal::Towards;
use active::ActivePolicy;
use caller::Caller;
pub use config::PublisherConfig;
use outlet::Outlet;
use shutdown::{Shutdown, Step};

/// The least time between two tries of a last update, in seconds.
const REPEAT_SECONDS: f64 = 0.1;

/// Sends entities to one follower under a policy.
///
/// Its clock reads zero at the first tick. Whenever that clock reaches [`due`](Self::due),
/// [`set`](Self::set) the entities and [`tick`](Self::tick). In between, pass it what comes back.
#[derive(Debug)]
pub struct Publisher {
    config: PublisherConfig,
    active: ActivePolicy,
    outlet: Outlet,
    ticks: u64,
    /// The latest ping that waits for its answer, with when it arrived.
    ping: Option<(Ping, Duration)>,
    round_trip: Duration,
    /// The tick from which a follower may ask for every entity again.
    next_refresh: u64,
    caller: Caller,
    phase: Phase,
    counters: Counters,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    Running,
    Ending(Shutdown),
    Done,
}

impl Publisher {
    /// A publisher without entities, before its first tick.
    pub fn new(policy: &Policy, config: PublisherConfig) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self {
            active: ActivePolicy::new(policy, config.dims, config.channel(policy)?)?,
            outlet: Outlet::new(&config),
            config,
            ticks: 0,
            ping: None,
            round_trip: Duration::ZERO,
            next_refresh: 0,
            caller: Caller::default(),
            phase: Phase::Running,
            counters: Counters::default(),
        })
    }

    /// Sets an entity's state for the coming tick, and adds it if it is new.
    pub fn set(&mut self, id: u32, state: State) -> Result<(), Error> {
        self.check_room(id)?;
        self.active.set(id, state, false)
    }

    /// The same for a state that does not follow from the last, such as a respawn.
    pub fn jump(&mut self, id: u32, state: State) -> Result<(), Error> {
        self.check_room(id)?;
        self.active.set(id, state, true)
    }

    fn check_room(&self, id: u32) -> Result<(), Error> {
        let count = self.active.members.len();
        if count >= self.config.max_entities && !self.contains(id) {
            self.config.check_count(count + 1)?;
        }
        self.config.check_id(id)
    }

    /// Whether it has an entity of this id.
    pub fn contains(&self, id: u32) -> bool {
        self.active.members.contains_key(&id)
    }

    /// Names an entity. Only DIS carries a name, as a marking of 11 ASCII characters.
    #[cfg_attr(not(feature = "dis"), expect(unused_variables))]
    pub fn set_name(&mut self, id: u32, name: &str) {
        #[cfg(feature = "dis")]
        if let Some(encoder) = &mut self.outlet.dis {
            encoder.set_marking(id, if name.is_empty() { &self.config.name } else { name });
        }
    }

    /// Tells the follower that an entity has left. Returns whether there was one.
    pub fn remove(&mut self, id: u32) -> bool {
        let Some((entity, _)) = self.active.members.swap_remove(&id) else { return false };
        self.active.sender.remove(entity).expect("a member");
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
    /// acknowledged or tried 10 times. Over DIS, the tries after the first deactivate it. Keep
    /// ticking until [`is_done`](Self::is_done).
    pub fn finish(&mut self) {
        if let Phase::Running = self.phase {
            let mut settings = self.active.settings;
            settings.acks = self.config.has_way_back();
            settings.repeats = 0;
            settings.resend_until_acked = false;
            settings.heartbeat_seconds = 10.0;
            let rest = Rule::Hold.policy(settings.tolerance, settings.hz);
            self.hand_over(&rest, settings).expect("these settings took these states before");
            self.phase = Phase::Ending(Shutdown::new(self.active.members.len(), self.config.hz));
        }
    }

    /// Whether the end that [`finish`](Self::finish) began is over.
    pub fn is_done(&self) -> bool {
        matches!(self.phase, Phase::Done)
    }

    /// Once it [is done](Self::is_done): the entities whose last update was never acknowledged.
    /// With no way back, as over DIS, there are none.
    pub fn unacknowledged(&self) -> usize {
        if self.config.has_way_back() { self.active.unconfirmed() } else { 0 }
    }

    fn hand_over(&mut self, policy: &Policy, mut settings: ChannelConfig) -> Result<(), Error> {
        settings.first_tick = self.ticks;
        settings.first_sequence = self.outlet.sequence;
        let mut next = ActivePolicy::new(policy, self.config.dims, settings)?;
        for (&id, &(_, state)) in &self.active.members {
            next.set(id, state, false)?;
        }
        for id in self.active.pending_removals() {
            next.sender.announce_removal(next.channel, id)?;
        }
        self.active = next;
        Ok(())
    }

    /// When the coming tick is due.
    pub fn due(&self) -> Duration {
        // Keep to the rate that the wire can state, or a follower's clock would drift from ours.
        Duration::from_secs_f64(self.ticks as f64 * 1e3 / (self.config.hz * 1e3).round())
    }

    /// Runs one tick, and passes each datagram to `send`.
    pub fn tick(&mut self, mut send: impl FnMut(&[u8])) {
        let timeout = self.ticks_in(REPEAT_SECONDS.max(1.5 * self.round_trip.as_secs_f64()));
        if let Phase::Ending(shutdown) = &mut self.phase {
            let has_removals = self.active.pending_removals().next().is_some();
            match shutdown.step(self.active.unconfirmed(), has_removals, timeout) {
                Step::Wait => {}
                Step::Repeat => self.active.resend(false),
                Step::Stop => self.phase = Phase::Done,
            }
        }
        let kind = if let Phase::Running = self.phase { Kind::Update } else { Kind::Final };
        let ActivePolicy { sender, members, .. } = &mut self.active;
        let updates =
            sender.tick(|_, datagram| self.outlet.send_updates(kind, datagram, members, &mut send));
        match &mut self.phase {
            Phase::Running => {
                self.counters.updates += updates as u64;
                self.greet(updates > 0, send);
            }
            Phase::Ending(shutdown) => shutdown.note_sent(updates),
            Phase::Done => {}
        }
        self.ticks += 1;
    }

    fn greet(&mut self, has_sent: bool, mut send: impl FnMut(&[u8])) {
        let may =
            self.config.repair && self.config.has_way_back() && !self.active.members.is_empty();
        if may && self.caller.is_due(self.due().as_secs_f64(), has_sent) {
            let hello = Greeting::Hello { stream: self.active.settings.stream }.to_bytes();
            send(self.outlet.envelope.wrap(&hello, Kind::Clock, &mut self.outlet.traffic));
        }
    }

    fn ticks_in(&self, seconds: f64) -> u64 {
        (seconds * self.config.hz).ceil() as u64
    }

    /// Takes a datagram from the follower, which arrived at `now`. A bad one is only counted.
    pub fn receive(&mut self, now: Duration, datagram: &[u8]) {
        // A DIS exercise is full of traffic that is not meant for us.
        if self.config.has_way_back()
            && let Err(rejection) = self.accept(now, datagram)
        {
            self.counters.rejected.count(rejection);
        }
    }

    fn accept(&mut self, now: Duration, mut payload: &[u8]) -> Result<(), Rejection> {
        if let (Some(key), Some(session)) = (&self.config.key, &mut self.outlet.envelope.session) {
            let opened = key.open(Towards::Sender, payload)?;
            session.admit(opened)?;
            payload = opened.payload;
        } else if self.config.checksum {
            payload = envelope::verify_checksum(payload)?;
        }
        let kind = if let Some(ping) = Ping::from_bytes(payload) {
            // A ping for an earlier run at this address must find it gone.
            if ping.stream == self.active.settings.stream {
                self.take_ping(ping, now);
            }
            Kind::Clock
        } else if let Some(Greeting::Welcome { stream }) = Greeting::from_bytes(payload) {
            if stream == self.active.settings.stream {
                self.refresh();
            }
            Kind::Clock
        } else {
            let is_request = is_repair_request(payload);
            if self.config.repair || !is_request {
                let ActivePolicy { sender, channel, .. } = &mut self.active;
                sender.acknowledge(*channel, payload).map_err(|_| Rejection::Malformed)?;
            }
            if is_request { Kind::Clock } else { Kind::Ack }
        };
        // A welcome shows only that the follower has nothing yet.
        if Greeting::from_bytes(payload).is_none() {
            self.caller.heard = Some(now.as_secs_f64());
        }
        self.counters.received.count(kind, payload.len(), self.outlet.envelope.overhead());
        Ok(())
    }

    fn take_ping(&mut self, ping: Ping, now: Duration) {
        self.ping = Some((ping, now));
        self.round_trip = ping.round_trip;
        if ping.wants_all {
            self.refresh();
        }
    }

    /// Sends every entity. A small datagram asks for a lot, so it is granted once a second at most.
    fn refresh(&mut self) {
        if self.ticks >= self.next_refresh && matches!(self.phase, Phase::Running) {
            self.next_refresh = self.ticks + self.ticks_in(1.0);
            self.active.resend(true);
        }
    }

    /// Answers the follower, if it has asked something. Call it soon after `receive`.
    pub fn reply(&mut self, now: Duration, send: impl FnOnce(&[u8])) {
        let Some((Ping { stream, token, .. }, arrived)) = self.ping.take() else { return };
        let held = now.saturating_sub(arrived);
        let pong = Pong { stream, token, arrived, held, name: &self.config.name }.to_bytes();
        send(self.outlet.envelope.wrap(&pong, Kind::Clock, &mut self.outlet.traffic));
    }

    /// The totals so far.
    pub fn counters(&self) -> Counters {
        let entities = self.active.members.len() as u64;
        Counters { sent: self.outlet.traffic, ticks: self.ticks, entities, ..self.counters }
    }
}
