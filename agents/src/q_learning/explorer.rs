//! Acts ε-greedily, and keeps what happened.

use drgym_env::{Status, Step};
use drgym_kernels::{WIDTH, grid_cells};
use drgym_runtime::Table;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::exchange::Actor;

/// The most parts that an action may have: one for each bit of a `u8`.
pub const MAX_PARTS: usize = 8;

/// The best choice of each part. A tie goes to the first.
pub fn best(mut values: &[f32], choices: &[usize]) -> [u8; MAX_PARTS] {
    let mut action = [0; MAX_PARTS];
    for (pick, &count) in action.iter_mut().zip(choices) {
        *pick = (1..count)
            .fold(0, |best, choice| if values[choice] > values[best] { choice } else { best })
            as u8;
        values = &values[count..];
    }
    action
}

#[derive(Clone)]
pub struct Transition {
    pub cell: u32,
    pub action: [u8; MAX_PARTS],
    /// A bit for each part that was not the greedy choice.
    pub strayed: u8,
    pub effective: u8,
    pub status: Status,
    pub reward: f32,
    pub next_cell: u32,
}

/// Acts ε-greedily on a table that stands still for the length of a rollout.
pub struct Explorer<'a> {
    pub table: &'a Table,
    pub greedy: &'a [[u8; MAX_PARTS]],
    pub choices: &'a [usize],
    /// Each part's ε, out of 65,536.
    pub odds: [u32; MAX_PARTS],
    pub rng: &'a mut ChaCha8Rng,
    pub memory: &'a mut Vec<Transition>,
    /// Where each lane is now.
    pub cells: Vec<u32>,
}

impl Explorer<'_> {
    fn locate(&mut self, step: &Step) {
        self.cells.clear();
        for block in 0..step.rewards.len().div_ceil(WIDTH) {
            self.cells.extend(grid_cells(&self.table.bins, step.observations.block(block)));
        }
    }
}

impl Actor for Explorer<'_> {
    fn act(&mut self, step: &Step, actions: &mut [u8]) {
        if self.cells.is_empty() {
            self.locate(step);
        }
        let row: usize = self.choices.iter().sum();
        for (&cell, out) in self.cells.iter().zip(actions.chunks_exact_mut(self.choices.len())) {
            let known = self.greedy.get(cell as usize).copied();
            let mut action = known
                .unwrap_or_else(|| best(&self.table.values[cell as usize * row..], self.choices));
            let mut strayed = 0;
            for (part, ((pick, out), &count)) in
                action.iter_mut().zip(out).zip(self.choices).enumerate()
            {
                let bits: u32 = self.rng.random();
                let random = (((bits >> 16) * count as u32) >> 16) as u8;
                *out =
                    std::hint::select_unpredictable(bits & 0xffff < self.odds[part], random, *pick);
                strayed |= u8::from(*out != *pick) << part;
                *pick = *out;
            }
            self.memory.push(Transition {
                cell,
                action,
                strayed,
                effective: 0,
                status: Status::Started,
                reward: 0.0,
                next_cell: 0,
            });
        }
    }

    fn observe(&mut self, step: &Step) {
        self.locate(step);
        let first = self.memory.len() - step.rewards.len();
        for (lane, own) in self.memory[first..].iter_mut().enumerate() {
            own.effective = step.effective[lane];
            own.status = step.status[lane];
            own.reward = step.rewards[lane];
            own.next_cell = self.cells[lane];
        }
    }
}
