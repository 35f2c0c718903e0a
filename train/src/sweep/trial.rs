//! One candidate with one seed. Running it writes no file, so it can run anywhere.

use std::collections::BTreeMap;

use drgym_runtime::room::RoomPolicy;
use drgym_score::room::{Entrant, RoomEvaluation};
use serde::{Deserialize, Serialize};

use super::split::Split;
use crate::config::Config;
use crate::error::Error;
use crate::score::evaluate;
use crate::training::{Control, Plan, Task, Trainer, fill};

/// One training of a sweep. It can be serialised, to send to a worker.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trial {
    pub(super) name: String,
    pub(super) config: Config,
}

/// What a trial came to. It can be serialised, to send back from a worker.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TrialResult {
    /// The text of `policy.json`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) policy: Option<String>,
    /// Those that are defined for it.
    pub(super) scores: BTreeMap<Metric, f64>,
    /// Why it has no policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) failure: Option<String>,
}

/// What candidates are ranked by. More is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    Saving,
    SavingAtBound,
    CostSaving,
    Return,
}

impl Metric {
    /// Those that are defined for a config, starting with the one that its verdict rests on.
    pub fn open_to(config: &Config) -> Result<&'static [Self], Error> {
        Ok(if Control::of(config.env.kind).is_some() {
            &[Self::Return]
        } else if config.room.is_some() {
            &[Self::Saving]
        } else if !config.link.build()?.is_ideal() {
            &[Self::CostSaving]
        } else if config.env.error_weight == 0.0 {
            &[Self::SavingAtBound, Self::Saving, Self::CostSaving]
        } else {
            &[Self::Saving, Self::SavingAtBound, Self::CostSaving]
        })
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Saving => "saving at the same RMSE",
            Self::SavingAtBound => "saving at the same bound",
            Self::CostSaving => "saving in cost",
            Self::Return => "return",
        }
    }
}

impl Trial {
    /// The name of its folder, such as `3-seed-1`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its complete config.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Trains and scores. The result depends on the config and `split` alone.
    ///
    /// A training that diverges is a result too, since a search is bound to find some.
    pub fn run(&self, split: &Split) -> Result<TrialResult, Error> {
        self.config.validate()?;
        let plan = plan(self.config.clone(), split)?;
        Ok(match train_and_score(&plan) {
            Ok((policy, scores)) => TrialResult { policy: Some(policy), scores, failure: None },
            Err(error) => {
                let failure = error.to_string().lines().next().map(String::from);
                TrialResult { policy: None, scores: BTreeMap::new(), failure }
            }
        })
    }
}

/// Completes and checks `config` without reading its traces.
pub fn plan(config: Config, split: &Split) -> Result<Plan, Error> {
    match &split.0 {
        Some(data) => Plan::with_data(config, data.clone()),
        None => Plan::new(config),
    }
}

fn train_and_score(plan: &Plan) -> Result<(String, BTreeMap<Metric, f64>), Error> {
    let mut trainer = Trainer::start(plan, None)?;
    while !trainer.is_done() {
        trainer.round()?;
    }
    let policy = match trainer.task() {
        Task::Replication(task) => &task.policy,
        Task::Room(task) => {
            let scores = [(Metric::Saving, saving_in_room(&task.policy, plan)?)];
            return Ok((trainer.policy_json(), scores.into()));
        }
        Task::Control(task) => {
            let scores = [(Metric::Return, task.greedy_return(&trainer.model())?)];
            return Ok((trainer.policy_json(), scores.into()));
        }
    };
    let data = plan.data.as_ref().expect("dead reckoning has traces");
    let evaluation = evaluate(policy, data.test.clone(), &plan.config)?;
    let scores = [
        (Metric::Saving, evaluation.saving),
        (Metric::SavingAtBound, evaluation.saving_at_bound),
        (Metric::CostSaving, evaluation.cost_saving),
    ];
    let defined = |(metric, score): (Metric, Option<f64>)| {
        Some((metric, score.filter(|score| score.is_finite())?))
    };
    Ok((policy.to_json(), scores.into_iter().filter_map(defined).collect()))
}

fn saving_in_room(policy: &RoomPolicy, Plan { config, data }: &Plan) -> Result<f64, Error> {
    let room = fill(config, &data.as_ref().expect("a room has traces").test)?;
    Ok(RoomEvaluation::new(&Entrant::Room(policy.clone().into()), &room, &config.eval)?.saving)
}
