//! A server and many clients, on links without delay or loss.

use drgym_runtime::room::{
    Client, ClientConfig, ClientId, ConnectionConfig, RoomPolicy, Server, Transport,
};

use crate::rig::{BUFFER_TICKS, HZ, TOLERANCE, distance, facing, path};

pub const LEVELS: [f64; 5] = [1.0, 4.0, 16.0, 64.0, 256.0];

pub struct Viewer {
    pub id: ClientId,
    pub client: Client,
    /// What went down on each tick since it joined, with overhead.
    pub bytes: Vec<usize>,
}

impl Viewer {
    /// How far off it draws an entity, in the finest tolerances.
    pub fn error(&self, id: u32) -> Option<f64> {
        let truth = path(id, self.client.drawn_tick()?);
        Some(distance(self.client.pose(id)?.position, truth) / TOLERANCE)
    }

    /// The mean of the last `seconds`.
    pub fn bytes_a_second(&self, seconds: usize) -> f64 {
        self.bytes.iter().rev().take(seconds * HZ as usize).sum::<usize>() as f64 / seconds as f64
    }
}

pub struct Crowd {
    pub server: Server,
    pub viewers: Vec<Viewer>,
    pub entities: u32,
    policy: RoomPolicy,
}

impl Crowd {
    pub fn new(policy: RoomPolicy, entities: u32) -> Self {
        let mut config = policy.server(3);
        config.levels = LEVELS.to_vec();
        let mut server = Server::new(&policy, &config).unwrap();
        (0..entities).for_each(|id| server.spawn(id, &path(id, 0.0)).unwrap());
        Self { server, viewers: Vec::new(), entities, policy }
    }

    pub fn join(&mut self, change: impl FnOnce(&mut ConnectionConfig)) -> ClientId {
        let mut config = ConnectionConfig::new(7, Transport::Reliable);
        change(&mut config);
        let id = self.server.connect(config).unwrap();
        let client = Client::new(&self.policy, ClientConfig::default()).unwrap();
        self.viewers.push(Viewer { id, client, bytes: Vec::new() });
        id
    }

    pub fn step(&mut self) {
        let tick = self.server.next_tick() as f64;
        for id in 0..self.entities {
            self.server.set_position(id, &path(id, tick)).unwrap();
            self.server.set_orientation(id, facing(id, tick)).unwrap();
        }
        self.viewers.iter_mut().for_each(|viewer| viewer.bytes.push(0));
        self.server.tick(|to, packet| {
            let viewer = self.viewers.iter_mut().find(|viewer| viewer.id == to).unwrap();
            *viewer.bytes.last_mut().unwrap() += packet.len() + 28;
            viewer.client.receive(packet, tick / HZ).unwrap();
        });
        for Viewer { id, client, .. } in &mut self.viewers {
            client
                .poll_transmit()
                .into_iter()
                .for_each(|ack| self.server.receive(*id, ack).unwrap());
            client.advance_to_tick(tick - BUFFER_TICKS as f64);
        }
    }

    pub fn run(&mut self, seconds: usize) {
        (0..seconds * HZ as usize).for_each(|_| self.step());
    }

    /// The level of each entity, for one client.
    pub fn levels(&self, client: ClientId) -> Vec<Option<u8>> {
        (0..self.entities).map(|id| self.server.sight(client, id).unwrap()).collect()
    }
}
