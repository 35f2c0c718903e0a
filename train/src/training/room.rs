//! The room task: what is fitted and tuned before the agent learns, and settled after it.

use std::sync::Arc;

use drgym_agents::{
    AgentKind, CodecConfig, CodecFit, Learner, QLearningConfig, RateCurve, tune_for_loss,
    tune_pacings, tune_steps,
};
use drgym_env::link::LinkConfig;
use drgym_env::room::{Room, RoomEnv};
use drgym_env::{Env, PredictorKind};
use drgym_motion::Trace;
use drgym_runtime::Model;
use drgym_runtime::room::{Pacing, RoomPolicy};
use drgym_score::room::Contest;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::kinds::specialise_kinds;
use crate::config::Config;
use crate::data::{Data, check_kinds};
use crate::error::Error;

/// A segment's errors are charged at once, and the next forecast or two make up for the rest.
const DISCOUNT: f64 = 0.7;
/// In bytes. Several times what a segment usually costs an entity.
const REWARD_KNEE: f64 = 16.0;
const BINS: [(&str, &[f32]); 3] = [
    ("error", &[-1.2, -0.8, -0.5, -0.2, 0.2, 1.0]),
    ("slip", &[-0.7, 0.0, 0.7]),
    ("cos_error_slip", &[0.0, 0.7]),
];
/// Tuning plays no more of a room than this many ticks of single entities.
const TUNED_TICKS: usize = 160_000;
/// The share of `lean`'s roughness that is allowed in training. Other matches differ a little.
const ROUGHNESS_MARGIN: f64 = 0.88;
/// An agent takes processor time on the server, so it is kept only if it saves this much.
const WORTH_AN_AGENT: f64 = 0.005;

pub struct RoomTask {
    /// With the best constant action, and nets that can code any other. The agent learns on it.
    pub fitted: RoomPolicy,
    /// With the agent as it stands, or once training is done, the better of the finalists.
    pub policy: RoomPolicy,
    pub finalists: Option<Finalists>,
    traces: Arc<[Trace]>,
    room: Room,
    /// The part of it that tuning plays, over a link that has only its fixed delay.
    sample: Room,
    /// The same over the link as it is.
    linked_sample: Room,
    codec: CodecConfig,
    multiples: Vec<f64>,
}

/// What a checkpoint keeps of it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RoomState {
    fitted: RoomPolicy,
    /// Another processor would settle them differently, and its clients would not match.
    finalists: Option<Finalists>,
}

/// Each has had the nets settled on its own actions.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Finalists {
    pub constant: RoomPolicy,
    /// None if it took no step.
    pub agent: Option<RoomPolicy>,
    pub keeps_agent: bool,
    /// The one that is kept, with nets of their own for the kinds that gain by them.
    winner: RoomPolicy,
}

/// Settles the keys whose defaults differ in a room, and refuses now whatever would be refused later.
pub fn complete(config: &mut Config, data: &Data) -> Result<(), Error> {
    let usual = config.data.traces.is_none().then(|| config.data.synthetic.tolerance());
    config.env.tolerance = config.env.tolerance.or(usual);
    check_kinds(&config.env, data.train.iter().chain(&*data.test))?;
    config.env.choose_tolerances(&data.train);
    config.codec.get_or_insert_default().validate()?;
    if config.env.predictor != PredictorKind::Flnn {
        let error = Error::setting("env.predictor", "has no effect in a room");
        return Err(error.or_help("set codec.predictor instead"));
    }
    let agent = &mut config.agent;
    agent.discount.get_or_insert(DISCOUNT);
    agent.reward_knee.get_or_insert(REWARD_KNEE);
    if agent.kind == AgentKind::QLearning
        && agent.q_learning.bins == QLearningConfig::default().bins
    {
        agent.q_learning.bins = BINS.map(|(name, edges)| (name.into(), edges.into())).into();
    }
    fill(config, &data.test)?;
    let room = fill(config, &data.train)?;
    let env = RoomEnv::new(&starting_policy(config, &room), &config.env, &room, 1)?;
    Ok(Learner::new(&config.agent, env.spaces(), 0).map(drop)?)
}

pub fn fill(config: &Config, traces: &[Trace]) -> Result<Room, Error> {
    Ok(Room::fill(traces, &config.room.unwrap_or_default(), &config.link, &config.env)?)
}

fn starting_policy(config: &Config, room: &Room) -> RoomPolicy {
    let terms = room.terms();
    let mut policy = RoomPolicy::general(terms.tolerance, terms.hz);
    policy.orientation_tolerance = terms.orientation_tolerance;
    policy.kinds = room.kinds();
    policy.buffer_ms = terms.buffer_ms;
    policy.thresholds = config.codec.clone().unwrap_or_default().thresholds;
    policy.model = always(policy.thresholds.len() / 2);
    policy
}

/// Sends, with this threshold and the history and precision that the nets know best.
fn always(threshold: usize) -> Model {
    Model::Constant(vec![1, threshold as u8, 2, 1])
}

impl RoomTask {
    /// Fits the nets and tunes the pacing, unless they were `saved`.
    pub fn new(config: &Config, data: &Data, saved: Option<RoomState>) -> Result<Self, Error> {
        let room = fill(config, &data.train)?;
        let ticks = room.scene().ticks().min(TUNED_TICKS.div_ceil(room.scene().seats()).max(600));
        let first = (room.scene().ticks() - ticks) / 2;
        let mut steady = config.clone();
        steady.link = LinkConfig::default();
        steady.link.delay_ms = config.link.delay_ms;
        steady.link.overhead_bytes = config.link.overhead_bytes;
        let is_fitted = saved.is_some();
        let RoomState { fitted, finalists } = saved.unwrap_or_else(|| RoomState {
            fitted: starting_policy(config, &room),
            finalists: None,
        });
        let [low, high] = config.env.tolerance_range.map(|end| end.log2().round() as i32);
        let mut task = Self {
            policy: fitted.clone(),
            fitted,
            finalists,
            traces: data.train.clone(),
            sample: fill(&steady, &data.train)?.window(first..first + ticks),
            linked_sample: room.window(first..first + ticks),
            room,
            codec: config.codec.clone().unwrap_or_default(),
            multiples: (low..=high).map(|power| 2f64.powi(power)).collect(),
        };
        if !is_fitted {
            task.fitted = task.fit(config)?;
        }
        Ok(task)
    }

    fn codec_fit<'a>(&'a self, config: &Config) -> Result<CodecFit<'a>, Error> {
        let rooms = std::slice::from_ref(&self.room);
        Ok(CodecFit::new(&self.codec, rooms, config.env.tolerance_range)?)
    }

    fn fit(&self, config: &Config) -> Result<RoomPolicy, Error> {
        let mut policy = self.fitted.clone();
        self.codec_fit(config)?.fit_for_agent(&mut policy, config.train.seed)?;
        let mut curve = self.curve(&policy, &self.sample)?;
        let first = policy.model.clone();
        for model in (0..policy.thresholds.len()).map(always).filter(|model| *model != first) {
            let mut other = policy.clone();
            other.model = model;
            let other_curve = self.curve(&other, &self.sample)?;
            if other_curve.saving_over(&curve) > 0.0 {
                policy = other;
                curve = other_curve;
            }
        }
        let pacing_at = |&multiple: &f64| {
            let mut pacing = Pacing::default();
            pacing.tolerance = multiple;
            pacing
        };
        policy.pacings = self.multiples.iter().map(pacing_at).collect();
        tune_pacings(&mut policy, self.codec.rmse, &self.sample)?;
        let smooth = |pacing: &Pacing| self.as_smooth_as_lean(&policy, *pacing);
        policy.pacings = policy.pacings.par_iter().map(smooth).collect::<Result<_, _>>()?;
        if self.room.link().is_random() {
            tune_for_loss(&mut policy, self.codec.rmse, &self.linked_sample)?;
        }
        Ok(policy)
    }

    /// Putting off a packet saves its header, but a client then jumps back from its guess.
    fn as_smooth_as_lean(&self, policy: &RoomPolicy, pacing: Pacing) -> Result<Pacing, Error> {
        const MOST_TRIES: usize = 8;
        const FINER: f64 = 0.7;
        let room = self.sample.at_tolerance(policy.tolerance * pacing.tolerance);
        let mut policy = policy.clone();
        policy.pacings = vec![pacing];

        // `lean` turns rough where it starts to extrapolate, and on other matches that comes later.
        let Contest { mut ours, theirs, .. } = Contest::new(&policy, &room, 1)?;
        let finer = room.at_tolerance(FINER * room.terms().tolerance);
        let finer = Contest::new(&policy, &finer, 1)?.theirs.roughness.rms() / FINER;
        let allowed = ROUGHNESS_MARGIN * theirs.roughness.rms().min(finer);
        for _ in 0..MOST_TRIES {
            if ours.roughness.rms() <= allowed {
                break;
            }
            policy.pacings[0].wait *= 0.7;
            if room.play(&policy, 0, &mut ())?.datagrams_down <= ours.datagrams_down {
                break;
            }
            tune_steps(&mut policy, self.codec.rmse, &self.sample)?;
            ours = room.play(&policy, 0, &mut ())?;
        }
        Ok(policy.pacings[0])
    }

    /// How `policy` trades bytes for error in `room`, over the tolerances that are trained.
    pub fn curve(&self, policy: &RoomPolicy, room: &Room) -> Result<RateCurve, Error> {
        Ok(RateCurve::measure(policy, room, &self.multiples)?)
    }

    pub fn env(&self, config: &Config, lanes: usize) -> Result<Box<dyn Env>, drgym_env::Error> {
        Ok(Box::new(RoomEnv::new(&self.policy, &config.env, &self.room, lanes)?))
    }

    pub fn state(&self) -> RoomState {
        RoomState { fitted: self.fitted.clone(), finalists: self.finalists.clone() }
    }

    /// Takes the agent's model as it stands after `steps`, and once training is done picks a policy.
    pub fn publish(&mut self, config: &Config, model: Model, steps: u64) -> Result<(), Error> {
        self.policy = self.fitted.clone();
        self.policy.model = model;
        let saved = self.finalists.take();
        if steps >= config.train.steps {
            let finalists = saved.map_or_else(|| self.settle(config, steps > 0), Ok)?;
            self.policy = finalists.winner.clone();
            self.finalists = Some(finalists);
        }
        Ok(())
    }

    /// Keeps the agent only if it beats the best constant action on the training traces.
    fn settle(&self, config: &Config, has_learnt: bool) -> Result<Finalists, Error> {
        let settled = |policy: &RoomPolicy| -> Result<RoomPolicy, Error> {
            let mut policy = policy.clone();
            self.codec_fit(config)?.settle(&mut policy, config.train.seed + 1)?;
            tune_steps(&mut policy, self.codec.rmse, &self.sample)?;
            Ok(policy)
        };
        let constant = settled(&self.fitted)?;
        let agent = has_learnt.then(|| settled(&self.policy)).transpose()?;
        let mut keeps_agent = false;
        if let Some(agent) = &agent {
            let [own, other] = [agent, &constant].map(|policy| self.curve(policy, &self.sample));
            keeps_agent = own?.saving_over(&other?) >= WORTH_AN_AGENT;
        }
        let mut winner = agent.as_ref().filter(|_| keeps_agent).unwrap_or(&constant).clone();
        specialise_kinds(&mut winner, config, &self.codec, &self.traces, &self.multiples)?;
        Ok(Finalists { constant, agent, keeps_agent, winner })
    }
}
