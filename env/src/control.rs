//! The small control tasks, which need no traces and check the agents against known results.

use crate::cart_pole::CartPole;
use crate::config::EnvKind;
use crate::grid_world::GridWorld;
use crate::interface::Env;
use crate::single::{Episodic, Lanes};

/// An [`Episodic`] task that was chosen by its [`EnvKind`].
#[derive(Clone, Copy, Debug)]
pub struct ControlTask {
    title: &'static str,
    build: fn(usize) -> Box<dyn Env>,
}

impl ControlTask {
    /// The task of that kind, or `None` for a kind that plays traces.
    // `EnvKind` is non-exhaustive, so only in this crate can the compiler catch a forgotten kind.
    #[deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]
    pub fn of(kind: EnvKind) -> Option<Self> {
        match kind {
            EnvKind::DeadReckoning => None,
            EnvKind::GridWorld => Some(Self::new::<GridWorld>("the grid world")),
            EnvKind::CartPole => Some(Self::new::<CartPole>("cart-pole")),
        }
    }

    fn new<T: Episodic + 'static>(title: &'static str) -> Self {
        Self { title, build: |lanes| Box::new(Lanes::<T>::new(lanes)) }
    }

    /// What a sentence calls it, such as "the grid world".
    pub fn title(self) -> &'static str {
        self.title
    }

    /// A new environment with this many lanes.
    pub fn env(self, lanes: usize) -> Box<dyn Env> {
        (self.build)(lanes)
    }
}
