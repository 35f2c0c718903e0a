//! The end of a room that draws it.

mod clock;
mod inbox;
mod replica;
mod timeline;

use super::codec::chain::Codec;
use super::config::ClientConfig;
use super::wire::packet::{Ack, Chunks};
use super::wire::range::Decoder;
use super::wire::segment::Settings;
use super::{Pose, RoomPolicy};
use crate::error::Error;
use clock::Clock;
use inbox::Inbox;
use replica::Replica;

/// Takes the packets of one connection, and says where to draw each entity.
///
/// Times are the server's ticks, and may have fractions. For a new connection, make a new client.
pub struct Client {
    /// That of the first whole packet.
    stream: Option<u16>,
    inbox: Inbox,
    room: Room,
    clock: Clock,
    received: u16,
    owes_ack: bool,
    /// When it last acknowledged, by its own clock.
    acked_at: Option<f64>,
    packet: Vec<u8>,
}

/// What segments are decoded into.
struct Room {
    codec: Codec,
    config: ClientConfig,
    replica: Option<Replica>,
    is_in_step: bool,
    /// The server needs few acknowledgements on a reliable transport.
    is_reliable: bool,
    drawn_tick: Option<f64>,
    starved: u64,
}

impl Client {
    /// The time between acknowledgements on a reliable transport.
    const RELIABLE_ACK_SECONDS: f64 = 0.5;

    /// A client of a server that runs the same policy.
    pub fn new(policy: &RoomPolicy, config: ClientConfig) -> Result<Self, Error> {
        config.validate()?;
        let codec = policy.codec()?;
        Ok(Self {
            stream: None,
            inbox: Inbox::default(),
            room: Room {
                codec,
                config,
                replica: None,
                is_in_step: false,
                is_reliable: false,
                drawn_tick: None,
                starved: 0,
            },
            clock: Clock::default(),
            received: 0,
            owes_ack: false,
            acked_at: None,
            packet: Vec::with_capacity(32),
        })
    }

    /// Takes a packet that arrived at `now`: seconds on any steady clock of the game's.
    ///
    /// # Errors
    ///
    /// [`Error::Datagram`] if it is damaged or foreign, and then nothing has changed.
    /// [`Error::OtherPolicy`] if the server runs other nets. [`Error::OutOfStep`] if it is whole
    /// but cannot be followed; the next acknowledgement then asks the server to start afresh.
    pub fn receive(&mut self, packet: &[u8], now: f64) -> Result<(), Error> {
        if !now.is_finite() {
            return Err(Error::Usage("the time must be finite"));
        }
        let chunks = Chunks::read(packet, self.stream, self.inbox.next).map_err(Error::Datagram)?;
        self.stream = Some(chunks.stream);
        self.received = self.received.wrapping_add(1);
        let mut result = Ok(());
        for chunk in chunks {
            self.inbox.push(chunk, |segment, is_keyframe| {
                match self.room.decode(segment, is_keyframe) {
                    Ok(sent_at) => {
                        sent_at.into_iter().for_each(|sent_at| self.clock.observe(sent_at, now))
                    }
                    Err(error) => result = Err(error),
                }
            });
        }
        let is_routine = self.room.is_reliable && self.room.is_in_step && self.inbox.is_whole();
        if !is_routine
            || self.acked_at.is_none_or(|then| (now - then).abs() >= Self::RELIABLE_ACK_SECONDS)
        {
            self.owes_ack = true;
            self.acked_at = Some(now);
        }
        result
    }

    /// The packet to send to the server, if there is one. Ask after each [`receive`](Self::receive).
    pub fn poll_transmit(&mut self) -> Option<&[u8]> {
        let stream = self.stream.filter(|_| std::mem::take(&mut self.owes_ack))?;
        let replica = self.room.replica.as_ref().filter(|_| self.room.is_in_step);
        let ack = Ack {
            next: self.inbox.next,
            held: self.inbox.held(),
            end: self.inbox.end(),
            digest: replica.map(|replica| replica.digest),
            received: self.received,
            starved: self.room.starved as u16,
        };
        ack.write(&mut self.packet, stream);
        Some(&self.packet)
    }

    /// Moves on to the frame at `now`, on the clock that [`receive`](Self::receive) is given. It
    /// draws `buffer_ms` behind what is arriving, and never backwards.
    pub fn advance(&mut self, now: f64) {
        let Some(Replica { settings, .. }) = self.room.replica.as_ref().filter(|_| now.is_finite())
        else {
            return;
        };
        let buffer = (settings.buffer_ms + self.room.config.margin_ms) / 1000.0;
        self.room.drawn_tick = self.clock.advance(now, buffer).map(|seconds| seconds * settings.hz);
    }

    /// Draws `tick`, for a game that keeps its own estimate of the server's time.
    pub fn advance_to_tick(&mut self, tick: f64) {
        self.room.drawn_tick = Some(tick).filter(|tick| tick.is_finite());
    }

    /// The tick that is being drawn. Send it along with a shot, for the server to rewind to.
    pub fn drawn_tick(&self) -> Option<f64> {
        self.room.drawn_tick
    }

    /// The server's ticks a second, once it has been heard from.
    pub fn hz(&self) -> Option<f64> {
        self.room.replica.as_ref().map(|replica| replica.settings.hz)
    }

    /// 2 or 3, once the server has been heard from.
    pub fn dims(&self) -> Option<usize> {
        self.room.replica.as_ref().map(|replica| replica.settings.dims)
    }

    /// Where to draw an entity, if it is in sight.
    pub fn pose(&self, id: u32) -> Option<Pose> {
        let replica = self.room.replica.as_ref()?;
        replica.drawn(&self.room.codec, replica.timeline(id)?, self.room.drawn_tick?)
    }

    /// The name of an entity's [`Kind`](super::Kind), if it has one. Of an id that has been used
    /// again, it is the latest that the client has heard of.
    pub fn kind(&self, id: u32) -> Option<&str> {
        let replica = self.room.replica.as_ref()?;
        replica.settings.kind(replica.timeline(id)?.grade)
    }

    /// The id and pose of each entity to draw.
    pub fn poses(&self) -> impl Iterator<Item = (u32, Pose)> {
        self.room.replica.iter().zip(self.room.drawn_tick).flat_map(move |(replica, tick)| {
            let timelines = replica.timelines().iter();
            timelines
                .filter_map(move |own| Some((own.id, replica.drawn(&self.room.codec, own, tick)?)))
        })
    }

    /// Where an entity was at a recent moment, by all that has come so far.
    pub fn pose_at(&self, id: u32, tick: f64) -> Option<Pose> {
        let replica = self.room.replica.as_ref()?;
        replica.pose_at(&self.room.codec, replica.timeline(id)?, tick)
    }

    /// Whether it has decoded all that it has been sent, with no packet missing before the latest.
    pub fn is_in_step(&self) -> bool {
        self.room.is_in_step && self.inbox.is_whole()
    }

    /// How many segments came too late, after some of their ticks had been drawn by guesswork.
    pub fn starved(&self) -> u64 {
        self.room.starved
    }
}

impl Room {
    /// Returns the server's time when it sent the segment, unless a keyframe is awaited.
    fn decode(&mut self, segment: &[u8], is_keyframe: bool) -> Result<Option<f64>, Error> {
        if !is_keyframe && !self.is_in_step {
            return Ok(None);
        }
        self.is_in_step = false;
        let codec = &self.codec;
        let known = self.replica.as_ref().map_or(0, |replica| replica.next_tick);
        let guessed_tick = self.drawn_tick.filter(|&drawn| drawn > known as f64 - 1.0);
        if let Some((replica, tick)) = self.replica.as_mut().zip(guessed_tick) {
            replica.note_guesses(codec, tick);
        }

        let mut decoder = Decoder::new(segment);
        if is_keyframe {
            if decoder.get_bits(32) != u64::from(codec.hash) {
                return Err(Error::OtherPolicy);
            }
            self.is_reliable = decoder.get_bits(1) == 1;
            let first_tick = decoder.get_number(1 << 50).map_err(Error::OutOfStep)?;
            let settings = Settings::read(&mut decoder).map_err(Error::OutOfStep)?;
            match &mut self.replica {
                Some(replica) if replica.settings == settings && first_tick >= known => {
                    replica.restart(codec, first_tick);
                }
                other => *other = Some(Replica::new(settings, first_tick, self.config)),
            }
        }
        let Some(replica) = &mut self.replica else { return Ok(None) };
        let ticks = replica.decode(codec, decoder).map_err(Error::OutOfStep)?;
        self.is_in_step = true;

        if let Some(tick) = guessed_tick {
            replica.glide_from_guesses(codec, tick, known);
            let first_timely =
                replica.next_tick - (ticks - replica.settings.late_ticks(ticks)) as u64;
            self.starved += u64::from(tick >= first_timely as f64);
        }
        Ok(Some((replica.next_tick - 1) as f64 / replica.settings.hz))
    }
}
