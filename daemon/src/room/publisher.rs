//! The sending end of a room.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::time::Duration;

use drgym_kernels::teleports::Watch;
use drgym_runtime::room::RoomPolicy;
use indexmap::IndexMap;

use super::cookie::{Cookie, Issuer};
use super::edition::{Edition, Member, Step};
use super::message::{Challenge, Message, PIECE_BYTES, PIECES_PER_FETCH};
use crate::counters::{Counters, Kind, Rejection};
use crate::envelope::Envelope;
use crate::error::{Error, within};
use crate::follow::{Reply, State};
use crate::seal::{Opened, Sealer, Towards};
use crate::{PublisherConfig, SubscriberConfig};

/// How often an invitation or the end is announced, in seconds.
const REPEAT_SECONDS: f64 = 0.1;
/// No segment is longer than this, so by then the first tick at rest has gone out.
const REST_SECONDS: f64 = 1.0;
/// How long followers then have to draw it, and say so.
const FAREWELL_SECONDS: f64 = 4.0;
/// How long a follower may be silent, and how long one has to move to a new policy.
const TIMEOUT: Duration = Duration::from_secs(SubscriberConfig::TIMEOUT_SECONDS as u64);
/// All followers together may fetch this many pieces of the policy in a second.
const PIECES_PER_SECOND: f64 = 4000.0;
/// A follower keeps its old connection until the new one draws.
const CONNECTIONS_PER_ADDRESS: usize = 2;

/// Sends entities under a room policy to every follower that joins.
///
/// Its clock reads zero at the first tick. Whenever that clock reaches [`due`](Self::due),
/// [`set`](Self::set) the entities and [`tick`](Self::tick). In between, pass it what comes in.
pub struct Publisher {
    config: PublisherConfig,
    current: Edition,
    /// The policy before, which runs until its followers have moved over, and when it was replaced.
    retiring: Option<(Edition, Duration)>,
    /// Each entity's latest state, which the next policy starts from.
    states: IndexMap<u32, (State, Watch)>,
    /// By id, for those that have one.
    kinds: HashMap<u32, String>,
    issuer: Issuer,
    /// Wraps what goes to an address that has not joined.
    lobby: Envelope,
    invited: Vec<SocketAddr>,
    pieces_left: usize,
    /// The first tick at rest.
    end: Option<u64>,
    counters: Counters,
}

impl Publisher {
    /// A publisher without entities or followers, before its first tick.
    pub fn new(policy: &RoomPolicy, config: PublisherConfig) -> Result<Self, Error> {
        config.validate()?;
        within("--max-followers", config.max_followers, 1..=10_000)?;
        within("--jump", config.jump.unwrap_or(1.0), 1e-12..=1e15)?;
        if !config.has_way_back() {
            return Err(Error::invalid(
                "a room needs each follower's answers, which neither DIS nor a multicast group gives",
                "use a solo policy, or a rule such as `dis`",
            ));
        }
        let session = config.key.clone().map(|key| Sealer::new(key, 0, Towards::Follower));
        Ok(Self {
            current: Edition::new(policy, &config, 0)?,
            retiring: None,
            states: IndexMap::new(),
            kinds: HashMap::new(),
            issuer: Issuer::new()?,
            lobby: Envelope::new(session, false, config.ipv6),
            config,
            invited: Vec::new(),
            pieces_left: PIECES_PER_FETCH,
            end: None,
            counters: Counters::default(),
        })
    }

    /// Asks a follower that listens at `address` to join, ten times a second while it has not.
    pub fn invite(&mut self, address: SocketAddr) {
        self.invited.push(address);
    }

    /// Names the kind of an entity that is about to be added. It counts if the policy has that kind.
    pub fn set_kind(&mut self, id: u32, kind: &str) {
        self.kinds.insert(id, kind.to_owned());
    }

    /// Sets an entity's state for the coming tick, and adds it if it is new.
    pub fn set(&mut self, id: u32, state: State) -> Result<(), Error> {
        self.take_state(id, state, Step::Move)
    }

    /// The same for a state that does not follow from the last, such as a respawn.
    pub fn jump(&mut self, id: u32, state: State) -> Result<(), Error> {
        self.take_state(id, state, Step::Teleport)
    }

    fn take_state(&mut self, id: u32, state: State, mut step: Step) -> Result<(), Error> {
        let kind = self.kinds.get(&id).map(String::as_str);
        let mut watch = Watch::default();
        match self.states.get(&id) {
            None => {
                self.config.check_count(self.states.len() + 1)?;
                step = Step::Spawn;
            }
            Some(&(before, own)) if matches!(step, Step::Move) => {
                watch = own;
                if self.is_teleport(kind, before, state, &mut watch) {
                    step = Step::Teleport;
                }
            }
            Some(_) => {}
        }
        self.current.set(id, kind, state, step)?;
        self.states.insert(id, (state, watch));
        // Its finer tolerance may not reach so far. Its followers then join again by themselves.
        self.retiring.take_if(|(edition, _)| edition.set(id, kind, state, step).is_err());
        Ok(())
    }

    fn is_teleport(&self, kind: Option<&str>, from: State, to: State, watch: &mut Watch) -> bool {
        let step = [0, 1, 2].map(|axis| to.position[axis] - from.position[axis]);
        let usual = self.current.server.config().tolerance;
        let tolerance = self.current.kind(kind).map_or(usual, |kind| kind.tolerance);
        match self.config.jump {
            Some(jump) => step.iter().map(|along| along * along).sum::<f64>() > jump * jump,
            None => watch.is_teleport(step.map(|along| along / tolerance)),
        }
    }

    /// Whether it has an entity of this id.
    pub fn contains(&self, id: u32) -> bool {
        self.states.contains_key(&id)
    }

    /// Tells the followers that an entity has left. Returns whether there was one.
    pub fn remove(&mut self, id: u32) -> bool {
        self.kinds.remove(&id);
        let was_there = self.states.swap_remove(&id).is_some();
        if was_there {
            self.editions().for_each(|own| own.server.despawn(id).expect("each has every entity"));
        }
        was_there
    }

    /// Changes policy. Each follower goes on under the old one until it draws the new, so it sees no
    /// break. If the policy is refused, the old one stays.
    pub fn set_policy(&mut self, policy: &RoomPolicy) -> Result<(), Error> {
        if self.end.is_none() {
            let mut next = Edition::new(policy, &self.config, self.counters.ticks)?;
            self.states.iter().try_for_each(|(&id, &(state, _))| {
                next.set(id, self.kinds.get(&id).map(String::as_str), state, Step::Spawn)
            })?;
            self.retiring = Some((std::mem::replace(&mut self.current, next), self.due()));
            self.counters.policy_reloads += 1;
        }
        Ok(())
    }

    /// Begins the end: the entities rest until every follower has drawn that, or for 5 s. Keep
    /// ticking until [`is_done`](Self::is_done).
    pub fn finish(&mut self) {
        self.end.get_or_insert(self.counters.ticks);
    }

    /// Whether the end that [`finish`](Self::finish) began is over.
    pub fn is_done(&self) -> bool {
        let seconds = REST_SECONDS + if self.followers() == 0 { 0.0 } else { FAREWELL_SECONDS };
        self.end.is_some_and(|end| self.counters.ticks > end + self.ticks_in(seconds))
    }

    /// How many addresses it sends to. Once it [is done](Self::is_done), those never drew the end.
    pub fn followers(&self) -> usize {
        let mut addresses = Vec::from_iter(self.members().map(|member| member.address));
        addresses.sort_unstable();
        addresses.dedup();
        addresses.len()
    }

    /// When the coming tick is due.
    pub fn due(&self) -> Duration {
        Duration::from_secs_f64(self.counters.ticks as f64 / self.config.hz)
    }

    /// Runs one tick, and passes each datagram to `send`.
    pub fn tick(&mut self, send: Reply) {
        let now = self.due();
        let timeout = TIMEOUT.max(Duration::from_secs_f64(3.0 / self.config.hz));
        self.counters.timeouts += self.disconnect(|member| now > member.heard + timeout) as u64;
        self.retiring
            .take_if(|(edition, since)| edition.members.is_empty() || now > *since + timeout);
        self.pieces_left = PIECES_PER_FETCH.max((PIECES_PER_SECOND / self.config.hz) as usize);

        let kind = if self.end.is_none() { Kind::Update } else { Kind::Final };
        for edition in
            [&mut self.current].into_iter().chain(self.retiring.as_mut().map(|own| &mut own.0))
        {
            edition.tick(kind, &mut self.counters, send);
        }
        if self.counters.ticks.is_multiple_of(self.ticks_in(REPEAT_SECONDS)) {
            self.announce(send);
        }
        self.counters.ticks += 1;
    }

    /// Invites those who should be in the current edition and are not, or else announces the end.
    fn announce(&mut self, send: Reply) {
        let has_rested = |end: &u64| self.counters.ticks >= end + self.ticks_in(REST_SECONDS);
        let end = self.end.filter(has_rested);
        let sent = &mut self.counters.sent;
        let retiring = self.retiring.iter_mut().flat_map(|(edition, _)| &mut edition.members);
        if let Some(tick) = end {
            for member in retiring.chain(&mut self.current.members) {
                member.tell(Message::End { nonce: member.nonce, tick }, sent, send);
            }
            return;
        }
        let invitation = Message::Invite { edition: self.current.id }.to_bytes();
        for address in retiring.map(|member| member.address).chain(self.invited.iter().copied()) {
            if self.current.members.iter().all(|member| member.address != address) {
                send(address, self.lobby.wrap(&invitation, Kind::Clock, sent));
            }
        }
    }

    /// Takes a datagram that arrived at `now`. A bad one is only counted.
    pub fn receive(&mut self, now: Duration, from: SocketAddr, datagram: &[u8], reply: Reply) {
        if let Err(rejection) = self.accept(now, from, datagram, reply) {
            self.counters.rejected.count(rejection);
        }
    }

    fn accept(
        &mut self,
        now: Duration,
        from: SocketAddr,
        datagram: &[u8],
        reply: Reply,
    ) -> Result<(), Rejection> {
        let (payload, opened) =
            Envelope::open(self.config.key.as_ref(), Towards::Sender, datagram)?;
        let mut kind = Kind::Clock;
        match Message::from_bytes(payload) {
            Some(Message::Join { nonce, cookie } | Message::Fetch { nonce, cookie, .. })
                if !self.is_answer(now, from, nonce, &cookie) =>
            {
                self.challenge(now, from, nonce, reply);
            }
            Some(Message::Join { nonce, .. }) => self.admit(now, from, nonce)?,
            Some(Message::Fetch { nonce, offset, .. }) => {
                self.send_pieces(from, nonce, offset, reply)
            }
            Some(Message::Leave { nonce }) => {
                self.disconnect(|member| (member.address, member.nonce) == (from, nonce));
            }
            Some(_) => return Err(Rejection::Malformed),
            None => {
                self.take_acknowledgement(now, from, payload, opened)?;
                kind = Kind::Ack;
            }
        }
        self.counters.received.count(kind, payload.len(), self.lobby.overhead());
        Ok(())
    }

    /// A cookie holds for one edition, so that whoever joins has been told its policy.
    fn is_answer(&self, now: Duration, from: SocketAddr, nonce: u64, cookie: &Cookie) -> bool {
        self.issuer.accepts(now, from, nonce ^ self.current.id, cookie)
    }

    fn challenge(&mut self, now: Duration, to: SocketAddr, nonce: u64, reply: Reply) {
        let Edition { id, offer, .. } = &self.current;
        let challenge = Message::Challenge(Challenge {
            nonce,
            edition: *id,
            cookie: self.issuer.issue(now, to, nonce ^ id),
            digest: offer.digest,
            policy_bytes: offer.text.len() as u32,
            name: &self.config.name,
        });
        reply(to, self.lobby.wrap(&challenge.to_bytes(), Kind::Clock, &mut self.counters.sent));
    }

    fn send_pieces(&mut self, to: SocketAddr, nonce: u64, offset: u32, reply: Reply) {
        let rest = self.current.offer.text.get(offset as usize..).unwrap_or_default();
        let pieces = rest.chunks(PIECE_BYTES).take(PIECES_PER_FETCH.min(self.pieces_left));
        for (place, bytes) in pieces.enumerate() {
            let offset = offset + (place * PIECE_BYTES) as u32;
            let piece = Message::Piece { nonce, offset, bytes }.to_bytes();
            reply(to, self.lobby.wrap(&piece, Kind::Clock, &mut self.counters.sent));
            self.pieces_left -= 1;
        }
    }

    fn admit(&mut self, now: Duration, from: SocketAddr, nonce: u64) -> Result<(), Rejection> {
        let own = self.members().filter(|member| member.address == from);
        let own = Vec::from_iter(own.map(|member| member.nonce));
        if own.contains(&nonce) {
            return Ok(());
        }
        if own.is_empty() && self.followers() >= self.config.max_followers {
            return Err(Rejection::NoRoom);
        }
        if own.len() >= CONNECTIONS_PER_ADDRESS {
            self.disconnect(|member| (member.address, member.nonce) == (from, own[0]));
        }
        self.current.connect(now, from, nonce, &self.config).map_err(|_| Rejection::NoRoom)
    }

    fn take_acknowledgement(
        &mut self,
        now: Duration,
        from: SocketAddr,
        payload: &[u8],
        opened: Option<Opened>,
    ) -> Result<(), Rejection> {
        let retiring = self.retiring.as_mut().map(|(edition, _)| edition);
        for Edition { server, members, .. } in retiring.into_iter().chain([&mut self.current]) {
            for member in members.iter_mut().filter(|member| member.address == from) {
                if let (Some(session), Some(opened)) = (&mut member.envelope.session, opened) {
                    if opened.session != member.nonce {
                        continue;
                    }
                    session.admit(opened)?;
                }
                if server.receive(member.client, payload).is_ok() {
                    let starved = server.stats(member.client).expect("a member").starved;
                    self.counters.starved +=
                        starved - std::mem::replace(&mut member.starved, starved);
                    member.heard = now;
                    return Ok(());
                }
            }
        }
        // Those of a follower that has just left are no fault of anyone's.
        let is_member = self.members().any(|member| member.address == from);
        Err(if is_member { Rejection::Malformed } else { Rejection::Mistimed })
    }

    fn editions(&mut self) -> impl Iterator<Item = &mut Edition> {
        self.retiring.iter_mut().map(|(edition, _)| edition).chain([&mut self.current])
    }

    /// The oldest first.
    fn members(&self) -> impl Iterator<Item = &Member> {
        self.retiring.iter().flat_map(|(edition, _)| &edition.members).chain(&self.current.members)
    }

    fn disconnect(&mut self, leaves: impl Fn(&Member) -> bool) -> usize {
        self.editions().map(|edition| edition.disconnect(&leaves)).sum()
    }

    fn ticks_in(&self, seconds: f64) -> u64 {
        (seconds * self.config.hz).ceil() as u64
    }

    /// The totals so far.
    pub fn counters(&self) -> Counters {
        let entities = self.states.len() as u64;
        let followers = self.followers() as u64;
        Counters { entities, followers, ..self.counters }
    }
}
