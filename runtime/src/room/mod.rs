//! Rooms: many entities in each packet, which clients draw a little late.
//!
//! A [`Server`] takes true poses and gives out packets. A [`Client`] takes those packets and says
//! where to draw each entity. Both run the nets of a [`RoomPolicy`] over what has been sent, so
//! only what the nets did not foresee costs bits. While nothing is lost or delayed, no entity is
//! drawn further from the truth than the tolerance on any tick.
//!
//! ```
//! use drgym_runtime::room::{Client, ClientConfig, ConnectionConfig, RoomPolicy, Server, Transport};
//!
//! let policy = RoomPolicy::general(0.05, 60.0); // to within 5 cm, at 60 ticks a second
//! let mut server = Server::new(&policy, &policy.server(2))?;
//! let player = server.connect(ConnectionConfig::new(0x5eed, Transport::Unreliable))?;
//! let mut client = Client::new(&policy, ClientConfig::default())?;
//!
//! let path = |tick: f64| [10.0 * (tick / 60.0).sin(), 0.0];
//! server.spawn(7, &path(0.0))?;
//! for tick in 0..600 {
//!     let now = f64::from(tick) / 60.0;
//!     server.set_position(7, &path(tick.into()))?;
//!     server.tick(|_to, packet| drop(client.receive(packet, now)));
//!     if let Some(ack) = client.poll_transmit() {
//!         server.receive(player, ack)?;
//!     }
//!
//!     client.advance(now);
//!     if let Some((pose, drawn)) = client.pose(7).zip(client.drawn_tick()) {
//!         assert!((pose.position[0] - path(drawn)[0]).abs() <= 0.05);
//!     }
//! }
//! # Ok::<(), drgym_runtime::Error>(())
//! ```

mod client;
mod codec;
mod config;
mod kind;
mod policy;
mod pose;
mod server;
mod wire;

pub use client::Client;
pub use config::{ClientConfig, ConnectionConfig, ServerConfig, Transport};
pub use kind::Kind;
pub use policy::{Pacing, RoomPolicy};
pub use pose::Pose;
#[doc(hidden)]
pub use server::training;
pub use server::{ClientId, ConnectionStats, Outgoing, Rings, Server};
