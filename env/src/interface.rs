//! The interface between environments and agents.

use drgym_runtime::Batch;

use crate::error::Error;

/// Many copies of a task, called lanes, that step together.
///
/// Lanes restart by themselves, as under Gymnasium's next-step autoreset: the step that ends an
/// episode gives its last observation, and the step after ignores its action and starts another.
pub trait Env: Send {
    /// How many copies it runs.
    fn lanes(&self) -> usize;

    /// What one lane observes and does.
    fn spaces(&self) -> &Spaces;

    /// Starts every lane on a new episode. All that follows depends on `seed` and the actions alone.
    fn reset(&mut self, seed: u64, out: &mut Step) -> Result<(), Error>;

    /// Takes a choice for each part of the action, lane after lane.
    fn step(&mut self, actions: &[u8], out: &mut Step) -> Result<(), Error>;

    /// The simulated time of a step, in nanoseconds.
    fn time_of(&self, step: u64) -> u64 {
        step * 1_000_000_000
    }

    /// What it has measured since this was last called.
    fn take_metrics(&mut self) -> Vec<Metric> {
        Vec::new()
    }
}

/// The observation is a box of numbers, and the action is a few discrete parts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spaces {
    /// One for each column of the observation.
    pub observation: Vec<Feature>,
    /// At most eight.
    pub action: Vec<ActionPart>,
}

/// One number of the observation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Feature {
    /// Its name in configs and policy files.
    pub name: String,
    /// Its least value.
    pub low: f32,
    /// Its greatest value.
    pub high: f32,
}

/// One discrete part of the action.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ActionPart {
    /// What it decides.
    pub name: String,
    /// Choices count from 0 to one less than this.
    pub choices: usize,
}

impl Spaces {
    /// Spaces from each feature's name and bounds, and each part's name and number of choices.
    pub fn new<'a>(
        observation: impl IntoIterator<Item = (impl Into<String>, (f32, f32))>,
        action: impl IntoIterator<Item = (&'a str, usize)>,
    ) -> Self {
        Self {
            observation: observation
                .into_iter()
                .map(|(name, (low, high))| Feature { name: name.into(), low, high })
                .collect(),
            action: action
                .into_iter()
                .map(|(name, choices)| ActionPart { name: name.into(), choices })
                .collect(),
        }
    }

    /// How many choices each part has.
    pub fn choices(&self) -> Vec<usize> {
        self.action.iter().map(|part| part.choices).collect()
    }

    /// Checks the arguments of [`Env::step`].
    pub fn check(&self, lanes: usize, actions: &[u8], out: &Step) -> Result<(), Error> {
        self.check_step(lanes, out)?;
        let parts = self.action.len();
        if actions.len() != lanes * parts {
            return Err(Error::Mismatch(format!(
                "expected {lanes} × {parts} choices, but got {}",
                actions.len()
            )));
        }
        // Comparing many lanes at once against repeated limits lets the compiler use vectors.
        let mut limits = [0; 16 * 8];
        let limits = &mut limits[..16 * parts.clamp(1, 8)];
        for (limit, part) in limits.iter_mut().zip(self.action.iter().cycle()) {
            *limit = part.choices.saturating_sub(1).min(255) as u8;
        }
        let excess = |some: &[u8]| {
            some.iter()
                .zip(&*limits)
                .fold(0, |excess, (choice, &limit)| excess | choice.saturating_sub(limit))
        };
        if actions.chunks(limits.len()).all(|some| excess(some) == 0) {
            return Ok(());
        }
        for (index, ActionPart { name, choices }) in self.action.iter().enumerate() {
            let most = actions.chunks_exact(parts).fold(0, |most, action| action[index].max(most));
            if usize::from(most) >= *choices {
                return Err(Error::Mismatch(format!(
                    "`{name}` takes a choice from 0 to {}, but got {most}",
                    choices - 1
                )));
            }
        }
        Ok(())
    }

    /// Checks the argument of [`Env::reset`].
    pub fn check_step(&self, lanes: usize, out: &Step) -> Result<(), Error> {
        let rows =
            [out.observations.rows(), out.rewards.len(), out.status.len(), out.effective.len()];
        if rows != [lanes; 4] || out.observations.columns() != self.observation.len() {
            return Err(Error::Mismatch("the `Step` was made for another environment".into()));
        }
        Ok(())
    }
}

/// Where a lane's episode stands after a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// An episode has just begun. No action led here, and the reward is 0.
    Started,
    /// The episode goes on.
    Running,
    /// The task itself has ended: nothing more would have been earned.
    Terminated,
    /// Time or data ran out: bootstrap from the observation.
    Truncated,
}

impl Status {
    /// Whether the episode is over.
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Terminated | Self::Truncated)
    }
}

/// What an environment answers, for each lane. It is filled in place, so a step allocates nothing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// A row for each lane.
    pub observations: Batch,
    /// What the action earned.
    pub rewards: Vec<f32>,
    /// Where the episode stands.
    pub status: Vec<Status>,
    /// Bit `n` is clear if no choice for part `n` alone would have changed anything. Leaving such
    /// parts out of a gradient removes noise and adds no bias.
    pub effective: Vec<u8>,
}

impl Step {
    /// One that fits `env`.
    pub fn new(env: &(impl Env + ?Sized)) -> Self {
        let lanes = env.lanes();
        Self {
            observations: Batch::new(lanes, env.spaces().observation.len()),
            rewards: vec![0.0; lanes],
            status: vec![Status::Started; lanes],
            effective: vec![0; lanes],
        }
    }

    #[inline]
    pub(crate) fn mark_started(&mut self, lane: usize) {
        self.rewards[lane] = 0.0;
        self.status[lane] = Status::Started;
        self.effective[lane] = 0;
    }
}

/// A mean, in a form that can be pooled over environments.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Metric {
    /// Its tag in TensorBoard, under `charts/`.
    pub name: &'static str,
    /// What is divided.
    pub total: f64,
    /// What it is divided by.
    pub weight: f64,
}

impl Metric {
    /// The mean `total ÷ weight`.
    pub fn new(name: &'static str, total: f64, weight: f64) -> Self {
        Self { name, total, weight }
    }
}
