//! Publishers and a follower, joined in virtual time.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

use drgym_daemon::{
    Follow, Frame, Key, Publisher, PublisherConfig, State, Subscriber, SubscriberConfig,
};
use drgym_motion::Trace;
use drgym_runtime::{Orientation, Policy, Rule};

pub const MS: Duration = Duration::from_millis(1);

pub fn address(port: usize) -> SocketAddr {
    ([127, 0, 0, 1], 5000 + port as u16).into()
}

pub fn key() -> Option<Key> {
    Some(Key::new(b"0123456789abcdef").unwrap())
}

pub fn at(x: f64, y: f64) -> State {
    State::new([x, y, 0.0], None)
}

pub fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

/// Tolerance 1, so that positions are rounded to 1/16.
pub fn linear() -> Policy {
    Rule::Linear(1).policy(1.0, 50.0)
}

/// In 2-D at 50 Hz.
pub fn sending(session: u64) -> PublisherConfig {
    let mut config = PublisherConfig::new(50.0, 2).unwrap();
    config.session = session;
    config
}

pub fn following(change: impl FnOnce(&mut SubscriberConfig)) -> SubscriberConfig {
    let mut config = SubscriberConfig::new().unwrap();
    config.salt = 1 << 60;
    change(&mut config);
    config
}

/// Sets the entities for a tick.
pub trait Script: FnMut(usize, &mut Publisher) + 'static {}
impl<T: FnMut(usize, &mut Publisher) + 'static> Script for T {}

/// Entity 0 stays at (x, 0).
pub fn resting(x: f64) -> impl Script {
    move |_, publisher: &mut Publisher| publisher.set(0, at(x, 0.0)).unwrap()
}

/// Entities go round circles of radius 50, a turn in 2π seconds.
pub fn circling(entities: u32) -> impl Script {
    move |tick, publisher: &mut Publisher| {
        for id in 0..entities {
            let (sin, cos) = (tick as f64 / 50.0 + f64::from(id)).sin_cos();
            publisher.set(id, at(50.0 * cos, 50.0 * sin)).unwrap();
        }
    }
}

/// Entity 0 plays a trace, and then the publisher finishes.
pub fn playing(trace: Trace) -> impl Script {
    move |tick, publisher: &mut Publisher| match trace.positions().get(tick) {
        Some(&position) => {
            let turn =
                trace.orientations().map(|all| Orientation::from_quaternion(all[tick]).unwrap());
            publisher.set(0, State::new(position, turn)).unwrap();
        }
        None => publisher.finish(),
    }
}

pub struct Node {
    pub publisher: Publisher,
    pub address: SocketAddr,
    /// While it is false, the process is as good as dead.
    pub runs: bool,
    script: Box<dyn Script>,
    /// When its clock reads zero.
    pub epoch: Duration,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Out,
    Back,
}

/// How long a datagram takes, or `None` if it is lost.
type Fate = Box<dyn FnMut(Way, &[u8]) -> Option<Duration>>;

pub struct Network {
    pub now: Duration,
    pub nodes: Vec<Node>,
    pub follower: Box<dyn Follow>,
    pub fate: Fate,
    pub frames: Vec<Frame>,
    /// All that was ever sent.
    pub log: Vec<(Way, Vec<u8>)>,
    /// By time of arrival and place in the log, with the sender's address.
    under_way: BTreeMap<(Duration, usize), SocketAddr>,
}

impl Network {
    pub fn new(config: SubscriberConfig) -> Self {
        Self::to(Subscriber::new(config).unwrap())
    }

    /// An ideal network, whose follower has been up for a day.
    pub fn to(follower: impl Follow + 'static) -> Self {
        Self {
            now: Duration::from_secs(86_400),
            nodes: Vec::new(),
            follower: Box::new(follower),
            fate: Box::new(|_, _| Some(Duration::ZERO)),
            frames: Vec::new(),
            log: Vec::new(),
            under_way: BTreeMap::new(),
        }
    }

    /// Starts a sender, now, on a port of its own.
    pub fn start(&mut self, policy: &Policy, config: PublisherConfig, script: impl Script) {
        let (publisher, address) =
            (Publisher::new(policy, config).unwrap(), address(self.nodes.len()));
        self.nodes.push(Node {
            publisher,
            address,
            runs: true,
            script: Box::new(script),
            epoch: self.now,
        });
    }

    pub fn run(&mut self, seconds: f64) {
        for _ in 0..(seconds * 1000.0).round() as u64 {
            let mut sent = Vec::new();
            for node in self.nodes.iter_mut().filter(|node| node.runs && !node.publisher.is_done())
            {
                while node.epoch + node.publisher.due() <= self.now {
                    (node.script)(node.publisher.counters().ticks as usize, &mut node.publisher);
                    node.publisher
                        .tick(|bytes| sent.push((Way::Out, node.address, bytes.to_vec())));
                }
            }
            self.carry(sent);
            let mut pings = Vec::new();
            self.follower
                .poll(self.now, &mut |to, bytes| pings.push((Way::Back, to, bytes.to_vec())));
            self.carry(pings);
            let mut frame = Frame::default();
            while self.follower.next_frame(self.now, &mut frame) {
                self.frames.push(frame.clone());
            }
            self.now += MS;
        }
    }

    /// Sends these, and delivers all that is due, and the answers that are due in turn.
    fn carry(&mut self, mut sent: Vec<(Way, SocketAddr, Vec<u8>)>) {
        loop {
            for (way, sender, bytes) in sent.drain(..) {
                if let Some(delay) = (self.fate)(way, &bytes) {
                    self.under_way.insert((self.now + delay, self.log.len()), sender);
                }
                self.log.push((way, bytes));
            }
            let Some(next) = self.under_way.first_entry().filter(|next| next.key().0 <= self.now)
            else {
                return;
            };
            let ((_, place), sender) = next.remove_entry();
            let (way, bytes) = &self.log[place];
            let is_there = |node: &&mut Node| node.runs && node.address == sender;
            if *way == Way::Out {
                let reply = &mut |to, reply: &[u8]| sent.push((Way::Back, to, reply.to_vec()));
                self.follower.receive(self.now, sender, bytes, reply);
            } else if let Some(Node { publisher, epoch, .. }) = self.nodes.iter_mut().find(is_there)
            {
                publisher.receive(self.now - *epoch, bytes);
                publisher
                    .reply(self.now - *epoch, |pong| sent.push((Way::Out, sender, pong.to_vec())));
            }
        }
    }

    /// Hands the follower a datagram from outside, and drops any answer.
    pub fn inject(&mut self, from: SocketAddr, datagram: &[u8]) {
        self.follower.receive(self.now, from, datagram, &mut |_, _| {});
    }

    pub fn sent(&self, wanted: Way) -> Vec<Vec<u8>> {
        self.log.iter().filter(|(way, _)| *way == wanted).map(|(_, bytes)| bytes.clone()).collect()
    }

    /// Runs for a tick at 50 Hz, and returns each sender, id and x that is shown.
    pub fn glance(&mut self) -> Vec<(&str, u32, f64)> {
        self.frames.clear();
        self.run(0.02);
        let rows = self.frames.iter().flat_map(|frame| {
            frame.entities.iter().map(|(id, state)| (frame.sender.as_str(), *id, state.position[0]))
        });
        let mut rows = Vec::from_iter(rows);
        rows.sort_by_key(|row| (row.0, row.1));
        rows
    }
}
