//! Turns a task that is written for one episode at a time into an [`Env`].

use rand_chacha::ChaCha8Rng;

use crate::error::Error;
use crate::interface::{Env, Spaces, Status, Step};
use crate::random::stream;

/// One episode of a task whose action has one part.
pub trait Episodic: Send {
    /// What it observes and does.
    fn spaces() -> Spaces;
    /// A new episode.
    fn start(rng: &mut ChaCha8Rng) -> Self;
    /// Takes a choice, and returns the reward and where the episode stands.
    fn step(&mut self, choice: u8) -> (f32, Status);
    /// The observation.
    fn observe(&self) -> impl IntoIterator<Item = f32>;
}

/// Lanes of an [`Episodic`] task.
#[derive(Debug)]
pub struct Lanes<T> {
    spaces: Spaces,
    lanes: Vec<(T, Status, ChaCha8Rng)>,
}

impl<T: Episodic> Lanes<T> {
    /// `lanes` copies, as after a reset with seed 0.
    pub fn new(lanes: usize) -> Self {
        Self { spaces: T::spaces(), lanes: (0..lanes).map(|lane| Self::seeded(0, lane)).collect() }
    }

    fn seeded(seed: u64, lane: usize) -> (T, Status, ChaCha8Rng) {
        let mut rng = stream(seed, "lane", lane as u64);
        (T::start(&mut rng), Status::Started, rng)
    }

    fn observe(&self, out: &mut Step) {
        for (lane, (task, ..)) in self.lanes.iter().enumerate() {
            for (column, value) in task.observe().into_iter().enumerate() {
                out.observations.set(lane, column, value);
            }
        }
    }
}

impl<T: Episodic> Env for Lanes<T> {
    fn lanes(&self) -> usize {
        self.lanes.len()
    }

    fn spaces(&self) -> &Spaces {
        &self.spaces
    }

    fn reset(&mut self, seed: u64, out: &mut Step) -> Result<(), Error> {
        self.spaces.check_step(self.lanes(), out)?;
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            *lane = Self::seeded(seed, index);
            out.mark_started(index);
        }
        self.observe(out);
        Ok(())
    }

    fn step(&mut self, actions: &[u8], out: &mut Step) -> Result<(), Error> {
        self.spaces.check(self.lanes(), actions, out)?;
        for (lane, (task, status, rng)) in self.lanes.iter_mut().enumerate() {
            if status.has_ended() {
                *task = T::start(rng);
                out.mark_started(lane);
            } else {
                (out.rewards[lane], out.status[lane]) = task.step(actions[lane]);
                out.effective[lane] = 1;
            }
            *status = out.status[lane];
        }
        self.observe(out);
        Ok(())
    }
}
