//! A netcode against `lean` at the same RMSE.

use std::ops::Range;

use drgym_env::room::{Netcode, Room, Tally, Terms};
use rayon::prelude::*;

use super::lean::Lean;
use super::rounding::Rounding;
use super::tuning::{Search, Target, Trial, Tuning};
use crate::error::Error;

/// An RMSE below this fraction of the tolerance counts as this. Savings are larger at fine
/// precision, and accuracy that nobody asked for should earn nothing.
const LEAST_RMSE: f64 = 0.125;
/// As a policy of its own, `lean` keeps its RMSE within this fraction of the tolerance.
const OWN_RMSE: f64 = 0.25;

/// Plays a room with the link's seeds from 0 up to `link_seeds`, on all cores, and sums the
/// tallies. A link that leaves nothing to chance is played once.
pub fn play(netcode: &(impl Netcode + Sync), room: &Room, link_seeds: u64) -> Result<Tally, Error> {
    play_draws(netcode, room, 0..seeds_of(room, link_seeds))
}

fn play_draws(
    netcode: &(impl Netcode + Sync),
    room: &Room,
    seeds: Range<u64>,
) -> Result<Tally, Error> {
    let tallies: Result<Vec<Tally>, _> =
        seeds.into_par_iter().map(|seed| room.play(netcode, seed, &mut ())).collect();
    Ok(tallies?.into_iter().sum())
}

pub(super) fn seeds_of(room: &Room, link_seeds: u64) -> u64 {
    if room.link().is_random() { link_seeds.max(1) } else { 1 }
}

/// What a netcode and `lean` took on one room at one tolerance.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Contest {
    /// What the netcode did.
    pub ours: Tally,
    /// `lean`, tuned for the fewest bytes at no more than our RMSE, in position and orientation.
    pub lean: Lean,
    /// What that did.
    pub theirs: Tally,
    /// Whether it got there. If not, it is nearly as accurate as it can be, and the saving is a
    /// lower bound.
    pub is_matched: bool,
}

impl Contest {
    /// Plays `netcode` at the room's tolerance, and tunes `lean` to its error.
    pub fn new(
        netcode: &(impl Netcode + Sync),
        room: &Room,
        link_seeds: u64,
    ) -> Result<Self, Error> {
        Self::against(play(netcode, room, link_seeds)?, room, link_seeds)
    }

    /// The same for a tally that [`play`] has already made of this room and these seeds.
    pub fn against(ours: Tally, room: &Room, link_seeds: u64) -> Result<Self, Error> {
        let target = target_of(&ours, room.terms());
        let trial = tune_lean(room, 0..seeds_of(room, link_seeds), target)?;
        Ok(Self {
            ours,
            lean: Lean(trial.tuning),
            theirs: trial.tally,
            is_matched: trial.meets(target),
        })
    }

    /// 1 − our bytes ÷ those of `lean`.
    pub fn saving(&self) -> f64 {
        1.0 - self.ours.kbit_per_second() / self.theirs.kbit_per_second()
    }
}

impl Lean {
    /// Tuned on `room` for the fewest bytes at an RMSE of at most a quarter of its tolerances.
    pub fn tuned(room: &Room, link_seeds: u64) -> Result<Self, Error> {
        Self::tuned_for(room, 0..seeds_of(room, link_seeds))
    }

    /// The same for these very draws of the link.
    pub(super) fn tuned_for(room: &Room, seeds: Range<u64>) -> Result<Self, Error> {
        let target = tolerances(room.terms()).map(|tolerance| OWN_RMSE * tolerance);
        Ok(Self(tune_lean(room, seeds, target)?.tuning))
    }
}

/// The RMSE that rivals are tuned to.
pub(super) fn target_of(ours: &Tally, terms: &Terms) -> Target {
    let [position, angle] = tolerances(terms).map(|tolerance| LEAST_RMSE * tolerance);
    [ours.rmse().max(position), ours.angle_rmse().to_radians().max(angle)]
}

fn tolerances(terms: &Terms) -> Target {
    [terms.tolerance, terms.orientation_tolerance.map_or(f64::INFINITY, f64::to_radians)]
}

fn tune_lean(room: &Room, seeds: Range<u64>, target: Target) -> Result<Trial, Error> {
    let play = |tuning: &Tuning| play_draws(&Lean(*tuning), room, seeds.clone());
    let mut search = Search::new(play, room.terms().dims, true, target);
    let best = search.run()?;
    search.try_other_modes(best)?;
    search.polish(&Rounding::of(&room.scene().scaled()))
}
