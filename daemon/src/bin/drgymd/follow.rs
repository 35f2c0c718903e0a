//! `drgymd follow`.

use std::io::{self, ErrorKind, Write};
use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use drgym_daemon::{Counters, Follow, Frame, Subscriber, SubscriberConfig, dis, room};
use drgym_runtime::Smoothing;

use crate::cli::{self, Wire};
use crate::endpoint::{BACKLOG, Endpoint};
use crate::files::read_key;
use crate::listener::Listener;
use crate::metrics::Metrics;
use crate::table::Table;
use crate::{policy, socket};

/// The longest that a signal goes unnoticed.
const LONGEST_SLEEP: Duration = Duration::from_millis(50);
/// A datagram that has waited longer is taken before any frame, to catch up.
const STALE: Duration = Duration::from_millis(250);
/// A room that has sent nothing for this long gets a warning.
const LONG_WAIT: Duration = Duration::from_secs(5);

pub fn run(arguments: &cli::Follow, stop: &AtomicBool) -> Result<()> {
    let subscriber = subscriber(arguments)?;
    let link = &arguments.link;
    let metrics = Metrics::serve(link.metrics)?;
    let endpoint = Endpoint::new(match arguments.from {
        Some(server) => socket::sending_to(server, None, link)?,
        None => listen(arguments)?,
    })?;

    // Every PDU has an orientation, whether or not it means anything.
    let pose = (arguments.pose || link.wire == Wire::Dis).then_some(arguments.pose);
    let mut following = Following {
        subscriber,
        epoch: endpoint.now(),
        endpoint,
        table: Table::new(io::stdout().lock(), arguments.dims.map(usize::from), pose),
        frame: Frame::default(),
        late_ticks: 0,
        awaited: arguments.from,
        stop,
    };
    let outcome = following.run(&metrics);
    following.subscriber.leave(&mut |to, goodbye| following.endpoint.send(to, goodbye));
    match outcome {
        Err(error)
            if error
                .downcast_ref()
                .is_some_and(|error: &io::Error| error.kind() == ErrorKind::BrokenPipe) =>
        {
            Ok(())
        }
        outcome => outcome.map(|()| summarise(&following.counters())),
    }
}

fn listen(arguments: &cli::Follow) -> Result<UdpSocket> {
    let link = &arguments.link;
    let socket = socket::listening_on(arguments.listen, link)?;
    let address = socket.local_addr()?;
    let is_joined_on_loopback = arguments.listen.ip().is_multicast() && link.interface.is_none();
    if !arguments.listen.ip().is_loopback() && !is_joined_on_loopback && link.key_file.is_none() {
        let help = match link.wire {
            Wire::Native => "give both ends a --key-file",
            Wire::Dis => "DIS has no authentication, so keep it on a trusted network",
        };
        note!(
            "warning: without a key, anyone who can reach {} can move what is shown\n  help: {help}",
            arguments.listen
        );
    }
    note!("listening on {address}");
    if link.wire == Wire::Dis && address.ip().is_loopback() {
        note!("only this machine is heard there; --listen 0.0.0.0:{} hears others", address.port());
    }
    Ok(socket)
}

fn subscriber(arguments: &cli::Follow) -> Result<Box<dyn Follow>> {
    let link = &arguments.link;
    link.check_dis_flags(arguments.convention.is_some())?;
    let mut config = SubscriberConfig::new()?;
    config.hz = arguments.hz;
    config.timeout_seconds = arguments.timeout;
    config.margin_seconds = arguments.margin;
    config.max_senders = arguments.max_senders;
    config.max_entities = link.max_entities;
    config.smoothing = arguments
        .smooth
        .map(|seconds| Smoothing::new(seconds, arguments.snap))
        .transpose()
        .map_err(cli::as_flag)?;
    config.key = link.key_file.as_deref().map(read_key).transpose()?;
    Ok(match link.wire {
        Wire::Native => {
            let mut room = room::Subscriber::new(config.clone(), arguments.from)?;
            if let Some(path) = &arguments.policy {
                policy::for_follower(path)?.map(|policy| room.set_policy(&policy)).transpose()?;
            }
            match arguments.from {
                Some(_) => Box::new(room),
                None => Box::new(Listener::new(Subscriber::new(config)?, room)),
            }
        }
        Wire::Dis => {
            ensure!(
                arguments.from.is_none() && arguments.policy.is_none(),
                "--from and --policy are for a room, which DIS cannot carry\n  help: give --listen"
            );
            let mut subscriber = dis::Subscriber::new(config, link.exercise, link.origin)?;
            subscriber.set_convention(arguments.convention.unwrap_or_default());
            Box::new(subscriber)
        }
    })
}

struct Following<'a, W> {
    subscriber: Box<dyn Follow>,
    endpoint: Endpoint,
    table: Table<W>,
    frame: Frame,
    epoch: Instant,
    late_ticks: u64,
    /// The room that it has asked to join, until that answers or has been warned of.
    awaited: Option<SocketAddr>,
    stop: &'a AtomicBool,
}

impl<W: Write> Following<'_, W> {
    fn run(&mut self, metrics: &Metrics) -> Result<()> {
        let mut warned = [false; 4];
        while !self.stop.load(Ordering::Relaxed) {
            let now = self.elapsed();
            let due = self.subscriber.poll(now, &mut |to, ping| self.endpoint.send(to, ping));
            let counters = self.counters();
            metrics.set(counters);
            warn_once(&counters, &mut warned);
            if let Some(server) = self.awaited.take_if(|_| now > LONG_WAIT)
                && counters.updates == 0
            {
                note!(
                    "warning: nothing from {server} yet; still asking\n  help: check that `drgymd send \
                     --listen` runs there, with the same --key-file or none, and is below --max-followers"
                );
            }

            let wake = due.unwrap_or(Duration::MAX).min(now + LONGEST_SLEEP);
            self.take_datagrams(self.epoch + wake)?;
            self.show(self.elapsed())?;
        }
        Ok(())
    }

    /// Waits for one until `deadline`, and then takes those that have queued behind it.
    fn take_datagrams(&mut self, mut deadline: Instant) -> Result<()> {
        for _ in 0..BACKLOG {
            let Some(arrival) = self.endpoint.receive(deadline)? else { break };
            deadline = arrival.at;
            let at = arrival.at.saturating_duration_since(self.epoch);
            // Even a frame that is late shows only what had arrived by its time.
            if self.endpoint.now() - arrival.at < STALE {
                self.show(at)?;
            }
            let reply = &mut |to, reply: &[u8]| self.endpoint.send(to, reply);
            self.subscriber.receive(at, arrival.from, &arrival.datagram, reply);
        }
        Ok(())
    }

    fn show(&mut self, now: Duration) -> Result<()> {
        while !self.stop.load(Ordering::Relaxed) && self.subscriber.next_frame(now, &mut self.frame)
        {
            self.table.write(&self.frame).context("cannot write to standard output")?;
            self.late_ticks += u64::from(self.elapsed() > self.frame.deadline);
        }
        Ok(())
    }

    fn elapsed(&self) -> Duration {
        self.endpoint.now() - self.epoch
    }

    fn counters(&self) -> Counters {
        let mut counters = self.subscriber.counters();
        counters.late_ticks = self.late_ticks;
        self.endpoint.count_errors(&mut counters);
        counters
    }
}

/// Says why nothing may be showing, without letting a stranger fill the log.
fn warn_once(counters: &Counters, warned: &mut [bool; 4]) {
    let rejected = counters.rejected;
    let troubles = [
        (rejected.malformed, "datagrams that cannot be read; do both ends have the same --wire?"),
        (
            rejected.unauthentic,
            "datagrams that are not authentic; do both ends have the same --key-file?",
        ),
        (rejected.no_room, "senders beyond --max-senders, or beside a room"),
        (counters.refused_updates, "entities beyond --max-entities"),
    ];
    for ((count, what), warned) in troubles.into_iter().zip(warned) {
        if count > 0 && !std::mem::replace(warned, true) {
            note!("warning: ignoring {what}");
        }
    }
}

fn summarise(counters: &Counters) {
    let Counters { updates, lost_datagrams, ticks, late_ticks, skipped_ticks, .. } = counters;
    note!(
        "took {updates} updates; datagrams: {lost_datagrams} lost or overtaken, {} rejected; \
         ticks: {ticks} shown, {late_ticks} late, {skipped_ticks} skipped",
        counters.rejected.total()
    );
}
