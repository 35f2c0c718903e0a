//! Cuts samples into the critic's input.

use tch::Tensor;

use crate::problem::Problem;
use crate::sample::{CHANNELS, Sample};
use crate::statistics::mean;

/// The rows of each stream in one window.
const LENGTH: usize = 16;
/// The rows in one batch, unless there are so many streams that it would have too few windows.
const BATCH_ROWS: usize = 1024;
const FEWEST_WINDOWS: usize = 16;

pub(super) struct Windows {
    count: usize,
    streams: usize,
    /// The centre and spread of each measured column.
    scales: Vec<(f64, f64)>,
}

impl Windows {
    pub fn new(problem: &Problem) -> Self {
        let streams = &problem.measured.streams;
        let centres = (streams.iter()).flat_map(|rows| {
            (0..CHANNELS).map(|channel| mean(rows.iter().map(|row| row[channel])))
        });
        Self {
            count: (BATCH_ROWS / LENGTH / streams.len()).max(FEWEST_WINDOWS),
            streams: streams.len(),
            scales: centres.zip(problem.columns.iter().map(|column| column.spread)).collect(),
        }
    }

    /// How many rows a batch holds.
    pub fn rows(&self) -> usize {
        self.count * self.streams * LENGTH
    }

    /// A batch in which each window starts as far into its stream as `start(window)` says, from 0
    /// to 1. A window wraps around at the end.
    pub fn cut(&self, sample: &Sample, mut start: impl FnMut(f64) -> f64) -> Tensor {
        let mut values = Vec::with_capacity(self.rows() * CHANNELS);
        for window in 0..self.count {
            let start = start(window as f64 / self.count as f64);
            for channel in 0..CHANNELS {
                for (stream, rows) in sample.streams.iter().enumerate() {
                    let (centre, spread) = self.scales[stream * CHANNELS + channel];
                    let first = (start * rows.len() as f64) as usize;
                    let rows = (first..first + LENGTH).map(|index| rows[index % rows.len()]);
                    values.extend(rows.map(|row| ((row[channel] - centre) / spread) as f32));
                }
            }
        }
        Tensor::from_slice(&values).view([self.count as i64, CHANNELS as i64, -1])
    }
}
