//! `drgymd send`.

use std::net::{SocketAddr, UdpSocket};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Receiver;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use drgym_daemon::{Counters, Publisher, PublisherConfig, dis, room};
use drgym_motion::{suggest_kind_tolerances, suggest_tolerance};
use drgym_runtime::room::{Kind, RoomPolicy};
use drgym_runtime::{Policy, Rule};

use crate::cli::{self, Wire};
use crate::endpoint::{BACKLOG, Endpoint};
use crate::files::read_key;
use crate::metrics::Metrics;
use crate::pace::Pace;
use crate::policy::{AnyPolicy, Choice};
use crate::publish::{Publish, Room, Solo};
use crate::socket;
use crate::source::{self, Shape, Source};

/// For a classic rule on standard input, where nothing else gives a rate.
const DEFAULT_HZ: f64 = 60.0;

pub fn run(arguments: &cli::Send, stop: &AtomicBool) -> Result<()> {
    let choice = Choice::open(&arguments.policy)?;
    ensure!(
        choice.is_for_a_room() || arguments.listen.is_none(),
        "only a room has followers that join\n  \
         help: give --to in place of --listen, or a room policy such as `general`"
    );
    let mut config = config(arguments)?;
    let endpoint = Endpoint::new(open_socket(arguments)?)?;
    let metrics = Metrics::serve(arguments.link.metrics)?;

    let usual_hz = if let Choice::File(policy, _) = &choice { policy.hz() } else { DEFAULT_HZ };
    let Some(source) = source::open(arguments, usual_hz, stop)? else { return Ok(()) };
    Shape { hz: config.hz, dims: config.dims, oriented: config.oriented } = source.shape();
    let (policy, changes) = match choice {
        Choice::Rule(rule) => {
            (AnyPolicy::Solo(Box::new(classic(rule, arguments.tolerance, &*source)?)), None)
        }
        Choice::General => {
            let tolerance = tolerance("general", arguments.tolerance, &*source)?;
            let mut policy = RoomPolicy::general(tolerance, config.hz);
            let unjudged = source.traces().filter(|_| arguments.tolerance.is_none());
            for (kind, tolerance) in unjudged.map(suggest_kind_tolerances).unwrap_or_default() {
                note!("and {tolerance} for the kind {kind:?}");
                policy.kinds.push(Kind::new(kind, tolerance));
            }
            (AnyPolicy::Room(Box::new(policy)), None)
        }
        Choice::File(policy, changes) => (policy, Some(changes)),
    };
    if let Some(simulation) = &mut config.dis {
        simulation.started = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    }
    let publisher = publisher(&policy, config, arguments).map_err(cli::as_flag)?;
    warn_of_rate(&policy, source.shape().hz);
    let degrees = arguments.orientation_tolerance.or(match &policy {
        AnyPolicy::Solo(policy) => policy.orientation_tolerance,
        AnyPolicy::Room(policy) => policy.orientation_tolerance,
    });
    if source.shape().oriented && degrees.is_none() && arguments.link.wire == Wire::Native {
        note!(
            "warning: the input has orientations, which are not sent\n  \
             help: add --orientation-tolerance DEGREES to send them"
        );
    }

    let first_tick = source.first_tick();
    let epoch = first_tick.unwrap_or_else(|| endpoint.now());
    let mut sending = Sending {
        policy_path: &arguments.policy,
        publisher,
        endpoint,
        source,
        changes,
        pace: Pace::new(epoch, arguments.bytes_per_second.is_some()),
        has_started: first_tick.is_some(),
        refusals: 0,
    };
    let outcome = sending.run(&metrics, stop);
    if let Some(who) = sending.publisher.unconfirmed().filter(|_| sending.publisher.is_done()) {
        note!(
            "warning: {who} did not acknowledge the last updates\n  \
             help: check that `drgymd follow` runs there, with the same --key-file or none"
        );
    }
    summarise(&sending.counters());
    outcome
}

/// Whom it sends to, or invites. There is always one, unless it listens.
fn follower(arguments: &cli::Send) -> SocketAddr {
    arguments.to.unwrap_or(cli::ADDRESS)
}

fn open_socket(arguments: &cli::Send) -> Result<UdpSocket> {
    ensure!(follower(arguments).port() != 0, "--to has port 0\n  help: give the follower's port");
    let Some(address) = arguments.listen else {
        return socket::sending_to(follower(arguments), arguments.ttl, &arguments.link);
    };
    let socket = socket::listening_on(address, &arguments.link)?;
    if !address.ip().is_loopback() && arguments.link.key_file.is_none() {
        note!(
            "warning: without a key, anyone who can reach {address} can follow\n  \
             help: give both ends a --key-file"
        );
    }
    note!("listening on {}", socket.local_addr()?);
    Ok(socket)
}

fn publisher(
    policy: &AnyPolicy,
    config: PublisherConfig,
    arguments: &cli::Send,
) -> Result<Box<dyn Publish>, drgym_daemon::Error> {
    Ok(match policy {
        AnyPolicy::Solo(policy) => Box::new(Solo {
            has_key: config.key.is_some(),
            publisher: Publisher::new(policy, config)?,
            follower: follower(arguments),
        }),
        AnyPolicy::Room(policy) => {
            let mut publisher = room::Publisher::new(policy, config)?;
            let is_open = arguments.listen.is_some();
            let guest = if is_open { arguments.to } else { Some(follower(arguments)) };
            guest.inspect(|&guest| publisher.invite(guest));
            Box::new(Room { publisher, guest, is_open })
        }
    })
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
    config.jump = arguments.jump;
    config.repair = !arguments.no_repair;
    config.bytes_per_second = arguments.bytes_per_second;
    config.checksum = arguments.checksum;
    let network = arguments.listen.unwrap_or(follower(arguments)).ip();
    config.ipv6 = network.to_canonical().is_ipv6();
    config.multicast = network.is_multicast();
    config.max_followers = arguments.max_followers;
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

/// The one that is `given`, or else one that suits the source, for the policy called `name`.
fn tolerance(name: &str, given: Option<f64>, source: &dyn Source) -> Result<f64> {
    let suggested = || {
        source.traces().map(suggest_tolerance).inspect(|x| note!("no --tolerance, so using {x}"))
    };
    given.or_else(suggested).with_context(|| {
        format!("`{name}` needs a threshold\n  help: add --tolerance, in the positions' units")
    })
}

fn classic(rule: Rule, given: Option<f64>, source: &dyn Source) -> Result<Policy> {
    let threshold = tolerance(&rule.to_string(), given.or(rule.threshold()), source)?;
    let Shape { hz, oriented, .. } = source.shape();
    let mut policy = rule.policy(threshold, hz);
    policy.orientation_tolerance.take_if(|_| !oriented);
    Ok(policy)
}

fn warn_of_rate(policy: &AnyPolicy, hz: f64) {
    if (policy.hz() / hz - 1.0).abs() > 0.01 {
        note!(
            "warning: the policy was made for {0} Hz and runs at {hz} Hz, so it may save less\n  \
             help: add --hz {0}, unless time counts frames, or train at {hz} Hz",
            policy.hz()
        );
    }
}

struct Sending<'a> {
    policy_path: &'a Path,
    publisher: Box<dyn Publish>,
    endpoint: Endpoint,
    source: Box<dyn Source>,
    changes: Option<Receiver<Result<AnyPolicy>>>,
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
                    self.source.feed(&mut *self.publisher)
                };
            }
            if !matches!(has_more, Ok(true)) {
                self.publisher.finish();
            }
            if !std::mem::replace(&mut self.has_started, true) {
                self.pace.epoch = self.endpoint.now();
            }
            self.publisher.tick(&mut self.endpoint);
            self.pace.end_tick(self.endpoint.now(), self.publisher.due());
            metrics.set(self.counters());
        }
        has_more.map(drop)
    }

    /// A tick that is late is run all the same, so that the updates are those of `drgym replay`.
    fn answer_until_due(&mut self) -> Result<()> {
        let due = self.pace.epoch + self.publisher.due();
        let mut overtime = 0;
        while overtime < BACKLOG
            && let Some(arrival) = self.endpoint.receive(due)?
        {
            overtime += usize::from(self.endpoint.now() > due);
            self.publisher.receive(&arrival, &self.pace, &mut self.endpoint);
        }
        Ok(())
    }

    fn reload(&mut self) {
        let Some(Ok(change)) = self.changes.as_ref().map(Receiver::try_recv) else { return };
        let path = self.policy_path.display();
        match change.and_then(|policy| self.publisher.set_policy(&policy).map(|()| policy)) {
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
