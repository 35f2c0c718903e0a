//! Typed names for models and for the two ends of a coupling.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::{Atomic, Port};

/// Tells coupled models apart, so that a name from one is never taken for a part of another.
pub(crate) type Scope = u64;

/// A model, inlet or outlet within a coupled model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address {
    pub(crate) scope: Scope,
    pub(crate) index: usize,
}

/// Finds a port among a model's outputs.
pub(crate) type Select<T> = Arc<dyn Fn(&mut dyn Any) -> Option<&mut Port<T>> + Send + Sync>;
/// Puts a message in a model's inbox.
pub(crate) type Push<T> = Arc<dyn Fn(&mut dyn Any, T) + Send + Sync>;

// Deriving `Copy` and `Debug` would demand them of `T` too.
macro_rules! typed_address {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        pub struct $name<T>(pub(crate) Address, PhantomData<fn(T) -> T>);

        impl<T> $name<T> {
            pub(crate) fn new(scope: Scope, index: usize) -> Self {
                Self(Address { scope, index }, PhantomData)
            }
        }

        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.0).finish()
            }
        }
    };
}

typed_address! {
    /// Names an atomic model of type `T`, to couple its ports and to read it back.
    Handle
}
typed_address! {
    /// An input port of a coupled model: a [`Source`] inside it, and a [`Sink`] to its parent.
    Inlet
}
typed_address! {
    /// An output port of a coupled model: a [`Sink`] inside it, and a [`Source`] to its parent.
    Outlet
}

impl<M: Atomic> Handle<M> {
    /// The input of a model that has only one.
    pub fn input(self) -> Sink<M::Input> {
        self.input_port(|message| message)
    }

    /// The input port whose messages `wrap` marks, as in `input_port(Input::Reward)` or
    /// `input_port(move |action| (peer, action))`.
    pub fn input_port<T>(self, wrap: impl Fn(T) -> M::Input + Send + Sync + 'static) -> Sink<T> {
        Sink(SinkKind::Model(self.0, pusher(wrap)))
    }

    /// The output of a model that has only one.
    pub fn output<T: 'static>(self) -> Source<T>
    where
        M: Atomic<Outputs = Port<T>>,
    {
        self.output_port(|port| port)
    }

    /// The output port that `select` picks, as in `output_port(|ports| &mut ports.reward)` or
    /// `output_port(move |ports| ports.at(peer))`. It must pick the same one every time.
    pub fn output_port<T>(
        self,
        select: impl Fn(&mut M::Outputs) -> &mut Port<T> + Send + Sync + 'static,
    ) -> Source<T> {
        Source(SourceKind::Model(self.0, selector(select)))
    }
}

// Free functions, so that the closures do not capture the lifetime of a borrowed model.
fn pusher<T, I: 'static>(wrap: impl Fn(T) -> I + Send + Sync + 'static) -> Push<T> {
    Arc::new(move |inbox, message| {
        if let Some(inbox) = inbox.downcast_mut::<Vec<I>>() {
            inbox.push(wrap(message));
        }
    })
}

fn selector<T, O: 'static>(
    select: impl Fn(&mut O) -> &mut Port<T> + Send + Sync + 'static,
) -> Select<T> {
    Arc::new(move |outputs| outputs.downcast_mut().map(&select))
}

/// Where a coupling starts.
pub struct Source<T>(pub(crate) SourceKind<T>);

pub(crate) enum SourceKind<T> {
    Model(Address, Select<T>),
    Inlet(Address),
    Outlet(Address),
}

/// Where a coupling ends.
pub struct Sink<T>(pub(crate) SinkKind<T>);

pub(crate) enum SinkKind<T> {
    Model(Address, Push<T>),
    Inlet(Address),
    Outlet(Address),
}

impl<T> From<Inlet<T>> for Source<T> {
    fn from(inlet: Inlet<T>) -> Self {
        Self(SourceKind::Inlet(inlet.0))
    }
}

impl<T> From<Outlet<T>> for Source<T> {
    fn from(outlet: Outlet<T>) -> Self {
        Self(SourceKind::Outlet(outlet.0))
    }
}

impl<T> From<Inlet<T>> for Sink<T> {
    fn from(inlet: Inlet<T>) -> Self {
        Self(SinkKind::Inlet(inlet.0))
    }
}

impl<T> From<Outlet<T>> for Sink<T> {
    fn from(outlet: Outlet<T>) -> Self {
        Self(SinkKind::Outlet(outlet.0))
    }
}
