//! The grid world of Wang, Zhang et al. (2022).

use rand_chacha::ChaCha8Rng;

use crate::interface::{Spaces, Status};
use crate::single::Episodic;

const LAST: u8 = 4;
const STEPS: u8 = 5;

/// Five moves on a 5 × 5 grid, from the bottom left. The best route is worth 49.
#[derive(Clone, Debug)]
pub struct GridWorld {
    row: u8,
    column: u8,
    steps: u8,
}

impl Episodic for GridWorld {
    fn spaces() -> Spaces {
        Spaces::new(["row", "column"].map(|name| (name, (0.0, f32::from(LAST)))), [("move", 4)])
    }

    fn start(_: &mut ChaCha8Rng) -> Self {
        Self { row: LAST, column: 0, steps: 0 }
    }

    fn step(&mut self, choice: u8) -> (f32, Status) {
        match choice {
            0 => self.row = self.row.saturating_sub(1),
            1 => self.row = LAST.min(self.row + 1),
            2 => self.column = self.column.saturating_sub(1),
            _ => self.column = LAST.min(self.column + 1),
        }
        self.steps += 1;
        let reward = match (self.row, self.column) {
            (3, 1) => 2.0,
            (2, 3) => 50.0,
            (1, 2) => -5.0,
            _ => -1.0,
        };
        (reward, if self.steps == STEPS { Status::Truncated } else { Status::Running })
    }

    fn observe(&self) -> impl IntoIterator<Item = f32> {
        [self.row.into(), self.column.into()]
    }
}
