//! Turns a sender's updates into Entity State PDUs.

use std::array::from_fn;
use std::collections::HashMap;

use bytes::BytesMut;
use dis_rs::BodyRaw;
use dis_rs::entity_state::model::{DrParameters, EntityAppearance, EntityMarking, EntityState};
use dis_rs::enumerations::PduType;
use dis_rs::model::{EntityId, Location, Pdu, PduHeader, VectorF32};
use dis_rs::timestamp::Timestamp;
use drgym_dis::{Algorithm, DEACTIVATED, Motion, Pose, STAMP_SECONDS, entity_axes, euler};
use drgym_kernels::quaternion::{Quaternion, conjugate, from_rotation_vector, product, rotate};
use drgym_kernels::wgs84::Place;
use drgym_runtime::{Orientation, Update};

use super::{PDU_BYTES, Simulation};

/// The most characters in a marking.
const MARKING: usize = 11;

#[derive(Debug)]
pub struct Encoder {
    simulation: Simulation,
    /// What each entity's latest PDU said. A leave says nothing of where it happens, but a PDU must.
    latest: HashMap<u32, Sent>,
    markings: HashMap<u32, String>,
    updates: Vec<Update>,
    buffer: BytesMut,
}

#[derive(Clone, Copy, Debug)]
struct Sent {
    /// It is geocentric.
    motion: Motion,
    is_final: bool,
    is_deactivated: bool,
}

impl Encoder {
    pub fn new(simulation: Simulation) -> Self {
        Self {
            simulation,
            latest: HashMap::new(),
            markings: HashMap::new(),
            updates: Vec::new(),
            buffer: BytesMut::with_capacity(PDU_BYTES),
        }
    }

    /// Marks an entity with as much of `name` as fits. Without a name, it has its number.
    pub fn set_marking(&mut self, id: u32, name: &str) {
        let printable = |letter: char| if (' '..='~').contains(&letter) { letter } else { '?' };
        match name {
            "" => self.markings.remove(&id),
            _ => self.markings.insert(id, name.chars().take(MARKING).map(printable).collect()),
        };
    }

    /// Passes on a PDU for each update in a native datagram. `true_orientation` is for an update
    /// that carries none.
    pub fn translate(
        &mut self,
        datagram: &[u8],
        is_final: bool,
        true_orientation: impl Fn(u32) -> Option<Orientation>,
        mut send: impl FnMut(&[u8]),
    ) {
        let header =
            Update::decode(datagram, &mut self.updates).expect("the sender's own datagram");
        let seconds = self.simulation.started.as_secs_f64() + header.tick() as f64 / header.hz();
        // Relative, since nothing says that this machine's clock is synchronised.
        let stamp = Timestamp::new((seconds % 3600.0 / STAMP_SECONDS) as u32 & !1);
        for update in &self.updates {
            let before = self.latest.get(&update.id).copied();
            let motion = match before {
                Some(before) if update.leaves => before.motion,
                _ => {
                    let orientation = update.orientation.or_else(|| true_orientation(update.id));
                    let before = before.filter(|own| own.is_final || !own.is_deactivated);
                    self.motion(update, header.hz(), orientation, before.map(|own| own.motion))
                }
            };
            // The first of the final PDUs shows where it came to rest, and the others remove it.
            let is_deactivated = update.leaves || before.is_some_and(|own| own.is_final);
            let sent = Sent { motion, is_final, is_deactivated };
            self.latest.insert(update.id, sent);

            let start = PduHeader::new_v7(self.simulation.exercise, PduType::EntityState);
            let body = self.entity_state(update.id, sent).into_pdu_body();
            self.buffer.clear();
            let pdu = Pdu::finalize_from_parts(start, body, stamp);
            pdu.serialize(&mut self.buffer).expect("the buffer has room for a PDU");
            send(&self.buffer);
        }
    }

    /// The geocentric motion of an entity whose last PDU had the motion `before`.
    fn motion(
        &self,
        update: &Update,
        hz: f64,
        orientation: Option<Orientation>,
        before: Option<Motion>,
    ) -> Motion {
        let turned = orientation.unwrap_or_default();
        let local = Motion {
            pose: Pose { position: update.position, orientation: turned.quaternion() },
            velocity: update.velocity.map(|along| along * hz),
            acceleration: update.acceleration.map(|along| along * hz * hz),
            angular_velocity: turned
                .inverse()
                .rotate(update.angular_velocity)
                .map(|rate| rate * hz),
        };
        let mut motion = self.simulation.origin.map_or(local, |origin| origin.to_geocentric(local));
        if orientation.is_none() {
            motion.pose.orientation = facing_its_way(motion, before);
        }
        motion
    }

    fn entity_state(&self, id: u32, Sent { motion, is_deactivated, .. }: Sent) -> EntityState {
        let Simulation { site, application, entity_type, force, .. } = self.simulation;
        let algorithm = Algorithm {
            rotates: motion.angular_velocity != [0.0; 3],
            accelerates: motion.acceleration != [0.0; 3],
            in_body: false,
        };
        let vector = |[x, y, z]: [f64; 3]| VectorF32::new(x as f32, y as f32, z as f32);
        let [x, y, z] = motion.pose.position;
        let [psi, theta, phi] =
            euler::from_quaternion(motion.pose.orientation).map(|own| own as f32);
        let appearance = if is_deactivated { DEACTIVATED } else { 0 };
        let number = id as u16 + 1;
        // dis-rs would pad it with spaces, where followers expect zeros.
        let marking = match self.markings.get(&id) {
            Some(name) => format!("{name:\0<MARKING$}"),
            None => format!("{number:\0<MARKING$}"),
        };
        EntityState {
            entity_id: EntityId::new(site, application, number),
            force_id: force.into(),
            entity_type,
            alternative_entity_type: entity_type,
            entity_location: Location::new(x, y, z),
            entity_linear_velocity: vector(motion.velocity),
            entity_orientation: dis_rs::model::Orientation::new(psi, theta, phi),
            entity_appearance: EntityAppearance::Unspecified(appearance.to_be_bytes()),
            dead_reckoning_parameters: DrParameters::default()
                .with_algorithm(algorithm.number().into())
                .with_linear_acceleration(vector(motion.acceleration))
                .with_angular_velocity(vector(motion.angular_velocity)),
            entity_marking: EntityMarking::new_ascii(marking),
            ..EntityState::default()
        }
    }
}

/// Nose along its way, and wings level. One that has stopped faces as it did.
fn facing_its_way(motion: Motion, before: Option<Motion>) -> Quaternion {
    let way = match before {
        // A rule such as `hold` sends no velocity, so only its steps show the way.
        Some(before) if [before.velocity, motion.velocity] == [[0.0; 3]; 2] => {
            from_fn(|axis| motion.pose.position[axis] - before.pose.position[axis])
        }
        _ => motion.velocity,
    };
    if way == [0.0; 3] {
        return before.unwrap_or(motion).pose.orientation;
    }
    let axes = Place::from_geocentric(motion.pose.position).axes();
    let [east, north, up] = rotate(conjugate(axes), way);
    let heading = from_rotation_vector([0.0, 0.0, north.atan2(east)]);
    let climb = from_rotation_vector([0.0, -up.atan2(east.hypot(north)), 0.0]);
    entity_axes(product(axes, product(heading, climb)))
}
