//! The cost of an entity to a sender on one core, from positions in to datagrams out.

use std::hint::black_box;

use drgym_runtime::{Entity, Policy, Predictor, Sender};

use super::{Bench, Figures};
use crate::error::Error;

/// Entities that share a channel.
const A_CHANNEL: usize = 1000;
/// Until then every entity is still on its first update.
const WARM_UP_TICKS: usize = 12;

/// Entities that each play the traces from a place of their own.
struct Crowd {
    sender: Sender,
    entities: Vec<Entity>,
    /// All the traces end to end.
    positions: Vec<[f64; 3]>,
    dims: usize,
    ticks: usize,
}

impl Crowd {
    fn new(bench: &Bench, policy: &Policy, count: usize) -> Result<Self, Error> {
        let traces = &bench.data.train;
        let dims = bench.data.train[0].dims();
        let mut sender = Sender::new(policy, dims)?;
        let mut entities = Vec::with_capacity(count);
        for _ in 0..count.div_ceil(A_CHANNEL) {
            let channel = sender.open(policy.channel())?;
            for id in 0..A_CHANNEL {
                entities.push(sender.spawn(channel, id as u32, &[0.0; 3][..dims])?);
            }
        }
        let positions = traces.iter().flat_map(|trace| trace.positions()).copied().collect();
        let mut crowd = Self { sender, entities, positions, dims, ticks: 0 };
        (0..WARM_UP_TICKS).try_for_each(|_| crowd.tick().map(drop))?;
        Ok(crowd)
    }

    fn tick(&mut self) -> Result<u64, Error> {
        self.ticks += 1;
        // A prime stride, so that neighbours in a block do not send together.
        let mut place = self.ticks % self.positions.len();
        let stride = 101 % self.positions.len();
        for &entity in &self.entities {
            self.sender.set_position(entity, &self.positions[place][..self.dims])?;
            place += stride;
            place -= if place >= self.positions.len() { self.positions.len() } else { 0 };
        }
        self.sender.tick(|_, datagram| {
            black_box(datagram);
        });
        Ok(self.entities.len() as u64)
    }
}

pub fn network(bench: &Bench) -> Figures {
    let before = resident_bytes();
    let mut large = Crowd::new(bench, &bench.policy, 1_000_000)?;
    let bytes = resident_bytes().zip(before).map(|(after, before)| (after - before) / 1e6);
    let mut small = Crowd::new(bench, &bench.policy, 10_000)?;
    let mut middle = Crowd::new(bench, &bench.policy, 100_000)?;
    // Several ticks a turn, so that the smaller crowds are timed with their state in cache.
    let ticks = |crowd: &mut Crowd, count| (0..count).map(|_| crowd.tick()).sum();
    let rates = bench.rates([
        &mut || ticks(&mut middle, 10),
        &mut || ticks(&mut small, 100),
        &mut || large.tick(),
    ])?;
    let names = ["sender_ns_per_entity_tick", "sender_ns_at_10_thousand", "sender_ns_at_1_million"];
    Ok(names
        .into_iter()
        .zip(rates.map(|rate| 1e9 / rate))
        .chain(bytes.map(|bytes| ("sender_bytes_per_entity", bytes)))
        .collect())
}

pub fn mirror(bench: &Bench) -> Figures {
    let mut crowd = Crowd::new(
        bench,
        &Policy::classic(Predictor::FlnnMirror, 2, bench.policy.tolerance, bench.policy.hz),
        10_000,
    )?;
    let [rate] = bench.rates([&mut || crowd.tick()])?;
    Ok(vec![("mirror_ns_per_entity_tick", 1e9 / rate)])
}

/// The memory of this process, where Linux tells it.
fn resident_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? * 1024.0)
}
