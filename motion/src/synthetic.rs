//! Movement generated from a seed. Each kind is a file that yields one position a tick.

mod dice;
mod pointer;
mod random_walk;
mod vehicle;
mod walker;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Trace;
use dice::Dice;

/// A kind of generated movement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Synthetic {
    /// A mouse pointer, in whole pixels: rests, reaches with corrections, and scroll jumps.
    Pointer,
    /// A tracked player on a court, in metres: runs, turns, gait sway and tracker jitter.
    Walker,
    /// A car in town, in metres: straights, lane changes, corners and stops.
    Vehicle,
    /// Independent Gaussian steps, of standard deviation 1 on each axis.
    RandomWalk,
}

impl Synthetic {
    /// Every kind.
    pub const ALL: [Self; 4] = [Self::Pointer, Self::Walker, Self::Vehicle, Self::RandomWalk];

    /// Ticks a second.
    pub fn hz(self) -> f64 {
        match self {
            Self::Pointer => pointer::HZ,
            Self::Walker => walker::HZ,
            Self::Vehicle => vehicle::HZ,
            Self::RandomWalk => random_walk::HZ,
        }
    }

    /// A sensible tolerance, in this kind's units.
    pub fn tolerance(self) -> f64 {
        match self {
            Self::Pointer => 20.0,
            Self::Walker => 0.4,
            Self::Vehicle => 2.0,
            Self::RandomWalk => 6.0,
        }
    }

    /// A trace of `ticks` ticks, in 3-D if `dims` is 3 or more and in 2-D otherwise.
    ///
    /// A seed gives the same bits on every machine, and a longer trace starts with the shorter one.
    pub fn generate(self, seed: u64, ticks: usize, dims: usize) -> Trace {
        let dims = dims.clamp(2, 3);
        let dice = Dice::new(seed, self as u64);
        let mut positions: Vec<_> = match self {
            Self::Pointer => pointer::positions(dice).take(ticks).collect(),
            Self::Walker => walker::positions(dice).take(ticks).collect(),
            Self::Vehicle => vehicle::positions(dice).take(ticks).collect(),
            Self::RandomWalk => random_walk::positions(dice).take(ticks).collect(),
        };
        for position in &mut positions {
            position[dims..].fill(0.0);
        }
        Trace {
            name: format!("{self}-{seed}"),
            file: None,
            entity: None,
            kind: None,
            hz: self.hz(),
            dims,
            start_seconds: 0.0,
            positions,
            orientations: None,
        }
    }
}

/// The name that a config uses.
impl fmt::Display for Synthetic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
