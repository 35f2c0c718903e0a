//! What drgym's own training needs of a server: to stop it where the agent decides, and to see
//! what its nets read. It changes along with those crates, and is no part of the API.

use drgym_kernels::Batch;

pub use super::observe::{Action, INPUT_RANGE, INPUTS};
use super::{ClientId, Server};
use crate::room::RoomPolicy;
pub use crate::room::codec::examples::{CodeExample, Examples, MixExample};
pub use crate::room::codec::features::{SETTING_INPUTS, TERMS};
pub use crate::room::codec::nets::Weights;
pub use crate::room::policy::Predictor;
pub use crate::room::wire::segment::timely_ticks;

/// A policy's nets: those of positions, and those of orientations.
pub fn predictors(policy: &mut RoomPolicy) -> [&mut Predictor; 2] {
    [&mut policy.position, &mut policy.orientation]
}

/// Gives a kind nets of its own: those that `from` uses for entities of no kind.
pub fn specialise(policy: &mut RoomPolicy, kind: &str, from: &RoomPolicy) {
    policy.kind_nets.insert(kind.into(), [from.position.clone(), from.orientation.clone()]);
}

/// Whether a kind has nets of its own.
pub fn is_specialised(policy: &RoomPolicy, kind: &str) -> bool {
    policy.kind_nets.contains_key(kind)
}

/// What an entity cost in the latest segment, at the first level of detail.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// Without its share of the packet's frame.
    pub bits: f32,
    /// Of the positions that are drawn without loss, in tolerances, summed over the ticks.
    pub squared_error: f32,
}

/// A server whose [`Server::tick`] is taken in two halves.
pub struct Stepwise(pub Server);

impl Stepwise {
    /// The first half of a tick. Returns whether a segment is due, and so has been observed
    /// and decided on by the policy.
    pub fn begin_tick(&mut self) -> bool {
        let is_due = self.0.sample();
        let Server { agent, views, world, .. } = &mut self.0;
        if is_due {
            agent.observe(views, world);
            agent.choose();
        }
        is_due
    }

    /// The observations, and the row in them of an entity that has a choice to make.
    pub fn observation(&self, id: u32) -> Option<(&Batch, usize)> {
        let view = self.view(id)?;
        self.0.agent.actions.get(view)?.map(|_| (&self.0.agent.observations, view))
    }

    /// The action that will be taken for an entity, if it has a choice to make.
    pub fn action(&mut self, id: u32) -> Option<&mut Action> {
        self.view(id).and_then(|view| self.0.agent.actions.get_mut(view)?.as_mut())
    }

    /// The second half of a tick, whose first half said whether a segment `is_due`.
    pub fn end_tick(&mut self, is_due: bool, mut send: impl FnMut(ClientId, &[u8])) {
        if is_due {
            self.0.cut();
        }
        self.0.outgoing().for_each(|outgoing| outgoing.send_to(&mut send));
    }

    /// Whether the latest tick ended a segment.
    pub fn has_cut(&self) -> bool {
        self.0.is_cut
    }

    /// What an entity cost in the latest segment.
    pub fn cost(&self, id: u32) -> Cost {
        let views = &self.0.views;
        let in_tolerances = |view: usize| {
            let grade = usize::from(views.views[view].grade);
            (views.settings.levels[grade].position.unit / views.tolerances[grade].position).powi(2)
        };
        self.view(id).map_or_else(Cost::default, |view| Cost {
            bits: views.intervals(&views.records[view]).iter().map(|own| own.bits()).sum(),
            squared_error: (views.views[view].squared_error * in_tolerances(view)) as f32,
        })
    }

    fn view(&self, id: u32) -> Option<usize> {
        self.0.world.slot(id).ok().map(|slot| self.0.views.index(slot, 0))
    }
}

/// Where a server adds examples of positions and of orientations, while there is somewhere.
pub fn examples(server: &mut Server) -> &mut Option<[Examples; 2]> {
    &mut server.views.examples
}
