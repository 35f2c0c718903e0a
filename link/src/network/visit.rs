/// One packet's stay at one node of a network, waiting and being served.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Visit {
    /// When it came.
    pub arrival_ms: f64,
    /// When it left.
    pub exit_ms: f64,
}

impl Visit {
    /// A visit between these two times.
    pub fn new(arrival_ms: f64, exit_ms: f64) -> Self {
        Self { arrival_ms, exit_ms }
    }
}
