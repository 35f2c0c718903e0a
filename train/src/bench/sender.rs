//! The cost of an entity to a sender on one core, from positions in to datagrams out.

use std::hint::black_box;

use drgym_runtime::{Entity, Policy, Predictor, Sender};

use super::motion::Motion;
use super::{Bench, Figures, processor_time, resident_bytes};
use crate::error::Error;

/// Entities that share a channel.
const A_CHANNEL: usize = 1000;
/// Until then every entity is still on its first update.
const WARM_UP_TICKS: usize = 12;

/// Entities on channels of their own sender.
pub struct Crowd<'a> {
    sender: Sender,
    entities: Vec<Entity>,
    motion: &'a Motion,
    ticks: usize,
}

impl<'a> Crowd<'a> {
    pub fn new(bench: &'a Bench, policy: &Policy, count: usize) -> Result<Self, Error> {
        let dims = bench.motion.dims;
        let mut sender = Sender::new(policy, dims)?;
        let mut entities = Vec::with_capacity(count);
        for _ in 0..count.div_ceil(A_CHANNEL) {
            let channel = sender.open(policy.channel())?;
            for id in 0..A_CHANNEL {
                entities.push(sender.spawn(channel, id as u32, &[0.0; 3][..dims])?);
            }
        }
        let mut crowd = Self { sender, entities, motion: &bench.motion, ticks: 0 };
        crowd.turn(WARM_UP_TICKS).map(|_| crowd)
    }

    fn tick(&mut self) -> Result<(), Error> {
        self.ticks += 1;
        for (&entity, (position, _)) in self.entities.iter().zip(self.motion.at(self.ticks)) {
            self.sender.set_position(entity, position)?;
        }
        self.sender.tick(|_, datagram| _ = black_box(datagram));
        Ok(())
    }

    /// The nanoseconds for each entity of each of so many ticks.
    pub fn turn(&mut self, ticks: usize) -> Result<f64, Error> {
        let time = processor_time(|| (0..ticks).try_for_each(|_| self.tick()))?;
        Ok(time.as_nanos() as f64 / (ticks * self.entities.len()) as f64)
    }
}

pub fn network(bench: &Bench) -> Figures {
    let before = resident_bytes();
    let mut large = Crowd::new(bench, &bench.policy, 1_000_000)?;
    let bytes = resident_bytes().zip(before).map(|(after, before)| (after - before) / 1e6);
    let mut small = Crowd::new(bench, &bench.policy, 10_000)?;
    let mut middle = Crowd::new(bench, &bench.policy, 100_000)?;
    // Several ticks a turn, so that the smaller crowds are timed with their state in cache.
    let times =
        bench.medians([&mut || middle.turn(10), &mut || small.turn(100), &mut || large.turn(1)])?;
    let names = ["sender_ns_per_entity_tick", "sender_ns_at_10_thousand", "sender_ns_at_1_million"];
    Ok(names
        .into_iter()
        .zip(times)
        .chain(bytes.map(|bytes| ("sender_bytes_per_entity", bytes)))
        .collect())
}

pub fn mirror(bench: &Bench) -> Figures {
    let mut crowd = Crowd::new(
        bench,
        &Policy::classic(Predictor::FlnnMirror, 2, bench.policy.tolerance, bench.policy.hz),
        10_000,
    )?;
    let [time] = bench.medians([&mut || crowd.turn(1)])?;
    Ok(vec![("mirror_ns_per_entity_tick", time)])
}
