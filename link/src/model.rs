use std::sync::Arc;

use super::check::ConfigTable;
use super::variant::Variant;
use super::{Link, LinkConfig, LinkError, Wire};

/// A checked [`LinkConfig`] with its files loaded. Cheap to clone.
#[derive(Clone, Debug)]
pub struct LinkModel {
    /// Never empty.
    variants: Arc<[Variant]>,
    overhead_bytes: u32,
    acks: bool,
    wire: Wire,
    is_random: bool,
}

impl LinkConfig {
    /// Checks every value, and loads any log of round trips.
    pub fn build(&self) -> Result<LinkModel, LinkError> {
        LinkModel::new(self)
    }
}

impl LinkModel {
    fn new(config: &LinkConfig) -> Result<Self, LinkError> {
        let LinkConfig { overhead_bytes, acks, wire, ref alternatives, .. } = *config;
        let table = ConfigTable::root();
        table.within("overhead_bytes", overhead_bytes, 0..=65_535)?;
        if acks && wire == Wire::Dis {
            let help = "leave it out, or set link.wire = \"native\"";
            return Err(table.error("acks", "DIS has no acknowledgements", help));
        }
        let variants = if alternatives.is_empty() {
            Arc::from([Variant::new(config, config, &table)?])
        } else {
            Variant::alternatives(config, &table)?
        };
        let delay_ms = config.delay_ms;
        let bandwidth = config.bandwidth.clone();
        let steady =
            LinkConfig { delay_ms, bandwidth, overhead_bytes, acks, wire, ..Default::default() };
        Ok(Self { variants, overhead_bytes, acks, wire, is_random: *config != steady })
    }

    /// Whether its seed can make a difference.
    pub fn is_random(&self) -> bool {
        self.is_random
    }

    /// The same link, for a sender that asks for no acknowledgements.
    pub fn without_acks(&self) -> Self {
        Self { acks: false, ..self.clone() }
    }

    /// Whether every datagram arrives once, at the moment it is sent.
    pub fn is_ideal(&self) -> bool {
        self.independent_loss() == Some(0.0)
    }

    /// The chance of loss, if that is fixed, independent and the only fault. It is 0 on an ideal
    /// link.
    pub fn independent_loss(&self) -> Option<f64> {
        let loss = self.variants[0].only_loss();
        loss.filter(|_| self.variants.iter().all(|variant| variant.only_loss() == loss))
    }

    /// The headers counted on top of each datagram.
    pub fn overhead_bytes(&self) -> u32 {
        self.overhead_bytes
    }

    /// Whether the follower acknowledges updates.
    pub fn acks(&self) -> bool {
        self.acks
    }

    /// The protocol at whose sizes updates are counted.
    pub fn wire(&self) -> Wire {
        self.wire
    }

    /// A connection at time zero, whose randomness depends on `seed` alone.
    pub fn link(&self, seed: u64) -> Link {
        Link::new(Arc::clone(&self.variants), seed)
    }

    pub(super) fn first(&self) -> &Variant {
        &self.variants[0]
    }
}
