//! Runs a finished policy over whole traces, on all cores.

use drgym_motion::Trace;
use drgym_runtime::{Action, Batch, ChannelConfig, Follower, Orientation, Policy, Sender};
use rayon::prelude::*;

use crate::error::Error;
use crate::lane::Lane;
use crate::link::LinkModel;
use crate::session::{Decision, Session, common_dims};

/// How many runs share a sender: few enough that all their state stays in the nearest caches.
const LANES: usize = 32;
/// The same under a [`Decider`], for which each call may be dear.
const DECIDER_LANES: usize = 4096;

/// Takes the place of a policy's model.
pub trait Decider: std::fmt::Debug + Send + Sync {
    /// Fills `actions`, one for each of the first rows of `observations`. Later rows mean nothing.
    fn decide(&self, observations: &Batch, actions: &mut [Action]) -> Result<(), Error>;
}

/// One pass over one trace.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Run {
    /// An index into the traces.
    pub trace: usize,
    /// The trace and the link replace its rate, clock, overhead and acknowledgements.
    pub channel: ChannelConfig,
    /// The seed of the link's randomness.
    pub link_seed: u64,
}

impl Run {
    /// A run from its parts.
    pub fn new(trace: usize, channel: ChannelConfig, link_seed: u64) -> Self {
        Self { trace, channel, link_seed }
    }
}

/// One tick of one run, once the follower has taken what has arrived.
pub struct Tick<'a> {
    lane: &'a Lane,
    sender: &'a Sender,
}

impl Tick<'_> {
    /// Its number, counted from the start of the trace.
    pub fn index(&self) -> usize {
        self.lane.tick
    }

    /// The true position.
    pub fn truth(&self) -> [f64; 3] {
        self.lane.truth
    }

    /// What the follower shows.
    pub fn shown(&self) -> [f64; 3] {
        self.lane.shown
    }

    /// The squared distance between the two.
    #[inline]
    pub fn error_squared(&self) -> f64 {
        self.lane.error_squared_of(self.lane.shown)
    }

    /// The true orientation and the one that the follower shows, if the run has a tolerance for it.
    pub fn orientations(&self) -> Option<(Orientation, Orientation)> {
        self.lane.pose.as_ref().map(|pose| (pose.truth, pose.shown))
    }

    /// The angle between those two, in degrees.
    #[inline]
    pub fn angle_error(&self) -> Option<f64> {
        self.lane.pose.as_ref().map(|pose| pose.degrees_from(pose.shown))
    }

    /// Whether an update went out.
    #[inline]
    pub fn sent(&self) -> bool {
        self.lane.sent
    }

    /// The bytes put on the link, with overhead and acknowledgements.
    #[inline]
    pub fn bytes(&self) -> u32 {
        self.lane.bytes
    }

    /// The threshold, as a fraction of the tolerance, and the history length in force.
    pub fn choice(&self) -> (f64, usize) {
        self.sender.choice(self.lane.entity).expect("a lane keeps its entity")
    }

    /// The follower. The entity's id is 0.
    pub fn follower(&self) -> &Follower {
        &self.lane.follower
    }

    /// What the predictor has read: see [`Sender::recent_movement`].
    pub fn recent_movement(&self) -> impl Iterator<Item = f32> {
        self.sender.recent_movement(self.lane.entity).expect("a lane keeps its entity")
    }
}

/// The sums over one run or many.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Totals {
    /// How many ticks were played.
    pub ticks: u64,
    /// How many updates were sent.
    pub updates: u64,
    /// The bytes put on the link, with overhead and acknowledgements.
    pub bytes: u64,
    /// The summed squared error, in the traces' units. With an orientation tolerance it includes
    /// the angular error: an angle of that tolerance counts as a length of the other.
    pub error_squared: f64,
    /// The summed squared angular error, in degrees. It is 0 without an orientation tolerance.
    pub angle_error_squared: f64,
}

impl Totals {
    /// Counts a tick.
    #[inline]
    pub fn record(&mut self, tick: &Tick) {
        self.ticks += 1;
        self.updates += u64::from(tick.sent());
        self.bytes += u64::from(tick.bytes());
        self.error_squared += tick.error_squared();
        if let Some(pose) = &tick.lane.pose {
            let degrees = pose.degrees_from(pose.shown);
            self.angle_error_squared += degrees.powi(2);
            self.error_squared += (degrees * pose.length_per_degree).powi(2);
        }
    }

    /// The root mean squared error.
    pub fn rmse(&self) -> f64 {
        (self.error_squared / self.ticks as f64).sqrt()
    }

    /// The root mean squared angular error, in degrees.
    pub fn angle_rmse(&self) -> f64 {
        (self.angle_error_squared / self.ticks as f64).sqrt()
    }

    /// Minus the mean reward of a tick, at this tolerance and with `policy`'s reward weights.
    pub fn cost(&self, policy: &Policy, tolerance: f64) -> f64 {
        let error = self.error_squared / (tolerance * tolerance);
        Prices::of(policy).cost(self.bytes as f64, error) / self.ticks as f64
    }
}

impl std::iter::Sum for Totals {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            ticks: a.ticks + b.ticks,
            updates: a.updates + b.updates,
            bytes: a.bytes + b.bytes,
            error_squared: a.error_squared + b.error_squared,
            angle_error_squared: a.angle_error_squared + b.angle_error_squared,
        })
    }
}

/// The reward weights: what a byte and a squared tolerance of error cost.
#[derive(Clone, Copy, Debug)]
pub struct Prices {
    byte: f64,
    error: f64,
}

impl Prices {
    /// Those that a policy was trained at.
    pub fn of(policy: &Policy) -> Self {
        Self { byte: policy.reference_bytes.recip(), error: policy.error_weight }
    }

    /// Minus the reward. The squared error is in tolerances.
    #[inline]
    pub fn cost(self, bytes: f64, error_squared: f64) -> f64 {
        bytes * self.byte + error_squared * self.error
    }
}

/// `traces` cut into pieces that play well side by side, and thinned evenly to about `most_ticks`.
pub fn pieces(traces: &[Trace], most_ticks: usize) -> Vec<Trace> {
    const LONGEST: usize = 2048;
    let ticks: usize = traces.iter().map(Trace::len).sum();
    let all = traces.iter().flat_map(|trace| {
        let count = trace.len().div_ceil(LONGEST);
        (0..count).map(move |piece| {
            (trace, trace.len() * piece / count..trace.len() * (piece + 1) / count)
        })
    });
    all.step_by(ticks.div_ceil(most_ticks.max(1)).max(1))
        .map(|(trace, ticks)| trace.slice(ticks))
        .collect()
}

/// Plays each run, and returns what `record` has made of its ticks, in the order of `runs`.
pub fn play<R: Default + Send>(
    policy: &Policy,
    traces: &[Trace],
    link: &LinkModel,
    runs: &[Run],
    record: impl Fn(&mut R, &Tick) + Sync,
) -> Result<Vec<R>, Error> {
    play_with(policy, None, traces, link, runs, record)
}

/// As [`play`], but any `decider` chooses the actions. It is only called on this thread.
pub fn play_with<R: Default + Send>(
    policy: &Policy,
    decider: Option<&dyn Decider>,
    traces: &[Trace],
    link: &LinkModel,
    runs: &[Run],
    record: impl Fn(&mut R, &Tick) + Sync,
) -> Result<Vec<R>, Error> {
    let dims = common_dims(traces)?;
    if runs.iter().any(|run| traces.get(run.trace).is_none_or(Trace::is_empty)) {
        return Err(Error::Mismatch("a run names a trace that is missing or empty".into()));
    }
    let mut records: Vec<R> = runs.iter().map(|_| R::default()).collect();
    // Runs of like length go together, longest first, so that few lanes idle.
    let mut queue: Vec<_> = runs.iter().zip(&mut records).collect();
    queue.sort_by_key(|(run, _)| (std::cmp::Reverse(traces[run.trace].len()), run.trace));
    let play_one = |batch: &mut [(&Run, &mut R)]| {
        let session = Session::new(policy, dims, link, batch.len())?;
        let agent = decider.map(|decider| ExternalAgent::new(decider, policy, batch.len()));
        play_batch(session, agent, traces, batch, &record)
    };
    let outcomes: Vec<Result<(), Error>> = match decider {
        Some(_) => vec![queue.chunks_mut(DECIDER_LANES).try_for_each(play_one)],
        None => queue.par_chunks_mut(LANES).map(play_one).collect(),
    };
    outcomes.into_iter().collect::<Result<(), Error>>().map(|()| records)
}

/// Plays each run, and returns its totals.
pub fn totals(
    policy: &Policy,
    traces: &[Trace],
    link: &LinkModel,
    runs: &[Run],
) -> Result<Vec<Totals>, Error> {
    play(policy, traces, link, runs, Totals::record)
}

/// A [`Decider`] at work on one batch.
struct ExternalAgent<'a> {
    decider: &'a dyn Decider,
    observations: Batch,
    actions: Vec<Action>,
    interval: u64,
    ticks: u64,
}

impl<'a> ExternalAgent<'a> {
    fn new(decider: &'a dyn Decider, policy: &Policy, lanes: usize) -> Self {
        Self {
            decider,
            observations: Batch::new(lanes, policy.inputs.len()),
            actions: vec![Action::default(); lanes],
            interval: policy.decision_interval.into(),
            ticks: 0,
        }
    }

    fn decide(&mut self, sender: &mut Sender, playing: usize) -> Result<Decision<'_>, Error> {
        self.ticks += 1;
        if !(self.ticks - 1).is_multiple_of(self.interval) {
            return Ok(Decision::None);
        }
        sender.observe(&mut self.observations)?;
        self.decider.decide(&self.observations, &mut self.actions[..playing])?;
        Ok(Decision::Given(&self.actions))
    }
}

fn play_batch<R>(
    mut session: Session,
    mut agent: Option<ExternalAgent>,
    traces: &[Trace],
    batch: &mut [(&Run, &mut R)],
    record: impl Fn(&mut R, &Tick),
) -> Result<(), Error> {
    for (lane, (run, _)) in batch.iter().enumerate() {
        let mut channel = run.channel;
        channel.first_tick = 0;
        session.start(lane, traces, run.trace, channel, run.link_seed)?;
    }
    let mut playing = batch.len();
    while playing > 0 {
        let decision = match &mut agent {
            Some(agent) => agent.decide(&mut session.sender, playing)?,
            None => Decision::Policy,
        };
        session.send(decision, |_, _| {})?;
        for (lane, (run, own)) in batch[..playing].iter_mut().enumerate() {
            session.settle(lane);
            record(own, &Tick { lane: &session.lanes[lane], sender: &session.sender });
            if session.lanes[lane].tick + 1 < traces[run.trace].len() {
                session.advance(lane, traces)?;
            } else {
                session.sender.reopen(session.lanes[lane].channel, run.channel)?;
                playing = playing.min(lane);
            }
        }
    }
    Ok(())
}
