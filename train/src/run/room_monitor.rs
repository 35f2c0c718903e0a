//! Scores a room's policy on the held-out traces, during training and after it.

use drgym_env::room::Room;
use drgym_runtime::room::RoomPolicy;
use drgym_score::EvalConfig;
use drgym_score::room::{Entrant, Learning, RoomEvaluation};

use crate::error::Error;
use crate::training::{Plan, RoomTask, fill};

/// Each round plays no more of the room than this many ticks of single entities.
const WATCHED_TICKS: usize = 40_000;

pub struct RoomMonitor {
    room: Room,
    constant_cost: f64,
    eval: EvalConfig,
    held_out: String,
}

impl RoomMonitor {
    pub fn new(Plan { config, data }: &Plan, task: &RoomTask) -> Result<Self, Error> {
        let data = data.as_ref().expect("a room has traces");
        let mut monitor = Self {
            room: fill(config, &data.test)?,
            constant_cost: f64::NAN,
            eval: config.eval.clone(),
            held_out: data.held_out.clone(),
        };
        monitor.constant_cost = monitor.scalars(&task.fitted)?[0].1;
        Ok(monitor)
    }

    /// The cost is the reward's, in bytes for each entity and tick.
    pub fn scalars(&self, policy: &RoomPolicy) -> Result<[(&'static str, f64); 4], Error> {
        let ticks = WATCHED_TICKS.div_ceil(self.room.scene().seats()).max(300);
        let tally = self.room.window(0..ticks).play(policy, 0, &mut ())?;
        let weight = policy.pacing(policy.tolerance).error_weight / 8.0;
        let error = (tally.rmse() / policy.tolerance).powi(2);
        Ok([
            ("cost", tally.bytes_down as f64 / tally.entity_ticks as f64 + weight * error),
            ("classic_cost", self.constant_cost),
            ("kbit_per_second", tally.kbit_per_second()),
            ("rmse", tally.rmse()),
        ])
    }

    pub fn finish(self, task: &RoomTask) -> Result<RoomEvaluation, Error> {
        let entrant = Entrant::Room(task.policy.clone().into());
        let mut evaluation = RoomEvaluation::new(&entrant, &self.room, &self.eval)?
            .with_learning(self.learning(task)?);
        evaluation.scored_on = self.held_out;
        Ok(evaluation)
    }

    fn learning(&self, task: &RoomTask) -> Result<Learning, Error> {
        let finalists = task.finalists.as_ref().expect("training is done");
        let curve = |policy| task.curve(policy, &self.room);
        let general = RoomPolicy::general(task.policy.tolerance, task.policy.hz);
        let general = curve(&general)?;
        let constant = curve(&finalists.constant)?;
        let agent =
            finalists.agent.as_ref().map(|agent| task.curve(agent, &self.room)).transpose()?;
        let kept = curve(&task.policy)?;
        let agent_saving = agent.as_ref().map(|agent| agent.saving_over(&constant));
        Ok(Learning::new(kept.saving_over(&general), agent_saving, finalists.keeps_agent))
    }
}
