//! The cost of a room to its server and to a client, in processor time and in memory.

use std::hint::black_box;
use std::time::Duration;

use drgym_env::room::{self as gym, Netcode, RoomConfig, Server as _};
use drgym_runtime::room::{
    Client, ClientConfig, ClientId, ConnectionConfig, RoomPolicy, Server, Transport,
};
use drgym_score::room::Lean;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::motion::Motion;
use super::sender::Crowd;
use super::{Bench, Figures, processor_time, resident_bytes};
use crate::error::Error;

const ENTITIES: usize = 1000;
const CLIENTS: usize = 100;
const LEVELS: [f64; 3] = [1.0, 4.0, 16.0];
/// The clients differ in this many ways. Those that are alike get the same packets, so one decoder
/// can acknowledge for them all. The server does not know that, and codes for each.
const SIGHTS: usize = 10;
/// Until then the nets know too little of each entity's past.
const WARM_UP_TICKS: usize = 16;
const TURN_TICKS: usize = 32;
const FRAMES_A_SECOND: f64 = 60.0;
/// The ticks on which `lean` is tuned and timed.
const LEAN_TICKS: usize = 120;

/// A server whose clients see every entity, each at a level that is drawn at random.
struct Room<'a> {
    server: Server,
    clients: Vec<ClientId>,
    /// The decoders of the first clients, if acknowledgements are needed.
    decoders: Vec<Client>,
    entities: usize,
    motion: &'a Motion,
}

/// The processor time of some ticks.
#[derive(Default)]
struct Times {
    server: Duration,
    decoders: Duration,
}

impl<'a> Room<'a> {
    fn empty(bench: &'a Bench, entities: usize) -> Result<Self, Error> {
        let policy = general(bench);
        let motion = &bench.motion;
        let mut config = policy.server(motion.dims);
        config.levels = LEVELS.to_vec();
        let mut server = Server::new(&policy, &config)?;
        for (id, (position, _)) in (0..entities as u32).zip(motion.at(0)) {
            server.spawn(id, position)?;
        }
        Ok(Self { server, clients: Vec::new(), decoders: Vec::new(), entities, motion })
    }

    fn new(
        bench: &'a Bench,
        entities: usize,
        clients: usize,
        transport: Transport,
    ) -> Result<Self, Error> {
        let mut room = Self::empty(bench, entities)?;
        for sight in (0..SIGHTS as u64).cycle().take(clients) {
            let client = room.server.connect(ConnectionConfig::new(1, transport))?;
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(sight);
            for id in 0..entities as u32 {
                room.server.set_sight(client, id, Some(rng.random_range(0..LEVELS.len() as u8)))?;
            }
            room.clients.push(client);
        }
        if transport == Transport::Unreliable {
            (0..SIGHTS).try_for_each(|_| room.add_decoder(bench))?;
        }
        room.run(WARM_UP_TICKS).map(|_| room)
    }

    /// One client, which sees every entity at the finest level.
    fn of_one_client(bench: &'a Bench) -> Result<Self, Error> {
        let mut room = Self::empty(bench, ENTITIES)?;
        room.clients.push(room.server.connect(ConnectionConfig::new(1, Transport::Unreliable))?);
        room.add_decoder(bench)?;
        room.run(WARM_UP_TICKS).map(|_| room)
    }

    fn add_decoder(&mut self, bench: &Bench) -> Result<(), Error> {
        self.decoders.push(Client::new(&general(bench), ClientConfig::default())?);
        Ok(())
    }

    fn run(&mut self, ticks: usize) -> Result<Times, Error> {
        let mut times = Times::default();
        let mut packets = Vec::new();
        for _ in 0..ticks {
            times.server += processor_time(|| self.serve(&mut packets))?;
            times.decoders += processor_time(|| self.draw(&mut packets))?;
        }
        Ok(times)
    }

    /// Takes acknowledgements and positions, and leaves the decoders' packets in `packets`.
    fn serve(&mut self, packets: &mut Vec<(usize, Vec<u8>)>) -> Result<(), Error> {
        for (sight, decoder) in self.decoders.iter_mut().enumerate() {
            let Some(ack) = decoder.poll_transmit() else { continue };
            for &client in self.clients[sight..].iter().step_by(SIGHTS) {
                self.server.receive(client, ack)?;
            }
        }
        let poses = self.motion.at(self.server.next_tick() as usize);
        for (id, (position, has_jumped)) in (0..self.entities as u32).zip(poses) {
            let set = if has_jumped { Server::teleport } else { Server::set_position };
            set(&mut self.server, id, position)?;
        }
        for (place, outgoing) in self.server.tick_in_parts().enumerate() {
            let is_heard = place < self.decoders.len();
            outgoing.send(|packet| {
                packets.extend(is_heard.then(|| (place, packet.to_vec())));
                black_box(packet);
            });
        }
        Ok(())
    }

    /// Decodes a tick's packets, and draws the frames that fall before the next tick.
    fn draw(&mut self, packets: &mut Vec<(usize, Vec<u8>)>) -> Result<(), Error> {
        let seconds = |tick: u64| tick as f64 / self.server.config().hz;
        let [now, next] = [self.server.next_tick() - 1, self.server.next_tick()].map(seconds);
        for (place, packet) in packets.drain(..) {
            self.decoders[place].receive(&packet, now)?;
        }
        // Frames are out of phase with ticks, so that each pose is interpolated.
        let [first, end] = [now, next].map(|time| (time * FRAMES_A_SECOND).round() as u64);
        if let [decoder] = &mut self.decoders[..] {
            for frame in first..end {
                decoder.advance((frame as f64 + 0.5) / FRAMES_A_SECOND);
                decoder.poses().for_each(|pose| _ = black_box(pose));
            }
        }
        Ok(())
    }

    /// The server's nanoseconds for each client, entity and tick of a turn.
    fn turn(&mut self) -> Result<f64, Error> {
        let count = self.clients.len() * self.entities * TURN_TICKS;
        Ok(self.run(TURN_TICKS)?.server.as_nanos() as f64 / count as f64)
    }

    /// The decoders' share of a core, over a turn.
    fn share_of_a_core(&mut self) -> Result<f64, Error> {
        let seconds = TURN_TICKS as f64 / self.server.config().hz;
        Ok(self.run(TURN_TICKS)?.decoders.as_secs_f64() / seconds)
    }
}

fn general(bench: &Bench) -> RoomPolicy {
    RoomPolicy::general(bench.policy.tolerance, bench.policy.hz)
}

/// `lean`'s encoder for one client on the reliable transport.
struct Rival {
    lean: Lean,
    room: gym::Room,
}

impl Rival {
    fn new(Bench { config, data, policy, .. }: &Bench) -> Result<Self, Error> {
        let mut env = drgym_env::EnvConfig::default();
        env.tolerance = Some(policy.tolerance);
        let of = |entities| -> Result<gym::Room, Error> {
            let mut room = RoomConfig::default();
            room.entities = entities;
            room.transport = Transport::Reliable;
            Ok(gym::Room::fill(&data.train, &room, &config.link, &env)?.window(0..LEAN_TICKS))
        };
        Ok(Self {
            lean: Lean::tuned(&of(RoomConfig::default().entities)?, 1)?,
            room: of(ENTITIES)?,
        })
    }

    /// Its nanoseconds for each entity and tick.
    fn turn(&self) -> Result<f64, Error> {
        let (mut server, _) = self.lean.connect(self.room.terms())?;
        let frames = || (0..self.room.scene().ticks()).map(|tick| self.room.scene().frame(tick));
        let time = processor_time(|| {
            Ok(frames()
                .try_for_each(|frame| server.tick(0, frame, |bytes| _ = black_box(bytes)))?)
        })?;
        let count: usize = frames().map(|frame| frame.entities().count()).sum();
        Ok(time.as_nanos() as f64 / count as f64)
    }
}

/// A server against solo channels and `lean`, and a client.
pub fn speed(bench: &Bench) -> Figures {
    let mut reliable = Room::new(bench, ENTITIES, CLIENTS, Transport::Reliable)?;
    let mut udp = Room::new(bench, ENTITIES, CLIENTS, Transport::Unreliable)?;
    let mut solo = Crowd::new(bench, &bench.policy, ENTITIES * CLIENTS)?;
    let rival = Rival::new(bench)?;
    let mut alone = Room::of_one_client(bench)?;
    let [reliable, udp, solo, lean, client] = bench.medians([
        &mut || reliable.turn(),
        &mut || udp.turn(),
        &mut || solo.turn(4),
        &mut || rival.turn(),
        &mut || alone.share_of_a_core(),
    ])?;
    Ok(vec![
        ("room_ns_per_client_entity_tick", reliable),
        ("room_udp_ns_per_client_entity_tick", udp),
        ("room_lean_ns_per_client_entity_tick", lean),
        ("room_solo_ns_per_client_entity_tick", solo),
        ("room_solo_over_room", solo / reliable),
        ("room_client_share_of_a_core", client),
    ])
}

/// What ten times the clients or the entities cost, and the memory.
pub fn scale(bench: &Bench) -> Figures {
    const ROOMS: usize = 10;
    let room = |entities, clients| Room::new(bench, entities, clients, Transport::Reliable);
    let several =
        |count| (0..count).map(|_| room(ENTITIES, CLIENTS)).collect::<Result<Vec<_>, _>>();
    // These use up the memory that the allocator already holds, which would not count as growth.
    let _earlier = several(2 * ROOMS)?;
    let before = resident_bytes();
    let mut rooms = several(ROOMS)?;
    let pairs = (ROOMS * ENTITIES * CLIENTS) as f64;
    let bytes = resident_bytes().zip(before).map(|(after, before)| (after - before) / pairs);

    let mut more_clients = room(ENTITIES, 10 * CLIENTS)?;
    let mut more_entities = room(10 * ENTITIES, CLIENTS)?;
    let [usual, more_clients, more_entities] =
        bench.medians([&mut || rooms[0].turn(), &mut || more_clients.turn(), &mut || {
            more_entities.turn()
        }])?;
    let mut figures = vec![
        ("room_cost_of_ten_times_the_clients", 10.0 * more_clients / usual),
        ("room_cost_of_ten_times_the_entities", 10.0 * more_entities / usual),
    ];
    figures.extend(bytes.map(|bytes| ("room_bytes_per_client_entity", bytes)));
    Ok(figures)
}
