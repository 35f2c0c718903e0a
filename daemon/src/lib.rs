//! What `drgymd` adds to the runtime to carry entities between machines: clocks, several senders,
//! restarts, authentication, counters, [rooms](room) and [DIS](dis).
//!
//! A [`Publisher`] sends and a [`Subscriber`] follows. Both are state machines: time comes in as an
//! argument, datagrams go out through a callback, and the sockets are yours.
//!
//! ```
//! use std::time::Duration;
//!
//! use drgym_daemon::{Follow, Frame, Publisher, PublisherConfig, State, Subscriber, SubscriberConfig};
//! use drgym_runtime::Rule;
//!
//! let policy = Rule::Linear(1).policy(0.5, 60.0);
//! let mut publisher = Publisher::new(&policy, PublisherConfig::new(60.0, 2)?)?;
//! let mut subscriber = Subscriber::new(SubscriberConfig::new()?)?;
//! let (address, mut frame) = ("127.0.0.1:5000".parse()?, Frame::default());
//!
//! for tick in 0..60 {
//!     let now = publisher.due();
//!     publisher.set(7, State::new([f64::from(tick), 0.0, 0.0], None))?;
//!     publisher.tick(|datagram| subscriber.receive(now, address, datagram, &mut |_, _| {}));
//!     subscriber.poll(now, &mut |_, ping| publisher.receive(now, ping));
//!     publisher.reply(now, |pong| subscriber.receive(now, address, pong, &mut |_, _| {}));
//!     while subscriber.next_frame(now + Duration::from_millis(10), &mut frame) {}
//! }
//! assert_eq!(frame.entities, [(7, State::new([59.0, 0.0, 0.0], None))]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod control;
mod counters;
#[cfg(feature = "dis")]
pub mod dis;
mod envelope;
mod error;
mod follow;
mod metronome;
mod publisher;
pub mod room;
mod seal;
mod subscriber;

pub use counters::{Counters, Rejections, Traffic};
pub use error::Error;
pub use follow::{Follow, Frame, Reply, State};
pub use publisher::{Publisher, PublisherConfig};
pub use seal::Key;
pub use subscriber::{Subscriber, SubscriberConfig};

#[cfg(doctest)]
#[doc = include_str!("../../docs/deploy.md")]
struct TheManualCompiles;

/// The longest datagram that is read. It is DIS's limit; a publisher sends at most 1,200 bytes.
pub const MAX_DATAGRAM: usize = 8192;
