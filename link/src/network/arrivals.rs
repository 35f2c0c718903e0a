//! Poisson background traffic whose rate steps through a cycle.

use drgym_devs::{Atomic, Inputs, Port, Time};
use serde::{Deserialize, Serialize};

use crate::LinkError;
use crate::check::{ConfigTable, LONGEST_MS, NS_PER_SECOND};
use crate::job::Job;
use crate::randomness::Randomness;

/// One step of a node's background traffic.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RateStep {
    /// Poisson arrivals a second.
    pub rate_hz: f64,
    /// How long the step lasts.
    pub seconds: f64,
}

impl Default for RateStep {
    fn default() -> Self {
        Self { rate_hz: 0.0, seconds: 1.0 }
    }
}

/// Checked steps, which repeat.
#[derive(Clone, Debug)]
pub(super) struct Cycle {
    steps: Vec<RateStep>,
    seconds: f64,
    expected_arrivals: f64,
}

impl Cycle {
    pub(super) fn new(steps: &[RateStep], node: &ConfigTable) -> Result<Self, LinkError> {
        for (index, step) in steps.iter().enumerate() {
            let table = node.table(format_args!("background[{index}]"));
            table.rate("rate_hz", step.rate_hz)?;
            table.within("seconds", step.seconds, 0.001..=LONGEST_MS / 1000.0)?;
        }
        Ok(Self {
            steps: steps.to_vec(),
            seconds: steps.iter().map(|step| step.seconds).sum(),
            expected_arrivals: steps.iter().map(|step| step.rate_hz * step.seconds).sum(),
        })
    }

    /// Arrivals a second, over a whole cycle.
    pub(super) fn mean_rate(&self) -> f64 {
        if self.steps.is_empty() { 0.0 } else { self.expected_arrivals / self.seconds }
    }
}

/// The source of a cycle that has a positive mean rate.
pub(super) struct Arrivals {
    cycle: Cycle,
    /// The step in which the next arrival falls, and how much of it is left then.
    step: usize,
    seconds_left: f64,
    gap: Time,
    randomness: Randomness,
}

impl Arrivals {
    pub(super) fn new(cycle: Cycle) -> Self {
        Self { cycle, step: 0, seconds_left: 0.0, gap: 0, randomness: Randomness::default() }
    }

    /// Starts a fraction `phase` into the cycle, or else stretches the first step over the warm-up.
    pub(super) fn reset(&mut self, warm_up: Time, phase: Option<f64>, randomness: Randomness) {
        let lead =
            phase.map_or(warm_up as f64 / NS_PER_SECOND, |phase| -phase * self.cycle.seconds);
        self.step = 0;
        self.seconds_left = self.cycle.steps[0].seconds + lead;
        while self.seconds_left < 0.0 {
            self.seconds_left += self.next_step();
        }
        self.randomness = randomness;
        self.draw_gap();
    }

    /// Moves on a step, and returns its length.
    fn next_step(&mut self) -> f64 {
        self.step = (self.step + 1) % self.cycle.steps.len();
        self.cycle.steps[self.step].seconds
    }

    /// Waits until the rate, integrated over time, reaches a unit exponential draw.
    fn draw_gap(&mut self) {
        let mut owed = self.randomness.exponential(1.0);
        let mut seconds = 0.0;
        loop {
            let rate = self.cycle.steps[self.step].rate_hz;
            if owed < rate * self.seconds_left {
                self.seconds_left -= owed / rate;
                self.gap = ((seconds + owed / rate) * NS_PER_SECOND) as Time;
                return;
            }
            owed -= rate * self.seconds_left;
            let whole_cycles = (owed / self.cycle.expected_arrivals).floor();
            owed %= self.cycle.expected_arrivals;
            seconds += self.seconds_left + whole_cycles * self.cycle.seconds;
            self.seconds_left = self.next_step();
        }
    }
}

impl Atomic for Arrivals {
    type Input = ();
    type Outputs = Port<Job>;

    fn time_advance(&self) -> Option<Time> {
        Some(self.gap)
    }

    fn output(&mut self, port: &mut Port<Job>) {
        port.send(Job { parcel: None, randomness: self.randomness.draw() });
    }

    fn internal(&mut self) {
        self.draw_gap();
    }

    fn external(&mut self, _elapsed: Time, _inputs: Inputs<'_, ()>) {}
}
