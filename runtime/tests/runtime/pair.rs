//! A sender and a follower, with the test as the link between them.

use drgym_runtime::{
    Action, Batch, Channel, ChannelConfig, Entity, Follower, Policy, Predictor, Sender,
};

pub type Point = [f64; 3];
pub type Datagrams = Vec<Vec<u8>>;

pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

/// Tolerance 1 at 10 Hz, so the heartbeat is 50 ticks and the time-out 120.
pub fn plain(predictor: Predictor) -> Policy {
    Policy::classic(predictor, 2, 1.0, 10.0)
}

/// Around a circle of radius 40, at about half a unit a tick.
pub fn circle(tick: u64) -> Point {
    let (sin, cos) = (tick as f64 / 80.0).sin_cos();
    [40.0 * cos, 40.0 * sin, 0.0]
}

#[derive(Clone)]
pub struct Pair {
    pub sender: Sender,
    pub follower: Follower,
    pub channel: Channel,
    /// Each one's id is its index.
    pub entities: Vec<Entity>,
    /// The coming tick, on the channel's clock.
    pub tick: u64,
    dims: usize,
    inputs: usize,
}

impl Pair {
    /// One entity in 2-D, at the origin.
    pub fn new(policy: &Policy) -> Self {
        Self::with(policy, policy.channel(), 2, &[[0.0; 3]])
    }

    pub fn with(policy: &Policy, config: ChannelConfig, dims: usize, starts: &[Point]) -> Self {
        let mut sender = Sender::new(policy, dims).unwrap();
        let channel = sender.open(config).unwrap();
        let spawn = |(id, start): (u32, &Point)| sender.spawn(channel, id, &start[..dims]).unwrap();
        let entities = (0..).zip(starts).map(spawn).collect();
        let (follower, inputs) = (Follower::new(), policy.inputs.len());
        Self { sender, follower, channel, entities, tick: config.first_tick, dims, inputs }
    }

    pub fn place(&mut self, positions: &[Point]) {
        for (&entity, position) in self.entities.iter().zip(positions) {
            self.sender.set_position(entity, &position[..self.dims]).unwrap();
        }
    }

    pub fn observe(&mut self, positions: &[Point]) -> Batch {
        self.place(positions);
        let mut batch = Batch::new(self.sender.rows(), self.inputs);
        self.sender.observe(&mut batch).unwrap();
        batch
    }

    /// Runs a tick at both ends, with these actions or the policy's, and delivers nothing.
    pub fn emit(&mut self, actions: Option<&[Action]>) -> Datagrams {
        let mut datagrams = Vec::new();
        let keep = |_, datagram: &[u8]| datagrams.push(datagram.to_vec());
        match actions {
            Some(actions) => self.sender.act(actions, keep).unwrap(),
            None => self.sender.tick(keep),
        };
        self.follower.advance(self.tick);
        self.tick += 1;
        datagrams
    }

    /// A tick whose datagrams are the caller's to deliver.
    pub fn send(&mut self, position: Point) -> Datagrams {
        self.place(&[position]);
        self.emit(None)
    }

    /// Like [`Self::send`], but there is sure to be an update.
    pub fn force(&mut self, position: Point) -> Datagrams {
        self.sender.force(self.entities[0]).unwrap();
        self.send(position)
    }

    /// Returns the acknowledgements.
    pub fn deliver(&mut self, datagrams: &[Vec<u8>]) -> Datagrams {
        let receipts = datagrams.iter().map(|datagram| self.follower.receive(datagram).unwrap());
        receipts.filter_map(|receipt| receipt.acknowledgement().map(<[u8]>::to_vec)).collect()
    }

    pub fn acknowledge(&mut self, acks: &[Vec<u8>]) {
        acks.iter().for_each(|ack| self.sender.acknowledge(self.channel, ack).unwrap());
    }

    /// A tick on an ideal link.
    pub fn step(&mut self, positions: &[Point], actions: Option<&[Action]>) -> Datagrams {
        self.place(positions);
        let datagrams = self.emit(actions);
        let acks = self.deliver(&datagrams);
        self.acknowledge(&acks);
        datagrams
    }

    pub fn shown(&self) -> Point {
        self.follower.position(0).unwrap()
    }
}
