//! A Parallel DEVS kernel with typed ports and integer time.
//!
//! Three types matter. An [`Atomic`] model holds state and reacts to messages. A [`Coupled`] model
//! wires atomic and other coupled models together. A [`Simulation`] runs one.
//!
//! ```
//! use drgym_devs::{Atomic, Coupled, Inputs, Port, Simulation, Time};
//!
//! /// Repeats the latest word it heard, 10 ns later.
//! struct Echo(Option<String>);
//!
//! impl Atomic for Echo {
//!     type Input = String;
//!     type Outputs = Port<String>;
//!
//!     fn time_advance(&self) -> Option<Time> {
//!         self.0.is_some().then_some(10)
//!     }
//!     fn output(&mut self, port: &mut Port<String>) {
//!         port.extend(self.0.take());
//!     }
//!     fn internal(&mut self) {}
//!     fn external(&mut self, _elapsed: Time, mut words: Inputs<'_, String>) {
//!         self.0 = words.next_back();
//!     }
//! }
//!
//! let mut canyon = Coupled::new();
//! let (near, far) = (canyon.add(Echo(None)), canyon.add(Echo(None)));
//! let (mouth, ear) = (canyon.inlet(), canyon.outlet());
//! canyon.connect(mouth, near.input())?;
//! canyon.connect(near.output(), far.input())?;
//! canyon.connect(far.output(), ear)?;
//!
//! let mut simulation = Simulation::new(canyon);
//! simulation.inject(mouth, 5, "hello".to_owned())?;
//! simulation.run_until(100)?;
//! assert!(simulation.drain(ear)?.eq([(25, "hello".to_owned())]));
//! # Ok::<(), drgym_devs::Error>(())
//! ```

mod atomic;
mod component;
mod coupled;
pub mod devstone;
mod endpoint;
mod error;
mod port;
mod routing;
mod schedule;
mod simulation;

pub use atomic::{Atomic, Inputs};
pub use coupled::Coupled;
pub use endpoint::{Handle, Inlet, Outlet, Sink, Source};
pub use error::Error;
pub use port::{Port, Ports};
pub use simulation::Simulation;

/// An instant or a duration, in nanoseconds.
pub type Time = u64;
