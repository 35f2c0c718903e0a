//! The three savings, and their bootstrap intervals over traces.

use drgym_env::play::Totals;
use drgym_env::stream;
use drgym_runtime::Policy;
use rand::RngExt;

use crate::front::Front;
use crate::workload::Tally;

const RESAMPLES: usize = 1000;

/// At the same RMSE, at the same bound, and in cost. One that is not defined is `None`.
pub type Savings<T> = [Option<T>; 3];

/// The policy and its rivals at one tolerance.
pub struct Contest<'a> {
    pub tolerance: f64,
    pub policy: Tally,
    pub at_bound: Option<&'a Tally>,
    pub least_cost: &'a Tally,
}

pub struct Contests<'a> {
    /// The policy whose `error_weight` and `reference_bytes` define the cost.
    pub reward_weights: &'a Policy,
    pub all: Vec<Contest<'a>>,
    /// The classic rules on the front. There are none where equal RMSE is not the score.
    pub front: Vec<&'a Tally>,
}

impl Contests<'_> {
    /// Each contest's savings, with every tally pooled by `pool`.
    pub fn savings(&self, pool: impl Fn(&Tally) -> Totals) -> Vec<Savings<f64>> {
        let front = Front::of(
            self.front
                .iter()
                .map(|tally| pool(tally))
                .map(|totals| (totals.rmse(), totals.bytes as f64)),
        );
        let savings = |contest: &Contest| {
            let own = pool(&contest.policy);
            let cost = |totals: Totals| totals.cost(self.reward_weights, contest.tolerance);
            [
                front.bytes_at(own.rmse()).map(|bytes| 1.0 - own.bytes as f64 / bytes),
                contest.at_bound.map(|rival| 1.0 - own.bytes as f64 / pool(rival).bytes as f64),
                Some(1.0 - cost(own) / cost(pool(contest.least_cost))),
            ]
        };
        self.all.iter().map(savings).collect()
    }

    /// The central 95% of the mean savings when `groups` of traces are drawn again with
    /// replacement.
    pub fn intervals(&self, groups: usize) -> Savings<[f64; 2]> {
        let rng = &mut stream(0, "bootstrap", 0);
        let resample = |_| {
            let picks: Vec<usize> = (0..groups).map(|_| rng.random_range(0..groups)).collect();
            mean(&self.savings(|tally| picks.iter().map(|&group| tally.groups[group]).sum()))
        };
        let means: Vec<Savings<f64>> =
            (0..if groups > 1 { RESAMPLES } else { 0 }).map(resample).collect();
        [0, 1, 2].map(|which| {
            let mut values: Vec<f64> = means.iter().filter_map(|savings| savings[which]).collect();
            values.sort_by(f64::total_cmp);
            let tail = values.len() / 40;
            (values.len() > RESAMPLES / 2).then(|| [values[tail], values[values.len() - 1 - tail]])
        })
    }
}

/// Over the tolerances. A saving has no mean unless it is defined at each.
pub fn mean(savings: &[Savings<f64>]) -> Savings<f64> {
    [0, 1, 2].map(|which| {
        Some(savings.iter().map(|own| own[which]).sum::<Option<f64>>()? / savings.len() as f64)
    })
}
