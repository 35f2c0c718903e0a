//! Picks the entities that send, and works out their updates.

use std::ops::Range;

use drgym_kernels::vectorised;
use drgym_kernels::{Column, WIDTH};

use super::Sender;
use super::store::Store;
use crate::error::Error;
use crate::line::Line;
use crate::past::Past;
use crate::policy::Policy;
use crate::predictor::{Estimate, Estimator};

/// An update that waits to be encoded.
#[derive(Clone, Debug)]
pub struct Update {
    pub slot: u32,
    pub channel: u32,
    /// The agent or the threshold asked for it: it is no heartbeat or repeat.
    pub wanted: bool,
    /// Under a budget, the highest go first.
    pub priority: f32,
    pub line: Line,
}

#[derive(Clone, Debug)]
pub struct Proposer {
    pub updates: Vec<Update>,
    /// One for each history.
    groups: Vec<Group>,
}

/// Senders are few and scattered, so those with one history are gathered into a full block.
#[derive(Clone, Debug)]
struct Group {
    estimator: Estimator,
    moved: Vec<Column>,
    estimate: Estimate,
    /// For each gathered entity: the index of its update, and how far that may lead, in tolerances.
    members: [(usize, f32); WIDTH],
    count: usize,
}

impl Proposer {
    pub fn new(policy: &Policy, dims: usize) -> Result<Self, Error> {
        let group = |&history| {
            let estimator = policy.predictor.estimator(history)?;
            let moved = vec![Column::ZERO; estimator.reach() * dims];
            Ok(Group {
                estimator,
                moved,
                estimate: Estimate::default(),
                members: [(0, 0.0); WIDTH],
                count: 0,
            })
        };
        Ok(Self {
            updates: Vec::new(),
            groups: policy.histories.iter().map(group).collect::<Result<_, Error>>()?,
        })
    }

    pub fn reach(&self) -> usize {
        self.groups.iter().map(|group| group.estimator.reach()).max().unwrap_or(0)
    }

    /// Completes the updates of the entities that are still gathered.
    pub fn finish(&mut self, store: &Store) {
        for group in self.groups.iter_mut().filter(|group| group.count > 0) {
            group.flush(store, &mut self.updates);
        }
    }
}

impl Sender {
    pub(super) fn propose(&mut self, blocks: Range<usize>) {
        let Proposer { updates, groups } = &mut self.proposer;
        for index in blocks {
            let asked = std::mem::take(&mut self.store.blocks[index].send);
            let block = &self.store.blocks[index];
            let wanted = asked
                | vectorised!(simd => block.off_course(simd))
                | self.attitudes.off_course(index, &block.threshold);
            let mut senders = (wanted | block.due_now) & block.alive;
            while senders != 0 {
                let lane = senders.trailing_zeros() as usize;
                senders &= senders - 1;
                let slot = index * WIDTH + lane;
                let channel = self.roster.slots[slot].channel;
                let line = Line::at_rest([0, 1, 2].map(|axis| block.truth[axis][lane]));
                updates.push(Update {
                    slot: slot as u32,
                    channel,
                    wanted: wanted >> lane & 1 != 0,
                    priority: 0.0,
                    line,
                });

                let group = &mut groups[usize::from(block.history[lane])];
                if !group.moved.is_empty() {
                    let room = self.roster.channels[channel as usize].room_to_lead;
                    group.gather(self.store.past(index), lane, (updates.len() - 1, room));
                    if group.count == WIDTH {
                        group.flush(&self.store, updates);
                    }
                }
            }
        }
    }
}

impl Group {
    #[inline]
    fn gather(&mut self, past: Past, lane: usize, member: (usize, f32)) {
        let (from, to) = (lane % WIDTH, self.count % WIDTH);
        for (gathered, column) in self.moved.iter_mut().zip(past.moved) {
            gathered.0[to] = column.0[from];
        }
        self.members[to] = member;
        self.count += 1;
    }

    fn flush(&mut self, store: &Store, updates: &mut [Update]) {
        self.estimator.estimate(Past { dims: store.dims, moved: &self.moved }, &mut self.estimate);
        for (member, &(index, room)) in self.members[..self.count].iter().enumerate() {
            let update = &mut updates[index];
            let (block, lane) = store.locate(update.slot as usize);
            let tolerance = block.tolerance[lane];
            let part = |order: usize| [0, 1, 2].map(|axis| self.estimate[order][axis].0[member]);
            let lead = part(0);
            let length_squared: f32 = lead.iter().map(|along| along * along).sum();
            let shrink =
                if length_squared > room * room { room / length_squared.sqrt() } else { 1.0 };
            for (position, along) in update.line.position.iter_mut().zip(lead) {
                *position += f64::from(along * shrink) * tolerance;
            }
            update.line.velocity = part(1).map(|along| f64::from(along) * tolerance);
            update.line.acceleration = part(2).map(|along| f64::from(along) * tolerance);
        }
        self.count = 0;
    }
}
