//! Scores a netcode in a room, against what games ship.
//!
//! A [`Contest`] holds any netcode against [`Lean`] at one tolerance. A [`RoomEvaluation`] holds an
//! [`Entrant`] against that and the size models of five engines, at several.
//!
//! ```
//! use drgym_env::EnvConfig;
//! use drgym_env::room::{Room, RoomConfig};
//! use drgym_link::LinkConfig;
//! use drgym_motion::Synthetic;
//! use drgym_runtime::Rule;
//! use drgym_score::room::Contest;
//!
//! let traces = [Synthetic::Walker.generate(1, 300, 2)];
//! let (config, link) = (RoomConfig::default(), LinkConfig::default());
//! let room = Room::fill(&traces, &config, &link, &EnvConfig::default())?;
//!
//! let policy = Rule::Hold.policy(room.terms().tolerance, traces[0].hz());
//! assert!(Contest::new(&policy, &room, 1)?.saving() < 0.0, "snapshots beat a plain threshold");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod baselines;
mod contest;
mod entrant;
mod evaluation;
mod kinds;
mod lean;
mod learning;
mod models;
mod packed;
mod recorder;
mod rounding;
#[cfg(test)]
mod tests;
mod text;
mod timeline;
mod tuning;

pub use contest::{Contest, play};
pub use entrant::Entrant;
pub use evaluation::RoomEvaluation;
pub use lean::Lean;
pub use learning::Learning;
use tuning::Tuning;
