//! An exchange moves its buffer and allocates nothing.

use drgym_devs::{Atomic, Coupled, Inputs, Port, Simulation, Time};

/// Deliberately not `Clone`.
struct Batch(Vec<u64>);

struct Player {
    think: Time,
    batch: Option<Batch>,
}

impl Atomic for Player {
    type Input = Batch;
    type Outputs = Port<Batch>;

    fn time_advance(&self) -> Option<Time> {
        self.batch.is_some().then_some(self.think)
    }

    fn output(&mut self, port: &mut Port<Batch>) {
        port.extend(self.batch.take());
    }

    fn internal(&mut self) {}

    fn external(&mut self, _elapsed: Time, inputs: Inputs<'_, Batch>) {
        for mut batch in inputs {
            batch.0[0] += 1;
            self.batch = Some(batch);
        }
    }
}

#[test]
fn an_exchange_allocates_nothing_after_the_first() {
    let mut agent = Player { think: 1, batch: Some(Batch(vec![0; 256])) };
    let mut model = Coupled::new();
    let ours = model.add(&mut agent);
    let theirs = model.add(Player { think: 0, batch: None });
    model.connect(ours.output(), theirs.input()).unwrap();
    model.connect(theirs.output(), ours.input()).unwrap();
    let mut simulation = Simulation::new(model);
    simulation.run_until(1).unwrap();

    let allocations = allocation_counter::measure(|| {
        simulation.run_until(10_000).unwrap();
    });
    assert_eq!(allocations.count_total, 0);
    drop(simulation);
    assert_eq!(agent.batch.unwrap().0[0], 20_000);
}
