//! `drgymd send`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Receiver;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use drgym_daemon::{Counters, Publisher, PublisherConfig, dis};
use drgym_runtime::{Policy, Rule};

use crate::cli::{self, Wire};
use crate::endpoint::{BACKLOG, Endpoint};
use crate::files::read_key;
use crate::metrics::Metrics;
use crate::pace::Pace;
use crate::policy::Choice;
use crate::socket;
use crate::source::{self, Shape, Source};

/// For a classic rule on standard input, where nothing else gives a rate.
const DEFAULT_HZ: f64 = 60.0;

pub fn run(arguments: &cli::Send, stop: &AtomicBool) -> Result<()> {
    ensure!(arguments.to.port() != 0, "--to has port 0\n  help: give the follower's port");
    let choice = Choice::open(&arguments.policy)?;
    let mut config = config(arguments)?;
    let endpoint =
        Endpoint::new(socket::sending_to(arguments.to, arguments.ttl, &arguments.link)?)?;
    let metrics = Metrics::serve(arguments.link.metrics)?;

    let usual_hz = if let Choice::File(policy, _) = &choice { policy.hz } else { DEFAULT_HZ };
    let Some(source) = source::open(arguments, usual_hz, stop)? else { return Ok(()) };
    Shape { hz: config.hz, dims: config.dims, oriented: config.oriented } = source.shape();
    let (policy, changes) = match choice {
        Choice::Rule(rule) => (classic(rule, arguments.tolerance, &*source)?, None),
        Choice::File(policy, changes) => (*policy, Some(changes)),
    };
    if let Some(simulation) = &mut config.dis {
        simulation.started = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    }
    let publisher = Publisher::new(&policy, config).map_err(cli::as_flag)?;
    warn_of_rate(&policy, source.shape().hz);

    let first_tick = source.first_tick();
    let epoch = first_tick.unwrap_or_else(|| endpoint.now());
    let mut sending = Sending {
        arguments,
        publisher,
        endpoint,
        source,
        changes,
        pace: Pace::new(epoch, arguments.bytes_per_second.is_some()),
        has_started: first_tick.is_some(),
        refusals: 0,
    };
    let outcome = sending.run(&metrics, stop);
    if sending.publisher.is_done() && sending.publisher.unacknowledged() > 0 {
        note!(
            "warning: {} did not acknowledge the last updates\n  \
             help: check that `drgymd follow` listens there, with the same --key-file or none",
            arguments.to
        );
    }
    summarise(&sending.counters());
    outcome
}

/// All but what depends on the input.
fn config(arguments: &cli::Send) -> Result<PublisherConfig> {
    let cli::Send { link, site, application, entity_type, force, .. } = arguments;
    link.check_dis_flags(
        site.or(*application).is_some() || entity_type.is_some() || force.is_some(),
    )?;
    let mut config = PublisherConfig::new(DEFAULT_HZ, 2)?;
    config.tolerance = arguments.tolerance;
    config.orientation_tolerance = arguments.orientation_tolerance;
    config.bytes_per_second = arguments.bytes_per_second;
    config.checksum = arguments.checksum;
    config.ipv6 = arguments.to.ip().to_canonical().is_ipv6();
    config.multicast = arguments.to.ip().is_multicast();
    config.max_entities = link.max_entities;
    config.name = arguments.name.clone().unwrap_or_default();
    config.key = link.key_file.as_deref().map(read_key).transpose()?;
    if link.wire == Wire::Dis {
        let mut simulation = dis::Simulation::new(
            link.exercise.unwrap_or(1),
            site.unwrap_or(1),
            application.unwrap_or(1),
            entity_type.as_deref().unwrap_or("1:1:0:0:0:0:0"),
        )?;
        simulation.force = force.unwrap_or_default();
        simulation.origin = link.origin;
        config.dis = Some(simulation);
    }
    Ok(config)
}

fn classic(rule: Rule, tolerance: Option<f64>, source: &dyn Source) -> Result<Policy> {
    let suggested =
        || source.suggest_tolerance().inspect(|x| note!("no --tolerance, so using {x}"));
    let threshold = tolerance.or(rule.threshold()).or_else(suggested).with_context(|| {
        format!("`{rule}` needs a threshold\n  help: add --tolerance, in the positions' units")
    })?;
    let Shape { hz, oriented, .. } = source.shape();
    let mut policy = rule.policy(threshold, hz);
    policy.orientation_tolerance.take_if(|_| !oriented);
    Ok(policy)
}

fn warn_of_rate(policy: &Policy, hz: f64) {
    if (policy.hz / hz - 1.0).abs() > 0.01 {
        note!(
            "warning: the policy was made for {0} Hz and runs at {hz} Hz, so it may save less\n  \
             help: add --hz {0}, unless time counts frames, or train at {hz} Hz",
            policy.hz
        );
    }
}

struct Sending<'a> {
    arguments: &'a cli::Send,
    publisher: Publisher,
    endpoint: Endpoint,
    source: Box<dyn Source>,
    changes: Option<Receiver<Result<Policy>>>,
    pace: Pace,
    has_started: bool,
    refusals: u64,
}

impl Sending<'_> {
    fn run(&mut self, metrics: &Metrics, stop: &AtomicBool) -> Result<()> {
        // However the input ends, even badly, the entities are brought to rest.
        let mut has_more = Ok(true);
        while !self.publisher.is_done() {
            self.answer_until_due()?;
            if let Ok(true) = has_more {
                self.reload();
                has_more = if stop.load(Ordering::Relaxed) {
                    Ok(false)
                } else {
                    self.source.feed(&mut self.publisher)
                };
            }
            if !matches!(has_more, Ok(true)) {
                self.publisher.finish();
            }
            if !std::mem::replace(&mut self.has_started, true) {
                self.pace.epoch = self.endpoint.now();
            }
            self.publisher.tick(|datagram| self.endpoint.send(self.arguments.to, datagram));
            self.pace.end_tick(self.endpoint.now(), self.publisher.due());
            metrics.set(self.counters());
        }
        has_more.map(drop)
    }

    /// A tick that is late is run all the same, so that the updates are those of `drgym replay`.
    fn answer_until_due(&mut self) -> Result<()> {
        let (due, follower) = (self.pace.epoch + self.publisher.due(), self.arguments.to);
        let mut overtime = 0;
        while overtime < BACKLOG
            && let Some(arrival) = self.endpoint.receive(due)?
        {
            overtime += usize::from(self.endpoint.now() > due);
            // A follower with several addresses may answer from any, which only a key makes safe.
            if arrival.from == follower || self.arguments.link.key_file.is_some() {
                self.publisher.receive(self.pace.reading(arrival.at), &arrival.datagram);
                let now = self.pace.reading(self.endpoint.now());
                self.publisher.reply(now, |pong| self.endpoint.send(follower, pong));
            }
        }
        Ok(())
    }

    fn reload(&mut self) {
        let Some(Ok(change)) = self.changes.as_ref().map(Receiver::try_recv) else { return };
        let path = self.arguments.policy.display();
        match change.and_then(|policy| Ok(self.publisher.set_policy(&policy).map(|()| policy)?)) {
            Ok(policy) => {
                note!("{path}: loaded the new policy");
                warn_of_rate(&policy, self.source.shape().hz);
            }
            Err(error) => {
                self.refusals += 1;
                note!("warning: {path}: refused, and the old policy stays: {error:#}");
            }
        }
    }

    fn counters(&self) -> Counters {
        let mut counters = self.publisher.counters();
        counters.late_ticks = self.pace.late_ticks;
        counters.policy_refusals = self.refusals;
        counters.skipped_rows = self.source.skipped_rows();
        self.endpoint.count_errors(&mut counters);
        counters
    }
}

fn summarise(counters: &Counters) {
    let Counters { updates, sent, ticks, late_ticks, .. } = counters;
    note!(
        "sent {updates} updates in {} bytes; other bytes: {} final, {} clock, {} authentication; \
         ticks: {ticks} run, {late_ticks} late",
        sent.update_bytes,
        sent.final_bytes,
        sent.clock_bytes,
        sent.authentication_bytes
    );
    if counters.skipped_rows > 0 {
        note!("warning: bad rows of standard input ({}) were skipped", counters.skipped_rows);
    }
}
