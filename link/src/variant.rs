//! The checked parts of a link.

use std::sync::Arc;

use super::bandwidth::Transmitter;
use super::burst::Burst;
use super::check::ConfigTable;
use super::faults::FaultRange;
use super::measured::DelayLog;
use super::network::Network;
use super::polled::Polling;
use super::skew::{Skewed, Stalls};
use super::{LinkConfig, LinkError, Wire};

/// One of the links that a reset may draw.
#[derive(Debug)]
pub(super) struct Variant {
    pub(super) wire: Wire,
    pub(super) faults: FaultRange,
    pub(super) burst: Option<Burst>,
    pub(super) tail: Option<Skewed>,
    pub(super) stalls: Option<Stalls>,
    pub(super) transmitter: Option<Transmitter>,
    pub(super) log: Option<DelayLog>,
    pub(super) polling: Option<Polling>,
    pub(super) network: Option<Network>,
}

impl Variant {
    pub(super) fn new(
        config: &LinkConfig,
        shared: &LinkConfig,
        table: &ConfigTable,
    ) -> Result<Self, LinkError> {
        let LinkConfig { overhead_bytes, wire, .. } = *shared;
        let transmitter = |config: &_, table: &_| Transmitter::new(config, overhead_bytes, table);
        Ok(Self {
            wire,
            faults: FaultRange::new(config, table)?,
            burst: part(&config.burst, table.table("burst"), Burst::new)?,
            tail: part(&config.tail, table.table("tail"), Skewed::tail)?,
            stalls: part(&config.stall, table.table("stall"), Stalls::new)?,
            transmitter: part(&config.bandwidth, table.table("bandwidth"), transmitter)?,
            log: part(&config.measured, table.table("measured"), DelayLog::load)?,
            polling: part(&config.polled, table.table("polled"), Polling::new)?,
            network: part(&config.network, table.table("network"), Network::new)?,
        })
    }

    pub(super) fn alternatives(
        config: &LinkConfig,
        table: &ConfigTable,
    ) -> Result<Arc<[Self]>, LinkError> {
        let default = LinkConfig::default();
        let LinkConfig { overhead_bytes, acks, wire, .. } = *config;
        let rest = LinkConfig { alternatives: Vec::new(), ..config.clone() };
        if rest != (LinkConfig { overhead_bytes, acks, wire, ..default.clone() }) {
            let problem = "faults set beside the alternatives would be ignored";
            let help =
                "move them into each alternative; only overhead_bytes, acks and wire are shared";
            return Err(table.error("alternatives", problem, help));
        }
        let build = |(index, alternative): (usize, &LinkConfig)| {
            let table = table.table(format_args!("alternatives[{index}]"));
            let misplaced = [
                ("overhead_bytes", alternative.overhead_bytes != default.overhead_bytes),
                ("acks", alternative.acks != default.acks),
                ("wire", alternative.wire != default.wire),
                ("alternatives", !alternative.alternatives.is_empty()),
            ];
            if let Some((key, _)) = misplaced.into_iter().find(|&(_, is_set)| is_set) {
                let help = format!("set link.{key} instead");
                return Err(table.error(key, "an alternative cannot have its own", help));
            }
            Self::new(alternative, config, &table)
        };
        config.alternatives.iter().enumerate().map(build).collect()
    }

    pub(super) fn has_queues(&self) -> bool {
        self.polling.is_some() || self.network.is_some()
    }

    pub(super) fn only_loss(&self) -> Option<f64> {
        let stateless = self.burst.is_none() && self.transmitter.is_none() && self.log.is_none();
        let unskewed = self.tail.is_none() && self.stalls.is_none();
        self.faults.only_loss().filter(|_| stateless && unskewed && !self.has_queues())
    }
}

fn part<Config, Part>(
    config: &Option<Config>,
    table: ConfigTable,
    build: impl Fn(&Config, &ConfigTable) -> Result<Part, LinkError>,
) -> Result<Option<Part>, LinkError> {
    config.as_ref().map(|config| build(config, &table)).transpose()
}
