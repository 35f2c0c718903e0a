//! A datagram's contents, for bridges to other protocols.

use crate::error::Error;
use crate::orientation::Orientation;
use crate::spin::PackedSpin;
use crate::wire::{Form, Header, Reader, Record};

/// What a datagram says of one entity, in the sender's units and ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Update {
    /// Which entity.
    pub id: u32,
    /// It has left, and the other fields say nothing.
    pub leaves: bool,
    /// Where it is on the header's tick.
    pub position: [f64; 3],
    /// A tick.
    pub velocity: [f64; 3],
    /// A tick squared.
    pub acceleration: [f64; 3],
    /// On a channel that has an orientation tolerance.
    pub orientation: Option<Orientation>,
    /// Radians a tick, about the world's axes.
    pub angular_velocity: [f64; 3],
}

impl Update {
    /// Replaces `updates` with those of a datagram. Those of `flnn-mirror` are refused, since
    /// they mean nothing by themselves.
    pub fn decode(datagram: &[u8], updates: &mut Vec<Self>) -> Result<Header, Error> {
        let mut reader = Reader(datagram);
        let header = Header::read(&mut reader).map_err(Error::Datagram)?;
        updates.clear();
        while !reader.0.is_empty() {
            updates.push(Self::read(&header, &mut reader).map_err(Error::Datagram)?);
        }
        Ok(header)
    }

    fn read(header: &Header, reader: &mut Reader) -> Result<Self, &'static str> {
        let record = Record::read(header.dims, reader)?;
        if let Form::Mirror(_) = record.form {
            return Err("an update of `flnn-mirror` needs a follower");
        }
        let line = header.steps.restore(&record.counts);
        let spin = record.oriented.then(|| PackedSpin::read(reader)).transpose()?;
        let spin = spin.map(|spin| spin.restore(header.steps));
        Ok(Self {
            id: record.id,
            leaves: record.form == Form::Leaving,
            position: line.position,
            velocity: line.velocity,
            acceleration: line.acceleration,
            orientation: spin.map(|spin| spin.orientation),
            angular_velocity: spin.unwrap_or_default().velocity,
        })
    }
}
