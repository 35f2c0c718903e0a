//! One room, served to many followers: joining, the policy's download, reloading and the end.
//!
//! A [`Publisher`] sends its stream only to an address that has answered a challenge. A
//! [`Subscriber`] fetches the policy if it lacks it, so only the publisher needs the file.
//!
//! ```
//! use drgym_daemon::room::{Publisher, Subscriber};
//! use drgym_daemon::{Follow, Frame, PublisherConfig, State, SubscriberConfig};
//! use drgym_runtime::room::RoomPolicy;
//!
//! let policy = RoomPolicy::general(0.05, 60.0);
//! let mut publisher = Publisher::new(&policy, PublisherConfig::new(60.0, 2)?)?;
//! let (server, client) = ("127.0.0.1:5000".parse()?, "127.0.0.1:5001".parse()?);
//! let mut subscriber = Subscriber::new(SubscriberConfig::new()?, Some(server))?;
//! let (mut frame, mut down) = (Frame::default(), Vec::new());
//!
//! for tick in 0..120 {
//!     let now = publisher.due();
//!     publisher.set(7, State::new([f64::from(tick), 0.0, 0.0], None))?;
//!     publisher.tick(&mut |_, datagram| down.push(datagram.to_vec()));
//!
//!     let arrived = std::mem::take(&mut down);
//!     let up = &mut |_, datagram: &[u8]| {
//!         publisher.receive(now, client, datagram, &mut |_, answer| down.push(answer.to_vec()));
//!     };
//!     arrived.iter().for_each(|datagram| subscriber.receive(now, server, datagram, up));
//!     subscriber.poll(now, up);
//!     while subscriber.next_frame(now, &mut frame) {}
//! }
//! assert!((frame.entities[0].1.position[0] - 60.0 * frame.seconds).abs() <= 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod connection;
mod cookie;
mod edition;
mod message;
mod offer;
mod publisher;
mod subscriber;

pub use publisher::Publisher;
pub use subscriber::Subscriber;
