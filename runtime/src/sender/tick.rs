//! One tick of a sender. [`Tick::run`] is the whole of it, in order.

use drgym_kernels::{Batch, Column, WIDTH, set_lanes, vectorised};

use super::observe::Observer;
use super::propose::Proposer;
use super::recording::Recording;
use super::roster::{Channel, Roster};
use super::transmit::Transmission;
use super::view::View;
use super::world::World;
use crate::error::Error;
use crate::mirror;
use crate::policy::{Action, Chooser, Policy};
use crate::wire::Writer;

/// How many blocks go through the steps of a tick together, so that they are read from memory once.
const TILE: usize = 32;

/// The policy, ready to run, with the buffers that a tick works in.
#[derive(Clone, Debug)]
pub struct Pipeline {
    pub observer: Observer,
    inputs: Vec<Column>,
    chooser: Chooser,
    pub decision_interval: u64,
    pub proposer: Proposer,
    pub writer: Writer,
    pub recording: Option<Recording>,
}

impl Pipeline {
    pub fn new(policy: &Policy, dims: usize) -> Result<Self, Error> {
        Ok(Self {
            observer: Observer::new(policy)?,
            inputs: vec![Column::ZERO; policy.inputs.len()],
            chooser: Chooser::new(&policy.model, policy.inputs.len(), &policy.choices())?,
            decision_interval: policy.decision_interval.into(),
            proposer: Proposer::new(policy, dims)?,
            writer: Writer::default(),
            recording: None,
        })
    }
}

/// Where a tick's actions come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Actions {
    /// The policy's model chooses them.
    Chosen,
    /// Each entity keeps those that it has.
    Kept,
}

/// Which parts of an entity's action can change what it does, given the other parts.
///
/// A learner can leave the others out of its gradient. The history matters if the entity sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effect {
    /// Whether [`Action::send`] can.
    pub send: bool,
    /// Whether [`Action::threshold`] can.
    pub threshold: bool,
}

/// A tick that has taken in its positions, and waits for the caller's actions.
///
/// [`Sender::begin_tick`](crate::Sender::begin_tick) gives one. If it is dropped, the tick stays
/// open, and the next call takes it up again.
#[derive(Debug)]
pub struct Tick<'a> {
    pub(super) world: &'a mut World,
    pub(super) view: &'a mut View,
    pub(super) roster: &'a mut Roster,
    pub(super) mirrors: &'a mut mirror::Senders,
    pub(super) pipeline: &'a mut Pipeline,
    pub(super) now: &'a mut u64,
}

impl Tick<'_> {
    /// Takes the tick to its end, and returns how many updates went out.
    pub(super) fn run(mut self, actions: Actions, send: &mut dyn FnMut(Channel, &[u8])) -> usize {
        let is_new = self.claim_samples();
        let blocks = self.world.blocks.len();
        for first in (0..blocks).step_by(TILE) {
            let tile = first..blocks.min(first + TILE);
            for block in tile.clone() {
                // 1. Take in the truth, and compare it with what the follower shows.
                if is_new {
                    self.track(block);
                }
                // 2. Observe, and let the model choose.
                if actions == Actions::Chosen {
                    self.decide(block);
                }
            }
            // 3. Apply the send rule, and run the predictor for those who send.
            for block in tile {
                self.pipeline.proposer.propose(self.world, self.view, self.roster, block);
            }
        }
        if let Some(recording) = &mut self.pipeline.recording {
            recording.add_tick(self.roster, self.world);
        }
        let Pipeline { proposer, writer, .. } = self.pipeline;
        proposer.finish(self.world, self.view);

        // 4. Pack the updates and removals of each connection, within its budget.
        let mut transmission = Transmission {
            world: self.world,
            view: self.view,
            mirrors: self.mirrors,
            now: *self.now,
        };
        let sent = transmission.run(self.roster, &mut proposer.proposals, writer, send);
        proposer.proposals.clear();
        *self.now += 1;
        sent
    }

    /// Dates the world's samples to this tick. Returns whether they have yet to be taken.
    fn claim_samples(&mut self) -> bool {
        self.world.tick.replace(*self.now) != Some(*self.now)
    }

    /// Takes the first step for all blocks, unless that has been done.
    pub(super) fn track_all(&mut self) {
        if self.claim_samples() {
            (0..self.world.blocks.len()).for_each(|block| self.track(block));
        }
    }

    fn track(&mut self, block: usize) {
        for (row, mirror) in self.mirrors.range_mut(block * WIDTH..(block + 1) * WIDTH) {
            mirror.advance();
            self.view.show_prediction(row, mirror.position());
        }
        for lane in set_lanes(self.view.blocks[block].with_acks) {
            self.review_acks(block * WIDTH + lane);
        }
        let world = &mut *self.world;
        let view = &mut *self.view;
        vectorised!(simd => {
            world.sample_positions(simd, block);
            view.compare_positions(simd, world, block);
        });
        if block < world.rotations.len() {
            world.sample_orientations(block);
            view.compare_orientations(world, block);
        }
    }

    /// Brings what an entity knows of its link up to this tick, and makes a lost update due.
    #[inline]
    fn review_acks(&mut self, row: usize) {
        let member = &mut self.roster.members[row];
        let connection = &mut self.roster.connections[member.channel as usize];
        let Some(acks) = &mut connection.acks else { return };
        acks.judge(*self.now);
        if member.unconfirmed.take_if(|&mut number| acks.has_arrived(number)).is_some() {
            self.view.confirm(row);
        }
        // The update has not yet aged by this tick.
        let age = self.view.age(row) as f32 + 1.0;
        let overdue =
            member.unconfirmed.map_or(0.0, |_| (age - acks.retransmission_timeout()).max(0.0));

        let mut is_due = overdue > 0.0
            && (member.repeats_left > 0
                || connection.config.resend_until_acked && acks.is_worth_resending(age, *self.now));
        if let Some(mirror) = self.mirrors.get_mut(row) {
            is_due |=
                mirror.is_out_of_step(|number| acks.has_arrived(number), acks.first_unjudged());
            if is_due {
                mirror.restart();
            }
        }
        if is_due {
            self.view.force(row);
        }
        let (block, lane) = self.view.locate_mut(row);
        block.feedback.unconfirmed.0[lane] = member.unconfirmed.map_or(0.0, |_| 1.0);
        block.feedback.overdue.0[lane] = overdue;
        block.feedback.round_trip.0[lane] = acks.round_trip().unwrap_or(0.0);
        block.feedback.loss.0[lane] = acks.loss();
    }

    #[inline]
    fn decide(&mut self, block: usize) {
        let Pipeline { observer, inputs, chooser, .. } = self.pipeline;
        observer.observe(self.world, self.view, block, inputs);
        let picks = chooser.choose(inputs);
        self.view.adopt(block, [&picks[0], &picks[1], &picks[2]]);
    }

    /// Writes the policy's inputs: a row for each entity, at [`Entity::row`](crate::Entity::row).
    pub fn observe(&mut self, observations: &mut Batch) -> Result<(), Error> {
        let has_rows = observations.rows() == self.roster.members.len();
        if !has_rows || observations.columns() != self.pipeline.observer.columns() {
            return Err(Error::Usage(
                "the batch must have `Sender::rows` rows and a column for each input",
            ));
        }
        let is_new = self.claim_samples();
        for block in 0..self.world.blocks.len() {
            if is_new {
                self.track(block);
            }
            let columns = observations.block_mut(block);
            self.pipeline.observer.observe(self.world, self.view, block, columns);
        }
        // The spare lanes have aged since the sender was made, which no reset undoes.
        observations.clear_padding();
        Ok(())
    }

    /// Passes `each` every row, with the parts of its action that would make a difference.
    pub fn effects(
        &self,
        actions: &[Action],
        mut each: impl FnMut(usize, Effect),
    ) -> Result<(), Error> {
        self.check(actions)?;
        // A threshold that is kept for further ticks may make its difference then.
        let is_kept = self.pipeline.decision_interval > 1;
        for (block, actions) in actions.chunks(WIDTH).enumerate() {
            let (send, threshold) = self.view.effects(block, actions);
            for lane in 0..actions.len() {
                let is_set = |bits: u16| bits >> lane & 1 != 0;
                let effect = Effect { send: is_set(send), threshold: is_kept | is_set(threshold) };
                each(block * WIDTH + lane, effect);
            }
        }
        Ok(())
    }

    /// Ends the tick with these actions, one for each row, and passes each datagram to `send`.
    /// Returns how many updates went out.
    pub fn act(
        mut self,
        actions: &[Action],
        mut send: impl FnMut(Channel, &[u8]),
    ) -> Result<usize, Error> {
        self.adopt(actions)?;
        Ok(self.run(Actions::Kept, &mut send))
    }

    fn check(&self, actions: &[Action]) -> Result<(), Error> {
        if actions.len() != self.roster.members.len() {
            return Err(Error::Usage("there must be an action for each of `Sender::rows`"));
        }
        if !self.view.offers(actions) {
            return Err(Error::Usage(
                "an action names a threshold or a history that the policy does not have",
            ));
        }
        Ok(())
    }

    fn adopt(&mut self, actions: &[Action]) -> Result<(), Error> {
        self.check(actions)?;
        for (block, actions) in actions.chunks(WIDTH).enumerate() {
            let [mut sends, mut thresholds, mut histories] = [[0; WIDTH]; 3];
            for (lane, action) in actions.iter().enumerate() {
                sends[lane] = action.send.into();
                thresholds[lane] = action.threshold;
                histories[lane] = action.history;
            }
            self.view.adopt(block, [&sends, &thresholds, &histories]);
        }
        Ok(())
    }
}
