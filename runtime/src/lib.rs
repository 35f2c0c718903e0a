//! Dead reckoning that runs a learned policy: the part of drgym that ships in a game.
//!
//! A [`Sender`] takes true positions and gives out datagrams when its [`Policy`] says so. A
//! [`Follower`] takes those datagrams and says where each entity is. Neither does any I/O, reads a
//! clock or starts a thread, and a tick allocates nothing once its buffers have grown.
//!
//! ```
//! use drgym_runtime::{Follower, Policy, Predictor, Sender};
//!
//! // `Policy::from_json` loads a trained policy. This one is the classic rule.
//! let policy = Policy::classic(Predictor::Linear, 3, 0.5, 60.0);
//! let mut sender = Sender::new(&policy, 2)?;
//! let channel = sender.open(policy.channel())?;
//! let player = sender.spawn(channel, 7, &[0.0, 0.0])?;
//! let mut follower = Follower::new();
//!
//! for tick in 0..600 {
//!     let x = 10.0 * (tick as f64 / 60.0).sin();
//!     sender.set_position(player, &[x, 0.0])?;
//!     sender.tick(|_channel, datagram| drop(follower.receive(datagram)));
//!     follower.advance(tick);
//!     assert!((follower.position(7).unwrap()[0] - x).abs() <= 0.5);
//! }
//! # Ok::<(), drgym_runtime::Error>(())
//! ```

mod channel;
mod error;
mod follower;
mod input;
mod mirror;
mod orientation;
mod policy;
mod predictor;
mod quantisation;
mod recorder;
pub mod room;
mod sender;
mod spin;
mod wire;

pub use channel::ChannelConfig;
pub use drgym_kernels::Batch;
pub use error::{Error, check_range};
pub use follower::{Follower, Receipt, Smoothing};
pub use input::Input;
pub use orientation::Orientation;
pub use policy::{Action, Activation, Layer, LogitTerm, Model, Network, Policy, Rule, Table};
pub use predictor::Predictor;
pub use predictor::flnn::{Flnn, FlnnHead};
pub use quantisation::Quantisation;
pub use sender::{Channel, Effect, Entity, Sender, Tick};
pub use wire::{Header, Update};
// These are for the other drgym crates, which pin this one's version. They are not public API.
#[doc(hidden)]
pub use {policy::Chooser, wire::is_repair_request};
