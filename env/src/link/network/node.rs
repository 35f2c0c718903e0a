//! A first-come, first-served queue with several servers.

use std::collections::VecDeque;

use drgym_devs::{Atomic, Inputs, Port, Ports, Time};

use super::config::NodePlan;
use crate::link::job::Job;
use crate::link::timeline::Timeline;

pub(super) struct Node {
    plan: NodePlan,
    clock: Time,
    waiting: VecDeque<Job>,
    in_service: Timeline<Job>,
}

#[derive(Default)]
pub(super) struct NodePorts {
    /// A port for each node.
    pub(super) onward: Ports<Job>,
    /// Our datagrams leave the network here. Background traffic just ends.
    pub(super) exit: Port<Job>,
}

impl Node {
    pub(super) fn new(plan: NodePlan) -> Self {
        Self { plan, clock: 0, waiting: VecDeque::new(), in_service: Timeline::new() }
    }

    pub(super) fn reset(&mut self) {
        self.clock = 0;
        self.waiting.clear();
        self.in_service.clear();
    }

    fn fill_servers(&mut self) {
        while self.in_service.len() < self.plan.servers
            && let Some(mut job) = self.waiting.pop_front()
        {
            let finish = self.clock.saturating_add(self.plan.service.draw(&mut job.luck));
            self.in_service.insert(finish, job);
        }
    }
}

impl Atomic for Node {
    type Input = Job;
    type Outputs = NodePorts;

    fn time_advance(&self) -> Option<Time> {
        Some(self.in_service.next_time()? - self.clock)
    }

    fn output(&mut self, ports: &mut NodePorts) {
        self.clock = self.in_service.next_time().unwrap_or(self.clock);
        while let Some(mut job) = self.in_service.pop_due(self.clock) {
            let choice = job.luck.draw().fraction();
            match self.plan.routes.iter().find(|&&(_, cumulative)| choice < cumulative) {
                Some(&(next, _)) => ports.onward.at(next).send(job),
                None if job.parcel.is_some() => ports.exit.send(job),
                None => {}
            }
        }
    }

    fn internal(&mut self) {
        self.fill_servers();
    }

    fn external(&mut self, elapsed: Time, jobs: Inputs<'_, Job>) {
        self.clock += elapsed;
        self.waiting.extend(jobs);
        self.fill_servers();
    }
}
