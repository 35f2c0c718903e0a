//! Runs a policy's model: an action for each view whose segment is due.

use drgym_kernels::{Batch, SimdBase, WIDTH, ln, vectorised};

use super::observe::{Action, INPUT_RANGE, INPUTS};
use super::views::Views;
use super::world::World;
use crate::error::Error;
use crate::policy::{Chooser, Model};
use crate::room::RoomPolicy;
use crate::room::codec::encode::Choice;

/// The one input that is no logarithm.
const COSINE: usize = 5;

pub struct Agent {
    /// None for a constant action, which needs no observation.
    chooser: Option<Chooser>,
    thresholds: Vec<f64>,
    /// A row for each view, and perhaps more.
    pub observations: Batch,
    /// By view, for those that have a choice to make.
    pub actions: Vec<Option<Action>>,
    /// The action of a constant model.
    constant: Option<Action>,
}

impl Agent {
    pub fn new(policy: &RoomPolicy) -> Result<Self, Error> {
        let (chooser, constant) = match &policy.model {
            Model::Constant(parts) => {
                (None, Some(Action::from_parts([0, 1, 2, 3].map(|part| parts[part]))))
            }
            model => (Some(Chooser::new(model, INPUTS.len(), &policy.choices())?), None),
        };
        let thresholds = policy.thresholds.clone();
        Ok(Self {
            chooser,
            thresholds,
            observations: Batch::default(),
            actions: Vec::new(),
            constant,
        })
    }

    /// For orientations, and for the first ticks of a life.
    const PLAIN: Choice = Choice::plain(RoomPolicy::PLAIN_THRESHOLD as f32);

    /// Fills the observations, and gives each view that has a choice a place in `actions`.
    pub fn observe(&mut self, views: &Views, world: &World) {
        let rows = views.views.len();
        if self.observations.rows() < rows {
            self.observations = Batch::new(rows.next_power_of_two(), INPUTS.len());
        }
        self.actions.resize(rows, None);
        for place in views.places() {
            let lengths = views.lengths(world, place);
            self.actions[place.0] =
                lengths.map(|_| self.constant.unwrap_or(Action::from_parts([0; 4])));
            for (column, length) in lengths.unwrap_or_default().into_iter().enumerate() {
                self.observations.set(place.0, column, length);
            }
        }
        let (least, most) = INPUT_RANGE;
        vectorised!(simd => for block in 0..rows.div_ceil(WIDTH) {
            for (index, column) in self.observations.block_mut(block).iter_mut().enumerate() {
                if index != COSINE {
                    column.store(ln(column.load(simd).max(1e-3)).max(least).min(most));
                }
            }
        });
    }

    pub fn decide(&mut self, views: &Views, world: &World) {
        if self.chooser.is_some() {
            self.observe(views, world);
            self.choose();
        }
    }

    /// Acts on the observations.
    pub fn choose(&mut self) {
        let Some(chooser) = &mut self.chooser else { return };
        for (block, actions) in self.actions.chunks_mut(WIDTH).enumerate() {
            if actions.iter().all(Option::is_none) {
                continue;
            }
            let picks = chooser.choose(self.observations.block(block));
            for (lane, action) in actions.iter_mut().enumerate() {
                *action =
                    action.map(|_| Action::from_parts([0, 1, 2, 3].map(|part| picks[part][lane])));
            }
        }
    }

    /// For a view's position, and for its orientation.
    pub fn choices(&self, view: usize) -> [Choice; 2] {
        let action = self.actions.get(view).copied().flatten().or(self.constant);
        [action.map_or(Self::PLAIN, |action| action.choice(&self.thresholds)), Self::PLAIN]
    }
}
