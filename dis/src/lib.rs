//! What a live follower of a DIS exercise (IEEE 1278.1) and a reader of its capture share.
//!
//! [`parts`] splits a datagram into [`Report`]s, and a [`Track`] says from those where one entity
//! is at any time. Positions are geocentric, in metres.
//!
//! ```
//! use drgym_dis::{Convention, Part, Track, parts};
//!
//! // An Entity State Update PDU: 10 m/s along x.
//! let mut datagram = [0; 72];
//! datagram[..4].copy_from_slice(&[7, 1, 67, 1]);
//! datagram[20..24].copy_from_slice(&10_f32.to_be_bytes());
//!
//! let Some(Part::Entity(report)) = parts(&datagram).next() else { panic!() };
//! let track = Track::new(report, 0.0);
//! assert_eq!(track.pose(2.0, Convention::OpenDis).position, [20.0, 0.0, 0.0]);
//! ```
//!
//! This crate changes with the other drgym crates, which pin its exact version. Do the same if you
//! use it. [`Convention`] is stable, as `drgym_daemon::dis::Convention`.

pub mod euler;
mod pdu;
mod reckoning;
mod stamps;
mod track;

pub use pdu::{DEACTIVATED, Description, EntityId, Part, Report, parts};
pub use reckoning::{Algorithm, Convention, Motion, Pose, entity_axes};
pub use stamps::STAMP_SECONDS;
pub use track::Track;
