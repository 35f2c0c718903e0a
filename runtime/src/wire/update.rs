//! A datagram's contents, for bridges to other protocols.

use super::bytes::Fault;
use super::message::{Form, Header, Record};
use crate::orientation::Orientation;
use crate::spin::Spin;

/// What a datagram says of one entity, in the sender's units and ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Update {
    /// The id that the entity was spawned with.
    pub id: u32,
    /// Whether the entity has been removed. The other fields then say nothing.
    pub leaves: bool,
    /// Where it is on the header's tick.
    pub position: [f64; 3],
    /// Its velocity, in units per tick.
    pub velocity: [f64; 3],
    /// Its acceleration, in units per tick squared.
    pub acceleration: [f64; 3],
    /// Which way it faces, on a channel that has an orientation tolerance.
    pub orientation: Option<Orientation>,
    /// Its angular velocity, in radians per tick about the world's axes.
    pub angular_velocity: [f64; 3],
}

impl Update {
    pub(super) fn new(header: &Header, record: &Record, spin: Option<Spin>) -> Result<Self, Fault> {
        let leaves = match record.form {
            Form::Parabola => false,
            Form::Removal => true,
            Form::Mirror(_) => return Err("an update of `flnn-mirror` needs a follower"),
        };
        let parabola = header.steps.restore(&record.counts);
        Ok(Self {
            id: record.id,
            leaves,
            position: parabola.position,
            velocity: parabola.velocity,
            acceleration: parabola.acceleration,
            orientation: spin.map(|spin| spin.orientation),
            angular_velocity: spin.unwrap_or_default().velocity,
        })
    }
}
