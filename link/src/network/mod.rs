//! An open network of queues, as a coupled model of nodes and their background traffic.

mod arrivals;
mod config;
mod node;
mod service;
mod visit;

use drgym_devs::{Coupled, Error, Handle, Inlet, Outlet, Simulation, Time};

use arrivals::Arrivals;
pub use arrivals::RateStep;
pub(super) use config::Network;
pub use config::{NetworkConfig, NodeConfig};
use node::Node;
pub use service::ServiceTime;
pub use visit::Visit;

use super::check::NS_PER_MS;
use super::job::Job;
use super::randomness::{Purpose, Randomness};

/// The ports and parts of a network in a simulation.
pub(super) struct NetworkHandles {
    pub(super) entrance: Inlet<Job>,
    pub(super) exit: Outlet<Job>,
    nodes: Vec<Handle<Node>>,
    sources: Vec<Handle<Arrivals>>,
    random_start: bool,
}

impl Network {
    pub(super) fn nest_in(&self, parent: &mut Coupled<'static>) -> Result<NetworkHandles, Error> {
        let mut model = Coupled::new();
        let entrance = model.inlet();
        let exit = model.outlet();
        let nodes: Vec<_> =
            self.nodes.iter().map(|plan| model.add(Node::new(plan.clone()))).collect();
        let mut sources = Vec::new();
        model.connect(entrance, nodes[0].input())?;
        for (plan, node) in self.nodes.iter().zip(&nodes) {
            model.connect(node.output_port(|ports| &mut ports.exit), exit)?;
            for &(next, _) in &plan.routes {
                let onward = node.output_port(move |ports| ports.onward.at(next));
                model.connect(onward, nodes[next].input())?;
            }
            if plan.background.mean_rate() > 0.0 {
                let source = model.add(Arrivals::new(plan.background.clone()));
                model.connect(source.output(), node.input())?;
                sources.push(source);
            }
        }
        parent.nest(model);
        Ok(NetworkHandles { entrance, exit, nodes, sources, random_start: self.random_start })
    }

    /// Each node's visits that begin after the warm-up and end within `length` of it.
    pub(super) fn survey(
        &self,
        randomness: Randomness,
        length: Time,
        most: usize,
    ) -> Result<Vec<Vec<Visit>>, Error> {
        let mut model = Coupled::new();
        let handles = self.nest_in(&mut model)?;
        let mut simulation = Simulation::new(model);
        handles.reset(&mut simulation, self.warm_up, randomness)?;
        simulation.restart();
        simulation.run_until(self.warm_up)?;
        for &node in &handles.nodes {
            simulation.model(node)?.record = Some(Vec::new());
        }
        let end = self.warm_up.saturating_add(length);
        // A visit is at most two steps: an arrival from outside, and its exit.
        for _ in 0..most.saturating_mul(2) {
            if simulation.next_event_time().is_none_or(|time| time > end) {
                break;
            }
            simulation.step()?;
        }
        let ms = |time: Time| Some(time.checked_sub(self.warm_up)? as f64 / NS_PER_MS);
        let visit = |[came, left]: [Time; 2]| Some(Visit::new(ms(came)?, ms(left)?));
        let visits = |&node: &Handle<Node>| {
            let record = simulation.model(node)?.record.take().unwrap_or_default();
            Ok(record.into_iter().filter_map(visit).collect())
        };
        handles.nodes.iter().map(visits).collect()
    }
}

impl NetworkHandles {
    pub(super) fn reset(
        &self,
        simulation: &mut Simulation<'static>,
        warm_up: Time,
        mut randomness: Randomness,
    ) -> Result<(), Error> {
        // One phase for all, so that cycles of the same length stay in step.
        let phase = self.random_start.then(|| randomness.of(Purpose::Phase).fraction());
        for &node in &self.nodes {
            simulation.model(node)?.reset();
        }
        for &source in &self.sources {
            simulation.model(source)?.reset(warm_up, phase, randomness.draw());
        }
        Ok(())
    }
}
