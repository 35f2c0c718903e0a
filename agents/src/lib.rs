//! Agents that learn in any [`Env`](drgym_env::Env), and the fit of the `flnn` predictor.
//!
//! A [`Learner`] holds one agent: Q-learning, REINFORCE or PPO, each in a file of its own. It
//! trains a [`Round`] at a time, on all cores, with agent and environment as DEVS atomic models.
//! The result depends on the seeds alone, never on the number of threads.
//!
//! ```
//! use drgym_agents::{AgentConfig, Learner, Round};
//! use drgym_env::{CartPole, Episodic, Lanes};
//!
//! let mut learner = Learner::new(&AgentConfig::default(), &CartPole::spaces(), 1)?;
//! let mut mean_return = |seed| -> Result<f64, drgym_agents::Error> {
//!     let round = Round::new(seed, 50_000, 0.0..0.0);
//!     let report = learner.train(&|lanes| Ok(Box::new(Lanes::<CartPole>::new(lanes))), &round)?;
//!     Ok(report.returns.iter().sum::<f64>() / report.returns.len() as f64)
//! };
//! assert!(mean_return(1)? < mean_return(2)?);
//! # Ok::<(), drgym_agents::Error>(())
//! ```

mod actor_critic;
mod adam;
mod config;
mod error;
mod exchange;
mod flnn;
mod learner;
mod memory;
mod network;
mod ppo;
mod q_learning;
mod reinforce;
mod room;
mod round;
mod standard;

pub use config::{AgentConfig, AgentKind};
pub use error::Error;
pub use exchange::{Actor, Horizon, Shard};
pub use flnn::{FlnnConfig, FlnnFit};
pub use learner::{Checkpoint, Learner};
pub use network::Backend;
pub use ppo::PpoConfig;
pub use q_learning::QLearningConfig;
pub use room::{
    CodecConfig, CodecFit, CodecLosses, CodecPredictor, RateCurve, tune_for_loss, tune_pacings,
    tune_steps,
};
pub use round::{MakeEnv, Report, Round};
