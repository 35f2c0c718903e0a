//! The dead-reckoning environment. `docs/environment.md` describes it.

mod episodes;
mod expected_error;

use std::ops::Range;
use std::sync::Arc;

use drgym_kernels::WIDTH;
use drgym_motion::Trace;
use drgym_runtime::{Action, Policy, check_range};
use rand_chacha::ChaCha8Rng;

use crate::config::EnvConfig;
use crate::error::Error;
use crate::interface::{Env, Metric, Spaces, Status, Step};
use crate::lane::nanoseconds;
use crate::link::LinkModel;
use crate::play::Prices;
use crate::pose::quaternions;
use crate::random::stream;
use crate::session::{Decision, Session, common_dims};
use episodes::Episodes;
use expected_error::ExpectedError;

const SEND: u8 = 1;
const THRESHOLD: u8 = 2;
const HISTORY: u8 = 4;
const MAX_SENDERS: usize = 1024;

/// Each lane replays a stretch of a trace through a sender, a link and a follower. The action is
/// whether to send, the threshold and the history; the reward is minus the bytes and the error.
pub struct DeadReckoning {
    session: Session,
    policy: Policy,
    spaces: Spaces,
    traces: Arc<[Trace]>,
    episodes: Episodes,
    progress: Vec<Progress>,
    rngs: Vec<ChaCha8Rng>,
    actions: Vec<Action>,
    expected_error: Option<ExpectedError>,
    sums: Sums,
}

/// A lane after its latest tick, as an onlooker sees it. An agent cannot know all this.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct View {
    /// The true position.
    pub truth: [f64; 3],
    /// What the follower showed.
    pub shown: [f64; 3],
    /// The episode's tolerance.
    pub tolerance: f64,
    /// The episode's bytes so far, with overhead and acknowledgements.
    pub bytes: u64,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    /// None are left once the episode has ended.
    steps_left: usize,
    per_tolerance_squared: f64,
    seconds_per_tick: f32,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    ticks: u64,
    seconds: f64,
    bytes: u64,
    updates: u64,
    error_squared: f64,
    decisions: u64,
    threshold: f64,
    history: u64,
}

impl DeadReckoning {
    /// An environment with the config's predictor; `flnn` has its built-in weights.
    pub fn from_config(
        config: &EnvConfig,
        traces: Arc<[Trace]>,
        link: LinkModel,
        lanes: usize,
    ) -> Result<Self, Error> {
        Self::new(&config.policy(&traces, &link)?, config, traces, link, lanes)
    }

    /// An environment with the predictor, inputs, choices and reward weights of `policy`, whose
    /// model it ignores. `config` gives the length and the tolerances of episodes.
    pub fn new(
        policy: &Policy,
        config: &EnvConfig,
        traces: Arc<[Trace]>,
        link: LinkModel,
        lanes: usize,
    ) -> Result<Self, Error> {
        let session = Session::new(policy, common_dims(&traces)?, &link, lanes)?;
        if policy.orientation_tolerance.is_some() {
            traces.iter().try_for_each(|trace| quaternions(trace).map(drop))?;
        }
        let updates_stand_alone = policy.predictor.updates_stand_alone() && !link.acks();
        let loss = link.independent_loss().filter(|&loss| loss > 0.0 && updates_stand_alone);
        Ok(Self {
            session,
            spaces: Self::spaces_of(policy),
            episodes: Episodes::new(config, policy, &traces)?,
            policy: policy.clone(),
            traces,
            progress: vec![Progress::default(); lanes],
            rngs: (0..lanes).map(|lane| stream(0, "lane", lane as u64)).collect(),
            actions: vec![Action::default(); lanes],
            expected_error: loss.and_then(|loss| ExpectedError::new(loss, lanes)),
            sums: Sums::default(),
        })
    }

    /// Makes the lanes senders on one link, so that each meets the others' traffic. Their episodes
    /// then all end with the shortest.
    pub fn sharing_one_link(mut self) -> Result<Self, Error> {
        check_range("senders", self.lanes(), 1..=MAX_SENDERS)?;
        let hz = self.traces[0].hz();
        if let Some(other) = self.traces.iter().find(|trace| trace.hz() != hz) {
            return Err(Error::Mismatch(format!(
                "senders on one link need one rate, but {} runs at {hz} Hz and {} at {} Hz\n  help: resample them with `traces.hz`",
                self.traces[0].name(),
                other.name(),
                other.hz()
            )));
        }
        self.session.share_link(hz);
        self.expected_error = None;
        Ok(self)
    }

    /// What an agent for `policy` observes and does.
    pub fn spaces_of(policy: &Policy) -> Spaces {
        let features = policy.inputs.iter().map(|input| (input.to_string(), input.bounds()));
        Spaces::new(features, ["send", "threshold", "history"].into_iter().zip(policy.choices()))
    }

    /// How a lane stands. Like a slice, it panics out of range.
    pub fn view(&self, lane: usize) -> View {
        let progress = &self.progress[lane];
        let lane = &self.session.lanes[lane];
        // The lane itself has moved on to the tick that is being observed.
        let tick = lane.tick.saturating_sub(1).max(lane.first_tick);
        View {
            truth: self.traces[lane.trace].positions().get(tick).copied().unwrap_or_default(),
            shown: lane.shown,
            tolerance: progress.per_tolerance_squared.sqrt().recip(),
            bytes: lane.earlier_bytes,
        }
    }

    fn align_shared_episodes(&mut self) {
        if self.session.shares_link() {
            let least = self.progress.iter().map(|lane| lane.steps_left).min().unwrap_or(0);
            self.progress.iter_mut().for_each(|lane| lane.steps_left = least);
        }
    }

    fn start(&mut self, lane: usize, out: &mut Step) -> Result<(), Error> {
        let episode = self.episodes.draw(&self.traces, &mut self.rngs[lane]);
        self.session.start(
            lane,
            &self.traces,
            episode.trace,
            episode.channel,
            episode.link_seed,
        )?;
        self.progress[lane] = Progress {
            steps_left: episode.steps,
            per_tolerance_squared: episode.channel.tolerance.powi(-2),
            seconds_per_tick: self.traces[episode.trace].hz().recip() as f32,
        };
        if let Some(expected) = &mut self.expected_error {
            expected.start(lane, self.session.lanes[lane].truth);
        }
        out.mark_started(lane);
        Ok(())
    }

    /// Reads the actions, and notes which of send and threshold can make a difference.
    fn take_actions(&mut self, actions: &[u8], out: &mut Step) -> Result<(), Error> {
        let mut threshold_sum = 0.0;
        for (action, choice) in self.actions.iter_mut().zip(actions.chunks_exact(3)) {
            *action = Action::new(choice[0] == 1, choice[1], choice[2]);
            threshold_sum += self.policy.thresholds[usize::from(action.threshold)];
        }
        self.sums.threshold += threshold_sum;
        let effective = &mut out.effective[..];
        self.session.sender.begin_tick().effects(&self.actions, |lane, effect| {
            effective[lane] =
                (u8::from(effect.send) * SEND) | (u8::from(effect.threshold) * THRESHOLD);
        })?;
        out.rewards.fill(0.0);
        Ok(())
    }

    /// Runs one tick of every lane that is in an episode, and adds its reward.
    fn tick(&mut self, decides: bool, out: &mut Step) -> Result<(), Error> {
        let decision = if decides { Decision::Given(&self.actions) } else { Decision::None };
        self.session.send(decision, |lane, datagram| {
            if let Some(expected) = &mut self.expected_error {
                expected.note_sent(lane, datagram);
            }
        })?;
        // Short loops let the processor overlap lanes, and a block stays in cache between them.
        for first in (0..self.lanes()).step_by(WIDTH) {
            let block = first..self.lanes().min(first + WIDTH);
            for lane in block.clone().filter(|&lane| self.progress[lane].steps_left > 0) {
                self.session.settle(lane);
            }
            self.reward(block.clone(), out);
            for lane in block.filter(|&lane| self.progress[lane].steps_left > 0) {
                self.session.advance(lane, &self.traces)?;
            }
        }
        Ok(())
    }

    /// Charges lanes that have settled for this tick.
    fn reward(&mut self, lanes: Range<usize>, out: &mut Step) {
        let weights = Prices::of(&self.policy);
        let mut sums = self.sums;
        for index in lanes.filter(|&lane| self.progress[lane].steps_left > 0) {
            let lane = &self.session.lanes[index];
            let progress = &self.progress[index];
            let error_squared = progress.per_tolerance_squared
                * match &mut self.expected_error {
                    Some(expected) => expected.error_squared(index, lane),
                    None => {
                        let turned =
                            lane.pose.as_ref().map(|pose| pose.error_squared_of(pose.shown));
                        lane.error_squared_of(lane.shown) + turned.unwrap_or(0.0)
                    }
                };
            out.rewards[index] -= weights.cost(lane.bytes.into(), error_squared) as f32;
            out.effective[index] |= u8::from(lane.sent) * HISTORY;

            sums.ticks += 1;
            sums.seconds += f64::from(progress.seconds_per_tick);
            sums.bytes += u64::from(lane.bytes);
            sums.updates += u64::from(lane.sent);
            sums.error_squared += error_squared;
            sums.history += u64::from(lane.sent)
                * self.policy.histories[usize::from(self.actions[index].history)] as u64;
        }
        self.sums = sums;
    }
}

impl Env for DeadReckoning {
    fn lanes(&self) -> usize {
        self.progress.len()
    }

    fn spaces(&self) -> &Spaces {
        &self.spaces
    }

    fn reset(&mut self, seed: u64, out: &mut Step) -> Result<(), Error> {
        self.spaces.check_step(self.lanes(), out)?;
        // Ends a tick that has been observed, so that the new entities start on a fresh one.
        self.session.sender.coast(|_, _| {});
        for lane in 0..self.lanes() {
            self.rngs[lane] = stream(seed, "lane", lane as u64);
            self.start(lane, out)?;
        }
        self.align_shared_episodes();
        Ok(self.session.sender.observe(&mut out.observations)?)
    }

    fn step(&mut self, actions: &[u8], out: &mut Step) -> Result<(), Error> {
        self.spaces.check(self.lanes(), actions, out)?;
        self.take_actions(actions, out)?;
        for tick in 0..self.policy.decision_interval {
            self.tick(tick == 0, out)?;
        }
        for lane in 0..self.lanes() {
            let steps_left = &mut self.progress[lane].steps_left;
            if *steps_left == 0 {
                self.start(lane, out)?;
            } else {
                *steps_left -= 1;
                out.status[lane] =
                    if *steps_left == 0 { Status::Truncated } else { Status::Running };
            }
        }
        self.align_shared_episodes();
        self.sums.decisions += self.lanes() as u64;
        Ok(self.session.sender.observe(&mut out.observations)?)
    }

    fn time_of(&self, step: u64) -> u64 {
        nanoseconds(step * u64::from(self.policy.decision_interval), self.policy.hz)
    }

    fn take_metrics(&mut self) -> Vec<Metric> {
        let sums = std::mem::take(&mut self.sums);
        let ticks = sums.ticks as f64;
        let updates = sums.updates as f64;
        vec![
            Metric::new("bytes_per_second", sums.bytes as f64, sums.seconds),
            Metric::new("follower_error_squared", sums.error_squared, ticks),
            Metric::new("send_rate", updates, ticks),
            Metric::new("threshold", sums.threshold, sums.decisions as f64),
            Metric::new("history", sums.history as f64, updates),
        ]
    }
}
