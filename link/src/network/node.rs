//! A first-come, first-served queue with several servers.

use std::collections::VecDeque;

use drgym_devs::{Atomic, Inputs, Port, Ports, Time};

use super::config::NodePlan;
use crate::job::Job;
use crate::timeline::Timeline;

pub(super) struct Node {
    plan: NodePlan,
    clock: Time,
    /// Each job, with the time at which it came.
    waiting: VecDeque<(Time, Job)>,
    in_service: Timeline<(Time, Job)>,
    /// When each job came and left, if a survey wants to know.
    pub(super) record: Option<Vec<[Time; 2]>>,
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
        Self { plan, clock: 0, waiting: VecDeque::new(), in_service: Timeline::new(), record: None }
    }

    pub(super) fn reset(&mut self) {
        self.clock = 0;
        self.waiting.clear();
        self.in_service.clear();
    }

    fn fill_servers(&mut self) {
        while self.in_service.len() < self.plan.servers
            && let Some((came, mut job)) = self.waiting.pop_front()
        {
            let finish = self.clock.saturating_add(self.plan.service.draw(job.randomness.draw()));
            self.in_service.insert(finish, (came, job));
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
        while let Some((came, mut job)) = self.in_service.pop_due(self.clock) {
            if let Some(record) = &mut self.record {
                record.push([came, self.clock]);
            }
            let choice = job.randomness.draw().fraction();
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
        self.waiting.extend(jobs.into_iter().map(|job| (self.clock, job)));
        self.fill_servers();
    }
}
