//! The loop that joins a server and a client by a link, in virtual time.

use std::ops::Range;

use super::Room;
use super::netcode::{Client, Server};
use super::pipe::Pipe;
use super::scene::{Frame, Pose, Scene, Truth};
use super::tally::{Referee, Tally};
use crate::error::Error;
use crate::lane::nanoseconds;
use crate::link::Direction::{self, Forward, Reverse};

/// Watches a [`Play`]. `()` watches nothing.
#[allow(unused_variables)]
pub trait Observer {
    /// A datagram as it is sent, without overhead. `tick` is the latest that the server has run.
    fn sent(&mut self, tick: usize, direction: Direction, datagram: &[u8]) {}

    /// A live entity as the client draws it for `tick`, and the squared distance that it is charged.
    fn drawn(&mut self, tick: usize, truth: &Truth, drawn: Option<Pose>, error_squared: f64) {}
}

impl Observer for () {}

/// One connection of a room, stepped a tick at a time.
pub struct Play<S, C> {
    scene: Scene,
    /// The scene in the server's units.
    served: Scene,
    server: S,
    client: C,
    pipe: Pipe,
    referee: Referee,
    overhead_bytes: u64,
    /// From the server's tick to the client's drawing of it.
    lag_ns: u64,
    /// The coming tick of the server's.
    tick: usize,
    /// The coming tick of the client's.
    draw_tick: usize,
    /// Datagrams that have come off the link, each with its time and its place in `inbox_bytes`.
    inbox: Vec<(u64, Range<usize>)>,
    inbox_bytes: Vec<u8>,
}

impl<S: Server, C: Client> Play<S, C> {
    /// Before the first tick. `link_seed` decides the link's losses and delays, which are the same
    /// on each tick whatever the netcode.
    pub fn new(room: &Room, server: S, client: C, link_seed: u64) -> Self {
        let terms = room.terms;
        let in_ns = |ms: f64| (ms * 1e6).round() as u64;
        let is_scaled = server.wants_kinds_scaled();
        Self {
            scene: room.scene.clone(),
            served: if is_scaled { room.scene.scaled() } else { room.scene.clone() },
            server,
            client,
            pipe: Pipe::new(room.link.link(link_seed), terms.transport, in_ns(terms.delay_ms)),
            referee: Referee::new(terms, room.scene.seats(), is_scaled),
            overhead_bytes: terms.overhead_bytes.into(),
            lag_ns: in_ns(terms.delay_ms) + in_ns(terms.buffer_ms),
            tick: 0,
            draw_tick: 0,
            inbox: Vec::new(),
            inbox_bytes: Vec::new(),
        }
    }

    /// Whether the client has drawn the scene's last tick.
    pub fn is_done(&self) -> bool {
        self.draw_tick >= self.scene.ticks()
    }

    /// The sums so far. Errors trail bytes by the delay and the buffer.
    pub fn tally(&self) -> &Tally {
        &self.referee.tally
    }

    /// The server, and the frame that the next step will give it. It has already received all that
    /// arrives by then, so an agent can look at both and leave its decisions in the server.
    pub fn coming(&mut self) -> (&mut S, Frame<'_>) {
        (&mut self.server, self.served.frame(self.tick))
    }

    /// The client.
    pub fn client(&self) -> &C {
        &self.client
    }

    /// Runs the server's coming tick, and then all that happens before the one after it.
    pub fn step(&mut self, observer: &mut impl Observer) -> Result<(), Error> {
        let [now_ns, next_ns] = [self.tick, self.tick + 1].map(|tick| self.time_of(tick));
        self.serve(now_ns, observer)?;
        self.deliver_down(now_ns, observer)?;
        self.pipe.retransmit(Forward, now_ns, self.tick as u64);
        while !self.is_done() && self.time_of(self.draw_tick) + self.lag_ns < next_ns {
            let draw_ns = self.time_of(self.draw_tick) + self.lag_ns;
            self.deliver_down(draw_ns, observer)?;
            self.draw(draw_ns, observer);
        }
        if !self.is_done() {
            self.deliver_down(next_ns - 1, observer)?;
            self.deliver_up(next_ns)?;
        }
        self.tick += 1;
        self.pipe.retransmit(Reverse, next_ns, self.tick as u64);
        Ok(())
    }

    fn time_of(&self, tick: usize) -> u64 {
        nanoseconds(tick as u64, self.scene.hz())
    }

    fn serve(&mut self, now_ns: u64, observer: &mut impl Observer) -> Result<(), Error> {
        let tally = &mut self.referee.tally;
        self.server.tick(now_ns, self.served.frame(self.tick), |datagram| {
            tally.bytes_down += datagram.len() as u64 + self.overhead_bytes;
            tally.datagrams_down += 1;
            observer.sent(self.tick, Forward, datagram);
            self.pipe.send(Forward, now_ns, self.tick as u64, datagram);
        })
    }

    fn draw(&mut self, now_ns: u64, observer: &mut impl Observer) {
        let tick = self.draw_tick;
        self.client.advance(now_ns, tick, |datagram| {
            self.referee.tally.bytes_up += datagram.len() as u64 + self.overhead_bytes;
            observer.sent(self.tick, Reverse, datagram);
            self.pipe.send(Reverse, now_ns, self.tick as u64, datagram);
        });
        self.referee.judge(self.scene.frame(tick), &self.client, |truth, drawn, error_squared| {
            observer.drawn(tick, truth, drawn, error_squared)
        });
        self.draw_tick += 1;
    }

    fn deliver_down(&mut self, until_ns: u64, observer: &mut impl Observer) -> Result<(), Error> {
        self.collect(Forward, until_ns);
        for (arrival_ns, place) in self.inbox.drain(..) {
            self.client.receive(arrival_ns, &self.inbox_bytes[place], |datagram| {
                self.referee.tally.bytes_up += datagram.len() as u64 + self.overhead_bytes;
                observer.sent(self.tick, Reverse, datagram);
                self.pipe.send(Reverse, arrival_ns, self.tick as u64, datagram);
            })?;
        }
        Ok(())
    }

    fn deliver_up(&mut self, until_ns: u64) -> Result<(), Error> {
        self.collect(Reverse, until_ns);
        let mut inbox = self.inbox.drain(..);
        inbox.try_for_each(|(time, place)| self.server.receive(time, &self.inbox_bytes[place]))
    }

    /// Takes arrivals off the link first, so that their answers can go onto it.
    fn collect(&mut self, direction: Direction, until_ns: u64) {
        self.inbox_bytes.clear();
        self.pipe.deliver(direction, until_ns, |arrival_ns, datagram| {
            let start = self.inbox_bytes.len();
            self.inbox_bytes.extend_from_slice(datagram);
            self.inbox.push((arrival_ns, start..self.inbox_bytes.len()));
        });
    }
}
