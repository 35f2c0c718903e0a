//! One interface to all the agents.

use drgym_env::Spaces;
use drgym_runtime::Model;
use serde::{Deserialize, Serialize};

use crate::actor_critic::ActorCritic;
use crate::config::{AgentConfig, AgentKind};
use crate::error::Error;
use crate::q_learning::QTable;
use crate::round::{MakeEnv, Report, Round};
use crate::{ppo, reinforce};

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

impl Learner {
    /// An untrained agent for these spaces.
    pub fn new(config: &AgentConfig, spaces: &Spaces, seed: u64) -> Result<Self, Error> {
        config.validate(spaces.observation.len())?;
        let state = match config.kind {
            AgentKind::QLearning => State::Table(QTable::new(&config.q_learning, spaces)?),
            _ => State::Networks(Box::new(ActorCritic::new(config, spaces, seed))),
        };
        Ok(Self { config: config.clone(), choices: spaces.choices(), state: Checkpoint(state) })
    }

    /// Trains for one round, in new environments.
    pub fn train(&mut self, make_env: &MakeEnv, round: &Round) -> Result<Report, Error> {
        let config = &self.config;
        let shards = round.shards(make_env, config)?;
        match (&mut self.state.0, config.kind) {
            (State::Table(table), _) => table.train(config, shards, round),
            (State::Networks(networks), AgentKind::Reinforce) => {
                networks.train(config, shards, round, reinforce::update)
            }
            (State::Networks(networks), _) => networks.train(config, shards, round, ppo::update),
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
        fits.then(|| self.state = checkpoint).ok_or(Error::Checkpoint)
    }
}
