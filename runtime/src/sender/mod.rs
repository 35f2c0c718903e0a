//! The sending end. A tick is: track, observe, decide, propose, transmit.

mod acks;
mod attitudes;
mod budget;
#[cfg(test)]
mod mirror_tests;
mod observe;
mod propose;
mod roster;
mod store;
mod transmit;

use std::ops::Range;

use drgym_kernels::Batch;
use drgym_kernels::{Column, WIDTH};

use crate::error::{Error, check_range};
use crate::past::Past;
use crate::policy::{Action, Chooser, Policy};
use crate::predictor::Predictor;
use crate::wire::Writer;
use attitudes::Attitudes;
use observe::Observer;
use propose::Proposer;
use roster::Roster;
pub use roster::{Channel, Entity};
use store::Store;

/// Blocks taken through the whole of a tick together, so that they are read from memory once.
const TILE: usize = 32;

/// Decides when to send for many entities on many channels, and encodes the updates.
///
/// Each tick, give it positions with [`set_position`](Self::set_position), and then call
/// [`tick`](Self::tick). To decide yourself, call [`observe`](Self::observe) and then
/// [`act`](Self::act) instead.
#[derive(Clone, Debug)]
pub struct Sender {
    store: Store,
    attitudes: Attitudes,
    roster: Roster,
    observer: Observer,
    chooser: Chooser,
    proposer: Proposer,
    writer: Writer,
    inputs: Vec<Column>,
    thresholds: Vec<f64>,
    histories: Vec<usize>,
    decision_interval: u64,
    mirrored: bool,
    ticks: u64,
    /// Whether [`Self::observe`] has already taken in this tick's positions.
    tracked: bool,
}

/// What a block would do if the agent held back.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    /// In tolerances.
    pub error_squared: Column,
    /// A bit for each entity that sends whatever the action.
    pub due: u16,
}

impl Sender {
    /// A sender of positions that have `dims` coordinates: 2 or 3.
    pub fn new(policy: &Policy, dims: usize) -> Result<Self, Error> {
        policy.validate()?;
        check_range("dims", dims, 2..=3)?;
        let observer = Observer::new(policy)?;
        let proposer = Proposer::new(policy, dims)?;
        Ok(Self {
            store: Store::new(
                dims,
                observer.reach().max(proposer.reach()),
                observer.lost_updates(),
            ),
            attitudes: Attitudes::new(policy),
            roster: Roster::default(),
            chooser: Chooser::new(&policy.model, policy.inputs.len(), &policy.choices())?,
            observer,
            proposer,
            writer: Writer::default(),
            inputs: vec![Column::ZERO; policy.inputs.len()],
            thresholds: policy.thresholds.clone(),
            histories: policy.histories.clone(),
            decision_interval: policy.decision_interval.into(),
            mirrored: policy.predictor == Predictor::FlnnMirror,
            ticks: 0,
            tracked: false,
        })
    }

    /// Runs one tick under the policy, and passes each datagram to `send`. Returns how many
    /// updates went out.
    pub fn tick(&mut self, send: impl FnMut(Channel, &[u8])) -> usize {
        self.run(self.ticks.is_multiple_of(self.decision_interval), send)
    }

    /// Runs one tick without a decision: each entity keeps its threshold and history.
    pub fn coast(&mut self, send: impl FnMut(Channel, &[u8])) -> usize {
        self.run(false, send)
    }

    fn run(&mut self, decides: bool, mut send: impl FnMut(Channel, &[u8])) -> usize {
        self.decide_all(decides);
        self.transmit(&mut send)
    }

    fn decide_all(&mut self, decides: bool) {
        for first in (0..self.store.blocks.len()).step_by(TILE) {
            let tile = first..self.store.blocks.len().min(first + TILE);
            for block in tile.clone() {
                if !self.tracked {
                    self.track(block);
                }
                if decides {
                    self.observer.observe(&self.store, &self.attitudes, block, &mut self.inputs);
                    let picks = self.chooser.choose(&self.inputs);
                    self.store.blocks[block]
                        .adopt([&picks[0], &picks[1], &picks[2]], &self.thresholds);
                }
            }
            self.propose(tile);
        }
    }

    /// How many rows [`observe`](Self::observe) writes and [`act`](Self::act) reads.
    pub fn rows(&self) -> usize {
        self.roster.slots.len()
    }

    /// Takes in this tick's positions, and writes the policy's inputs: a row for each entity, at
    /// [`Entity::row`]. Positions that are set after it count from the next tick.
    pub fn observe(&mut self, observations: &mut Batch) -> Result<(), Error> {
        if (observations.rows(), observations.columns()) != (self.rows(), self.inputs.len()) {
            return Err(Error::Usage(
                "the batch must have `Sender::rows` rows and a column for each input",
            ));
        }
        for block in 0..self.store.blocks.len() {
            if !self.tracked {
                self.track(block);
            }
            self.observer.observe(
                &self.store,
                &self.attitudes,
                block,
                observations.block_mut(block),
            );
        }
        // The spare lanes have aged since the sender was made, which no reset undoes.
        observations.clear_padding();
        self.tracked = true;
        Ok(())
    }

    /// Runs one tick with the caller's actions, one for each row, in place of the policy's.
    pub fn act(
        &mut self,
        actions: &[Action],
        mut send: impl FnMut(Channel, &[u8]),
    ) -> Result<usize, Error> {
        self.adopt(actions)?;
        self.decide_all(false);
        Ok(self.transmit(&mut send))
    }

    fn adopt(&mut self, actions: &[Action]) -> Result<(), Error> {
        if actions.len() != self.rows() {
            return Err(Error::Usage("there must be an action for each of `Sender::rows`"));
        }
        let (threshold, history) = actions.iter().fold((0, 0), |most, action| {
            (action.threshold.max(most.0), action.history.max(most.1))
        });
        if usize::from(threshold) >= self.thresholds.len()
            || usize::from(history) >= self.histories.len()
        {
            return Err(Error::Usage(
                "an action names a threshold or a history that the policy does not have",
            ));
        }
        for (block, actions) in self.store.blocks.iter_mut().zip(actions.chunks(WIDTH)) {
            let [mut sends, mut thresholds, mut histories] = [[0; WIDTH]; 3];
            for (lane, action) in actions.iter().enumerate() {
                (sends[lane], thresholds[lane], histories[lane]) =
                    (action.send.into(), action.threshold, action.history);
            }
            block.adopt([&sends, &thresholds, &histories], &self.thresholds);
        }
        Ok(())
    }

    /// The threshold, as a fraction of the tolerance, and the history length that an entity uses now.
    #[inline]
    pub fn choice(&self, entity: Entity) -> Result<(f64, usize), Error> {
        let (block, lane) = self.store.locate(self.roster.slot_of(entity)?);
        Ok((block.threshold[lane], self.histories[usize::from(block.history[lane])]))
    }

    /// Valid between [`Self::observe`] and [`Self::act`].
    #[doc(hidden)]
    #[inline]
    pub fn outlook(&self, block: usize) -> Outlook {
        let block = &self.store.blocks[block];
        Outlook { error_squared: block.relative_error_squared, due: block.due_now }
    }

    /// The recent movement of a block, as the predictor last saw it.
    #[doc(hidden)]
    pub fn past(&self, block: usize) -> Past<'_> {
        self.store.past(block)
    }

    fn track(&mut self, block: usize) {
        if self.mirrored {
            self.advance_mirrors(block);
        }
        if self.store.blocks[block].acked != 0 {
            self.review_acks(block);
        }
        self.store.track(block);
        self.attitudes.track(block, &mut self.store);
    }

    fn advance_mirrors(&mut self, block: usize) {
        for slot in self.slots_of(block) {
            if let Some(mirror) = &mut self.roster.slots[slot].mirror {
                mirror.advance();
                self.store.show_at_rest(slot, mirror.position());
            }
        }
    }

    fn slots_of(&self, block: usize) -> Range<usize> {
        block * WIDTH..self.rows().min((block + 1) * WIDTH)
    }
}
