//! Batched reinforcement-learning environments.
//!
//! [`Env`] is the interface, and [`DeadReckoning`] is the environment that drgym exists for. It
//! joins the real `Sender` and `Follower` by a simulated [`link`]; [`play`] runs a finished policy
//! through the same code. [`GridWorld`] and [`CartPole`] check the agents against known results.
//!
//! ```
//! use drgym_env::{DeadReckoning, Env, EnvConfig, Step, link::LinkConfig};
//! use drgym_motion::Synthetic;
//!
//! let traces = vec![Synthetic::Pointer.generate(1, 2000, 2)];
//! let link = LinkConfig::default().build()?;
//! let mut env = DeadReckoning::from_config(&EnvConfig::default(), traces.into(), link, 4)?;
//!
//! let mut step = Step::new(&env);
//! env.reset(7, &mut step)?;
//! // In each of the four lanes: don't send, the second threshold, the third history.
//! env.step(&[0, 1, 2].repeat(4), &mut step)?;
//! assert!(step.rewards.iter().all(|&reward| reward < 0.0), "the first tick always sends");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cart_pole;
mod config;
mod control;
mod dead_reckoning;
mod error;
mod grid_world;
mod interface;
mod lane;
pub mod play;
mod pose;
mod random;
pub mod room;
mod roughness;
mod session;
mod shared_link;
mod single;

pub use cart_pole::CartPole;
pub use config::{EnvConfig, EnvKind, PredictorKind};
pub use control::ControlTask;
pub use dead_reckoning::{DeadReckoning, View};
pub use drgym_link as link;
pub use error::Error;
pub use grid_world::GridWorld;
pub use interface::{ActionPart, Env, Feature, Metric, Spaces, Status, Step};
pub use random::stream;
pub use roughness::Roughness;
pub use single::{Episodic, Lanes};
