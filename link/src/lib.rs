//! Simulated network links that carry opaque datagrams.
//!
//! A [`LinkConfig`] is the `[link]` table of a config. It builds a [`LinkModel`], checked and
//! shared by every lane, which makes one [`Link`] for each.
//!
//! ```
//! use drgym_link::{Direction, LinkConfig};
//!
//! let mut config = LinkConfig::default();
//! config.delay_ms = 100.0;
//! let mut link = config.build()?.link(7);
//!
//! let mut received = Vec::new();
//! link.send(Direction::Forward, 0, 0, b"update");
//! link.deliver(Direction::Forward, 99_999_999, |bytes| received.push(bytes.to_vec()));
//! assert!(received.is_empty());
//! link.deliver(Direction::Forward, 100_000_000, |bytes| received.push(bytes.to_vec()));
//! assert_eq!(received, [b"update"]);
//! # Ok::<(), drgym_link::LinkError>(())
//! ```

mod bandwidth;
mod buffers;
mod burst;
mod check;
mod config;
mod connection;
mod error;
mod faults;
mod job;
mod log;
mod measured;
mod model;
mod network;
mod one_way;
mod polled;
mod queues;
mod randomness;
mod skew;
mod survey;
mod timeline;
mod variant;
mod warm_up;
mod wire;

pub use bandwidth::BandwidthConfig;
pub use burst::BurstConfig;
pub use config::{LinkConfig, VaryConfig};
pub use connection::{Direction, Link};
pub use error::LinkError;
pub use log::{LogOptions, Probe, RoundTrips};
pub use measured::MeasuredConfig;
pub use model::LinkModel;
pub use network::{NetworkConfig, NodeConfig, RateStep, ServiceTime, Visit};
pub use polled::{Discipline, PolledConfig, ServerMode};
pub use skew::{StallConfig, TailConfig};
pub use wire::Wire;
