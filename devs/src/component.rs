//! An atomic model and its buffers, with the model's type erased.

use std::any::Any;

use crate::{Atomic, Time};

pub(crate) type Components<'a> = Vec<Box<dyn Component + 'a>>;

pub(crate) trait Component: Send {
    fn time_advance(&self) -> Option<Time>;
    fn output(&mut self);
    /// Makes whichever transition applies, and returns the new time advance.
    fn transition(&mut self, imminent: bool, elapsed: Time) -> Option<Time>;
    fn discard_inputs(&mut self);
    /// A `Vec<M::Input>`.
    fn inbox(&mut self) -> &mut dyn Any;
    /// An `M::Outputs`.
    fn outputs(&mut self) -> &mut dyn Any;
    fn model(&mut self) -> &mut dyn Any
    where
        Self: 'static;
}

pub(crate) struct Buffered<M: Atomic> {
    model: M,
    inbox: Vec<M::Input>,
    outputs: M::Outputs,
}

impl<M: Atomic> Buffered<M> {
    pub(crate) fn new(model: M) -> Self {
        Self { model, inbox: Vec::new(), outputs: M::Outputs::default() }
    }
}

impl<M: Atomic + Send> Component for Buffered<M> {
    fn time_advance(&self) -> Option<Time> {
        self.model.time_advance()
    }

    fn output(&mut self) {
        self.model.output(&mut self.outputs);
    }

    fn transition(&mut self, imminent: bool, elapsed: Time) -> Option<Time> {
        if !imminent {
            self.model.external(elapsed, self.inbox.drain(..));
        } else if self.inbox.is_empty() {
            self.model.internal();
        } else {
            self.model.confluent(self.inbox.drain(..));
        }
        self.model.time_advance()
    }

    fn discard_inputs(&mut self) {
        self.inbox.clear();
    }

    fn inbox(&mut self) -> &mut dyn Any {
        &mut self.inbox
    }

    fn outputs(&mut self) -> &mut dyn Any {
        &mut self.outputs
    }

    fn model(&mut self) -> &mut dyn Any
    where
        Self: 'static,
    {
        &mut self.model
    }
}
