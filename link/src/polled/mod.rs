//! Stations that servers visit in turn, after Yang, Huang and Ding (2023). We are station 0.

mod config;
mod rounds;

use drgym_devs::{Atomic, Inputs, Port, Time};

pub(super) use config::Polling;
pub use config::{Discipline, PolledConfig, ServerMode};
use rounds::Rounds;

use super::job::Job;
use super::randomness::Randomness;
use super::timeline::Timeline;

/// The polled link as an atomic model, whose only events are our datagrams coming and going.
pub(super) struct PolledLink {
    rounds: Rounds,
    clock: Time,
    departures: Timeline<Job>,
}

impl PolledLink {
    pub(super) fn new(polling: Polling) -> Self {
        Self { rounds: Rounds::new(polling), clock: 0, departures: Timeline::new() }
    }

    pub(super) fn reset(&mut self, randomness: Randomness) {
        self.rounds.reset(randomness);
        self.clock = 0;
        self.departures.clear();
    }
}

impl Atomic for PolledLink {
    type Input = Job;
    type Outputs = Port<Job>;

    fn time_advance(&self) -> Option<Time> {
        Some(self.departures.next_time()? - self.clock)
    }

    fn output(&mut self, port: &mut Port<Job>) {
        self.clock = self.departures.next_time().unwrap_or(self.clock);
        port.extend(self.departures.pop_due(self.clock));
    }

    fn internal(&mut self) {}

    fn external(&mut self, elapsed: Time, jobs: Inputs<'_, Job>) {
        self.clock += elapsed;
        for job in jobs {
            self.departures.insert(self.rounds.departure(self.clock), job);
        }
    }
}
