//! A server and a client on a link whose faults a test chooses.

use drgym_runtime::Orientation;
use drgym_runtime::room::{
    Client, ClientConfig, ClientId, ConnectionConfig, RoomPolicy, Server, Transport,
};

pub const HZ: f64 = 30.0;
pub const TOLERANCE: f64 = 0.1;
/// The default 100 ms.
pub const BUFFER_TICKS: u64 = 3;

pub fn general() -> RoomPolicy {
    RoomPolicy::general(TOLERANCE, HZ)
}

/// Loops of changing size, which no forecast follows for long. Only a few units a second.
pub fn path(id: u32, tick: f64) -> [f64; 3] {
    let phase = f64::from(id) * 1.7 + tick / HZ;
    let wave = |rate: f64| libm::sin(rate * phase);
    [4.0 * wave(1.0) + wave(3.1), 3.0 * wave(0.7) + 0.5 * wave(4.3), wave(2.3).abs()]
}

pub fn facing(id: u32, tick: f64) -> Orientation {
    Orientation::from_rotation_vector(path(id + 100, tick))
}

pub fn distance(first: [f64; 3], second: [f64; 3]) -> f64 {
    (0..3).map(|axis| (first[axis] - second[axis]).powi(2)).sum::<f64>().sqrt()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Down,
    Up,
}

pub struct Rig {
    pub server: Server,
    pub client: Client,
    pub id: ClientId,
    pub entities: u32,
    /// The next that the server takes.
    pub tick: u64,
    /// Each way.
    pub delay: u64,
    /// Every packet that went down.
    pub sent: Vec<Vec<u8>>,
    flying: Vec<(u64, Way, Vec<u8>)>,
}

impl Rig {
    pub fn new(policy: &RoomPolicy, transport: Transport, entities: u32, delay: u64) -> Self {
        Self::with(policy, ConnectionConfig::new(0xbeef, transport), entities, delay)
    }

    pub fn with(policy: &RoomPolicy, config: ConnectionConfig, entities: u32, delay: u64) -> Self {
        let mut server = Server::new(policy, &policy.server(3)).unwrap();
        (0..entities).for_each(|id| server.spawn(id, &path(id, 0.0)).unwrap());
        Self {
            id: server.connect(config).unwrap(),
            client: Client::new(policy, ClientConfig::default()).unwrap(),
            server,
            entities,
            tick: 0,
            delay,
            sent: Vec::new(),
            flying: Vec::new(),
        }
    }

    pub fn now(&self) -> f64 {
        self.tick as f64 / HZ
    }

    /// Runs a tick. `fate` gives the further delay of each copy of a packet that gets through.
    pub fn step(&mut self, mut fate: impl FnMut(Way) -> Vec<u64>) {
        let (tick, now) = (self.tick, self.now());
        let mut launch = |flying: &mut Vec<_>, way, packet: &[u8]| {
            let arrivals = fate(way).into_iter().map(|late| tick + self.delay + late);
            flying.extend(arrivals.map(|arrival| (arrival, way, packet.to_vec())));
        };
        for (.., ack) in self.flying.extract_if(.., |own| own.0 <= tick && own.1 == Way::Up) {
            self.server.receive(self.id, &ack).unwrap();
        }
        for id in 0..self.entities {
            self.server.set_position(id, &path(id, tick as f64)).unwrap();
            self.server.set_orientation(id, facing(id, tick as f64)).unwrap();
        }
        self.server.tick(|_, packet| {
            self.sent.push(packet.to_vec());
            launch(&mut self.flying, Way::Down, packet);
        });
        let arrived = self.flying.extract_if(.., |own| own.0 <= tick && own.1 == Way::Down);
        for (.., packet) in arrived.collect::<Vec<_>>() {
            match self.client.receive(&packet, now) {
                Ok(()) | Err(drgym_runtime::Error::Datagram(_)) => {}
                Err(error) => panic!("tick {tick}: {error}"),
            }
            if let Some(ack) = self.client.poll_transmit() {
                launch(&mut self.flying, Way::Up, ack);
            }
        }
        self.client.advance_to_tick(tick as f64 - (self.delay + BUFFER_TICKS) as f64);
        self.tick += 1;
    }

    /// Runs ticks on which everything arrives once and on time.
    pub fn run(&mut self, ticks: u64) {
        (0..ticks).for_each(|_| self.step(|_| vec![0]));
    }

    /// The largest error of what the server has sent for the tick being drawn, without any glide.
    pub fn error(&self) -> f64 {
        let tick = self.client.drawn_tick().unwrap();
        let error = |id| {
            let pose = self.client.pose_at(id, tick);
            pose.map_or(f64::INFINITY, |pose| distance(pose.position, path(id, tick)))
        };
        (0..self.entities).map(error).fold(0.0, f64::max)
    }
}
