//! A room's publisher and its followers, joined in virtual time.

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddr;
use std::time::Duration;

use drgym_daemon::room::{Publisher, Subscriber};
use drgym_daemon::{Follow, Frame, PublisherConfig, State, SubscriberConfig};
use drgym_runtime::room::RoomPolicy;

use crate::network::{MS, address, at, distance};

pub const HZ: f64 = 50.0;
pub const TOLERANCE: f64 = 0.1;
pub const ENTITIES: u32 = 20;
/// The publisher's place among the addresses. Each follower's is its index.
pub const SERVER: usize = 999;

pub fn general() -> RoomPolicy {
    RoomPolicy::general(TOLERANCE, HZ)
}

/// Entities go round circles of radius 50.
pub fn truth(id: u32, tick: f64) -> State {
    let (sin, cos) = (tick / HZ + f64::from(id)).sin_cos();
    at(50.0 * cos, 50.0 * sin)
}

pub struct Viewer {
    pub subscriber: Subscriber,
    /// While it is set, the process is suspended, and its datagrams are lost.
    pub is_stopped: bool,
    pub frames: Vec<Frame>,
}

#[derive(Clone)]
pub struct Datagram {
    pub from: SocketAddr,
    pub to: SocketAddr,
    pub bytes: Vec<u8>,
}

/// How long a datagram takes, or `None` if it is lost.
type Fate = Box<dyn FnMut(&Datagram) -> Option<Duration>>;

pub struct Stage {
    pub now: Duration,
    pub publisher: Publisher,
    /// When the publisher's clock reads zero.
    pub epoch: Duration,
    pub viewers: Vec<Viewer>,
    pub fate: Fate,
    pub log: Vec<Datagram>,
    /// The last tick on which the entities move.
    last_tick: f64,
    under_way: BTreeMap<(Duration, usize), Datagram>,
}

impl Stage {
    /// Each way takes 10 ms.
    pub fn new(policy: &RoomPolicy, config: PublisherConfig) -> Self {
        Self {
            now: Duration::ZERO,
            publisher: Publisher::new(policy, config).unwrap(),
            epoch: Duration::ZERO,
            viewers: Vec::new(),
            fate: Box::new(|_| Some(10 * MS)),
            log: Vec::new(),
            last_tick: f64::INFINITY,
            under_way: BTreeMap::new(),
        }
    }

    pub fn add(&mut self, mut config: SubscriberConfig, server: Option<SocketAddr>) {
        config.salt += self.viewers.len() as u64;
        let subscriber = Subscriber::new(config, server).unwrap();
        self.viewers.push(Viewer { subscriber, is_stopped: false, frames: Vec::new() });
    }

    pub fn finish(&mut self) {
        self.last_tick = self.publisher.counters().ticks as f64 - 1.0;
        self.publisher.finish();
    }

    pub fn run(&mut self, seconds: f64) {
        for _ in 0..(seconds * 1000.0).round() as u64 {
            let mut sent = VecDeque::new();
            while !self.publisher.is_done() && self.epoch + self.publisher.due() <= self.now {
                let tick = self.last_tick.min(self.publisher.counters().ticks as f64);
                (0..ENTITIES).for_each(|id| self.publisher.set(id, truth(id, tick)).unwrap());
                self.publisher.tick(&mut outbox(address(SERVER), &mut sent));
            }
            while let Some(next) =
                self.under_way.first_entry().filter(|own| own.key().0 <= self.now)
            {
                let Datagram { from, to, bytes } = next.remove();
                let reply = &mut outbox(to, &mut sent);
                if to == address(SERVER) {
                    self.publisher.receive(self.now - self.epoch, from, &bytes, reply);
                } else if let Some(viewer) = self.viewers.get_mut(usize::from(to.port() - 5000))
                    && !viewer.is_stopped
                {
                    viewer.subscriber.receive(self.now, from, &bytes, reply);
                }
            }
            for (index, viewer) in
                self.viewers.iter_mut().enumerate().filter(|own| !own.1.is_stopped)
            {
                viewer.subscriber.poll(self.now, &mut outbox(address(index), &mut sent));
                let mut frame = Frame::default();
                while viewer.subscriber.next_frame(self.now, &mut frame) {
                    viewer.frames.push(frame.clone());
                }
            }
            sent.into_iter().for_each(|datagram| self.send(datagram));
            self.now += MS;
        }
    }

    pub fn send(&mut self, datagram: Datagram) {
        if let Some(delay) = (self.fate)(&datagram) {
            self.under_way.insert((self.now + delay, self.log.len()), datagram.clone());
        }
        self.log.push(datagram);
    }

    pub fn sent_to(&self, to: SocketAddr) -> Vec<&[u8]> {
        self.log.iter().filter(|own| own.to == to).map(|own| &own.bytes[..]).collect()
    }

    /// The largest error in a frame, which must hold every entity.
    #[track_caller]
    pub fn error(&self, frame: &Frame) -> f64 {
        assert_eq!(frame.entities.len(), ENTITIES as usize, "at {} s", frame.seconds);
        let tick = (frame.seconds * HZ).round().min(self.last_tick);
        let errors = frame
            .entities
            .iter()
            .map(|(id, shown)| distance(shown.position, truth(*id, tick).position));
        errors.fold(0.0, f64::max)
    }

    /// Checks that a follower has shown every tick since `from` seconds within the tolerance.
    #[track_caller]
    pub fn assert_exact(&self, viewer: usize, from: f64) {
        let frames = self.viewers[viewer].frames.iter().filter(|frame| frame.seconds >= from);
        let mut next = from * HZ;
        for frame in frames {
            assert_eq!((frame.seconds * HZ).round(), next.round());
            assert!(self.error(frame) <= TOLERANCE, "{} at {} s", self.error(frame), frame.seconds);
            next += 1.0;
        }
        assert!(next / HZ > (self.now - self.epoch).as_secs_f64() - 0.2, "it ends at tick {next}");
    }
}

pub fn outbox(from: SocketAddr, sent: &mut VecDeque<Datagram>) -> impl FnMut(SocketAddr, &[u8]) {
    move |to, bytes| sent.push_back(Datagram { from, to, bytes: bytes.to_vec() })
}
