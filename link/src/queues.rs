//! Runs the polled link and the queueing network, in that order, as one DEVS simulation.

use drgym_devs::{Coupled, Error, Handle, Inlet, Outlet, Simulation, Source, Time};

use super::job::{Job, Parcel};
use super::network::NetworkHandles;
use super::polled::PolledLink;
use super::randomness::{Purpose, Randomness};
use super::timeline::Timeline;
use super::variant::Variant;

/// The kernel fails only on a foreign port, a time in the past or a loop that takes no time. A link
/// couples its own ports, never turns the clock back, and serves each packet for at least 1 ns.
/// So a failure is a bug here, which must not be counted as something that the network did.
pub(super) const KERNEL_CANNOT_FAIL: &str = "a checked link is a valid DEVS model";

pub(super) struct Queues {
    simulation: Simulation<'static>,
    entrance: Inlet<Job>,
    exit: Outlet<Job>,
    polled: Option<Handle<PolledLink>>,
    network: Option<NetworkHandles>,
    /// The simulation's time when the link's is zero.
    warm_up: Time,
    /// How many of our datagrams are inside, and how many may be.
    held: u32,
    capacity: u32,
}

impl Queues {
    pub(super) fn new(variant: &Variant) -> Result<Self, Error> {
        let mut model = Coupled::new();
        let entrance = model.inlet();
        let exit = model.outlet();
        let mut upstream = Source::from(entrance);
        let mut polled = None;
        let mut network = None;
        let mut warm_up = 0;
        let mut capacity = u32::MAX;
        if let Some(polling) = &variant.polling {
            let handle = model.add(PolledLink::new(*polling));
            model.connect(upstream, handle.input())?;
            upstream = handle.output();
            polled = Some(handle);
            warm_up = polling.warm_up;
            capacity = polling.capacity;
        }
        if let Some(plan) = &variant.network {
            let handles = plan.nest_in(&mut model)?;
            model.connect(upstream, handles.entrance)?;
            upstream = handles.exit.into();
            network = Some(handles);
            warm_up = warm_up.max(plan.warm_up);
            capacity = capacity.min(plan.capacity);
        }
        model.connect(upstream, exit)?;
        let simulation = Simulation::new(model);
        Ok(Self { simulation, entrance, exit, polled, network, warm_up, held: 0, capacity })
    }

    pub(super) fn restart(&mut self, randomness: Randomness) -> Result<(), Error> {
        if let Some(polled) = self.polled {
            self.simulation.model(polled)?.reset(randomness.of(Purpose::Polling));
        }
        if let Some(network) = &self.network {
            network.reset(&mut self.simulation, self.warm_up, randomness.of(Purpose::Network))?;
        }
        self.simulation.restart();
        self.held = 0;
        Ok(())
    }

    /// Puts `job` in at `time`, unless the queues are full then.
    pub(super) fn offer(
        &mut self,
        time: Time,
        job: Job,
        in_flight: &mut Timeline<Parcel>,
    ) -> Result<bool, Error> {
        self.run_until(time, in_flight)?;
        if self.held >= self.capacity {
            return Ok(false);
        }
        self.simulation.inject(self.entrance, self.simulation_time(time), job)?;
        self.held += 1;
        Ok(true)
    }

    /// Moves the datagrams that have left by `time` to `in_flight`.
    pub(super) fn run_until(
        &mut self,
        time: Time,
        in_flight: &mut Timeline<Parcel>,
    ) -> Result<(), Error> {
        if self.held == 0 {
            // Background traffic catches up when the next datagram comes.
            return Ok(());
        }
        self.simulation.run_until(self.simulation_time(time))?;
        for (left, job) in self.simulation.drain(self.exit)? {
            if let Some(parcel) = job.parcel {
                in_flight.insert((left - self.warm_up).saturating_add(parcel.delay), parcel);
                self.held -= 1;
            }
        }
        Ok(())
    }

    /// None of our datagrams leaves before this.
    pub(super) fn earliest_departure(&self) -> Option<Time> {
        let next = self.simulation.next_event_time().filter(|_| self.held > 0)?;
        Some(next - self.warm_up)
    }

    /// Makes the kernel fail at its next step.
    #[cfg(test)]
    pub(super) fn forbid_steps(&mut self) {
        self.simulation.set_zero_delay_limit(0);
    }

    /// A transmitter's backlog can put the simulation ahead of the link's clock.
    fn simulation_time(&self, time: Time) -> Time {
        time.saturating_add(self.warm_up).max(self.simulation.now())
    }
}
