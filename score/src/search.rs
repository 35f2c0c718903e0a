//! Tunes the classic rules on the very traces that are being scored.
//!
//! The whole grid has millions of rules. So each predictor and window climbs from a coarse sweep of
//! thresholds, one setting at a time, for as long as it stays close to the leader.

use std::collections::{BTreeMap, BTreeSet};

use drgym_env::play::Totals;
use drgym_runtime::{Policy, Rule};
use rayon::prelude::*;

use crate::candidate::{Candidate, Space};
use crate::error::Error;
use crate::front::Front;
use crate::workload::{Tally, Workload};

/// How far behind the leader, as a logarithm, a rule may be and still take each further step.
const MARGINS: [f64; 12] = [0.12, 0.05, 0.03, 0.02, 0.02, 0.01, 0.01, 0.01, 0.01, 0.0, 0.0, 0.0];
/// The same, when the best on a sample are climbed again on everything.
const POLISH_MARGINS: [f64; 2] = [0.003, 0.0];
const FINALISTS: usize = 6;

/// What the baseline is tuned for.
#[derive(Clone, Copy, Debug)]
pub enum Goal {
    /// The least bytes at this RMSE.
    SameRmse(f64),
    /// The least bytes with this threshold.
    AtBound(f64),
    /// The least cost at this tolerance.
    LeastCost(f64),
}

pub struct Search {
    pub space: Space,
    like: Policy,
    pub full: Trials,
    sample: Option<Trials>,
}

/// The candidates that have been played on one workload.
pub struct Trials {
    pub workload: Workload,
    pub tallies: BTreeMap<Candidate, Tally>,
}

impl Search {
    pub fn new(like: &Policy, workload: Workload) -> Self {
        let trials = |workload| Trials { workload, tallies: BTreeMap::new() };
        let sample = workload.sample();
        let space = Space::new(like, &sample.as_ref().unwrap_or(&workload).traces, &workload.link);
        Self { space, like: like.clone(), sample: sample.map(trials), full: trials(workload) }
    }

    /// The smallest workload that it has.
    pub fn quick_workload(&self) -> &Workload {
        &self.sample.as_ref().unwrap_or(&self.full).workload
    }

    pub fn tune(&mut self, goals: &[Goal]) -> Result<(), Error> {
        let Self { space, like, full, sample } = self;
        let first = sample.as_mut().unwrap_or(full);
        let thresholds = goals.iter().flat_map(|&goal| match goal {
            Goal::AtBound(tolerance) => vec![tolerance],
            Goal::LeastCost(tolerance) => {
                [-64, -32, 0].map(|notches| space.notch(tolerance, notches).min(tolerance)).into()
            }
            Goal::SameRmse(rmse) => vec![space.notch(2.2 * rmse, 0)],
        });
        first.play(space, thresholds.flat_map(|threshold| space.plain(threshold)).collect())?;
        first.climb(space, like, goals, &MARGINS)?;
        // Bytes are jagged in the threshold, so a fine sweep finds more than a climb does.
        let leaders = goals
            .iter()
            .filter(|goal| !matches!(goal, Goal::AtBound(_)))
            .filter_map(|&goal| first.best(like, goal));
        first.play(
            space,
            leaders
                .flat_map(|leader| (-6..=6).map(move |notches| (leader, notches)))
                .map(|(leader, notches)| {
                    leader.with_threshold(space.notch(leader.threshold(), notches))
                })
                .collect(),
        )?;

        let Some(sample) = sample else { return Ok(()) };
        let finalists =
            goals.iter().flat_map(|&goal| sample.ranked(like, goal).into_iter().take(FINALISTS));
        full.play(space, finalists.map(|(_, candidate)| candidate).collect())?;
        full.climb(space, like, goals, &POLISH_MARGINS)
    }

    /// The best that has been found for a goal.
    pub fn best(&self, goal: Goal) -> Option<Candidate> {
        self.full.best(&self.like, goal)
    }
}

impl Trials {
    pub fn front(&self) -> Front {
        Front::of(self.tallies.values().map(|tally| (tally.all.rmse(), tally.all.bytes as f64)))
    }

    fn play(&mut self, space: &Space, mut candidates: BTreeSet<Candidate>) -> Result<(), Error> {
        candidates.retain(|candidate| !self.tallies.contains_key(candidate));
        let candidates: Vec<Candidate> = candidates.into_iter().collect();
        let play_rule = |same_rule: &[Candidate]| {
            let channels: Vec<_> =
                same_rule.iter().map(|candidate| space.policy(candidate).channel()).collect();
            let policy = space.policy(&same_rule[0]);
            self.workload.suited_to(&policy).tally(&policy, &channels)
        };
        let tallies: Vec<Vec<Tally>> = candidates
            .par_chunk_by(|a, b| (a.rule, a.acks) == (b.rule, b.acks))
            .map(play_rule)
            .collect::<Result<_, _>>()?;
        self.tallies.extend(candidates.into_iter().zip(tallies.into_iter().flatten()));
        Ok(())
    }

    fn climb(
        &mut self,
        space: &Space,
        like: &Policy,
        goals: &[Goal],
        margins: &[f64],
    ) -> Result<(), Error> {
        for margin in margins {
            let mut next = BTreeSet::new();
            for &goal in goals {
                let ranked = self.ranked(like, goal);
                let mut seen: BTreeSet<Rule> = BTreeSet::new();
                let close = ranked.iter().take_while(|entry| entry.0 <= ranked[0].0 + margin);
                for &(_, from) in close.filter(|entry| seen.insert(entry.1.rule)) {
                    next.extend(space.neighbours(from));
                    let nudged = |notches| space.notch(from.threshold(), notches);
                    let thresholds = match goal {
                        Goal::AtBound(_) => vec![],
                        Goal::LeastCost(_) => [-12, -4, 4, 12].map(nudged).into(),
                        Goal::SameRmse(rmse) => {
                            let ratio = (rmse / self.tallies[&from].all.rmse()).clamp(0.1, 10.0);
                            vec![
                                nudged(-2),
                                nudged(2),
                                space.notch(
                                    from.threshold() * if ratio.is_nan() { 2.0 } else { ratio },
                                    0,
                                ),
                            ]
                        }
                    };
                    next.extend(
                        thresholds.into_iter().map(|threshold| from.with_threshold(threshold)),
                    );
                }
            }
            self.play(space, next)?;
        }
        Ok(())
    }

    fn best(&self, like: &Policy, goal: Goal) -> Option<Candidate> {
        self.ranked(like, goal).first().map(|entry| entry.1)
    }

    /// The candidates that are allowed for a goal, best first, each with the logarithm of its
    /// score.
    fn ranked(&self, like: &Policy, goal: Goal) -> Vec<(f64, Candidate)> {
        let slope = match goal {
            Goal::SameRmse(rmse) => self.slope_at(rmse),
            _ => 0.0,
        };
        let score = |candidate: &Candidate, totals: Totals| match goal {
            Goal::AtBound(tolerance) => {
                (candidate.threshold() == tolerance).then(|| (totals.bytes as f64).ln())
            }
            // Where error is free, only the tolerance keeps a rule from never sending.
            Goal::LeastCost(tolerance) => (like.error_weight > 0.0
                || candidate.threshold() <= tolerance)
                .then(|| totals.cost(like, tolerance).ln()),
            // The bytes that it would need at that RMSE, with a penalty for having to guess.
            Goal::SameRmse(rmse) => {
                let floor = 1e-9 * like.tolerance;
                let off = ((totals.rmse() + floor) / (rmse + floor)).ln();
                Some((totals.bytes as f64).ln() + slope * off + (0.1 + off.abs()) * off.abs())
            }
        };
        let mut ranked: Vec<_> = self
            .tallies
            .iter()
            .filter_map(|(candidate, tally)| Some((score(candidate, tally.all)?, *candidate)))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked
    }

    /// How fast the front's bytes fall as its RMSE rises, log-log.
    fn slope_at(&self, rmse: f64) -> f64 {
        const REACH: f64 = 1.3;
        let front = self.front();
        match (front.bytes_at(rmse / REACH), front.bytes_at(rmse * REACH)) {
            (Some(more), Some(fewer)) => ((more / fewer).ln() / (2.0 * REACH.ln())).clamp(0.3, 2.0),
            _ => 0.6,
        }
    }
}
