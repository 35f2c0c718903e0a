//! The following end of a room. Times are in seconds.

use std::net::SocketAddr;
use std::time::Duration;

use drgym_runtime::room::{Client, ClientConfig, RoomPolicy};

use super::connection::{Connection, Held};
use super::message::{Message, is_of_a_room};
use super::offer::Offer;
use crate::SubscriberConfig;
use crate::counters::{Counters, Kind, Rejection};
use crate::envelope::{Envelope, Overhead};
use crate::error::Error;
use crate::follow::{Follow, Frame, Reply, State};
use crate::metronome::{LATEST, Metronome};
use crate::seal::{self, Opened, Towards};

/// A room sends at least once a second. After this long, the server may have forgotten us.
const SILENCE: f64 = 2.5;
/// The longest that a new connection waits for entities to draw, before it takes over anyway.
const OVERLAP: f64 = 4.0;
/// The most entities in a room.
const MAX_ENTITIES: usize = 1 << 20;

/// Follows one room. Drive it through [`Follow`].
///
/// It joins again by itself after a silence, a restart or a change of policy.
pub struct Subscriber {
    config: SubscriberConfig,
    client_config: ClientConfig,
    /// Without one, it waits to be invited.
    server: Option<SocketAddr>,
    held: Held,
    /// The connection that is drawn.
    shown: Option<Shown>,
    /// The one that is to take its place, and since when it has been able to.
    joining: Option<(Connection, Option<f64>)>,
    nonces: u64,
    counters: Counters,
}

struct Shown {
    connection: Connection,
    metronome: Metronome,
    /// The server's time that is drawn, less ours.
    offset: f64,
    /// The tick that is drawn for good, once the room has ended.
    last_tick: Option<f64>,
}

impl Subscriber {
    /// Joins the room at `server`, or else whichever invites it.
    pub fn new(config: SubscriberConfig, server: Option<SocketAddr>) -> Result<Self, Error> {
        config.validate()?;
        let mut client_config = ClientConfig::default();
        client_config.margin_ms = config.margin_seconds * 1e3;
        client_config.max_entities = config.max_entities.min(MAX_ENTITIES);
        Ok(Self {
            nonces: config.salt,
            config,
            client_config,
            server,
            held: hold(&RoomPolicy::general(1.0, 60.0))?,
            shown: None,
            joining: None,
            counters: Counters::default(),
        })
    }

    /// Spares it the download, if the server runs this policy. It starts with the general one.
    pub fn set_policy(&mut self, policy: &RoomPolicy) -> Result<(), Error> {
        policy.validate()?;
        self.held = hold(policy)?;
        Ok(())
    }

    /// Whether a datagram is for it, on a socket that a solo [`Subscriber`](crate::Subscriber) shares.
    pub fn wants(&self, datagram: &[u8]) -> bool {
        let payload = seal::unchecked_payload(datagram);
        let is_engaged = self.shown.is_some() || self.joining.is_some();
        is_engaged && is_of_a_room(payload)
            || matches!(Message::from_bytes(payload), Some(Message::Invite { .. }))
    }

    /// The connection that is drawn, if its stream is still coming.
    fn live(&self, now: f64) -> Option<&Connection> {
        let shown = self.shown.as_ref().filter(|shown| shown.last_tick.is_none())?;
        Some(&shown.connection).filter(|connection| !is_silent(connection, now))
    }

    fn start_joining(&mut self, now: f64, server: SocketAddr) -> &mut Connection {
        // An odd step gives every stream number its turn.
        self.nonces = self.nonces.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let connection = Connection::new(now, server, self.nonces, self.config.key.clone());
        &mut self.joining.insert((connection, None)).0
    }

    fn accept(
        &mut self,
        now: f64,
        from: SocketAddr,
        datagram: &[u8],
        reply: Reply,
    ) -> Result<(), Rejection> {
        let (payload, opened) =
            Envelope::open(self.config.key.as_ref(), Towards::Follower, datagram)?;
        let kind = match Message::from_bytes(payload) {
            Some(Message::Invite { edition }) => {
                self.take_invitation(now, from, edition, reply).map(|()| Kind::Clock)
            }
            Some(message) => self.take_message(now, message, reply).map(|()| Kind::Clock),
            None => self.take_packet(now, from, payload, opened, reply).map(|()| Kind::Update),
        }?;
        let overhead = Overhead::new(from.ip().to_canonical().is_ipv6(), opened.is_some(), false);
        self.counters.received.count(kind, payload.len(), overhead);
        Ok(())
    }

    fn take_invitation(
        &mut self,
        now: f64,
        from: SocketAddr,
        edition: u64,
        reply: Reply,
    ) -> Result<(), Rejection> {
        let live = self.live(now);
        if live.is_some_and(|live| live.edition() == Some(edition)) {
            return Ok(());
        }
        if self.server.is_none() && live.is_some_and(|live| live.server != from) {
            return Err(Rejection::NoRoom);
        }
        let server = self.server.unwrap_or(from);
        match &self.joining {
            Some((own, _)) if own.terms.is_some() => return Ok(()),
            Some((own, _)) if own.server == server => {}
            _ => _ = self.start_joining(now, server),
        }
        let (connection, _) = self.joining.as_mut().expect("it is joining");
        connection.ask(now, &mut self.counters.sent, reply);
        // The invitation's address may be forged, so each earns it one request.
        connection.retry = None;
        Ok(())
    }

    /// Each of these names its connection by the nonce, which a stranger does not know.
    fn take_message(&mut self, now: f64, message: Message, reply: Reply) -> Result<(), Rejection> {
        let live_edition = self.live(now).and_then(Connection::edition);
        let joining = self.joining.as_mut().map(|own| &mut own.0);
        let asks = match (message, joining) {
            (Message::Challenge(challenge), Some(own)) if challenge.nonce == own.nonce => {
                if live_edition == Some(challenge.edition) && own.terms.is_none() {
                    self.joining = None;
                    return Ok(());
                }
                !own.is_open()
                    && own.take_challenge(now, challenge, &self.held, self.client_config)?
            }
            (Message::Piece { nonce, offset, bytes }, Some(own)) if nonce == own.nonce => {
                own.take_piece(now, (offset, bytes), &mut self.held, self.client_config)?
            }
            (Message::End { nonce, tick }, joining) => {
                let shown = self.shown.as_mut().map(|shown| &mut shown.connection);
                let own = shown.into_iter().chain(joining).find(|own| own.nonce == nonce);
                own.ok_or(Rejection::Mistimed)?.end = Some(tick);
                if let Some(Shown { connection, last_tick: Some(_), .. }) = &mut self.shown {
                    connection.tell(Message::Leave { nonce }, &mut self.counters.sent, reply);
                }
                false
            }
            (Message::Challenge(_) | Message::Piece { .. }, _) => return Err(Rejection::Mistimed),
            _ => return Err(Rejection::Malformed),
        };
        if let Some((connection, _)) = self.joining.as_mut().filter(|_| asks) {
            connection.ask(now, &mut self.counters.sent, reply);
        }
        Ok(())
    }

    fn take_packet(
        &mut self,
        now: f64,
        from: SocketAddr,
        packet: &[u8],
        opened: Option<Opened>,
        reply: Reply,
    ) -> Result<(), Rejection> {
        let shown = self.shown.as_mut().map(|shown| &mut shown.connection);
        for connection in shown.into_iter().chain(self.joining.as_mut().map(|own| &mut own.0)) {
            let Some(client) = &mut connection.client else { continue };
            // A server with several addresses may answer from any, which only a key makes safe.
            match (&mut connection.envelope.session, opened) {
                (Some(session), Some(opened)) if opened.session == connection.nonce => {
                    session.admit(opened)?;
                }
                (None, _) if from == connection.server => {}
                _ => continue,
            }
            match client.receive(packet, now) {
                Ok(()) => self.counters.updates += 1,
                Err(drgym_runtime::Error::OutOfStep(_)) => self.counters.refused_updates += 1,
                Err(_) => continue,
            }
            if let Some(ack) = client.poll_transmit() {
                reply(
                    connection.server,
                    connection.envelope.wrap(ack, Kind::Ack, &mut self.counters.sent),
                );
            }
            connection.heard = now;
            connection.retry = None;
            return Ok(());
        }
        // The last packets of a connection that has been left are no fault of anyone's.
        Err(if is_of_a_room(packet) { Rejection::Mistimed } else { Rejection::Malformed })
    }

    /// Draws the new connection in place of the old, once that makes no break.
    fn hand_over(&mut self, now: f64, reply: Reply) {
        let next_beat = self.live(now).and(self.shown.as_ref()).map(|shown| shown.metronome.due());
        let Some((connection, since)) = self.joining.as_mut().filter(|own| own.0.is_open()) else {
            return;
        };
        let Some((client, (hz, seconds))) = connection.client.as_mut().and_then(|client| {
            let clock = read_clock(client, now)?;
            Some((client, clock))
        }) else {
            return;
        };
        if let Some(next_beat) = next_beat {
            client.advance_to_tick(seconds.min(next_beat) * hz - 1.0);
            if client.poses().next().is_none() && now < *since.get_or_insert(now) + OVERLAP {
                return;
            }
        }
        let (connection, _) = self.joining.take().expect("it is joining");
        let hz = self.config.hz.unwrap_or(hz);
        let mut metronome = Metronome::new(hz, seconds.max(0.0), seconds);
        if let Some(old) = self.shown.take() {
            metronome = Some(old.metronome).filter(|own| own.hz() == hz).unwrap_or(metronome);
            self.counters.restarts += 1;
            say_goodbye(old.connection, &mut self.counters, reply);
        }
        self.shown = Some(Shown { connection, metronome, offset: seconds - now, last_tick: None });
    }
}

fn hold(policy: &RoomPolicy) -> Result<Held, Error> {
    Ok(Held { digest: Offer::new(policy)?.digest, policy: policy.clone() })
}

fn is_silent(connection: &Connection, now: f64) -> bool {
    let tick = connection.client.as_ref().and_then(Client::hz).map_or(0.0, f64::recip);
    now - connection.heard > SILENCE.max(2.5 * tick)
}

fn say_goodbye(mut connection: Connection, counters: &mut Counters, reply: Reply) {
    if connection.client.is_some() {
        connection.tell(Message::Leave { nonce: connection.nonce }, &mut counters.sent, reply);
    }
}

/// The server's rate, and its time that the client would draw at `now`.
fn read_clock(client: &mut Client, now: f64) -> Option<(f64, f64)> {
    client.advance(now);
    let hz = client.hz()?;
    Some((hz, client.drawn_tick()? / hz)).filter(|&(_, seconds)| seconds <= LATEST)
}

impl Follow for Subscriber {
    fn receive(&mut self, now: Duration, from: SocketAddr, datagram: &[u8], reply: Reply) {
        if let Err(rejection) = self.accept(now.as_secs_f64(), from, datagram, reply) {
            self.counters.rejected.count(rejection);
        }
    }

    fn poll(&mut self, now: Duration, reply: Reply) -> Option<Duration> {
        let now = now.as_secs_f64();
        let timeout = self.config.timeout_seconds;
        let is_over = |shown: &mut Shown| {
            now - shown.connection.heard > timeout && is_silent(&shown.connection, now)
        };
        if self.shown.take_if(is_over).is_some() {
            self.counters.timeouts += std::mem::take(&mut self.counters.entities);
        }
        self.joining.take_if(|(connection, _)| is_silent(connection, now));
        let is_lost = self.shown.as_ref().is_none_or(|shown| is_silent(&shown.connection, now));
        if let Some(server) = self.server.filter(|_| is_lost && self.joining.is_none()) {
            self.start_joining(now, server).retry = Some(now);
        }
        if let Some((connection, _)) = &mut self.joining
            && connection.retry.is_some_and(|due| due <= now + 1e-6)
        {
            connection.ask(now, &mut self.counters.sent, reply);
        }
        self.hand_over(now, reply);

        let retry = self.joining.as_ref().and_then(|(connection, _)| connection.retry);
        let frame = self.shown.as_ref().map(|shown| shown.metronome.due() - shown.offset);
        let due = retry.into_iter().chain(frame).min_by(f64::total_cmp);
        due.map(|due| Duration::from_secs_f64(due.max(0.0)))
    }

    fn next_frame(&mut self, now: Duration, frame: &mut Frame) -> bool {
        let now = now.as_secs_f64();
        let Some(Shown { connection, metronome, offset, last_tick }) = &mut self.shown else {
            return false;
        };
        let (Some(client), Some(terms)) = (&mut connection.client, &connection.terms) else {
            return false;
        };
        let drawn_before = client.drawn_tick();
        let Some((hz, seconds)) = read_clock(client, now) else { return false };
        *offset = seconds - now;
        let Some(beat) = metronome.take(seconds, &mut self.counters.skipped_ticks) else {
            // The client blends a late packet in from what it takes to have been drawn.
            client.advance_to_tick(drawn_before.unwrap_or(seconds * hz));
            return false;
        };
        // At the server's own rate the ratio is 1, and the tick exact.
        let tick = last_tick.unwrap_or(beat as f64 * (hz / metronome.hz()));
        client.advance_to_tick(tick);
        if connection.end.is_some_and(|end| tick >= end as f64) && client.is_in_step() {
            *last_tick = Some(tick);
        }

        frame.seconds = metronome.seconds(beat);
        frame.deadline = Duration::from_secs_f64((metronome.due() - *offset).max(0.0));
        frame.sender.clone_from(&terms.name);
        frame.dims = client.dims().unwrap_or(3);
        frame.entities.clear();
        let states =
            client.poses().map(|(id, pose)| (id, State::new(pose.position, pose.orientation)));
        frame.entities.extend(states);
        self.counters.ticks += 1;
        self.counters.entities = frame.entities.len() as u64;
        true
    }

    fn leave(&mut self, reply: Reply) {
        let shown = self.shown.take().map(|shown| shown.connection);
        for connection in shown.into_iter().chain(self.joining.take().map(|own| own.0)) {
            say_goodbye(connection, &mut self.counters, reply);
        }
    }

    fn counters(&self) -> Counters {
        Counters { senders: self.shown.is_some().into(), ..self.counters }
    }
}
