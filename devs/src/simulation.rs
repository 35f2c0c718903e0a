use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use crate::endpoint::Address;
use crate::routing::{Layout, Recipients, Route, Routes};
use crate::schedule::Schedule;
use crate::{Coupled, Error, Handle, Inlet, Outlet, Time};

const DEFAULT_ZERO_DELAY_LIMIT: u64 = 1_000_000;

/// Runs a coupled model from time zero. It is `Send` and `Sync`.
pub struct Simulation<'a> {
    parts: Exclusive<(Recipients<'a>, Routes)>,
    layout: Layout,
    schedule: Schedule,
    steps_this_instant: u64,
    zero_delay_limit: u64,
}

/// Makes a `Send` value `Sync` by only lending it through `&mut`. The mutex is never locked.
struct Exclusive<T>(Mutex<T>);

impl<T> Exclusive<T> {
    fn get(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'a> Simulation<'a> {
    /// Schedules the first event of every model in `root`.
    pub fn new(root: Coupled<'a>) -> Self {
        let mut models = root.models;
        let mut layout =
            Layout { root: root.scope, first_model: BTreeMap::from([(root.scope, 0)]) };
        for (scope, nested) in root.nested {
            layout.first_model.insert(scope, models.len());
            models.extend(nested);
        }
        let routes = root.couplings.flatten(&layout, models.len());
        let mut simulation = Self {
            schedule: Schedule::new(models.len()),
            parts: Exclusive(Mutex::new((
                Recipients { models, mailboxes: root.mailboxes },
                routes,
            ))),
            layout,
            steps_this_instant: 0,
            zero_delay_limit: DEFAULT_ZERO_DELAY_LIMIT,
        };
        simulation.restart();
        simulation
    }

    /// Sets the clock to zero, drops waiting messages and asks every model for its time advance.
    /// Models keep their state, and buffers their capacity.
    pub fn restart(&mut self) {
        let (recipients, _) = self.parts.get();
        recipients.models.iter_mut().for_each(|model| model.discard_inputs());
        recipients.mailboxes.iter_mut().for_each(|mailbox| mailbox.discard());
        self.schedule.restart(recipients.models.iter().map(|model| model.time_advance()));
        self.steps_this_instant = 0;
    }

    /// Sets how many steps may pass at one instant, with nothing injected, before that is an
    /// [`Error::ZeroDelayLoop`]. The default is a million.
    pub fn set_zero_delay_limit(&mut self, steps: u64) {
        self.zero_delay_limit = steps;
    }

    /// The clock.
    #[inline]
    pub fn now(&self) -> Time {
        self.schedule.now()
    }

    /// When the next step happens, or `None` if every model is waiting for input.
    #[inline]
    pub fn next_event_time(&self) -> Option<Time> {
        self.schedule.next_time()
    }

    /// Takes one step: the outputs of all imminent models, then all the transitions that follow.
    /// Returns its time, or `None` if there was nothing to do.
    pub fn step(&mut self) -> Result<Option<Time>, Error> {
        let Some(time) = self.next_event_time() else {
            return Ok(None);
        };
        self.advance_to(time);
        if self.steps_this_instant >= self.zero_delay_limit {
            return Err(Error::ZeroDelayLoop { time, limit: self.zero_delay_limit });
        }
        self.steps_this_instant += 1;

        let (recipients, routes) = self.parts.get();
        while let Some(model) = self.schedule.pop_imminent() {
            recipients.models[model].output();
            for route in &mut routes.of_model[model] {
                route.forward(model, recipients, &mut self.schedule);
            }
        }
        self.schedule.settle(|model, imminent, elapsed| {
            recipients.models[model].transition(imminent, elapsed)
        });
        Ok(Some(time))
    }

    /// Runs until every model is waiting for input.
    pub fn run(&mut self) -> Result<(), Error> {
        while self.step()?.is_some() {}
        Ok(())
    }

    /// Runs every event up to and including `time`, and leaves the clock there.
    pub fn run_until(&mut self, time: Time) -> Result<(), Error> {
        self.run_while(time, |next| next <= time)
    }

    /// Runs every event before `time`, then puts `message` on one of the root's inlets.
    ///
    /// The next step consumes it, in one bag with whatever else arrives in that step.
    pub fn inject<T: 'static>(
        &mut self,
        inlet: Inlet<T>,
        time: Time,
        message: T,
    ) -> Result<(), Error> {
        let index = self.root_index(inlet.0)?;
        self.run_while(time, |next| next < time)?;
        let (recipients, routes) = self.parts.get();
        let route: &dyn Any = routes.of_inlet.get(index).ok_or(Error::Foreign)?.as_ref();
        let route = route.downcast_ref::<Route<T>>().ok_or(Error::Foreign)?;
        route.deliver(message, recipients, &mut self.schedule);
        self.steps_this_instant = 0;
        Ok(())
    }

    /// Takes the messages that have left by one of the root's outlets, oldest first, with their times.
    pub fn drain<T: 'static>(
        &mut self,
        outlet: Outlet<T>,
    ) -> Result<std::vec::Drain<'_, (Time, T)>, Error> {
        let index = self.root_index(outlet.0)?;
        let (recipients, _) = self.parts.get();
        Ok(recipients.mailbox(index).ok_or(Error::Foreign)?.drain(..))
    }

    fn run_while(&mut self, end: Time, is_due: impl Fn(Time) -> bool) -> Result<(), Error> {
        if end < self.now() {
            return Err(Error::Past { requested: end, now: self.now() });
        }
        while self.next_event_time().is_some_and(&is_due) {
            self.step()?;
        }
        self.advance_to(end);
        Ok(())
    }

    fn advance_to(&mut self, time: Time) {
        if time > self.now() {
            self.schedule.advance_to(time);
            self.steps_this_instant = 0;
        }
    }

    fn root_index(&self, port: Address) -> Result<usize, Error> {
        (port.scope == self.layout.root).then_some(port.index).ok_or(Error::Foreign)
    }
}

impl Simulation<'static> {
    /// The model behind a handle, at any depth, in a simulation that borrows nothing.
    ///
    /// A change to its time advance counts from its next transition, or from
    /// [`restart`](Self::restart).
    pub fn model<M: 'static>(&mut self, handle: Handle<M>) -> Result<&mut M, Error> {
        let index = self.layout.model(handle.0).ok_or(Error::Foreign)?;
        let (recipients, _) = self.parts.get();
        recipients.models[index].model().downcast_mut().ok_or(Error::Foreign)
    }
}
