//! What the game says of each client: what it sees, how finely, and for how many bytes.

use super::ladder::UNSEEN;
use super::{ClientId, Server};
use crate::error::{Error, check_range};

/// Levels of detail by distance, for [`Server::set_sight_by_distance`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rings {
    /// How far each of the server's first levels reaches, in rising order. Beyond the last, which
    /// may be infinite, entities are out of sight.
    pub radii: Vec<f64>,
    /// An entity keeps its level until it is this share of the radius beyond it, so that one on
    /// the edge does not flicker. It is 0.2 by default.
    pub hysteresis: f64,
}

impl Rings {
    /// Level 0 out to the first radius, level 1 out to the second, and so on.
    pub fn new(radii: impl Into<Vec<f64>>) -> Self {
        Self { radii: radii.into(), hysteresis: 0.2 }
    }

    fn validate(&self, levels: usize) -> Result<(), Error> {
        check_range("radii (length)", self.radii.len(), 1..=levels)?;
        if !(self.radii[0] >= 0.0 && self.radii.is_sorted()) {
            return Err(Error::setting("radii", "must rise, from 0 or more"));
        }
        check_range("hysteresis", self.hysteresis, 0.0..=10.0)
    }

    /// The level of an entity that was at level `before`.
    #[inline]
    fn level(&self, squared_distance: f64, before: u8) -> u8 {
        let rings_passed = |stretch: f64| {
            self.radii
                .iter()
                .filter(|&radius| squared_distance > (radius * stretch).powi(2))
                .count()
        };
        let level =
            usize::from(before).min(rings_passed(1.0)).max(rings_passed(1.0 + self.hysteresis));
        if level < self.radii.len() { level as u8 } else { UNSEEN }
    }
}

impl Server {
    /// Says at which of the server's `levels` a client sees an entity, or that it does not see it.
    ///
    /// The client draws it so by the next tick that the server takes, or within a buffer of that if
    /// it has to fade from another level. Entering sight or changing level costs tens of bytes.
    pub fn set_sight(&mut self, client: ClientId, id: u32, level: Option<u8>) -> Result<(), Error> {
        check_range("level", level.unwrap_or(0).into(), 0..=self.views.levels() - 1)?;
        let place = self.place(client)?;
        let slot = self.world.slot(id)?;
        self.settle();
        if self.connections[place].1.sights.want(slot, level.unwrap_or(UNSEEN)) {
            self.world.note_event();
        }
        Ok(())
    }

    /// Sets the client's sight of every entity by its distance from `eye`. A few times a second is
    /// enough. For exceptions, call [`set_sight`](Self::set_sight) afterwards.
    pub fn set_sight_by_distance(
        &mut self,
        client: ClientId,
        eye: &[f64],
        rings: &Rings,
    ) -> Result<(), Error> {
        rings.validate(self.views.levels())?;
        let place = self.place(client)?;
        let eye = self.checked(eye)?;
        self.settle();
        let sights = &mut self.connections[place].1.sights;
        let mut is_news = false;
        for (slot, entity) in self.world.entities.iter().enumerate().filter(|own| own.1.is_alive())
        {
            let squared = (0..3).map(|axis| (entity.position[axis] - eye[axis]).powi(2)).sum();
            is_news |= sights.want(slot, rings.level(squared, sights.by_slot[slot].wanted));
        }
        if is_news {
            self.world.note_event();
        }
        Ok(())
    }

    /// The level at which a client was last sent an entity. Over budget, it may be coarser than
    /// the game asked for.
    pub fn sight(&self, client: ClientId, id: u32) -> Result<Option<u8>, Error> {
        let sights = &self.connections[self.place(client)?].1.sights;
        Ok(Some(sights.by_slot[self.world.slot(id)?].held).filter(|&level| level != UNSEEN))
    }

    /// Changes a client's [`bytes_per_second`](crate::room::ConnectionConfig::bytes_per_second).
    pub fn set_budget(
        &mut self,
        client: ClientId,
        bytes_per_second: Option<f64>,
    ) -> Result<(), Error> {
        let place = self.place(client)?;
        let connection = &mut self.connections[place].1;
        let mut config = connection.config;
        config.bytes_per_second = bytes_per_second;
        config.validate(self.views.levels())?;
        connection.config = config;
        connection.budget.set_limit(bytes_per_second, &mut connection.sights);
        Ok(())
    }

    /// Says how much an entity matters to a client that is over budget, from 0.001 to 1000. It is 1
    /// by default. With 4, its tolerance is loosened a quarter as much, and it enters sight sooner.
    pub fn set_priority(&mut self, client: ClientId, id: u32, priority: f64) -> Result<(), Error> {
        check_range("priority", priority, 0.001..=1000.0)?;
        let place = self.place(client)?;
        let slot = self.world.slot(id)?;
        self.connections[place].1.budget.set_priority(slot, priority as f32);
        Ok(())
    }
}
