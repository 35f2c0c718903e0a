//! The movement of any number of entities, which each play the traces from a place of their own.

use drgym_motion::Trace;

/// A prime, so that neighbours in a block do not send together.
const STRIDE: usize = 101;

pub struct Motion {
    pub dims: usize,
    /// All the traces end to end, each position with whether it is the first of its trace.
    samples: Vec<([f64; 3], bool)>,
}

impl Motion {
    pub fn new(traces: &[Trace]) -> Self {
        let samples = traces.iter().flat_map(|trace| trace.positions().iter().zip(0..));
        let samples = samples.map(|(&position, tick)| (position, tick == 0)).collect();
        Self { dims: traces[0].dims(), samples }
    }

    /// Where each entity in turn is on `tick`, and whether it has jumped there from another trace.
    pub fn at(&self, tick: usize) -> impl Iterator<Item = (&[f64], bool)> {
        let length = self.samples.len();
        let mut place = tick % length;
        let stride = STRIDE % length;
        std::iter::repeat_with(move || {
            let (position, is_first) = &self.samples[place];
            place += stride;
            place -= if place >= length { length } else { 0 };
            (&position[..self.dims], *is_first)
        })
    }
}
