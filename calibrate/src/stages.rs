//! The stretches of time over which a network's arrival rates are constant.

use drgym_link::{LinkConfig, Visit};

use crate::Error;

/// The steps of a model's background traffic, which repeat. A steady model has one, without end.
#[derive(Clone, Debug)]
pub(crate) struct Stages {
    ends_ms: Vec<f64>,
}

impl Stages {
    pub fn steady() -> Self {
        Self { ends_ms: vec![f64::INFINITY] }
    }

    pub fn of(link: &LinkConfig) -> Result<Self, Error> {
        let nodes = link.network.iter().flat_map(|network| &network.nodes);
        let mut lengths = (nodes.filter(|node| node.background.len() > 1))
            .map(|node| node.background.iter().map(|step| step.seconds).collect::<Vec<_>>());
        let Some(first) = lengths.next() else { return Ok(Self::steady()) };
        if lengths.any(|other| other != first) {
            return Err(Error::model(
                "link.network.nodes: the background steps differ in length from node to node",
                "give every node that has several steps the same `seconds`",
            ));
        }
        let end = |count| 1000.0 * first[..count].iter().sum::<f64>();
        Ok(Self { ends_ms: (1..=first.len()).map(end).collect() })
    }

    pub fn count(&self) -> usize {
        self.ends_ms.len()
    }

    pub fn cycle_ms(&self) -> f64 {
        self.ends_ms[self.count() - 1]
    }

    /// The stage in which a visit began.
    pub fn of_visit(&self, visit: &Visit) -> usize {
        let ms = visit.arrival_ms % self.cycle_ms();
        self.ends_ms.partition_point(|&end| end <= ms)
    }
}
