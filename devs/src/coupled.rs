use std::sync::atomic::{AtomicU64, Ordering};

use crate::component::{Buffered, Components};
use crate::endpoint::{Address, Scope, SinkKind, SourceKind};
use crate::routing::{Couplings, Duplicate, Junction, Mailbox};
use crate::{Atomic, Error, Handle, Inlet, Outlet, Sink, Source, Time};

/// Models, and the couplings between their ports. The models may borrow for `'a`.
///
/// Ports of different types cannot be coupled:
///
/// ```compile_fail,E0277
/// # use drgym_devs::Coupled;
/// let (mut parent, mut child) = (Coupled::new(), Coupled::new());
/// let (numbers, words) = (parent.inlet::<u32>(), child.inlet::<String>());
/// parent.nest(child);
/// parent.connect::<u32>(numbers, words);
/// ```
pub struct Coupled<'a> {
    pub(crate) scope: Scope,
    pub(crate) models: Components<'a>,
    /// The models of every coupled model below this one.
    pub(crate) nested: Vec<(Scope, Components<'a>)>,
    pub(crate) couplings: Couplings,
    pub(crate) mailboxes: Vec<Box<dyn Mailbox>>,
    children: Vec<Scope>,
    inlet_count: usize,
    port_count: usize,
}

impl<'a> Coupled<'a> {
    /// A model with no parts.
    pub fn new() -> Self {
        static NEXT_SCOPE: AtomicU64 = AtomicU64::new(0);
        Self {
            scope: NEXT_SCOPE.fetch_add(1, Ordering::Relaxed),
            models: Vec::new(),
            nested: Vec::new(),
            couplings: Couplings::default(),
            mailboxes: Vec::new(),
            children: Vec::new(),
            inlet_count: 0,
            port_count: 0,
        }
    }

    /// Adds an atomic model, owned or `&mut`.
    pub fn add<M: Atomic + Send + 'a>(&mut self, model: M) -> Handle<M> {
        self.models.push(Box::new(Buffered::new(model)));
        Handle::new(self.scope, self.models.len() - 1)
    }

    /// Adds a coupled model, whose inlets and outlets can then be coupled here.
    pub fn nest(&mut self, child: Coupled<'a>) {
        self.children.push(child.scope);
        self.nested.push((child.scope, child.models));
        self.nested.extend(child.nested);
        self.couplings.absorb(child.couplings);
    }

    /// Adds an input port to this model.
    pub fn inlet<T: Send + 'static>(&mut self) -> Inlet<T> {
        let inlet = Inlet::new(self.scope, self.inlet_count);
        self.inlet_count += 1;
        self.couplings.open::<T>(Junction::Inlet(inlet.0), None);
        inlet
    }

    /// Adds an output port to this model.
    pub fn outlet<T: Send + 'static>(&mut self) -> Outlet<T> {
        self.mailboxes.push(Box::new(Vec::<(Time, T)>::new()));
        Outlet::new(self.scope, self.mailboxes.len() - 1)
    }

    /// Moves each message of `source` to `sink`. A sink may have any number of sources.
    pub fn connect<T: Send + 'static>(
        &mut self,
        source: impl Into<Source<T>>,
        sink: impl Into<Sink<T>>,
    ) -> Result<(), Error> {
        self.couple(source.into().0, vec![sink.into().0], None)
    }

    /// Gives each of `sinks` a copy of each message of `source`, on top of any sinks it has.
    pub fn fan_out<T: Clone + Send + 'static>(
        &mut self,
        source: impl Into<Source<T>>,
        sinks: impl IntoIterator<Item = impl Into<Sink<T>>>,
    ) -> Result<(), Error> {
        let sinks = sinks.into_iter().map(|sink| sink.into().0).collect();
        self.couple(source.into().0, sinks, Some(T::clone))
    }

    fn couple<T: Send + 'static>(
        &mut self,
        source: SourceKind<T>,
        sinks: Vec<SinkKind<T>>,
        duplicate: Option<Duplicate<T>>,
    ) -> Result<(), Error> {
        sinks.iter().try_for_each(|sink| self.check(&source, sink))?;
        let (junction, select) = match source {
            SourceKind::Inlet(inlet) if self.owns(inlet) => (Junction::Inlet(inlet), None),
            SourceKind::Outlet(outlet) if self.child_owns(outlet) => {
                (Junction::Outlet(outlet), None)
            }
            SourceKind::Model(model, select) if self.owns(model) => {
                let port = select(self.models[model.index].outputs()).ok_or(Error::Foreign)?;
                let number = *port.number.get_or_insert(self.port_count);
                self.port_count += 1;
                (Junction::Port(model, number), Some(select))
            }
            _ => return Err(Error::Foreign),
        };
        self.couplings.open(junction, select);
        self.couplings.add(junction, sinks, duplicate)
    }

    fn check<T>(&self, source: &SourceKind<T>, sink: &SinkKind<T>) -> Result<(), Error> {
        let reachable = match *sink {
            SinkKind::Model(address, _) | SinkKind::Outlet(address) => self.owns(address),
            SinkKind::Inlet(address) => self.child_owns(address),
        };
        match (source, sink) {
            _ if !reachable => Err(Error::Foreign),
            // Without these, no chain of couplings can form a cycle that holds no model.
            (SourceKind::Inlet(_), SinkKind::Outlet(_)) => Err(Error::Feedthrough),
            _ => Ok(()),
        }
    }

    fn owns(&self, address: Address) -> bool {
        address.scope == self.scope
    }

    fn child_owns(&self, address: Address) -> bool {
        self.children.contains(&address.scope)
    }
}

impl Default for Coupled<'_> {
    fn default() -> Self {
        Self::new()
    }
}
