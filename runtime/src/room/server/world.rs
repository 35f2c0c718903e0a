//! The truth: each entity, and where it was on each tick of the segment in the making.

use std::collections::HashMap;

use crate::Orientation;
use crate::error::Error;
use crate::room::config::MAX_ENTITIES;
use crate::room::wire::segment::Life;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Presence {
    Alive,
    /// Despawned, but its clients are yet to be told.
    Leaving,
    Vacant,
}

#[derive(Clone, Debug)]
pub struct Entity {
    pub id: u32,
    /// 0 for none. Kinds count from 1.
    pub kind: u8,
    pub position: [f64; 3],
    pub orientation: Orientation,
    /// It has spawned or teleported since the last tick.
    pub restarts: bool,
    pub life: Life,
    presence: Presence,
    last_sample: [f64; 3],
    /// A longer move along an axis in one tick is a teleport.
    longest_move: f64,
}

impl Entity {
    pub fn is_alive(&self) -> bool {
        self.presence == Presence::Alive
    }

    pub fn is_vacant(&self) -> bool {
        self.presence == Presence::Vacant
    }
}

/// Entities by *slot*, which is reused once every client has been told of a despawn.
pub struct World {
    pub entities: Vec<Entity>,
    /// The ticks that the segment has so far.
    pub ticks: usize,
    /// The first of them on which an entity spawned, teleported, despawned or changed sight.
    pub first_event: Option<usize>,
    slots: HashMap<u32, u32>,
    vacant: Vec<u32>,
    /// `longest` samples for each slot.
    positions: Vec<[f64; 3]>,
    /// The same, or none if orientation is not sent.
    orientations: Vec<Orientation>,
    longest: usize,
    oriented: bool,
}

impl World {
    pub fn new(longest: usize, oriented: bool) -> Self {
        Self {
            entities: Vec::new(),
            ticks: 0,
            first_event: None,
            slots: HashMap::new(),
            vacant: Vec::new(),
            positions: Vec::new(),
            orientations: Vec::new(),
            longest,
            oriented,
        }
    }

    pub fn slot(&self, id: u32) -> Result<usize, Error> {
        self.slots.get(&id).map(|&slot| slot as usize).ok_or(Error::Usage("no entity has that id"))
    }

    pub fn entity(&mut self, id: u32) -> Result<&mut Entity, Error> {
        self.slot(id).map(|slot| &mut self.entities[slot])
    }

    pub fn spawn(
        &mut self,
        id: u32,
        kind: u8,
        position: [f64; 3],
        longest_move: f64,
    ) -> Result<usize, Error> {
        if self.slots.contains_key(&id) {
            return Err(Error::Usage("an entity already has that id"));
        }
        if self.vacant.is_empty() && self.entities.len() == MAX_ENTITIES {
            return Err(Error::Usage("a room holds at most 1,048,576 entities"));
        }
        let first = self.ticks as u8;
        let entity = Entity {
            id,
            kind,
            position,
            orientation: Orientation::default(),
            restarts: true,
            life: Life { first, end: first, restarts: 0 },
            presence: Presence::Alive,
            last_sample: position,
            longest_move,
        };
        let slot = self.vacant.pop().map_or(self.entities.len(), |slot| slot as usize);
        if slot < self.entities.len() {
            self.entities[slot] = entity;
        } else {
            self.entities.push(entity);
            let samples = self.entities.len() * self.longest;
            self.positions.resize(samples, [0.0; 3]);
            self.orientations
                .resize(if self.oriented { samples } else { 0 }, Orientation::default());
            self.vacant.reserve(self.entities.len());
        }
        self.slots.insert(id, slot as u32);
        Ok(slot)
    }

    pub fn despawn(&mut self, id: u32) -> Result<(), Error> {
        self.entity(id)?.presence = Presence::Leaving;
        self.slots.remove(&id);
        self.note_event();
        Ok(())
    }

    /// Has the segment sent before clients draw the coming tick.
    pub fn note_event(&mut self) {
        self.first_event.get_or_insert(self.ticks);
    }

    /// Adds a tick to the segment.
    pub fn sample(&mut self) {
        let tick = self.ticks;
        for (slot, entity) in self.entities.iter_mut().enumerate().filter(|own| own.1.is_alive()) {
            let moves =
                entity.position.iter().zip(entity.last_sample).map(|(now, before)| now - before);
            if std::mem::take(&mut entity.restarts)
                | moves.map(f64::abs).any(|own| own > entity.longest_move)
            {
                entity.life.restarts |= 1 << tick;
                self.first_event.get_or_insert(tick);
            }
            entity.life.end = tick as u8 + 1;
            entity.last_sample = entity.position;
            self.positions[slot * self.longest + tick] = entity.position;
            if self.oriented {
                self.orientations[slot * self.longest + tick] = entity.orientation;
            }
        }
        self.ticks += 1;
    }

    pub fn positions(&self, slot: usize) -> &[[f64; 3]] {
        &self.positions[slot * self.longest..][..self.ticks]
    }

    pub fn orientations(&self, slot: usize) -> &[Orientation] {
        if self.oriented { &self.orientations[slot * self.longest..][..self.ticks] } else { &[] }
    }

    /// Starts the next segment, and names each slot that falls vacant.
    pub fn start_segment(&mut self, mut vacated: impl FnMut(usize)) {
        for (slot, entity) in self.entities.iter_mut().enumerate() {
            entity.life = Life::default();
            if entity.presence == Presence::Leaving {
                entity.presence = Presence::Vacant;
                self.vacant.push(slot as u32);
                vacated(slot);
            }
        }
        self.ticks = 0;
        self.first_event = None;
    }
}
