//! How smoothly an entity is drawn.

/// Compares each drawn step with the true step, from one tick to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Roughness {
    steps: u64,
    sum_squared: f64,
    largest_squared: f64,
}

impl Roughness {
    /// Counts a step, from the offsets (drawn − true) on the ticks at its two ends.
    #[inline]
    pub fn record(&mut self, offset_before: [f64; 3], offset: [f64; 3]) {
        let squared = (0..3).map(|axis| (offset[axis] - offset_before[axis]).powi(2)).sum();
        self.steps += 1;
        self.sum_squared += squared;
        self.largest_squared = self.largest_squared.max(squared);
    }

    /// The root mean square of the drawn step less the true step. It is 0 without any steps.
    pub fn rms(&self) -> f64 {
        (self.sum_squared / self.steps.max(1) as f64).sqrt()
    }

    /// The largest jump between two drawn ticks that the truth did not make.
    pub fn max_jump(&self) -> f64 {
        self.largest_squared.sqrt()
    }
}

impl std::iter::Sum for Roughness {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            steps: a.steps + b.steps,
            sum_squared: a.sum_squared + b.sum_squared,
            largest_squared: a.largest_squared.max(b.largest_squared),
        })
    }
}
