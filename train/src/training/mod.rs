//! Training, round by round, with no files and no output.

mod control;
mod kinds;
mod replication;
mod room;

use drgym_agents::{Learner, Report, Round};
use drgym_env::{Env, stream};
use drgym_runtime::Policy;
use drgym_runtime::room::RoomPolicy;
use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::data::Data;
use crate::error::Error;
pub(crate) use control::Control;
use replication::Replication;
use room::RoomState;
pub(crate) use room::{RoomTask, fill};

const MAX_ROUND_STEPS: u64 = 2_000_000;

/// Trains what a [`Config`] describes. The result depends on the config and the traces alone.
pub struct Trainer {
    config: Config,
    task: Task,
    learner: Learner,
    steps: u64,
}

pub(crate) enum Task {
    Replication(Box<Replication>),
    Room(Box<RoomTask>),
    Control(Control),
}

/// All that a [`Trainer`] has learnt.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct State {
    pub steps: u64,
    /// For its fitted predictor and quantisation.
    pub policy: Option<Policy>,
    /// For a room's fitted nets and pacing. Checkpoints have it from version 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub room: Option<RoomState>,
    pub learner: drgym_agents::Checkpoint,
}

/// A config with its traces read, and all that it left open settled. Nothing is fitted yet.
pub(crate) struct Plan {
    pub config: Config,
    pub data: Option<Data>,
}

impl Plan {
    pub fn new(config: Config) -> Result<Self, Error> {
        config.validate()?;
        let Some(task) = Control::of(config.env.kind) else {
            let data = Data::load(&config)?;
            return Self::with_data(config, data);
        };
        if config.room.is_some() {
            return Err(
                Error::setting("room", "has no effect on this `env.kind`").or_help("remove it")
            );
        }
        Learner::new(&config.agent, task.env(1).spaces(), 0)?;
        Ok(Self { config, data: None })
    }

    pub fn with_data(mut config: Config, data: Data) -> Result<Self, Error> {
        match config.room {
            Some(_) => room::complete(&mut config, &data)?,
            None => replication::complete(&mut config, &data)?,
        }
        Ok(Self { config, data: Some(data) })
    }
}

impl Trainer {
    /// Reads the traces, and fits the predictor to those for training.
    pub fn new(config: Config) -> Result<Self, Error> {
        Self::start(&Plan::new(config)?, None)
    }

    /// Starts afresh, or from where an earlier trainer of this plan stood.
    pub(crate) fn start(Plan { config, data }: &Plan, saved: Option<State>) -> Result<Self, Error> {
        let (steps, policy, room, checkpoint) = saved.map_or((0, None, None, None), |saved| {
            (saved.steps, saved.policy, saved.room, Some(saved.learner))
        });
        let task = match data {
            Some(data) if config.room.is_some() => {
                Task::Room(Box::new(RoomTask::new(config, data, room)?))
            }
            Some(data) => Task::Replication(Box::new(Replication::new(config, data, policy)?)),
            None => Task::Control(
                Control::of(config.env.kind).expect("a plan has traces if its task needs them"),
            ),
        };
        let mut learner =
            Learner::new(&config.agent, task.env(config, 1)?.spaces(), config.train.seed)?;
        checkpoint.map_or(Ok(()), |checkpoint| learner.restore(checkpoint))?;
        let mut trainer = Self { config: config.clone(), task, learner, steps };
        trainer.publish()?;
        Ok(trainer)
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Whether it has taken `train.steps`.
    pub fn is_done(&self) -> bool {
        self.steps >= self.config.train.steps
    }

    /// The greedy policy as it stands. Only solo dead reckoning has one.
    pub fn policy(&self) -> Option<&Policy> {
        match &self.task {
            Task::Replication(task) => Some(&task.policy),
            Task::Room(_) | Task::Control(_) => None,
        }
    }

    /// The same for a config with a `[room]`.
    pub fn room_policy(&self) -> Option<&RoomPolicy> {
        self.task.room().map(|task| &task.policy)
    }

    /// Trains for one round, from environments that are reset from the seed and the step.
    pub fn round(&mut self) -> Result<Report, Error> {
        let config = &self.config;
        let total = self.config.train.steps.max(1);
        let steps = total
            .div_ceil(config.train.rounds)
            .min(MAX_ROUND_STEPS)
            .min(total.saturating_sub(self.steps))
            .max(1);
        let progress = |steps: u64| (steps as f64 / total as f64).min(1.0);
        let seed = stream(config.train.seed, "round", self.steps).random();
        let round = Round::new(seed, steps, progress(self.steps)..progress(self.steps + steps));
        let mut report = self.learner.train(&|lanes| self.task.env(config, lanes), &round)?;

        let passed = progress(self.steps)..progress(self.steps + report.steps);
        self.steps += report.steps;
        self.publish()?;
        if let Task::Replication(task) = &mut self.task
            && let Some(loss) = task.refit_if_due(&self.config, passed, seed)?
        {
            report.scalars.insert("losses/flnn_loss".into(), loss);
        }
        if let Some(squared) = report.scalars.remove("charts/follower_error_squared") {
            report.scalars.insert("charts/follower_error".into(), squared.sqrt());
        }
        Ok(report)
    }

    fn publish(&mut self) -> Result<(), Error> {
        match &mut self.task {
            Task::Replication(task) => task.policy.model = self.learner.model(),
            Task::Room(task) => task.publish(&self.config, self.learner.model(), self.steps)?,
            Task::Control(_) => {}
        }
        Ok(())
    }

    pub(crate) fn state(&self) -> State {
        State {
            steps: self.steps,
            policy: self.policy().cloned(),
            room: self.task.room().map(RoomTask::state),
            learner: self.learner.checkpoint().clone(),
        }
    }

    pub(crate) fn task(&self) -> &Task {
        &self.task
    }

    /// The text of `policy.json`, as it stands.
    pub(crate) fn policy_json(&self) -> String {
        match &self.task {
            Task::Replication(task) => task.policy.to_json(),
            Task::Room(task) => task.policy.to_json(),
            Task::Control(task) => task.policy_json(&self.model()),
        }
    }

    pub(crate) fn model(&self) -> drgym_runtime::Model {
        self.learner.model()
    }
}

impl Task {
    pub(crate) fn room(&self) -> Option<&RoomTask> {
        if let Self::Room(task) = self { Some(task) } else { None }
    }

    fn env(&self, config: &Config, lanes: usize) -> Result<Box<dyn Env>, drgym_env::Error> {
        match self {
            Self::Replication(task) => task.env(config, lanes),
            Self::Room(task) => task.env(config, lanes),
            Self::Control(task) => Ok(task.env(lanes)),
        }
    }
}
