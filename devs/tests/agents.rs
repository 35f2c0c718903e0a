//! The ways in which agents and environments exchange messages.

use drgym_devs::{Atomic, Coupled, Inputs, Port, Ports, Simulation, Time};

const MS: Time = 1_000_000;

/// Sends its own name after each decision, and notes when it acted and was answered.
#[derive(Default)]
struct Agent {
    name: usize,
    decision_time: Time,
    synchronous: bool,
    remaining: Option<Time>,
    clock: Time,
    acted: Vec<Time>,
    answered: Vec<Time>,
}

impl Agent {
    fn new(name: usize, decision_ms: Time, synchronous: bool) -> Self {
        let decision_time = decision_ms * MS;
        Self { name, decision_time, synchronous, remaining: Some(decision_time), ..Self::default() }
    }
}

impl Atomic for Agent {
    type Input = usize;
    type Outputs = Port<usize>;

    fn time_advance(&self) -> Option<Time> {
        self.remaining
    }

    fn output(&mut self, port: &mut Port<usize>) {
        port.send(self.name);
    }

    fn internal(&mut self) {
        self.clock += self.remaining.unwrap();
        self.acted.push(self.clock / MS);
        self.remaining = (!self.synchronous).then_some(self.decision_time);
    }

    fn external(&mut self, elapsed: Time, mut addressees: Inputs<'_, usize>) {
        self.clock += elapsed;
        self.remaining = self.remaining.map(|remaining| remaining - elapsed);
        if addressees.any(|name| name == self.name) {
            self.answered.push(self.clock / MS);
            self.remaining.get_or_insert(self.decision_time);
        }
    }
}

/// Answers `latency` after it has collected `quorum` actions.
struct Environment {
    latency: Time,
    quorum: usize,
    port_per_peer: bool,
    waiting: Vec<usize>,
}

impl Environment {
    fn new(latency_ms: Time) -> Self {
        Self { latency: latency_ms * MS, quorum: 1, port_per_peer: false, waiting: Vec::new() }
    }
}

impl Atomic for Environment {
    type Input = usize;
    type Outputs = Ports<usize>;

    fn time_advance(&self) -> Option<Time> {
        (self.waiting.len() >= self.quorum).then_some(self.latency)
    }

    fn output(&mut self, ports: &mut Ports<usize>) {
        for name in self.waiting.drain(..) {
            ports.at(if self.port_per_peer { name } else { 0 }).send(name);
        }
    }

    fn internal(&mut self) {}

    fn external(&mut self, _elapsed: Time, names: Inputs<'_, usize>) {
        self.waiting.extend(names);
    }
}

fn run(agents: &mut [Agent], environment: Environment, end_ms: Time) {
    let port_per_peer = environment.port_per_peer;
    let mut system = Coupled::new();
    let environment = system.add(environment);
    for agent in agents {
        let port = if port_per_peer { agent.name } else { 0 };
        let agent = system.add(agent);
        system.connect(agent.output(), environment.input()).unwrap();
        let answers = environment.output_port(move |ports| ports.at(port));
        system.fan_out(answers, [agent.input()]).unwrap();
    }
    Simulation::new(system).run_until(end_ms * MS).unwrap();
}

#[test]
fn an_agent_that_takes_800_ms_makes_six_exchanges_in_five_seconds() {
    let mut agents = [Agent::new(0, 800, true)];
    run(&mut agents, Environment::new(0), 5000);
    assert_eq!(agents[0].answered, [800, 1600, 2400, 3200, 4000, 4800]);
}

#[test]
fn two_agents_keep_their_own_rates_on_separate_and_shared_ports() {
    for port_per_peer in [true, false] {
        let mut agents = [Agent::new(0, 1000, true), Agent::new(1, 700, true)];
        run(&mut agents, Environment { port_per_peer, ..Environment::new(0) }, 7000);
        assert_eq!(agents[0].answered, Vec::from_iter((1..=7).map(|k| k * 1000)));
        assert_eq!(agents[1].answered, Vec::from_iter((1..=10).map(|k| k * 700)));
    }
}

#[test]
fn a_synchronous_agent_waits_for_each_answer() {
    let mut agents = [Agent::new(0, 100, true)];
    run(&mut agents, Environment::new(30), 400);
    assert_eq!(agents[0].acted, [100, 230, 360]);
}

#[test]
fn an_asynchronous_agent_carries_on_while_it_is_answered() {
    let mut agents = [Agent::new(0, 100, false)];
    run(&mut agents, Environment::new(30), 400);
    assert_eq!(agents[0].acted, [100, 200, 300, 400]);
    assert_eq!(agents[0].answered, [130, 230, 330]);
}

#[test]
fn a_model_can_collect_three_inputs_before_it_answers() {
    let mut agents = [Agent::new(0, 100, false)];
    run(&mut agents, Environment { quorum: 3, ..Environment::new(0) }, 1000);
    assert_eq!(agents[0].answered, [300, 600, 900]);
}
