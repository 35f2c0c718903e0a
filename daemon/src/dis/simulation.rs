//! Who a publisher is in a DIS exercise.

use std::time::Duration;

use dis_rs::model::EntityType;

use super::Origin;
use crate::error::{Error, within};

/// Who a publisher is in a DIS exercise.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    pub(super) exercise: u8,
    pub(super) site: u16,
    pub(super) application: u16,
    pub(super) entity_type: EntityType,
    /// The side that its entities are on: 0 is other, 1 friendly, 2 opposing and 3 neutral.
    pub force: u8,
    /// Without one, positions and orientations are taken to be geocentric already.
    pub origin: Option<Origin>,
    /// The time of day at the first tick, so that timestamps rise across a restart.
    pub started: Duration,
}

impl Simulation {
    /// `entity_type` is kind:domain:country:category:subcategory:specific:extra, as in SISO-REF-010.
    pub fn new(
        exercise: u8,
        site: u16,
        application: u16,
        entity_type: &str,
    ) -> Result<Self, Error> {
        within("--exercise", exercise, 1..=255)?;
        within("--site", site, 1..=0xfffe)?;
        within("--application", application, 1..=0xfffe)?;
        let entity_type = entity_type.parse().map_err(|_| {
            let help = "write seven numbers, as in 1:1:225:1:1:3:0";
            Error::invalid(format!("{entity_type:?} is not a DIS entity type"), help)
        })?;
        Ok(Self {
            exercise,
            site,
            application,
            entity_type,
            force: 0,
            origin: None,
            started: Duration::ZERO,
        })
    }
}
