//! Follows the entities of a DIS exercise. Times are in seconds since its first PDU.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::net::SocketAddr;
use std::time::Duration;

use super::report::{self, Id, Report};
use super::{Origin, STAMP_SECONDS};
use crate::counters::{Counters, Kind, Rejection};
use crate::envelope::Overhead;
use crate::error::Error;
use crate::follow::{Follow, Frame, Reply, State};
use crate::metronome::Metronome;
use crate::{MAX_DATAGRAM, SubscriberConfig};

const DEFAULT_HZ: f64 = 30.0;
/// The most that one PDU is believed to be delayed beyond another. Past it, timestamps are wrong.
const JITTER: f64 = 1.0;
/// How fast the least delay is forgotten, so that a clock that runs slow is followed.
const DRIFT: f64 = 1e-3;

/// Follows Entity State PDUs from any simulator. Drive it through [`Follow`].
///
/// A frame holds one simulation's entities, and its `sender` is `site:application`.
#[derive(Debug)]
pub struct Subscriber {
    config: SubscriberConfig,
    exercise: Option<u8>,
    origin: Option<Origin>,
    tracks: BTreeMap<Id, Track>,
    /// When the first PDU came.
    epoch: Option<Duration>,
    metronome: Metronome,
    /// The moment being shown, and the least id that has not been yet.
    showing: Option<(f64, Id)>,
    reports: Vec<Report>,
    counters: Counters,
}

#[derive(Clone, Copy, Debug)]
struct Track {
    report: Report,
    arrived: f64,
    /// When the report was true, taking the quickest PDU so far to have crossed in no time.
    true_at: f64,
}

impl Track {
    /// When a PDU with `stamp` was true, or `None` if it is older than the one held.
    fn date(&self, stamp: u32, now: f64) -> Option<f64> {
        let later = f64::from(stamp.wrapping_sub(self.report.stamp) as i32) * STAMP_SECONDS;
        let dated = self.true_at + later * (1.0 + DRIFT);
        // Many simulators leave every timestamp at zero.
        if later == 0.0 || now - dated > JITTER {
            return Some(now);
        }
        (later > 0.0).then_some(dated.min(now))
    }

    fn state(&self, seconds: f64) -> State {
        let Report { algorithm, ref motion, .. } = self.report;
        match algorithm {
            Some(algorithm) => algorithm.extrapolate(motion, (seconds - self.true_at).max(0.0)),
            None => State::new(motion.position, Some(motion.orientation)),
        }
    }
}

impl Subscriber {
    /// Follows one `exercise`, or any. With an `origin`, states are given from there.
    pub fn new(
        config: SubscriberConfig,
        exercise: Option<u8>,
        origin: Option<Origin>,
    ) -> Result<Self, Error> {
        config.validate()?;
        if config.key.is_some() {
            return Err(super::refuse_key());
        }
        if config.smoothing.is_some() {
            return Err(Error::invalid(
                "DIS is shown without smoothing",
                "leave it out, or use the native wire",
            ));
        }
        Ok(Self {
            metronome: Metronome::new(config.hz.unwrap_or(DEFAULT_HZ), 0.0, 0.0),
            config,
            exercise,
            origin,
            tracks: BTreeMap::new(),
            epoch: None,
            showing: None,
            reports: Vec::new(),
            counters: Counters::default(),
        })
    }

    fn take(&mut self, report: Report, now: f64) {
        let true_at = match self.tracks.get(&report.id) {
            Some(track) => track.date(report.stamp, now),
            None if self.tracks.len() < self.config.max_entities => Some(now),
            None => return self.counters.refused_updates += 1,
        };
        let Some(true_at) = true_at else { return self.counters.stale_updates += 1 };
        // One that has left is kept until it times out, so that a late PDU cannot bring it back.
        self.tracks.insert(report.id, Track { report, arrived: now, true_at });
        self.counters.updates += 1;
    }

    fn begin_tick(&mut self, now: f64) -> Option<(f64, Id)> {
        let tick = self.metronome.take(now, &mut self.counters.skipped_ticks)?;
        self.counters.ticks += 1;
        self.tracks.retain(|_, track| {
            let stays = now - track.arrived <= self.config.timeout_seconds;
            self.counters.timeouts += u64::from(!stays && !track.report.leaves);
            stays
        });
        Some((tick as f64 / self.metronome.hz(), Id::default()))
    }

    fn due(&self) -> Option<Duration> {
        Some(self.epoch? + Duration::from_secs_f64(self.metronome.due()))
    }
}

impl Follow for Subscriber {
    fn receive(&mut self, now: Duration, from: SocketAddr, datagram: &[u8], _: Reply) {
        if datagram.len() > MAX_DATAGRAM || report::read(datagram, &mut self.reports).is_none() {
            return self.counters.rejected.count(Rejection::Malformed);
        }
        let overhead = Overhead::new(from.ip().to_canonical().is_ipv6(), false, false);
        self.counters.received.count(Kind::Update, datagram.len(), overhead);
        for index in 0..self.reports.len() {
            let report = self.reports[index];
            if self.exercise.is_none_or(|exercise| exercise == report.exercise) {
                let epoch = *self.epoch.get_or_insert(now);
                self.take(report, now.saturating_sub(epoch).as_secs_f64());
            }
        }
    }

    fn poll(&mut self, _: Duration, _: Reply) -> Option<Duration> {
        self.due()
    }

    fn next_frame(&mut self, now: Duration, frame: &mut Frame) -> bool {
        let Some(now) = self.epoch.map(|epoch| now.saturating_sub(epoch).as_secs_f64()) else {
            return false;
        };
        while let Some((seconds, from)) = self.showing.take().or_else(|| self.begin_tick(now)) {
            let Some((&(site, application, _), _)) = self.tracks.range(from..).next() else {
                continue;
            };
            frame.entities.clear();
            for (&id, track) in self.tracks.range(from..) {
                if (id.0, id.1) != (site, application) {
                    self.showing = Some((seconds, id));
                    break;
                }
                if !track.report.leaves {
                    let state = track.state(seconds);
                    let state = self.origin.map_or(state, |origin| origin.to_local(state));
                    frame.entities.push((id.2.into(), state));
                }
            }
            frame.sender.clear();
            write!(frame.sender, "{site}:{application}").expect("a string grows");
            (frame.seconds, frame.dims) = (seconds, 3);
            frame.deadline = self.due().unwrap_or_default();
            return true;
        }
        false
    }

    fn counters(&self) -> Counters {
        Counters { entities: self.tracks.len() as u64, ..self.counters }
    }
}
