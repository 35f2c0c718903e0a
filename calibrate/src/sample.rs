//! Measured and simulated times in one form, which both methods compare.

use drgym_link::Visit;

use crate::stages::Stages;
use crate::statistics::{mean, sorted, wasserstein};

/// How many times describe one round trip or one visit.
pub(crate) const CHANNELS: usize = 3;

/// Square roots of milliseconds. Plain times would let a few stalls outweigh everything else, and
/// logarithms would all but ignore them.
pub(crate) type Row = [f64; CHANNELS];

/// Sequences that are compared each with its like: the round trips, or each node in each stage.
pub(crate) struct Sample {
    pub streams: Vec<Vec<Row>>,
}

impl Sample {
    /// Each round trip, and the least of two and of four in a row. Those are long only in a burst.
    pub fn of_round_trips(rtts: &[f64]) -> Self {
        let row = |four: &[f64]| {
            let pair = four[0].min(four[1]);
            [four[0], pair, pair.min(four[2]).min(four[3])].map(f64::sqrt)
        };
        Self { streams: vec![rtts.windows(4).map(row).collect()] }
    }

    /// For each visit in the first `open` stages: the time since the arrival before, its stay, and
    /// the part of its stay after the exit before, which at a single server is its service.
    ///
    /// Each run holds every node's visits in order of exit.
    pub fn of_visits(runs: &[Vec<Vec<Visit>>], stages: &Stages, open: usize) -> Self {
        let nodes = runs.first().map_or(0, Vec::len);
        let mut streams = vec![Vec::new(); nodes * open];
        for (node, visits) in runs.iter().flat_map(|run| run.iter().enumerate()) {
            let alone = |pair: &[Visit]| {
                (pair[1], pair[1].exit_ms - pair[0].exit_ms.max(pair[1].arrival_ms))
            };
            let mut visits: Vec<_> = visits.windows(2).map(alone).collect();
            visits.sort_by(|(a, _), (b, _)| a.arrival_ms.total_cmp(&b.arrival_ms));
            for pair in visits.windows(2) {
                let (before, _) = pair[0];
                let (visit, alone) = pair[1];
                let stage = stages.of_visit(&visit);
                if stage < open {
                    let gap = visit.arrival_ms - before.arrival_ms;
                    let row = [gap, visit.exit_ms - visit.arrival_ms, alone];
                    streams[node * open + stage].push(row.map(f64::sqrt));
                }
            }
        }
        Self { streams }
    }

    /// Every channel of every stream, sorted.
    fn columns(&self) -> impl Iterator<Item = Vec<f64>> {
        self.streams.iter().flat_map(|rows| {
            (0..CHANNELS).map(|channel| sorted(rows.iter().map(|row| row[channel]).collect()))
        })
    }
}

/// One channel of one measured stream.
pub(crate) struct Column {
    sorted: Vec<f64>,
    /// The mean absolute deviation, which puts every column on one scale.
    pub spread: f64,
}

impl Column {
    pub fn all(measured: &Sample) -> Vec<Self> {
        let column = |sorted: Vec<f64>| {
            let centre = mean(sorted.iter().copied());
            let spread = mean(sorted.iter().map(|value| (value - centre).abs()));
            Self { spread: spread.max(0.002 * centre).max(1e-3), sorted }
        };
        measured.columns().map(column).collect()
    }

    /// The Wasserstein distance from each column to its like, in spreads, averaged.
    pub fn distance(measured: &[Self], simulated: &Sample) -> f64 {
        let pairs = measured.iter().zip(simulated.columns());
        mean(pairs.map(|(column, other)| wasserstein(&column.sorted, &other) / column.spread))
    }
}
