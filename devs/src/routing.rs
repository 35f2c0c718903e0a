//! Flattens nested couplings into direct routes, so that depth costs nothing at run time.

use std::any::Any;
use std::collections::BTreeMap;
use std::mem;

use crate::component::Components;
use crate::endpoint::{Address, Push, Scope, Select, SinkKind};
use crate::schedule::Schedule;
use crate::{Error, Time};

pub(crate) type Duplicate<T> = fn(&T) -> T;

/// A point that couplings leave from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Junction {
    Port(Address, usize),
    Inlet(Address),
    Outlet(Address),
}

/// The couplings that leave one junction.
struct Branches<T> {
    select: Option<Select<T>>,
    sinks: Vec<SinkKind<T>>,
    duplicate: Option<Duplicate<T>>,
}

trait AnyBranches: Any + Send {
    fn flatten(&self, couplings: &Couplings, layout: &Layout) -> Box<dyn AnyRoute>;
}

/// Every coupling of a model and of those nested in it.
#[derive(Default)]
pub(crate) struct Couplings(BTreeMap<Junction, Box<dyn AnyBranches>>);

impl Couplings {
    pub(crate) fn open<T: Send + 'static>(
        &mut self,
        junction: Junction,
        select: Option<Select<T>>,
    ) {
        let unconnected = Branches { select, sinks: Vec::new(), duplicate: None };
        self.0.entry(junction).or_insert_with(|| Box::new(unconnected));
    }

    pub(crate) fn add<T: 'static>(
        &mut self,
        junction: Junction,
        sinks: Vec<SinkKind<T>>,
        duplicate: Option<Duplicate<T>>,
    ) -> Result<(), Error> {
        let branches: &mut dyn Any = self.0.get_mut(&junction).ok_or(Error::Foreign)?.as_mut();
        let branches = branches.downcast_mut::<Branches<T>>().ok_or(Error::Foreign)?;
        branches.duplicate = branches.duplicate.or(duplicate);
        if branches.duplicate.is_none() && !branches.sinks.is_empty() {
            return Err(Error::AlreadyCoupled);
        }
        branches.sinks.extend(sinks);
        Ok(())
    }

    pub(crate) fn absorb(&mut self, mut other: Self) {
        // Moving the smaller into the larger keeps deep nesting from being quadratic.
        if self.0.len() < other.0.len() {
            mem::swap(self, &mut other);
        }
        self.0.extend(other.0);
    }

    pub(crate) fn flatten(&self, layout: &Layout, model_count: usize) -> Routes {
        let mut routes = Routes::default();
        routes.of_model.resize_with(model_count, Vec::new);
        for (&junction, branches) in &self.0 {
            let list = match junction {
                Junction::Port(model, _) => layout.model(model).map(|at| &mut routes.of_model[at]),
                // Every inlet has a junction and they sort by index, so positions match indices.
                Junction::Inlet(inlet) if inlet.scope == layout.root => Some(&mut routes.of_inlet),
                _ => None,
            };
            if let Some(list) = list {
                list.push(branches.flatten(self, layout));
            }
        }
        routes
    }

    fn branches<T: 'static>(&self, junction: Junction) -> Option<&Branches<T>> {
        (self.0.get(&junction)?.as_ref() as &dyn Any).downcast_ref()
    }
}

impl<T: Send + 'static> AnyBranches for Branches<T> {
    fn flatten(&self, couplings: &Couplings, layout: &Layout) -> Box<dyn AnyRoute> {
        let mut targets = Vec::new();
        let mut duplicate = self.duplicate;
        let mut pending: Vec<_> = self.sinks.iter().rev().collect();
        while let Some(sink) = pending.pop() {
            let junction = match *sink {
                SinkKind::Model(model, ref push) => {
                    targets.extend(layout.model(model).map(|at| Target::Model(at, push.clone())));
                    continue;
                }
                SinkKind::Outlet(outlet) if outlet.scope == layout.root => {
                    targets.push(Target::Mailbox(outlet.index));
                    continue;
                }
                SinkKind::Outlet(outlet) => Junction::Outlet(outlet),
                SinkKind::Inlet(inlet) => Junction::Inlet(inlet),
            };
            if let Some(onward) = couplings.branches::<T>(junction) {
                duplicate = duplicate.or(onward.duplicate);
                pending.extend(onward.sinks.iter().rev());
            }
        }
        let select = self.select.clone();
        Box::new(Route { select, in_transit: Vec::new(), targets, duplicate })
    }
}

/// Where each coupled model's atomic models lie in the flat list.
pub(crate) struct Layout {
    pub(crate) root: Scope,
    pub(crate) first_model: BTreeMap<Scope, usize>,
}

impl Layout {
    pub(crate) fn model(&self, address: Address) -> Option<usize> {
        Some(self.first_model.get(&address.scope)? + address.index)
    }
}

#[derive(Default)]
pub(crate) struct Routes {
    pub(crate) of_model: Vec<Vec<Box<dyn AnyRoute>>>,
    pub(crate) of_inlet: Vec<Box<dyn AnyRoute>>,
}

/// The timed messages that have left by one of the root's outlets.
pub(crate) trait Mailbox: Any + Send {
    fn discard(&mut self);
}

impl<T: Send + 'static> Mailbox for Vec<(Time, T)> {
    fn discard(&mut self) {
        self.clear();
    }
}

/// Everything that a message can be delivered to.
pub(crate) struct Recipients<'a> {
    pub(crate) models: Components<'a>,
    pub(crate) mailboxes: Vec<Box<dyn Mailbox>>,
}

impl Recipients<'_> {
    pub(crate) fn mailbox<T: 'static>(&mut self, index: usize) -> Option<&mut Vec<(Time, T)>> {
        (self.mailboxes.get_mut(index)?.as_mut() as &mut dyn Any).downcast_mut()
    }
}

enum Target<T> {
    Model(usize, Push<T>),
    Mailbox(usize),
}

impl<T: 'static> Target<T> {
    #[inline]
    fn receive(&self, message: T, recipients: &mut Recipients<'_>, schedule: &mut Schedule) {
        match *self {
            Self::Model(model, ref push) => {
                push(recipients.models[model].inbox(), message);
                schedule.activate(model);
            }
            Self::Mailbox(index) => {
                if let Some(mailbox) = recipients.mailbox(index) {
                    mailbox.push((schedule.now(), message));
                }
            }
        }
    }
}

/// Leads from a port or a root inlet straight to everything that it reaches.
pub(crate) struct Route<T> {
    select: Option<Select<T>>,
    in_transit: Vec<T>,
    targets: Vec<Target<T>>,
    /// Present whenever there are several targets.
    duplicate: Option<Duplicate<T>>,
}

impl<T: 'static> Route<T> {
    #[inline]
    pub(crate) fn deliver(
        &self,
        message: T,
        recipients: &mut Recipients<'_>,
        schedule: &mut Schedule,
    ) {
        let Some((last, others)) = self.targets.split_last() else {
            return;
        };
        if let Some(duplicate) = self.duplicate {
            for target in others {
                target.receive(duplicate(&message), recipients, schedule);
            }
        }
        last.receive(message, recipients, schedule);
    }
}

pub(crate) trait AnyRoute: Any + Send {
    /// Delivers what `model` has put on this route's port.
    fn forward(&mut self, model: usize, recipients: &mut Recipients<'_>, schedule: &mut Schedule);
}

impl<T: Send + 'static> AnyRoute for Route<T> {
    fn forward(&mut self, model: usize, recipients: &mut Recipients<'_>, schedule: &mut Schedule) {
        let outputs = recipients.models[model].outputs();
        let Some(port) = self.select.as_ref().and_then(|select| select(outputs)) else {
            return;
        };
        if port.messages.len() <= 1 {
            if let Some(message) = port.messages.pop() {
                self.deliver(message, recipients, schedule);
            }
            return;
        }
        // The sender may be among the recipients, so its port cannot stay borrowed.
        let mut messages = mem::replace(&mut port.messages, mem::take(&mut self.in_transit));
        for message in messages.drain(..) {
            self.deliver(message, recipients, schedule);
        }
        self.in_transit = messages;
    }
}
