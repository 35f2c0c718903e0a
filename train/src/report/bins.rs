//! Sums up many ticks in a few points to plot.

/// A rate from fewer ticks than this is mostly noise.
const MIN_TICKS: usize = 20;

/// Equal steps from `low` to `high`, in the value or in its logarithm.
pub struct Bins {
    low: f64,
    width: f64,
    count: usize,
    logarithmic: bool,
}

impl Bins {
    pub fn linear(high: f64, count: usize) -> Self {
        Self { low: 0.0, width: high / count as f64, count, logarithmic: false }
    }

    pub fn logarithmic(low: f64, high: f64, count: usize) -> Self {
        Self { low: low.ln(), width: (high / low).ln() / count as f64, count, logarithmic: true }
    }

    fn index(&self, value: f64) -> Option<usize> {
        let place = (if self.logarithmic { value.ln() } else { value } - self.low) / self.width;
        (0.0..self.count as f64).contains(&place).then_some(place as usize)
    }

    fn middle(&self, index: usize) -> f64 {
        let place = self.low + (index as f64 + 0.5) * self.width;
        if self.logarithmic { place.exp() } else { place }
    }

    fn counts(&self, values: impl Iterator<Item = f64>) -> Vec<usize> {
        let mut counts = vec![0; self.count];
        values.filter_map(|value| self.index(value)).for_each(|index| counts[index] += 1);
        counts
    }

    /// Each bin's middle, and its share of all the values.
    pub fn shares(&self, values: &[f64]) -> Vec<[f64; 2]> {
        let share = |(index, count)| [self.middle(index), count as f64 / values.len() as f64];
        self.counts(values.iter().copied()).into_iter().enumerate().map(share).collect()
    }

    /// The middle of each bin that has enough cases, and the share of those that are true.
    pub fn chances(&self, cases: impl Iterator<Item = (f64, bool)> + Clone) -> Vec<[f64; 2]> {
        let all = self.counts(cases.clone().map(|case| case.0));
        let hits = self.counts(cases.filter(|case| case.1).map(|case| case.0));
        (0..self.count)
            .filter(|&index| all[index] >= MIN_TICKS)
            .map(|index| [self.middle(index), hits[index] as f64 / all[index] as f64])
            .collect()
    }
}

pub fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// Zero if there are no values.
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    sorted.get((share * sorted.len().saturating_sub(1) as f64) as usize).copied().unwrap_or(0.0)
}

/// Values, each with the share that are as large or larger: densely in the tail, up to the largest.
pub fn tail(sorted: &[f64]) -> Vec<[f64; 2]> {
    let counts = std::iter::successors(Some(sorted.len()), |count| Some(count * 7 / 8));
    counts
        .take_while(|&count| count > 0)
        .map(|count| [sorted[sorted.len() - count], count as f64 / sorted.len() as f64])
        .collect()
}
