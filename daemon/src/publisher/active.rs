//! The policy that is in charge, with its sender and entities.

use drgym_runtime::{Channel, ChannelConfig, Entity, Policy, Sender};
use indexmap::IndexMap;

use crate::error::Error;
use crate::follow::State;

/// By id, with the latest state that the sender took, which the next policy starts from.
pub type Members = IndexMap<u32, (Entity, State)>;

#[derive(Debug)]
pub struct ActivePolicy {
    pub sender: Sender,
    pub channel: Channel,
    pub settings: ChannelConfig,
    pub members: Members,
    /// The place after that of the member last set.
    next: usize,
    dims: usize,
}

impl ActivePolicy {
    pub fn new(policy: &Policy, dims: usize, settings: ChannelConfig) -> Result<Self, Error> {
        let mut sender = Sender::new(policy, dims)?;
        let channel = sender.open(settings)?;
        Ok(Self { sender, channel, settings, members: IndexMap::new(), next: 0, dims })
    }

    pub fn set(&mut self, id: u32, state: State, jumps: bool) -> Result<(), Error> {
        let position = &state.position[..self.dims];
        // Callers tend to keep to one order, and following it spares a hash and a cache miss.
        let is_next = self.members.get_index(self.next).is_some_and(|(&own, _)| own == id);
        let place = match is_next.then_some(self.next).or_else(|| self.members.get_index_of(&id)) {
            Some(place) => place,
            None => {
                let entity = self.sender.spawn(self.channel, id, position)?;
                self.members.insert_full(id, (entity, State::default())).0
            }
        };
        self.next = place + 1;
        let (entity, held) = &mut self.members[place];
        if jumps {
            self.sender.jump(*entity, position)?;
        } else {
            self.sender.set_position(*entity, position)?;
        }
        held.position = state.position;
        if let Some(orientation) = state.orientation {
            if self.settings.orientation_tolerance.is_some() {
                self.sender.set_orientation(*entity, orientation)?;
            }
            held.orientation = Some(orientation);
        }
        Ok(())
    }

    /// The ids whose removal the sender is still repeating.
    pub fn pending_removals(&self) -> impl Iterator<Item = u32> {
        self.sender.pending_removals(self.channel).expect("the channel stays open")
    }

    fn is_confirmed(&self, entity: Entity) -> bool {
        self.sender.is_confirmed(entity) == Ok(true)
    }

    /// How many entities' latest updates have not been acknowledged.
    pub fn unconfirmed(&self) -> usize {
        self.members.values().filter(|(entity, _)| !self.is_confirmed(*entity)).count()
    }

    /// Sends those on the coming tick, or else `all` entities.
    pub fn resend(&mut self, all: bool) {
        for &(entity, _) in self.members.values() {
            if all || !self.is_confirmed(entity) {
                self.sender.force(entity).expect("a member");
            }
        }
    }
}
