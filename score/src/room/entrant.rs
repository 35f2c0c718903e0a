//! What can be scored in a room.

use drgym_env::room::{KindTally, Observer, Room, Tally};
use drgym_runtime::Policy;
use drgym_runtime::room::RoomPolicy;

use super::contest::{Contest, play};
use super::lean::Lean;
use crate::error::Error;

/// A netcode that suits a room of any tolerance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Entrant {
    /// A room policy.
    Room(Box<RoomPolicy>),
    /// The bundled room policy.
    General,
    /// A solo policy, with each tick's updates packed as `drgymd` packs them.
    Solo(Box<Policy>),
    /// See [`Lean::tuned`].
    Lean,
}

impl Entrant {
    /// What tables call it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Room(_) => "policy",
            Self::General => "general",
            Self::Solo(_) => "solo policy",
            Self::Lean => "lean",
        }
    }

    /// Plays the room once. `lean` is tuned for this very draw of the link.
    pub fn play(
        &self,
        room: &Room,
        link_seed: u64,
        observer: &mut impl Observer,
    ) -> Result<Tally, Error> {
        Ok(match self {
            Self::Room(policy) => room.play(&**policy, link_seed, observer),
            Self::General => room.play(&general(room), link_seed, observer),
            Self::Solo(policy) => room.play(&**policy, link_seed, observer),
            Self::Lean => {
                let lean = Lean::tuned_for(room, link_seed..link_seed + 1)?;
                room.play(&lean, link_seed, observer)
            }
        }?)
    }

    /// `lean` is how that has been tuned for the room.
    pub(super) fn play_by_kind(
        &self,
        room: &Room,
        lean: &Lean,
        link_seed: u64,
    ) -> Result<Vec<KindTally>, drgym_env::Error> {
        match self {
            Self::Room(policy) => room.play_by_kind(&**policy, link_seed),
            Self::General => room.play_by_kind(&general(room), link_seed),
            Self::Solo(policy) => room.play_by_kind(&**policy, link_seed),
            Self::Lean => room.play_by_kind(lean, link_seed),
        }
    }

    pub(super) fn contest(&self, room: &Room, link_seeds: u64) -> Result<Contest, Error> {
        match self {
            Self::Room(policy) => Contest::new(&**policy, room, link_seeds),
            Self::General => Contest::new(&general(room), room, link_seeds),
            Self::Solo(policy) => Contest::new(&**policy, room, link_seeds),
            Self::Lean => {
                let lean = Lean::tuned(room, link_seeds)?;
                let ours = play(&lean, room, link_seeds)?;
                Ok(Contest { ours, lean, theirs: ours, is_matched: true })
            }
        }
    }
}

fn general(room: &Room) -> RoomPolicy {
    RoomPolicy::general(room.terms().tolerance, room.terms().hz)
}
