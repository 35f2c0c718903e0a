//! Scores the greedy policy on held-out data, during training and after it. Nothing that it
//! measures feeds back into training.

use std::collections::BTreeMap;

use drgym_score::room::RoomEvaluation;
use drgym_score::{Evaluation, Scorer};

use super::room_monitor::RoomMonitor;
use crate::error::Error;
use crate::score::scorer;
use crate::training::{Control, Plan, Task, Trainer};

pub enum Monitor {
    Replication { scorer: Box<Scorer>, classic_cost: f64, episode_ticks: f64, held_out: String },
    Room(Box<RoomMonitor>),
    Control(Control),
}

/// The final score.
pub enum Outcome {
    Replication(Box<Evaluation>),
    Room(Box<RoomEvaluation>),
    /// The task, and the greedy policy's mean return on it.
    Control(Control, f64),
}

impl Monitor {
    pub fn new(plan: &Plan, trainer: &Trainer) -> Result<Self, Error> {
        let policy = match trainer.task() {
            Task::Replication(task) => &task.policy,
            Task::Room(task) => {
                return Ok(Self::Room(RoomMonitor::new(plan, task)?.into()));
            }
            Task::Control(task) => return Ok(Self::Control(*task)),
        };
        let data = plan.data.as_ref().expect("dead reckoning has traces");
        let scorer = Box::new(scorer(policy, data.test.clone(), &plan.config)?);
        let classic = scorer.cheapest(policy.tolerance);
        let classic_cost = classic
            .map_or(Ok(f64::NAN), |classic| scorer.quick_cost(&classic, policy.tolerance))?;
        Ok(Self::Replication {
            scorer,
            classic_cost,
            episode_ticks: plan.config.env.episode_ticks as f64,
            held_out: data.held_out.clone(),
        })
    }

    pub fn scalars(&self, trainer: &Trainer) -> Result<BTreeMap<String, f64>, Error> {
        let scalars = match (self, trainer.policy()) {
            (Self::Replication { scorer, classic_cost, episode_ticks, .. }, Some(policy)) => {
                let cost = scorer.quick_cost(policy, policy.tolerance)?;
                vec![
                    ("cost", cost),
                    ("return", -cost * episode_ticks),
                    ("classic_cost", *classic_cost),
                    ("classic_return", -classic_cost * episode_ticks),
                ]
            }
            (Self::Room(monitor), _) => {
                monitor.scalars(trainer.room_policy().expect("it is a room"))?.into()
            }
            (Self::Control(task), _) => vec![("return", task.greedy_return(&trainer.model())?)],
            _ => Vec::new(),
        };
        Ok(scalars.into_iter().map(|(name, value)| (format!("eval/{name}"), value)).collect())
    }

    pub fn finish(self, trainer: &Trainer) -> Result<Outcome, Error> {
        match self {
            Self::Replication { scorer, held_out, .. } => {
                let mut evaluation =
                    scorer.score(trainer.policy().expect("dead reckoning has a policy"))?;
                evaluation.scored_on = held_out;
                Ok(Outcome::Replication(Box::new(evaluation)))
            }
            Self::Room(monitor) => Ok(Outcome::Room(
                monitor.finish(trainer.task().room().expect("it is a room"))?.into(),
            )),
            Self::Control(task) => {
                Ok(Outcome::Control(task, task.greedy_return(&trainer.model())?))
            }
        }
    }
}
