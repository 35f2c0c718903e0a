//! Ordering, coupling and driving a simulation from outside.

use drgym_devs::{Atomic, Coupled, Error, Inlet, Inputs, Outlet, Port, Simulation, Time};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Sends its number when it rings. An input sets it to ring that long afterwards.
#[derive(Default)]
struct Alarm {
    number: Time,
    remaining: Option<Time>,
    log: Vec<String>,
}

impl Alarm {
    fn set(number: Time, after: Time) -> Self {
        Self { number, remaining: Some(after), log: Vec::new() }
    }
}

impl Atomic for Alarm {
    type Input = Time;
    type Outputs = Port<Time>;

    fn time_advance(&self) -> Option<Time> {
        self.remaining
    }

    fn output(&mut self, port: &mut Port<Time>) {
        port.send(self.number);
    }

    fn internal(&mut self) {
        self.log.push("internal".into());
        self.remaining = None;
    }

    fn external(&mut self, elapsed: Time, inputs: Inputs<'_, Time>) {
        self.log.push(format!("external {elapsed} {:?}", inputs.as_slice()));
        self.remaining = inputs.as_slice().last().copied();
    }
}

/// Sorts what it hears onto two ports of different types, and counts its confluent transitions.
#[derive(Default)]
struct Sorter {
    heard: Vec<Heard>,
    collisions: u32,
}

enum Heard {
    Number(u8),
    Word(&'static str),
}

#[derive(Default)]
struct Sorted {
    numbers: Port<u8>,
    words: Port<&'static str>,
}

impl Atomic for Sorter {
    type Input = Heard;
    type Outputs = Sorted;

    fn time_advance(&self) -> Option<Time> {
        (!self.heard.is_empty()).then_some(1)
    }

    fn output(&mut self, ports: &mut Sorted) {
        for heard in self.heard.drain(..) {
            match heard {
                Heard::Number(number) => ports.numbers.send(number),
                Heard::Word(word) => ports.words.send(word),
            }
        }
    }

    fn internal(&mut self) {}

    fn external(&mut self, _elapsed: Time, inputs: Inputs<'_, Heard>) {
        self.heard.extend(inputs);
    }

    fn confluent(&mut self, _inputs: Inputs<'_, Heard>) {
        self.collisions += 1;
    }
}

fn add_wired(model: &mut Coupled<'_>, alarm: Alarm) -> (Inlet<Time>, Outlet<Time>) {
    let (alarm, inlet, outlet) = (model.add(alarm), model.inlet(), model.outlet());
    model.connect(inlet, alarm.input()).unwrap();
    model.connect(alarm.output(), outlet).unwrap();
    (inlet, outlet)
}

#[test]
fn simultaneous_messages_form_one_bag_and_follow_the_internal_transition() {
    let mut model = Coupled::new();
    let listener = model.add(Alarm::set(0, 10));
    for number in [7, 8] {
        let speaker = model.add(Alarm::set(number, 10));
        model.connect(speaker.output(), listener.input()).unwrap();
    }
    let inlet = model.inlet();
    model.connect(inlet, listener.input()).unwrap();
    let mut simulation = Simulation::new(model);
    simulation.inject(inlet, 10, 6).unwrap();
    simulation.inject(inlet, 13, 1).unwrap();
    simulation.run().unwrap();
    let log = &simulation.model(listener).unwrap().log;
    assert_eq!(log, &["internal", "external 0 [6, 7, 8]", "external 3 [1]", "internal"]);
}

#[test]
fn a_borrowed_model_keeps_its_own_confluent_transition() {
    let mut sorter = Sorter { heard: vec![Heard::Number(1)], collisions: 0 };
    let mut model = Coupled::new();
    let (handle, inlet) = (model.add(&mut sorter), model.inlet());
    model.connect(inlet, handle.input_port(Heard::Number)).unwrap();
    let mut simulation = Simulation::new(model);
    simulation.inject(inlet, 1, 2).unwrap();
    assert_eq!(simulation.step(), Ok(Some(1)));
    assert_eq!(simulation.step(), Ok(None));
    drop(simulation);
    assert_eq!(sorter.collisions, 1);
}

#[test]
fn ports_of_different_types_keep_their_messages_apart_and_in_order() {
    let mut model = Coupled::new();
    let sorter = model.add(Sorter::default());
    let (numbers_in, words_in) = (model.inlet(), model.inlet());
    let (numbers_out, words_out) = (model.outlet(), model.outlet());
    model.connect(numbers_in, sorter.input_port(Heard::Number)).unwrap();
    model.connect(words_in, sorter.input_port(Heard::Word)).unwrap();
    model.connect(sorter.output_port(|ports| &mut ports.numbers), numbers_out).unwrap();
    model.connect(sorter.output_port(|ports| &mut ports.words), words_out).unwrap();
    let mut simulation = Simulation::new(model);
    simulation.inject(numbers_in, 4, 1).unwrap();
    simulation.inject(words_in, 4, "two").unwrap();
    simulation.inject(numbers_in, 4, 3).unwrap();
    simulation.run().unwrap();
    assert!(simulation.drain(numbers_out).unwrap().eq([(5, 1), (5, 3)]));
    assert!(simulation.drain(words_out).unwrap().eq([(5, "two")]));
}

#[test]
fn messages_cross_nested_models_without_delay() {
    let mut root = Coupled::new();
    let mut end = None;
    let start = root.inlet();
    for number in [20, 300] {
        let (mut inner, mut middle) = (Coupled::new(), Coupled::new());
        let (inner_in, inner_out) = add_wired(&mut inner, Alarm { number, ..Alarm::default() });
        let (inlet, outlet) = (middle.inlet(), middle.outlet());
        middle.nest(inner);
        middle.connect(inlet, inner_in).unwrap();
        middle.connect(inner_out, outlet).unwrap();
        root.nest(middle);
        match end.replace(outlet) {
            Some(previous) => root.connect(previous, inlet).unwrap(),
            None => root.connect(start, inlet).unwrap(),
        }
    }
    let finish = root.outlet();
    root.connect(end.unwrap(), finish).unwrap();
    let mut simulation = Simulation::new(root);
    simulation.inject(start, 100, 3).unwrap();
    simulation.run().unwrap();
    assert!(simulation.drain(finish).unwrap().eq([(123, 300)]));
}

#[test]
fn restart_forgets_the_clock_and_waiting_messages() {
    let mut model = Coupled::new();
    let (inlet, outlet) = add_wired(&mut model, Alarm::set(1, 5));
    let mut simulation = Simulation::new(model);
    simulation.inject(inlet, 9, 1).unwrap();
    simulation.restart();
    assert_eq!((simulation.now(), simulation.next_event_time()), (0, None));
    assert_eq!(simulation.drain(outlet).unwrap().len(), 0);
}

#[test]
fn an_event_beyond_the_end_of_time_never_happens() {
    let mut model = Coupled::new();
    let (inlet, outlet) = add_wired(&mut model, Alarm::default());
    let mut simulation = Simulation::new(model);
    simulation.inject(inlet, 2, Time::MAX).unwrap();
    simulation.run_until(Time::MAX).unwrap();
    assert_eq!(simulation.drain(outlet).unwrap().len(), 0);
}

#[test]
fn a_zero_delay_loop_is_an_error() {
    let mut model = Coupled::new();
    let alarm = model.add(Alarm::set(0, 4));
    model.connect(alarm.output(), alarm.input()).unwrap();
    let mut simulation = Simulation::new(model);
    simulation.set_zero_delay_limit(50);
    assert_eq!(simulation.run(), Err(Error::ZeroDelayLoop { time: 4, limit: 50 }));
}

#[test]
fn bad_couplings_are_errors() {
    let (mut model, mut other) = (Coupled::new(), Coupled::new());
    let (ours, theirs) = (model.add(Alarm::default()), other.add(Alarm::default()));
    let (inlet, outlet) = (model.inlet(), model.outlet());
    assert_eq!(model.connect(ours.output(), theirs.input()), Err(Error::Foreign));
    assert_eq!(model.connect(theirs.output(), ours.input()), Err(Error::Foreign));
    assert_eq!(model.connect(outlet, ours.input()), Err(Error::Foreign));
    assert_eq!(model.connect(ours.output(), inlet), Err(Error::Foreign));
    assert_eq!(model.connect::<Time>(inlet, outlet), Err(Error::Feedthrough));
    assert_eq!(model.connect(ours.output(), outlet), Ok(()));
    assert_eq!(model.connect(ours.output(), ours.input()), Err(Error::AlreadyCoupled));
}

#[test]
fn foreign_names_and_past_times_are_errors() {
    let (mut model, mut other) = (Coupled::new(), Coupled::new());
    let (inlet, _) = add_wired(&mut model, Alarm::default());
    let (foreign_inlet, foreign_outlet) = add_wired(&mut other, Alarm::default());
    let mut simulation = Simulation::new(model);
    simulation.run_until(10).unwrap();
    assert_eq!(simulation.inject(inlet, 9, 0), Err(Error::Past { requested: 9, now: 10 }));
    assert_eq!(simulation.inject(foreign_inlet, 10, 0), Err(Error::Foreign));
    assert_eq!(simulation.drain(foreign_outlet).err(), Some(Error::Foreign));
    assert_eq!(simulation.model(other.add(Alarm::default())).err(), Some(Error::Foreign));
}

#[test]
fn a_simulation_is_send_and_sync() {
    fn check<T: Send + Sync>() {}
    check::<Simulation<'static>>();
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn alarms_ring_in_order_however_they_are_rescheduled(
        settings in prop::collection::vec((0..24usize, 1..5u64, 1..90u64), 0..200),
    ) {
        let mut model = Coupled::new();
        let outlet = model.outlet();
        let inlets: Vec<_> = (0..24).map(|number| {
            let (alarm, inlet) = (model.add(Alarm { number, ..Alarm::default() }), model.inlet());
            model.connect(inlet, alarm.input()).unwrap();
            model.connect(alarm.output(), outlet).unwrap();
            inlet
        }).collect();
        let mut simulation = Simulation::new(model);

        let (mut now, mut due, mut expected) = (0, [None; 24], Vec::new());
        for (alarm, pause, after) in settings {
            now += pause;
            simulation.inject(inlets[alarm], now, after).unwrap();
            let rang = due[alarm].replace((now + after, alarm as Time));
            expected.extend(rang.filter(|&(time, _)| time <= now));
        }
        expected.extend(due.into_iter().flatten());
        expected.sort_unstable();
        simulation.run().unwrap();
        prop_assert_eq!(simulation.drain(outlet).unwrap().collect::<Vec<_>>(), expected);
    }
}
