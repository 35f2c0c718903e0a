//! Without loss, no entity is drawn further off than the tolerance, whatever the policy.

use std::collections::BTreeMap;

use drgym_kernels::IntegerLayer;
use drgym_runtime::room::training::{INPUTS, Weights, predictors};
use drgym_runtime::room::{
    Client, ClientConfig, ClientId, ConnectionConfig, RoomPolicy, Server, Transport,
};
use drgym_runtime::{Model, Orientation, Table};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::rig::{HZ, distance};

const IDS: [u32; 5] = [0, 1, 2, 77, u32::MAX];

fn random_nets(rng: &mut ChaCha8Rng) -> Weights {
    let largest: i16 = *[30, 1000, i16::MAX].choose(rng).unwrap();
    let mut layer = |inputs: usize, outputs: usize| {
        let mut row = |length| (0..length).map(|_| rng.random_range(-largest..=largest)).collect();
        let weights: Vec<Vec<i16>> = (0..outputs).map(|_| row(inputs)).collect();
        IntegerLayer::new(weights, row(outputs).into_iter().map(i32::from).collect())
    };
    Weights::from_layers(
        Weights::SIZES.map(|(inputs, outputs)| vec![layer(inputs, 5), layer(5, outputs)]),
    )
}

fn random_policy(rng: &mut ChaCha8Rng) -> RoomPolicy {
    let mut policy = RoomPolicy::general(10f64.powf(rng.random_range(-3.0..3.0)), HZ);
    policy.orientation_tolerance = *[None, Some(0.1), Some(3.0), Some(90.0)].choose(rng).unwrap();
    policy.buffer_ms = *[0.0, 100.0, 400.0].choose(rng).unwrap();
    policy.thresholds = vec![0.0, 0.1, 100.0];
    policy.pacings.truncate(1);
    let pacing = &mut policy.pacings[0];
    pacing.step = *[0.01, 0.3, 2.0].choose(rng).unwrap();
    pacing.orientation_step = *[0.01, 0.3, 2.0].choose(rng).unwrap();
    pacing.longest = rng.random_range(1..=32);
    pacing.wait = *[0.0, 0.1, 1e6].choose(rng).unwrap();
    if rng.random_bool(0.8) {
        predictors(&mut policy).into_iter().for_each(|own| own.nets = random_nets(rng));
    }
    let mut bins = vec![Vec::new(); INPUTS.len()];
    bins[0] = vec![-1.0, 0.0, 1.0, 2.0];
    let mut table = Table::new(bins, policy.choices().iter().sum()).unwrap();
    table.values.iter_mut().for_each(|value| *value = rng.random());
    policy.model = Model::Table(table);
    policy
}

#[derive(Clone, Copy, Default)]
struct Mover {
    position: [f64; 3],
    velocity: [f64; 3],
    orientation: Orientation,
    spin: [f64; 3],
}

impl Mover {
    /// It cruises, stops dead, is kicked, and jumps without the server being told.
    fn advance(&mut self, tolerance: f64, dims: usize, rng: &mut ChaCha8Rng) {
        let event = rng.random_range(0..40);
        let size = tolerance * 10f64.powf(rng.random_range(-2.0..3.0));
        for axis in 0..dims {
            let kick = rng.random_range(-1.0..1.0);
            match event {
                0..3 => self.velocity[axis] = 0.0,
                3..8 => self.velocity[axis] += size * kick / 10.0,
                8 => self.position[axis] += size * kick * 1000.0,
                9 => self.spin[axis] = 3.0 * kick.powi(5),
                _ => {}
            }
            self.position[axis] += self.velocity[axis];
        }
        self.orientation = self.orientation * Orientation::from_rotation_vector(self.spin);
    }
}

/// Spawns, moves, teleports and despawns a few entities.
fn play_tick(server: &mut Server, movers: &mut BTreeMap<u32, Mover>, rng: &mut ChaCha8Rng) {
    let (dims, tolerance) = (server.config().dims, server.config().tolerance);
    for id in IDS {
        if rng.random_bool(0.01) && movers.remove(&id).is_some() {
            server.despawn(id).unwrap();
        }
        if rng.random_bool(0.2) && !movers.contains_key(&id) {
            movers.insert(id, Mover::default());
            server.spawn(id, &[0.0; 3][..dims]).unwrap();
        }
        let Some(mover) = movers.get_mut(&id) else { continue };
        mover.advance(tolerance, dims, rng);
        let set = if rng.random_bool(0.01) { Server::teleport } else { Server::set_position };
        set(server, id, &mover.position[..dims]).unwrap();
        server.set_orientation(id, mover.orientation).unwrap();
    }
}

#[test]
fn the_error_never_passes_the_tolerance_for_any_policy() {
    for seed in 0..300 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let policy = random_policy(rng);
        let mut server = Server::new(&policy, &policy.server(rng.random_range(2..=3))).unwrap();
        let transport = *[Transport::Reliable, Transport::Unreliable].choose(rng).unwrap();
        let mut config = ConnectionConfig::new(1, transport);
        config.mtu = *[64, 1200].choose(rng).unwrap();
        let id = server.connect(config).unwrap();
        let mut client = Client::new(&policy, ClientConfig::default()).unwrap();

        let buffer = (policy.buffer_ms * HZ / 1000.0).round() as usize;
        let (mut movers, mut truth) = (BTreeMap::new(), Vec::new());
        for tick in 0..300usize {
            play_tick(&mut server, &mut movers, rng);
            truth.push(movers.clone());
            server.tick(|_, packet| client.receive(packet, tick as f64 / HZ).unwrap());
            if let Some(ack) = client.poll_transmit() {
                server.receive(id, ack).unwrap();
            }
            let Some(drawn) = tick.checked_sub(buffer) else { continue };
            client.advance_to_tick(drawn as f64);
            let poses: BTreeMap<_, _> = client.poses().collect();
            assert!(poses.keys().eq(truth[drawn].keys()), "seed {seed}, tick {drawn}");
            for (pose, truth) in poses.values().zip(truth[drawn].values()) {
                let error = distance(pose.position, truth.position) / policy.tolerance;
                assert!(error <= 1.0, "seed {seed}, tick {drawn}: {error} tolerances");
                let angle = pose.orientation.map(|own| own.radians_to(truth.orientation));
                let degrees = angle.map(f64::to_degrees);
                assert!(degrees <= policy.orientation_tolerance, "seed {seed}: {degrees:?}°");
            }
        }
        assert_eq!(server.stats(id).unwrap().keyframes, 1, "seed {seed}");
    }
}

/// A client, and the level at which it was to see each entity on each tick since it joined.
struct Watcher {
    id: ClientId,
    client: Client,
    joined: usize,
    sights: Vec<BTreeMap<u32, u8>>,
}

impl Watcher {
    fn look_around(
        &mut self,
        server: &mut Server,
        movers: &BTreeMap<u32, Mover>,
        rng: &mut ChaCha8Rng,
    ) {
        let mut sight = self.sights.last().cloned().unwrap_or_default();
        sight.retain(|id, _| movers.contains_key(id));
        for &id in movers.keys() {
            if rng.random_bool(0.02) {
                sight.insert(id, rng.random_range(0..3));
            } else if rng.random_bool(0.005) {
                sight.remove(&id);
            }
            server.set_sight(self.id, id, sight.get(&id).copied()).unwrap();
        }
        self.sights.push(sight);
    }
}

#[test]
fn every_client_keeps_the_bound_of_its_level_while_sights_change_and_clients_come_and_go() {
    const LEVELS: [f64; 3] = [1.0, 3.0, 20.0];
    let mut checked = 0;
    for seed in 0..100 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let policy = random_policy(rng);
        let mut config = policy.server(3);
        config.levels = LEVELS.to_vec();
        let mut server = Server::new(&policy, &config).unwrap();
        let buffer = (policy.buffer_ms * HZ / 1000.0).round() as usize;
        let (mut movers, mut truth) = (BTreeMap::new(), Vec::new());
        let mut watchers: Vec<Watcher> = Vec::new();
        for tick in 0..300usize {
            if watchers.len() == 4 && rng.random_bool(0.02) {
                server.disconnect(watchers.remove(0).id).unwrap();
            }
            if watchers.len() < 4 && rng.random_bool(0.1) {
                let transport = *[Transport::Reliable, Transport::Unreliable].choose(rng).unwrap();
                let mut config = ConnectionConfig::new(1, transport);
                config.sight = None;
                let client = Client::new(&policy, ClientConfig::default()).unwrap();
                let id = server.connect(config).unwrap();
                watchers.push(Watcher { id, client, joined: tick, sights: Vec::new() });
            }
            play_tick(&mut server, &mut movers, rng);
            truth.push(movers.clone());
            watchers.iter_mut().for_each(|own| own.look_around(&mut server, &movers, rng));
            server.tick(|to, packet| {
                let watcher = watchers.iter_mut().find(|own| own.id == to).unwrap();
                watcher.client.receive(packet, tick as f64 / HZ).unwrap();
            });
            for Watcher { id: own, client, joined, sights } in &mut watchers {
                client
                    .poll_transmit()
                    .into_iter()
                    .for_each(|ack| server.receive(*own, ack).unwrap());
                assert!(server.stats(*own).unwrap().keyframes <= 1, "seed {seed}");
                let Some(since) = (tick - *joined).checked_sub(buffer) else { continue };
                let drawn = tick - buffer;
                client.advance_to_tick(drawn as f64);
                for id in IDS {
                    // A change may show up to a buffer early, and its fade ends up to one late.
                    let levels = |from: usize| sights[from..].iter().map(move |own| own.get(&id));
                    let Some(pose) = client.pose(id) else {
                        assert!(levels(since).any(|own| own.is_none()), "seed {seed}, {drawn}");
                        continue;
                    };
                    assert!(levels(since).any(|own| own.is_some()), "seed {seed}, {drawn}");
                    let coarsest =
                        levels(since.saturating_sub(buffer + 1)).flatten().max().unwrap();
                    let (level, truth) = (LEVELS[usize::from(*coarsest)], truth[drawn][&id]);
                    let error = distance(pose.position, truth.position) / policy.tolerance;
                    assert!(error <= level, "seed {seed}, tick {drawn}: {error} tolerances");
                    let angle = pose.orientation.map(|own| own.radians_to(truth.orientation));
                    let degrees = angle.map(|angle| angle.to_degrees() / level);
                    assert!(degrees <= policy.orientation_tolerance, "seed {seed}: {degrees:?}°");
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 100_000, "{checked}");
}
