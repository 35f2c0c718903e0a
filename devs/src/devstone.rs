//! DEVStone, the usual benchmark of DEVS kernels, with no work in the transitions.
//!
//! ```
//! use drgym_devs::devstone::{DevStone, Shape};
//!
//! let mut benchmark = DevStone::new(Shape::Hi, 10, 5)?;
//! assert_eq!(benchmark.run()?.internal, 9 * 10 / 2 * 4 + 1);
//! # Ok::<(), drgym_devs::Error>(())
//! ```

use crate::{Atomic, Coupled, Error, Handle, Inlet, Inputs, Outlet, Port, Simulation, Time};

/// How the atomic models of each level are coupled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// Low interconnection: each hears only the level's input.
    Li,
    /// High input coupling: each also hears the one before it.
    Hi,
    /// As `Hi`, but they hear a second input and all feed a second output.
    Ho,
}

/// Transitions made by all models together. A confluent transition counts as one of each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transitions {
    /// Internal transitions.
    pub internal: u64,
    /// External transitions.
    pub external: u64,
}

/// A benchmark model, ready to run any number of times.
pub struct DevStone {
    simulation: Simulation<'static>,
    inlets: [Inlet<()>; 2],
    relays: Vec<Handle<Relay>>,
}

impl DevStone {
    /// Nests `depth` levels. The innermost holds one atomic model, and each other `width` − 1.
    /// A width or depth of 0 counts as 1.
    pub fn new(shape: Shape, width: usize, depth: usize) -> Result<Self, Error> {
        let mut relays = Vec::new();
        let mut level = Level::innermost(&mut relays)?;
        for _ in 1..depth {
            level = Level::around(level, shape, width, &mut relays)?;
        }
        Ok(Self { simulation: Simulation::new(level.model), inlets: level.inlets, relays })
    }

    /// The number of atomic models.
    pub fn atomic_models(&self) -> usize {
        self.relays.len()
    }

    /// Injects one input, and counts the transitions that it causes.
    pub fn run(&mut self) -> Result<Transitions, Error> {
        self.simulation.restart();
        for inlet in self.inlets {
            self.simulation.inject(inlet, 0, ())?;
        }
        self.simulation.run()?;
        let mut total = Transitions::default();
        for &relay in &self.relays {
            let made = std::mem::take(&mut self.simulation.model(relay)?.transitions);
            total.internal += made.internal;
            total.external += made.external;
        }
        Ok(total)
    }
}

struct Level {
    model: Coupled<'static>,
    inlets: [Inlet<()>; 2],
    outlets: [Outlet<()>; 2],
}

impl Level {
    fn empty() -> Self {
        let mut model = Coupled::new();
        let inlets = [model.inlet(), model.inlet()];
        let outlets = [model.outlet(), model.outlet()];
        Self { model, inlets, outlets }
    }

    fn innermost(relays: &mut Vec<Handle<Relay>>) -> Result<Self, Error> {
        let mut level = Self::empty();
        let relay = level.model.add(Relay::default());
        level.model.connect(level.inlets[0], relay.input())?;
        level.model.connect(relay.output(), level.outlets[0])?;
        relays.push(relay);
        Ok(level)
    }

    fn around(
        inner: Self,
        shape: Shape,
        width: usize,
        relays: &mut Vec<Handle<Relay>>,
    ) -> Result<Self, Error> {
        let Self { mut model, inlets, outlets } = Self::empty();
        model.nest(inner.model);
        model.connect(inlets[0], inner.inlets[0])?;
        model.connect(inner.outlets[0], outlets[0])?;

        let row: Vec<_> = (1..width).map(|_| model.add(Relay::default())).collect();
        let feed = if shape == Shape::Ho { inlets[1] } else { inlets[0] };
        model.fan_out(feed, row.iter().map(|relay| relay.input()))?;
        if shape != Shape::Li {
            for pair in row.windows(2) {
                model.connect(pair[0].output(), pair[1].input())?;
            }
        }
        if shape == Shape::Ho {
            model.fan_out(feed, [inner.inlets[1]])?;
            for relay in &row {
                model.fan_out(relay.output(), [outlets[1]])?;
            }
        }
        relays.extend(row);
        Ok(Self { model, inlets, outlets })
    }
}

/// Answers each bag at once with one message.
#[derive(Default)]
struct Relay {
    triggered: bool,
    transitions: Transitions,
}

impl Atomic for Relay {
    type Input = ();
    type Outputs = Port<()>;

    fn time_advance(&self) -> Option<Time> {
        self.triggered.then_some(0)
    }

    fn output(&mut self, port: &mut Port<()>) {
        port.send(());
    }

    fn internal(&mut self) {
        self.triggered = false;
        self.transitions.internal += 1;
    }

    fn external(&mut self, _elapsed: Time, _inputs: Inputs<'_, ()>) {
        self.triggered = true;
        self.transitions.external += 1;
    }
}
