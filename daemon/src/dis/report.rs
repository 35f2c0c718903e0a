//! Reads the Entity State PDUs of a datagram.

use dis_rs::model::{PduBody, VectorF32};

use super::reckoning::{Algorithm, Motion};
use super::{DEACTIVATED, FROZEN, PDU_BYTES, euler};

const HEADER_BYTES: usize = 12;
const ENTITY_STATE: u8 = 1;
const APPEARANCE_AT: usize = 84;

/// Site, application and entity.
pub type Id = (u16, u16, u16);

/// What a follower needs of an Entity State PDU.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub exercise: u8,
    pub id: Id,
    pub stamp: u32,
    pub leaves: bool,
    /// `None` if it stands still.
    pub algorithm: Option<Algorithm>,
    pub motion: Motion,
}

/// Replaces `reports` with those of a datagram, which may bundle PDUs. `None` if it is damaged.
pub fn read(mut datagram: &[u8], reports: &mut Vec<Report>) -> Option<()> {
    reports.clear();
    loop {
        let header = datagram.first_chunk::<HEADER_BYTES>()?;
        let (version, kind) = (header[0], header[2]);
        let length = match u16::from_be_bytes([header[8], header[9]]) {
            // Some libraries, such as opendis, leave it for their caller to fill in.
            0 => datagram.len(),
            length => length.into(),
        };
        if !(4..=7).contains(&version) || length < HEADER_BYTES {
            return None;
        }
        let pdu = datagram.get(..length)?;
        // Skipping other kinds unread keeps their parsers out of a stranger's reach.
        if kind == ENTITY_STATE {
            reports.push(entity_state(pdu)?);
        }
        // From version 7, each PDU of a bundle starts on a 64-bit boundary.
        match datagram.get(length.next_multiple_of(if version == 7 { 8 } else { 1 })..) {
            None | Some([]) => return Some(()),
            Some(rest) => datagram = rest,
        }
    }
}

fn entity_state(bytes: &[u8]) -> Option<Report> {
    // Articulated parts do not move the entity, so they are cut off, and their count cleared.
    let mut bytes = *bytes.first_chunk::<PDU_BYTES>()?;
    bytes[HEADER_BYTES + 7] = 0;
    let pdu = dis_rs::parse(&bytes).ok()?.pop()?;
    let PduBody::EntityState(body) = pdu.body else { return None };
    // dis-rs gives these bits only for the kinds of entity that it knows.
    let appearance = u32::from_be_bytes(*bytes[APPEARANCE_AT..].first_chunk()?);

    let vector = |v: VectorF32| {
        [v.first_vector_component, v.second_vector_component, v.third_vector_component]
            .map(f64::from)
    };
    let (at, facing, reckoning) =
        (body.entity_location, body.entity_orientation, body.dead_reckoning_parameters);
    let vectors = [
        [at.x_coordinate, at.y_coordinate, at.z_coordinate],
        vector(body.entity_linear_velocity),
        vector(reckoning.linear_acceleration),
        [facing.psi, facing.theta, facing.phi].map(f64::from),
        vector(reckoning.angular_velocity),
    ];
    let [position, velocity, acceleration, angles, angular_velocity] = vectors;
    let address = body.entity_id.simulation_address;
    // The bound keeps every extrapolation finite, and NaN fails it too.
    vectors.as_flattened().iter().all(|value| value.abs() <= 1e15).then(|| Report {
        exercise: pdu.header.exercise_id,
        id: (address.site_id, address.application_id, body.entity_id.entity_id),
        stamp: pdu.header.timestamp.to_u32(),
        leaves: appearance & DEACTIVATED != 0,
        algorithm: Algorithm::from_number(reckoning.algorithm.into())
            .filter(|_| appearance & FROZEN == 0),
        motion: Motion {
            position,
            velocity,
            acceleration,
            orientation: euler::to_orientation(angles),
            angular_velocity,
        },
    })
}
