//! The dead-reckoning task: what is fitted before and beside the agent.

use std::ops::Range;
use std::sync::Arc;

use drgym_agents::{AgentKind, FlnnFit, Learner};
use drgym_env::link::LinkModel;
use drgym_env::{DeadReckoning, Env, PredictorKind};
use drgym_motion::Trace;
use drgym_runtime::{Input, Policy, Predictor};
use drgym_score::tune_quantisation;

use crate::config::Config;
use crate::data::Data;
use crate::error::Error;

/// Refits are spread over this much of training, so that the agent has the rest to adapt.
const REFITS_UNTIL: f64 = 0.6;
/// What an update costs, and so does an error of one tolerance.
const KNEE_PER_TICK: f64 = 1.0;
/// A longer view takes in more of the link's noise than it gains, and the policy sends too much.
const DISCOUNT_ON_A_RANDOM_LINK: f64 = 0.93;

pub struct Replication {
    pub policy: Policy,
    traces: Arc<[Trace]>,
    link: LinkModel,
}

/// Settles the tolerance and the inputs, and refuses now whatever would be refused later.
pub fn complete(config: &mut Config, data: &Data) -> Result<(), Error> {
    let link = config.link.build()?;
    if !config.env.kind_tolerances.is_empty() {
        let error = Error::setting("env.kind_tolerances", "only has an effect in a room");
        return Err(error.or_help("add --set room.entities=64, or train on one kind with --where"));
    }
    if config.data.traces.is_none() {
        config.env.tolerance.get_or_insert(config.data.synthetic.tolerance());
    }
    if config.env.inputs.is_none() && config.agent.kind == AgentKind::QLearning {
        let inputs: Result<Vec<Input>, _> =
            config.agent.q_learning.bins.keys().map(|name| name.parse()).collect();
        config.env.inputs = Some(inputs.map_err(|cause| {
            Error::setting("agent.q_learning.bins", format!("names an input, and {cause}"))
        })?);
    }
    if !link.is_ideal() {
        // Nothing bounds the error here. One lost teleport would outweigh a million other ticks.
        let usual = f64::from(config.env.decision_interval) * config.env.error_weight.max(1.0);
        config.agent.reward_knee.get_or_insert(KNEE_PER_TICK * usual);
    }
    let usual = if link.is_random() { DISCOUNT_ON_A_RANDOM_LINK } else { config.agent.discount() };
    config.agent.discount.get_or_insert(usual);
    let mut policy = config.env.policy(&data.train, &link)?;
    config.env.tolerance = Some(policy.tolerance);
    config.env.inputs = Some(policy.inputs.clone());
    if policy.inputs.is_empty() {
        return Err(Error::setting("env.inputs", "must name at least one input"));
    }
    config.flnn.validate()?;
    if fits_flnn(config) {
        policy.predictor = Predictor::Flnn(config.flnn.plain(&policy.histories)?);
    }
    let env = DeadReckoning::new(&policy, &config.env, data.train.clone(), link, 1)?;
    Ok(Learner::new(&config.agent, env.spaces(), 0).map(drop)?)
}

fn fits_flnn(config: &Config) -> bool {
    config.env.predictor == PredictorKind::Flnn && config.flnn.fit
}

impl Replication {
    /// Fits the predictor and tunes the quantisation, unless a `saved` policy has them.
    pub fn new(config: &Config, data: &Data, saved: Option<Policy>) -> Result<Self, Error> {
        let traces = data.train.clone();
        let link = config.link.build()?;
        if let Some(policy) = saved {
            return Ok(Self { policy, traces, link });
        }
        let mut policy = config.env.policy(&traces, &link)?;
        if fits_flnn(config) {
            FlnnFit::new(&config.flnn, &config.env, &traces, &link)?
                .fit(&mut policy, config.train.seed)?;
        }
        if config.env.quantisation.is_none() {
            policy.quantisation = tune_quantisation(&policy, &config.env, &traces, &link)?;
        }
        Ok(Self { policy, traces, link })
    }

    pub fn env(&self, config: &Config, lanes: usize) -> Result<Box<dyn Env>, drgym_env::Error> {
        Ok(Box::new(DeadReckoning::new(
            &self.policy,
            &config.env,
            self.traces.clone(),
            self.link.clone(),
            lanes,
        )?))
    }

    /// Fits the predictor to the agent's own sends, if training has just `passed` a time for that.
    pub fn refit_if_due(
        &mut self,
        config: &Config,
        passed: Range<f64>,
        seed: u64,
    ) -> Result<Option<f64>, Error> {
        let refits_by = |progress: f64| {
            ((progress / REFITS_UNTIL).min(1.0) * config.flnn.refits as f64).floor()
        };
        if !fits_flnn(config) || refits_by(passed.start) == refits_by(passed.end) {
            return Ok(None);
        }
        Ok(Some(
            FlnnFit::new(&config.flnn, &config.env, &self.traces, &self.link)?
                .refit(&mut self.policy, seed)?,
        ))
    }
}
