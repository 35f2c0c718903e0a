//! The room as an environment. `docs/environment.md` describes it.

use drgym_runtime::check_range;
use drgym_runtime::room::RoomPolicy;
use drgym_runtime::room::training::{Action, INPUT_RANGE, INPUTS};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::Room;
use super::episode::{Episode, Totals};
use crate::View;
use crate::config::EnvConfig;
use crate::error::Error;
use crate::interface::{Env, Metric, Spaces, Status, Step};
use crate::lane::nanoseconds;
use crate::random::stream;

/// Each lane decides for one seat of a room, whenever the server is about to send a segment.
///
/// Lanes fill one copy of the room after another, and the policy's own model plays any seats that
/// are left. The reward is minus the seat's bytes and its weighted squared error.
pub struct RoomEnv {
    policy: RoomPolicy,
    room: Room,
    config: EnvConfig,
    spaces: Spaces,
    lanes: usize,
    instances: Vec<Instance>,
    totals: Totals,
}

/// One copy of the room.
struct Instance {
    episode: Episode,
    /// The seat of its first lane. The other lanes follow, round the room.
    first_seat: usize,
    rng: ChaCha8Rng,
}

impl RoomEnv {
    /// `lanes` lanes, as after a reset with seed 0. Of `config` it reads `tolerance_range`,
    /// `episode_ticks` and `error_weight`.
    pub fn new(
        policy: &RoomPolicy,
        config: &EnvConfig,
        room: &Room,
        lanes: usize,
    ) -> Result<Self, Error> {
        config.validate_episodes()?;
        check_range("error_weight", config.error_weight, 0.0..=1e6)?;
        check_range("lanes", lanes, 1..=1 << 20)?;
        let mut env = Self {
            policy: policy.clone(),
            room: room.clone(),
            config: config.clone(),
            spaces: Self::spaces_of(policy),
            lanes,
            instances: Vec::new(),
            totals: Totals::default(),
        };
        env.seed(0)?;
        Ok(env)
    }

    /// What an agent for `policy` observes and does.
    pub fn spaces_of(policy: &RoomPolicy) -> Spaces {
        Spaces::new(
            INPUTS.map(|name| (name, INPUT_RANGE)),
            Action::PARTS.into_iter().zip(policy.choices()),
        )
    }

    /// How a lane stands: its seat on the latest tick that was drawn, and the bytes that the whole
    /// room has been sent. Like a slice, it panics out of range.
    pub fn view(&self, lane: usize) -> View {
        assert!(lane < self.lanes, "there is no lane {lane}");
        let seats = self.room.scene().seats();
        let instance = &self.instances[lane / seats];
        instance.episode.view((lane + instance.first_seat) % seats)
    }

    fn seed(&mut self, seed: u64) -> Result<(), Error> {
        let instances = 0..self.lanes.div_ceil(self.room.scene().seats());
        let instances = instances.map(|instance| self.start(stream(seed, "room", instance as u64)));
        self.instances = instances.collect::<Result<_, _>>()?;
        Ok(())
    }

    fn start(&self, mut rng: ChaCha8Rng) -> Result<Instance, Error> {
        let scene = self.room.scene();
        let ticks = self.config.episode_ticks;
        let first_tick = rng.random_range(0..=scene.ticks().saturating_sub(ticks));
        let tolerance = self.room.terms().tolerance * self.config.tolerance_factor(rng.random());
        let room = self.room.window(first_tick..first_tick.saturating_add(ticks));
        let weight = self.config.error_weight * self.policy.pacing(tolerance).error_weight;
        Ok(Instance {
            episode: Episode::new(
                &self.policy,
                &room.at_tolerance(tolerance),
                weight,
                rng.random(),
            )?,
            first_seat: rng.random_range(0..scene.seats()),
            rng,
        })
    }

    /// The lanes of one instance, each with its seat.
    fn seats(&self, instance: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let seats = self.room.scene().seats();
        let lanes = instance * seats..self.lanes.min((instance + 1) * seats);
        let first_seat = self.instances[instance].first_seat;
        lanes.map(move |lane| (lane, (lane + first_seat) % seats))
    }

    fn observe(&mut self, instance: usize, out: &mut Step) {
        for (lane, seat) in self.seats(instance) {
            let observation = self.instances[instance].episode.observation(seat);
            for (column, value) in observation.into_iter().enumerate() {
                out.observations.set(lane, column, value);
            }
        }
    }

    fn show_start(&mut self, instance: usize, out: &mut Step) {
        self.seats(instance).for_each(|(lane, _)| out.mark_started(lane));
        self.observe(instance, out);
    }

    fn advance(&mut self, instance: usize, actions: &[u8], out: &mut Step) -> Result<(), Error> {
        let (actions, _) = actions.as_chunks();
        for (lane, seat) in self.seats(instance) {
            let action = Action::from_parts(actions[lane]);
            out.effective[lane] = self.instances[instance].episode.act(seat, action);
        }
        self.instances[instance].episode.advance(&mut self.totals)?;
        let episode = &self.instances[instance].episode;
        for (lane, seat) in self.seats(instance) {
            out.rewards[lane] = episode.reward(seat);
            out.status[lane] =
                if episode.has_ended() { Status::Truncated } else { Status::Running };
        }
        self.observe(instance, out);
        Ok(())
    }
}

impl Env for RoomEnv {
    fn lanes(&self) -> usize {
        self.lanes
    }

    fn spaces(&self) -> &Spaces {
        &self.spaces
    }

    fn reset(&mut self, seed: u64, out: &mut Step) -> Result<(), Error> {
        self.spaces.check_step(self.lanes, out)?;
        self.seed(seed)?;
        (0..self.instances.len()).for_each(|instance| self.show_start(instance, out));
        Ok(())
    }

    fn step(&mut self, actions: &[u8], out: &mut Step) -> Result<(), Error> {
        self.spaces.check(self.lanes, actions, out)?;
        for instance in 0..self.instances.len() {
            if self.instances[instance].episode.has_ended() {
                self.instances[instance] = self.start(self.instances[instance].rng.clone())?;
                self.show_start(instance, out);
            } else {
                self.advance(instance, actions, out)?;
            }
        }
        Ok(())
    }

    /// Segments differ in length, so this is the time of one that just fills the buffer.
    fn time_of(&self, step: u64) -> u64 {
        let terms = self.room.terms();
        nanoseconds(step * terms.timely_ticks() as u64, terms.hz)
    }

    fn take_metrics(&mut self) -> Vec<Metric> {
        let Totals { kbit, seconds, segments, error_squared, entity_ticks } =
            std::mem::take(&mut self.totals);
        vec![
            Metric::new("kbit_per_second", kbit, seconds),
            Metric::new("segments_per_second", segments, seconds),
            Metric::new("follower_error_squared", error_squared, entity_ticks),
        ]
    }
}
