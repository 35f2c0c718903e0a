use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{
    BandwidthConfig, BurstConfig, MeasuredConfig, NetworkConfig, PolledConfig, StallConfig,
    TailConfig, Wire,
};

/// The `[link]` table. The default is an ideal link, and its parts can be combined freely.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LinkConfig {
    /// The chance that a datagram is lost, independently of all others.
    pub loss: f64,
    /// The fixed delay, one way.
    pub delay_ms: f64,
    /// Each datagram takes a further time, uniform from 0 to this.
    pub jitter_ms: f64,
    /// The chance that a datagram is held back, so that later ones overtake it.
    pub reorder: f64,
    /// How long such a datagram is held back.
    pub reorder_ms: f64,
    /// The chance that a datagram arrives twice.
    pub duplicate: f64,
    /// The headers counted on top of each datagram: 28 bytes for IPv4 and UDP.
    pub overhead_bytes: u32,
    /// Whether the follower acknowledges updates.
    pub acks: bool,
    /// The protocol at whose sizes updates are counted.
    pub wire: Wire,
    /// Loss that comes in bursts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub burst: Option<BurstConfig>,
    /// A further, skewed delay for each datagram.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tail: Option<TailConfig>,
    /// Delay that comes in bursts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stall: Option<StallConfig>,
    /// A limit on bytes per second, behind a finite queue.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth: Option<BandwidthConfig>,
    /// Delays replayed from a log of round trips.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured: Option<MeasuredConfig>,
    /// A medium shared with other stations, which are polled in turn.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub polled: Option<PolledConfig>,
    /// A network of queues with other traffic.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network: Option<NetworkConfig>,
    /// Ranges from which loss, delay and jitter are drawn at each reset.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vary: Option<VaryConfig>,
    /// Whole links, one of which is drawn at each reset. Beside them, only `overhead_bytes`,
    /// `acks` and `wire` may be set.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub alternatives: Vec<LinkConfig>,
}

/// `[link.vary]`: ranges `[low, high]`, each in place of the plain key of the same name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct VaryConfig {
    /// The range of independent loss.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss: Option<[f64; 2]>,
    /// The range of the fixed delay.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay_ms: Option<[f64; 2]>,
    /// The range of jitter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jitter_ms: Option<[f64; 2]>,
}

impl Default for LinkConfig {
    fn default() -> Self {
        Self {
            loss: 0.0,
            delay_ms: 0.0,
            jitter_ms: 0.0,
            reorder: 0.0,
            reorder_ms: 50.0,
            duplicate: 0.0,
            overhead_bytes: 28,
            acks: false,
            wire: Wire::Native,
            burst: None,
            tail: None,
            stall: None,
            bandwidth: None,
            measured: None,
            polled: None,
            network: None,
            vary: None,
            alternatives: Vec::new(),
        }
    }
}

impl LinkConfig {
    /// Makes every relative path start from `folder`, usually that of the config file.
    pub fn resolve_paths(&mut self, folder: &Path) {
        if let Some(measured) = &mut self.measured {
            measured.path = folder.join(&measured.path);
        }
        for alternative in &mut self.alternatives {
            alternative.resolve_paths(folder);
        }
    }
}
