//! Tabular Q-learning (Watkins, 1989), with a row of values for each part of the action.
//!
//! One value for each whole action would share nothing between actions that do the same thing.
//! Here the first part carries the value of the state, as in the textbook, and each other part
//! learns from the steps on which it made a difference.

mod explorer;

use std::collections::BTreeMap;

use drgym_env::{Spaces, Status};
use drgym_runtime::{Table, check_range};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::exchange::{Horizon, Shard};
use crate::round::{Means, Report, Round};
use explorer::{Explorer, MAX_PARTS, Transition, best};

/// A part that seldom matters is explored more, but the greedy choice must still get its turn.
const MOST_BOOSTED: f64 = 0.5;

/// The `[agent.q_learning]` table of a config.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct QLearningConfig {
    /// α at the start and at the end. It moves geometrically, and is at least 1 ÷ visits.
    pub step_size: [f64; 2],
    /// ε at the start and at the end: the chance that a part is chosen at random. It is raised for
    /// a part that seldom matters.
    pub exploration: [f64; 2],
    /// λ of Watkins's Q(λ). With 0, a target looks one step ahead.
    pub trace_decay: f64,
    /// The edges between the bins of each input that the table tells apart.
    pub bins: BTreeMap<String, Vec<f32>>,
}

impl Default for QLearningConfig {
    fn default() -> Self {
        let bins: [(&str, &[f32]); 3] = [
            ("error", &[-2.3, -1.8, -1.386, -1.15, -0.9, -0.693, -0.5, -0.288, 0.0]),
            ("slip_3", &[-4.5, -3.7, -3.0, -2.4, -1.8, -1.2, -0.5]),
            ("acceleration_1", &[-5.5, -4.0, -2.8, -1.6]),
        ];
        Self {
            step_size: [0.02, 0.0002],
            exploration: [0.1, 0.03],
            trace_decay: 0.9,
            bins: bins.into_iter().map(|(name, edges)| (name.into(), edges.into())).collect(),
        }
    }
}

impl QLearningConfig {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        for (step_size, exploration) in self.step_size.into_iter().zip(self.exploration) {
            check_range("agent.q_learning.step_size", step_size, 1e-9..=1.0)?;
            check_range("agent.q_learning.exploration", exploration, 0.0..=1.0)?;
        }
        for (name, edges) in &self.bins {
            empty_table(&format!("agent.q_learning.bins.{name}"), vec![edges.clone()], 0)?;
        }
        Ok(check_range("agent.q_learning.trace_decay", self.trace_decay, 0.0..=1.0)?)
    }
}

/// Lays any fault in `bins` at the config's `key`.
fn empty_table(key: &str, bins: Vec<Vec<f32>>, scores: usize) -> Result<Table, Error> {
    Table::new(bins, scores).map_err(|error| match error.into() {
        Error::Setting { key: own, problem } => {
            Error::setting(&own.replacen("bins", key, 1), problem)
        }
        other => other,
    })
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct QTable {
    table: Table,
    /// How often each value has been updated.
    visits: Vec<u32>,
}

impl QTable {
    pub fn new(config: &QLearningConfig, spaces: &Spaces) -> Result<Self, Error> {
        let names: Vec<&str> = spaces.observation.iter().map(|feature| &*feature.name).collect();
        if let Some(name) = config.bins.keys().find(|name| !names.contains(&name.as_str())) {
            let problem =
                format!("has `{name}`, but the environment observes {}", names.join(", "));
            return Err(Error::setting("agent.q_learning.bins", problem));
        }
        let bins = names.iter().map(|&name| config.bins.get(name).cloned().unwrap_or_default());
        let scores = spaces.choices().iter().sum();
        let table = empty_table("agent.q_learning.bins", bins.collect(), scores)?;
        Ok(Self { visits: vec![0; table.values.len()], table })
    }

    pub fn has_shape_of(&self, other: &Self) -> bool {
        self.table.bins == other.table.bins
            && [other.table.values.len(), other.visits.len()] == [self.visits.len(); 2]
    }

    pub fn train(
        &mut self,
        config: &QLearningConfig,
        horizon: Horizon,
        discount: f64,
        mut shards: Vec<(Shard, ChaCha8Rng)>,
        round: &Round,
    ) -> Result<Report, Error> {
        let QLearningConfig { step_size, exploration, trace_decay, .. } = *config;
        let choices = shards[0].0.env().spaces().choices();
        let lanes: usize = shards.iter_mut().map(|(shard, _)| shard.env().lanes()).sum();
        let mut memories = vec![Vec::new(); shards.len()];
        let mut means = Means::default();
        let rarities = self.rarities(&choices);
        while let Some(progress) =
            round.progress_after(shards.iter().map(|shard| shard.0.steps()).sum())
        {
            let exploration = exploration[0] + (exploration[1] - exploration[0]) * progress;
            let step_size = step_size[0] * libm::pow(step_size[1] / step_size[0], progress);
            let greedy = self.greedy_actions(&choices, lanes * horizon.steps);
            let chance = |rarity: f64| (exploration * rarity).min(MOST_BOOSTED).max(exploration);
            let odds = rarities.map(|rarity| (chance(rarity) * 65536.0) as u32);

            shards.par_iter_mut().zip(&mut memories).try_for_each(|((shard, rng), memory)| {
                memory.clear();
                let mut actor = Explorer {
                    table: &self.table,
                    greedy: &greedy,
                    choices: &choices,
                    odds,
                    rng,
                    memory,
                    cells: Vec::new(),
                };
                shard.exchange(&mut actor, horizon)
            })?;

            let rates = Rates {
                discount: discount as f32,
                trace_decay: trace_decay as f32,
                step_size: step_size as f32,
            };
            for ((shard, _), memory) in shards.iter_mut().zip(&memories) {
                let (squares, count) = self.learn(memory, shard.env().lanes(), &choices, rates);
                if !squares.is_finite() {
                    return Err(Error::Diverged("agent.discount"));
                }
                means.add("losses", "td_loss", squares.into(), count.into());
            }
            means.add("charts", "epsilon", exploration, 1.0);
        }
        Ok(means.report(shards.iter_mut().map(|shard| &mut shard.0)))
    }

    /// Updates from a rollout, last step first. Returns the sum of squared TD errors, and their
    /// count.
    fn learn(
        &mut self,
        memory: &[Transition],
        lanes: usize,
        choices: &[usize],
        rates: Rates,
    ) -> (f32, u32) {
        let mut squares = 0.0;
        let mut count = 0;
        let row = choices.iter().sum::<usize>();
        // The weight and the target of each lane's next step.
        let mut later = vec![(0.0, 0.0); lanes];
        for steps in memory.chunks(lanes).rev() {
            for (step, later) in steps.iter().zip(&mut later) {
                let (weight, sampled) = std::mem::take(later);
                if step.status == Status::Started {
                    continue;
                }
                let next = &self.table.values[step.next_cell as usize * row..][..choices[0]];
                let best = next[1..]
                    .iter()
                    .fold(next[0], |best, &value| if value > best { value } else { best });
                let future = if step.status == Status::Terminated {
                    0.0
                } else {
                    best + weight * (sampled - best)
                };
                let target = step.reward + rates.discount * future;

                // What follows an exploring action says nothing of the greedy policy.
                let is_greedy = step.strayed & step.effective == 0;
                *later = (f32::from(is_greedy) * rates.trace_decay, target);
                squares += self.update(step, choices, target, rates.step_size).powi(2);
                count += 1;
            }
        }
        (squares, count)
    }

    /// Q(s, a) ← Q(s, a) + α (target − Q(s, a)). Returns the first part's TD error.
    #[inline]
    fn update(&mut self, step: &Transition, choices: &[usize], target: f32, step_size: f32) -> f32 {
        let values = &mut self.table.values;
        let row = choices.iter().sum::<usize>();
        let mut first = step.cell as usize * row;
        let td_error = target - values[first + usize::from(step.action[0])];
        // The first part's values are those of the greedy policy, so others must not have strayed.
        let mut learning = step.effective & !1 | u8::from(step.strayed & step.effective & !1 == 0);
        for (&count, &choice) in choices.iter().zip(&step.action) {
            if learning & 1 != 0 {
                let index = first + usize::from(choice);
                self.visits[index] = self.visits[index].saturating_add(1);
                values[index] +=
                    step_size.max((self.visits[index] as f32).recip()) * (target - values[index]);
            }
            first += count;
            learning >>= 1;
        }
        td_error
    }

    /// How many times less often than the first each part has been learnt from.
    fn rarities(&self, choices: &[usize]) -> [f64; MAX_PARTS] {
        let parts = choices.iter().enumerate().flat_map(|(part, &count)| vec![part; count]);
        let mut visits = [1.0; MAX_PARTS];
        for (part, &own) in parts.collect::<Vec<_>>().iter().cycle().zip(&self.visits) {
            visits[*part] += f64::from(own);
        }
        visits.map(|own| visits[0] / own)
    }

    /// The best action of each cell, if there are fewer cells than the `steps` that would look.
    fn greedy_actions(&self, choices: &[usize], steps: usize) -> Vec<[u8; MAX_PARTS]> {
        let rows = self.table.values.chunks(choices.iter().sum());
        if rows.len() < steps { rows.map(|row| best(row, choices)).collect() } else { Vec::new() }
    }

    /// The table, with choices that were never tried ranked below all that were.
    pub fn export(&self, choices: &[usize]) -> Table {
        // Where nothing was tried: the first part's first choice, and the last of each other.
        let rank = |(part, &count): (usize, &usize)| {
            (0..count).map(move |choice| if part == 0 { 0 } else { choice })
        };
        let ranks = choices.iter().enumerate().flat_map(rank).cycle();
        let mut table = self.table.clone();
        for ((value, &visits), rank) in table.values.iter_mut().zip(&self.visits).zip(ranks) {
            if visits == 0 {
                *value = -1e30 / (rank + 1) as f32;
            }
        }
        table
    }
}

#[derive(Clone, Copy)]
struct Rates {
    discount: f32,
    trace_decay: f32,
    step_size: f32,
}
