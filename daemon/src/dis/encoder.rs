//! Turns a sender's updates into Entity State PDUs.

use std::collections::HashMap;
use std::time::Duration;

use bytes::BytesMut;
use dis_rs::BodyRaw;
use dis_rs::entity_state::model::{DrParameters, EntityAppearance, EntityMarking, EntityState};
use dis_rs::enumerations::PduType;
use dis_rs::model::{EntityId, EntityType, Location, Orientation, Pdu, PduHeader, VectorF32};
use dis_rs::timestamp::Timestamp;
use drgym_runtime::Update;

use super::reckoning::{Algorithm, Motion};
use super::{DEACTIVATED, Origin, PDU_BYTES, STAMP_SECONDS, euler};
use crate::error::{Error, within};

/// Who a publisher is in a DIS exercise.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    exercise: u8,
    site: u16,
    application: u16,
    entity_type: EntityType,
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
        Ok(Self { exercise, site, application, entity_type, origin: None, started: Duration::ZERO })
    }
}

#[derive(Debug)]
pub struct Encoder {
    simulation: Simulation,
    /// A leave says nothing of where it happens, but a PDU must.
    latest: HashMap<u32, Update>,
    updates: Vec<Update>,
    buffer: BytesMut,
}

impl Encoder {
    pub fn new(simulation: Simulation) -> Self {
        let buffer = BytesMut::with_capacity(PDU_BYTES);
        Self { simulation, latest: HashMap::new(), updates: Vec::new(), buffer }
    }

    /// Passes on a PDU for each update in a native datagram.
    pub fn translate(&mut self, datagram: &[u8], mut send: impl FnMut(&[u8])) {
        let header =
            Update::decode(datagram, &mut self.updates).expect("the sender's own datagram");
        let seconds = self.simulation.started.as_secs_f64() + header.tick() as f64 / header.hz();
        // Relative, since nothing says that this machine's clock is synchronised.
        let stamp = Timestamp::new((seconds % 3600.0 / STAMP_SECONDS) as u32 & !1);
        for update in &self.updates {
            let latest = self.latest.entry(update.id).or_insert(*update);
            if !update.leaves {
                *latest = *update;
            }
            let mut body = self.simulation.entity_state(latest, header.hz());
            if update.leaves {
                body.entity_appearance = EntityAppearance::Unspecified(DEACTIVATED.to_be_bytes());
            }
            let start = PduHeader::new_v7(self.simulation.exercise, PduType::EntityState);
            self.buffer.clear();
            let pdu = Pdu::finalize_from_parts(start, body.into_pdu_body(), stamp);
            pdu.serialize(&mut self.buffer).expect("the buffer has room for a PDU");
            send(&self.buffer);
        }
    }
}

impl Simulation {
    fn entity_state(&self, update: &Update, hz: f64) -> EntityState {
        let orientation = update.orientation.unwrap_or_default();
        let local = Motion {
            position: update.position,
            velocity: update.velocity.map(|along| along * hz),
            acceleration: update.acceleration.map(|along| along * hz * hz),
            orientation,
            angular_velocity: orientation
                .inverse()
                .rotate(update.angular_velocity)
                .map(|about| about * hz),
        };
        let algorithm = Algorithm {
            rotates: update.angular_velocity != [0.0; 3],
            accelerates: update.acceleration != [0.0; 3],
            in_body: false,
        };
        let motion = self.origin.map_or(local, |origin| origin.to_geocentric(local));
        let vector = |[x, y, z]: [f64; 3]| VectorF32::new(x as f32, y as f32, z as f32);
        let ([x, y, z], [psi, theta, phi]) =
            (motion.position, euler::from_orientation(motion.orientation));
        let number = update.id as u16 + 1;
        EntityState {
            entity_id: EntityId::new(self.site, self.application, number),
            entity_type: self.entity_type,
            alternative_entity_type: self.entity_type,
            entity_location: Location::new(x, y, z),
            entity_linear_velocity: vector(motion.velocity),
            entity_orientation: Orientation::new(psi as f32, theta as f32, phi as f32),
            dead_reckoning_parameters: DrParameters::default()
                .with_algorithm(algorithm.number().into())
                .with_linear_acceleration(vector(motion.acceleration))
                .with_angular_velocity(vector(motion.angular_velocity)),
            // dis-rs would pad it with spaces, where followers expect zeros.
            entity_marking: EntityMarking::new_ascii(format!("{number:\0<11}")),
            ..EntityState::default()
        }
    }
}
