//! One interface to all the agents.

use drgym_env::Spaces;
use drgym_runtime::Model;
use serde::{Deserialize, Serialize};

use crate::actor_critic::{ActorCritic, Experience};
use crate::config::{AgentConfig, AgentKind};
use crate::error::Error;
use crate::q_learning::QTable;
use crate::round::{MakeEnv, Report, Round};
use crate::{memory, ppo, reinforce};

/// An agent, and all that it has learnt.
#[derive(Clone, Debug)]
pub struct Learner {
    config: AgentConfig,
    choices: Vec<usize>,
    state: Checkpoint,
}

/// The weights and the optimiser's state. Random streams come from each round's seed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint(State);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum State {
    Table(QTable),
    Networks(Box<ActorCritic>),
}

impl State {
    fn table(&mut self) -> Result<&mut QTable, Error> {
        if let Self::Table(table) = self { Ok(table) } else { Err(Error::Checkpoint) }
    }

    fn networks(&mut self) -> Result<&mut ActorCritic, Error> {
        if let Self::Networks(networks) = self { Ok(networks) } else { Err(Error::Checkpoint) }
    }
}

// A wildcard would let a new `AgentKind` train as one of the others.
#[deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]
impl Learner {
    /// An untrained agent for these spaces.
    pub fn new(config: &AgentConfig, spaces: &Spaces, seed: u64) -> Result<Self, Error> {
        config.validate(spaces.observation.len())?;
        memory::check(config, spaces.observation.len())?;
        let state = match config.kind {
            AgentKind::QLearning => State::Table(QTable::new(&config.q_learning, spaces)?),
            AgentKind::Reinforce | AgentKind::Ppo => {
                State::Networks(Box::new(ActorCritic::new(config.architecture(), spaces, seed)))
            }
        };
        Ok(Self { config: config.clone(), choices: spaces.choices(), state: Checkpoint(state) })
    }

    /// Trains for one round, in new environments.
    pub fn train(&mut self, make_env: &MakeEnv, round: &Round) -> Result<Report, Error> {
        let config = &self.config;
        let shards = round.shards(make_env, config.lanes, config.reward_knee)?;
        let state = &mut self.state.0;
        match config.kind {
            AgentKind::QLearning => {
                let table = state.table()?;
                table.train(&config.q_learning, config.horizon(), config.discount(), shards, round)
            }
            AgentKind::Reinforce => {
                state.networks()?.train(config.actor_critic(), shards, round, reinforce::update)
            }
            AgentKind::Ppo => {
                let update = |experience: &mut Experience| ppo::update(&config.ppo, experience);
                state.networks()?.train(config.actor_critic(), shards, round, update)
            }
        }
    }

    /// What it has learnt, for a policy file.
    pub fn model(&self) -> Model {
        match &self.state.0 {
            State::Table(table) => Model::Table(table.export(&self.choices)),
            State::Networks(networks) => Model::Network(networks.export()),
        }
    }

    /// All that training needs to go on from here.
    pub fn checkpoint(&self) -> &Checkpoint {
        &self.state
    }

    /// Goes on from the checkpoint of a learner that had the same config and spaces.
    pub fn restore(&mut self, checkpoint: Checkpoint) -> Result<(), Error> {
        let fits = match (&self.state.0, &checkpoint.0) {
            (State::Table(own), State::Table(saved)) => own.has_shape_of(saved),
            (State::Networks(own), State::Networks(saved)) => own.has_shape_of(saved),
            _ => false,
        };
        if !fits {
            return Err(Error::Checkpoint);
        }
        self.state = checkpoint;
        Ok(())
    }
}
