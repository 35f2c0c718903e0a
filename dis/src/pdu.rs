//! Reads the Entity State and Entity State Update PDUs of a datagram.

use std::array::from_fn;
use std::fmt;

use crate::euler;
use crate::reckoning::{Algorithm, Motion, Pose};

const HEADER_BYTES: usize = 12;
/// An articulated part, which does not move the entity.
const PART_BYTES: usize = 16;
/// Where both kinds say how many such parts follow.
const PART_COUNT_AT: usize = 19;

/// A bit of the appearance, which every kind of entity has in the same place.
pub const DEACTIVATED: u32 = 1 << 23;
const FROZEN: u32 = 1 << 21;

/// A larger number is damage. The bound keeps every extrapolation finite.
const LARGEST: f64 = 1e15;

/// Names an entity among those of every exercise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntityId {
    /// The exercise that it takes part in.
    pub exercise: u8,
    /// The site of its simulation.
    pub site: u16,
    /// Its simulation, within that site.
    pub application: u16,
    /// Its own number, within that simulation.
    pub entity: u16,
}

impl EntityId {
    /// Its simulation as `site:application`, after `exerciseN:` unless it is in the `usual` one.
    pub fn simulation(self, usual: u8) -> impl fmt::Display {
        SimulationName { id: self, names_exercise: self.exercise != usual }
    }
}

struct SimulationName {
    id: EntityId,
    names_exercise: bool,
}

impl fmt::Display for SimulationName {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.names_exercise {
            write!(out, "exercise{}:", self.id.exercise)?;
        }
        write!(out, "{}:{}", self.id.site, self.id.application)
    }
}

/// What one PDU says of an entity.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    /// Whom it is about.
    pub id: EntityId,
    /// Of the protocol: 4 to 7.
    pub version: u8,
    /// As it was sent, which may not be as the standard says.
    pub stamp: u32,
    /// Whether the entity has left the exercise.
    pub is_deactivated: bool,
    /// Whether it is not to be extrapolated for now.
    pub is_frozen: bool,
    /// An Entity State Update PDU has no acceleration or angular velocity, and leaves them zero.
    pub motion: Motion,
    /// An Entity State Update PDU has none.
    pub description: Option<Description>,
}

/// What only an Entity State PDU says.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    /// `None` if it stands still.
    pub algorithm: Option<Algorithm>,
    /// 0 is other, 1 friendly, 2 opposing and 3 neutral.
    pub force: u8,
    /// Its name, as bytes that are padded with zeros.
    pub marking: [u8; 11],
}

/// A piece of a datagram.
#[derive(Clone, Copy, Debug)]
pub enum Part {
    /// An Entity State PDU, or an Entity State Update PDU.
    Entity(Report),
    /// A PDU of another kind, which is not read.
    Other,
    /// A PDU with a number that cannot be used, or bytes that are no PDU.
    Damaged,
}

/// The pieces of a datagram, which may bundle PDUs. One that is damaged costs only itself, unless
/// it hides where the next begins. There is at least one.
pub fn parts(datagram: &[u8]) -> impl Iterator<Item = Part> {
    let mut rest = Some(datagram);
    std::iter::from_fn(move || {
        let bytes = rest.take()?;
        let Some(pdu) = first_pdu(bytes) else { return Some(Part::Damaged) };
        // Version 7 starts each PDU of a bundle on a 64-bit boundary, but not every sender does.
        let unpadded = &bytes[pdu.len()..];
        let padded = bytes.get(pdu.len().next_multiple_of(8)..).unwrap_or_default();
        let next = if first_pdu(unpadded).is_some() { unpadded } else { padded };
        rest = Some(next).filter(|next| !next.is_empty());
        Some(match Layout::of(pdu[2]) {
            Some(layout) => layout.read(pdu).map_or(Part::Damaged, Part::Entity),
            None => Part::Other,
        })
    })
}

/// The PDU that `bytes` start with, if they start with a whole one.
fn first_pdu(bytes: &[u8]) -> Option<&[u8]> {
    let header = bytes.first_chunk::<HEADER_BYTES>()?;
    let length = match (u16::from_be_bytes([header[8], header[9]]), Layout::of(header[2])) {
        // Some libraries, such as opendis, leave it for their caller to fill in.
        (0, Some(layout)) => layout.bytes + PART_BYTES * usize::from(*bytes.get(PART_COUNT_AT)?),
        (0, None) => bytes.len(),
        (length, _) => length.into(),
    };
    bytes.get(..length).filter(|_| (4..=7).contains(&header[0]) && length >= HEADER_BYTES)
}

/// Where a kind of PDU has its fields.
#[derive(Clone, Copy)]
struct Layout {
    /// Without articulated parts.
    bytes: usize,
    /// The location, the orientation and the appearance follow the velocity.
    velocity_at: usize,
    has_description: bool,
}

impl Layout {
    const FORCE_AT: usize = 18;
    const ALGORITHM_AT: usize = 88;
    const ACCELERATION_AT: usize = 104;
    const ANGULAR_VELOCITY_AT: usize = 116;
    const MARKING_AT: usize = 129;

    fn of(kind: u8) -> Option<Self> {
        match kind {
            1 => Some(Self { bytes: 144, velocity_at: 36, has_description: true }),
            67 => Some(Self { bytes: 72, velocity_at: 20, has_description: false }),
            _ => None,
        }
    }

    fn read(self, pdu: &[u8]) -> Option<Report> {
        let fields = Fields(pdu.get(..self.bytes)?);
        let location_at = self.velocity_at + 12;
        let orientation_at = location_at + 24;
        let appearance = u32::from_be_bytes(fields.bytes(orientation_at + 12));
        let is_frozen = appearance & FROZEN != 0;
        let description = self.has_description.then(|| Description {
            algorithm: Algorithm::from_number(pdu[Self::ALGORITHM_AT]),
            force: pdu[Self::FORCE_AT],
            marking: fields.bytes(Self::MARKING_AT),
        });

        // Senders leave rubbish in fields that their algorithm does not use.
        let algorithm = description.and_then(|own| own.algorithm).filter(|_| !is_frozen);
        let rate = |at, is_used: fn(Algorithm) -> bool| {
            sound(fields.floats(at)).or((!algorithm.is_some_and(is_used)).then_some([0.0; 3]))
        };
        let mut motion = Motion {
            pose: Pose {
                position: sound(fields.doubles(location_at))?,
                orientation: euler::to_quaternion(sound(fields.floats(orientation_at))?),
            },
            velocity: rate(self.velocity_at, |_| true)?,
            acceleration: [0.0; 3],
            angular_velocity: [0.0; 3],
        };
        if self.has_description {
            motion.acceleration = rate(Self::ACCELERATION_AT, |own| own.accelerates)?;
            motion.angular_velocity =
                rate(Self::ANGULAR_VELOCITY_AT, |own| own.rotates || own.in_body)?;
        }
        let [site, application, entity] =
            from_fn(|place| u16::from_be_bytes(fields.bytes(HEADER_BYTES + 2 * place)));
        Some(Report {
            id: EntityId { exercise: pdu[1], site, application, entity },
            version: pdu[0],
            stamp: u32::from_be_bytes(fields.bytes(4)),
            is_deactivated: appearance & DEACTIVATED != 0,
            is_frozen,
            motion,
            description,
        })
    }
}

/// A PDU that is known to be long enough for its layout.
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn bytes<const N: usize>(&self, at: usize) -> [u8; N] {
        from_fn(|place| self.0[at + place])
    }

    fn floats(&self, at: usize) -> [f64; 3] {
        from_fn(|axis| f32::from_be_bytes(self.bytes(at + 4 * axis)).into())
    }

    fn doubles(&self, at: usize) -> [f64; 3] {
        from_fn(|axis| f64::from_be_bytes(self.bytes(at + 8 * axis)))
    }
}

/// NaN fails the comparison too.
fn sound(vector: [f64; 3]) -> Option<[f64; 3]> {
    vector.iter().all(|value| value.abs() <= LARGEST).then_some(vector)
}
