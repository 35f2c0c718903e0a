use crate::Time;

/// The bag of messages that reached a model at one instant. Those left unread are dropped.
///
/// Injected messages come first, then those of other models in the order the models were added.
pub type Inputs<'a, T> = std::vec::Drain<'a, T>;

/// A state, and the functions of Parallel DEVS that move it.
///
/// `&mut M` is a model too, so a caller can keep its state after the simulation is dropped.
pub trait Atomic {
    /// What the model receives. For several input ports, use an enum with a variant for each.
    type Input: Send + 'static;
    /// What it sends on: a [`Port`](crate::Port), [`Ports`](crate::Ports), a struct of them, or `()`.
    type Outputs: Default + Send + 'static;

    /// The time from the latest transition to the next internal one, or `None` to wait for input.
    fn time_advance(&self) -> Option<Time>;

    /// Sends this event's messages. [`internal`](Self::internal) or
    /// [`confluent`](Self::confluent) always follows, so it may move them out of the state.
    fn output(&mut self, outputs: &mut Self::Outputs);

    /// The time advance has run out.
    fn internal(&mut self);

    /// Messages arrived `elapsed` after the latest transition, before the time advance ran out.
    ///
    /// The time advance starts again from now: subtract `elapsed` from it to keep an appointment.
    fn external(&mut self, elapsed: Time, inputs: Inputs<'_, Self::Input>);

    /// Messages arrived just as the time advance ran out.
    fn confluent(&mut self, inputs: Inputs<'_, Self::Input>) {
        self.internal();
        self.external(0, inputs);
    }
}

impl<M: Atomic + ?Sized> Atomic for &mut M {
    type Input = M::Input;
    type Outputs = M::Outputs;

    fn time_advance(&self) -> Option<Time> {
        (**self).time_advance()
    }

    fn output(&mut self, outputs: &mut Self::Outputs) {
        (**self).output(outputs);
    }

    fn internal(&mut self) {
        (**self).internal();
    }

    fn external(&mut self, elapsed: Time, inputs: Inputs<'_, Self::Input>) {
        (**self).external(elapsed, inputs);
    }

    fn confluent(&mut self, inputs: Inputs<'_, Self::Input>) {
        (**self).confluent(inputs);
    }
}
