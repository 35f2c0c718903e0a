use drgym_devs::Time;
use serde::{Deserialize, Serialize};

use super::arrivals::{Cycle, RateStep};
use super::service::{Sampler, ServiceTime};
use crate::LinkError;
use crate::check::{ConfigTable, NS_PER_MS};
use crate::warm_up::warm_up_time;

const MOST_NODES: usize = 256;
/// What rounding may add to, or take from, probabilities that sum to 1.
const ROUNDING: f64 = 1e-9;

/// `[link.network]`. Our datagrams enter at the first node, and are routed like any other packet.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NetworkConfig {
    /// Whether an episode starts at a random point of the background traffic's steps.
    pub random_start: bool,
    /// How many of our datagrams may be in the network. Further ones are dropped.
    pub queue_datagrams: u32,
    /// The queues.
    pub nodes: Vec<NodeConfig>,
}

impl Default for NetworkConfig {
    fn default() -> Self {
        Self { random_start: true, queue_datagrams: 1000, nodes: vec![NodeConfig::default()] }
    }
}

/// `[[link.network.nodes]]`: one first-come, first-served queue.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NodeConfig {
    /// How many packets it serves at once.
    pub servers: u32,
    /// How long each takes.
    pub service: ServiceTime,
    /// The chance of going on to each node, in order. What is left over leaves the network.
    pub routing: Vec<f64>,
    /// The traffic that enters here from outside. The steps repeat.
    pub background: Vec<RateStep>,
}

impl Default for NodeConfig {
    fn default() -> Self {
        let service = ServiceTime::Exponential { mean_ms: 1.0 };
        Self { servers: 1, service, routing: Vec::new(), background: Vec::new() }
    }
}

/// A checked [`NodeConfig`].
#[derive(Clone, Debug)]
pub(super) struct NodePlan {
    pub(super) servers: usize,
    pub(super) service: Sampler,
    /// Each possible next node, with the running sum of probabilities.
    pub(super) routes: Vec<(usize, f64)>,
    pub(super) background: Cycle,
}

impl NodePlan {
    fn new(config: &NodeConfig, node_count: usize, table: &ConfigTable) -> Result<Self, LinkError> {
        if config.routing.len() > node_count {
            let problem = format!("{} entries for {node_count} nodes", config.routing.len());
            return Err(table.error("routing", problem, "give at most one probability a node"));
        }
        let mut routes = Vec::new();
        let mut total = 0.0;
        for (next, &chance) in config.routing.iter().enumerate() {
            if table.probability("routing", chance)? > 0.0 {
                total += chance;
                routes.push((next, total));
            }
        }
        if total > 1.0 + ROUNDING {
            let help = "make them sum to 1 or less; what is left over leaves the network";
            return Err(table.error("routing", format!("the probabilities sum to {total}"), help));
        }
        Ok(Self {
            servers: table.within("servers", config.servers, 1..=1_000_000)? as usize,
            service: Sampler::new(config.service, table)?,
            routes,
            background: Cycle::new(&config.background, table)?,
        })
    }
}

/// A checked [`NetworkConfig`].
#[derive(Debug)]
pub(crate) struct Network {
    pub(super) nodes: Vec<NodePlan>,
    pub(super) random_start: bool,
    pub(crate) warm_up: Time,
    pub(crate) capacity: u32,
}

impl Network {
    pub(crate) fn new(config: &NetworkConfig, table: &ConfigTable) -> Result<Self, LinkError> {
        let count = config.nodes.len();
        if !(1..=MOST_NODES).contains(&count) {
            let help = format!("give from 1 to {MOST_NODES}");
            return Err(table.error("nodes", format!("there are {count} nodes"), help));
        }
        let name = |index: usize| format!("nodes[{index}]");
        let nodes = (config.nodes.iter().enumerate())
            .map(|(index, node)| NodePlan::new(node, count, &table.table(name(index))))
            .collect::<Result<Vec<_>, _>>()?;

        let outside: Vec<f64> = nodes.iter().map(|node| node.background.mean_rate()).collect();
        let rates = solve_traffic(&config.nodes, &outside).map_err(|trap| {
            let help = "make the probabilities of a node on the loop sum to less than 1";
            table.table(name(trap)).error("routing", "packets that come here never leave", help)
        })?;
        let outside_rate: f64 = outside.iter().sum();

        let mut warm_up: Time = 0;
        for (index, (node, rate)) in config.nodes.iter().zip(rates).enumerate() {
            let mean_ms = node.service.mean_ms();
            let load = rate * mean_ms / 1000.0 / f64::from(node.servers);
            if load >= 1.0 - ROUNDING {
                let problem = format!(
                    "the link can never keep up: background traffic needs {:.0}% of this node's time",
                    100.0 * load
                );
                let help = "add servers, shorten the service, or lower the background rates";
                return Err(table.error(&name(index), problem, help));
            }
            if rate > 0.0 {
                // Feedback brings a packet back, so the node remembers it for longer.
                let visits = (rate / outside_rate).max(1.0);
                warm_up =
                    warm_up.saturating_add(warm_up_time(4.0 * visits * mean_ms * NS_PER_MS, load));
            }
        }
        let capacity = table.within("queue_datagrams", config.queue_datagrams, 1..=1_000_000)?;
        Ok(Self { nodes, random_start: config.random_start, warm_up, capacity })
    }
}

/// Solves λ = outside + Pᵀλ for each node's total rate, or finds a node that traps packets.
///
/// I − Pᵀ is diagonally dominant, so elimination needs no pivoting, and a zero pivot is a trap.
fn solve_traffic(nodes: &[NodeConfig], outside: &[f64]) -> Result<Vec<f64>, usize> {
    let count = nodes.len();
    let equation = |to: usize| {
        let chance = |from: usize| nodes[from].routing.get(to).copied().unwrap_or(0.0);
        (0..count).map(|from| f64::from(from == to) - chance(from)).chain([outside[to]]).collect()
    };
    let mut rows: Vec<Vec<f64>> = (0..count).map(equation).collect();
    for node in 0..count {
        let pivot = rows[node][node];
        if pivot < ROUNDING {
            return Err(node);
        }
        let unit: Vec<f64> = rows[node].iter().map(|value| value / pivot).collect();
        for row in &mut rows {
            let factor = row[node];
            row.iter_mut().zip(&unit).for_each(|(value, unit)| *value -= factor * unit);
        }
        rows[node] = unit;
    }
    Ok(rows.iter().map(|row| row[count]).collect())
}
