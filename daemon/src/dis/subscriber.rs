//! Follows the entities of a DIS exercise. Times are in seconds since its first PDU.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt::Write;
use std::net::SocketAddr;
use std::time::Duration;

use drgym_dis::{Convention, EntityId, Part, Report, Track, parts};

use super::origin::{Origin, to_orientation};
use crate::counters::{Counters, Kind, Rejection};
use crate::envelope::Overhead;
use crate::error::Error;
use crate::follow::{Follow, Frame, Reply, State};
use crate::metronome::Metronome;
use crate::{MAX_DATAGRAM, SubscriberConfig};

const DEFAULT_HZ: f64 = 30.0;

/// Follows Entity State and Entity State Update PDUs from any simulator. Drive it through [`Follow`].
///
/// A frame holds one simulation's entities, and its `sender` is `site:application`. Any exercise
/// but the first that is heard has `exerciseN:` before that.
#[derive(Debug)]
pub struct Subscriber {
    config: SubscriberConfig,
    exercise: Option<u8>,
    origin: Option<Origin>,
    convention: Convention,
    tracks: BTreeMap<EntityId, Track>,
    /// When the first PDU came, and its exercise.
    first: Option<(Duration, u8)>,
    metronome: Metronome,
    /// The moment being shown, and the least id that has not been yet.
    showing: Option<(f64, EntityId)>,
    counters: Counters,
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
            convention: Convention::default(),
            tracks: BTreeMap::new(),
            first: None,
            showing: None,
            counters: Counters::default(),
        })
    }

    /// Says how the simulators mean the acceleration of algorithms 8 and 9.
    pub fn set_convention(&mut self, convention: Convention) {
        self.convention = convention;
    }

    fn take(&mut self, report: Report, now: Duration) {
        let (epoch, _) = *self.first.get_or_insert((now, report.id.exercise));
        let now = now.saturating_sub(epoch).as_secs_f64();
        let has_room = self.tracks.len() < self.config.max_entities;
        // One that has left is kept until it times out, so that a late PDU cannot bring it back.
        let is_newest = match self.tracks.entry(report.id) {
            Entry::Occupied(mut track) => track.get_mut().update(report, now),
            Entry::Vacant(place) if has_room => {
                place.insert(Track::new(report, now));
                true
            }
            Entry::Vacant(_) => return self.counters.refused_updates += 1,
        };
        self.counters.updates += u64::from(is_newest);
        self.counters.stale_updates += u64::from(!is_newest);
    }

    fn begin_tick(&mut self, now: f64) -> Option<(f64, EntityId)> {
        let tick = self.metronome.take(now, &mut self.counters.skipped_ticks)?;
        self.counters.ticks += 1;
        self.tracks.retain(|_, track| {
            let has_timed_out = track.has_timed_out(now, self.config.timeout_seconds);
            self.counters.timeouts += u64::from(has_timed_out && !track.has_left());
            !has_timed_out
        });
        Some((tick as f64 / self.metronome.hz(), EntityId::default()))
    }

    fn state(&self, track: &Track, seconds: f64) -> State {
        let pose = track.pose(seconds, self.convention);
        let pose = self.origin.map_or(pose, |origin| origin.to_local(pose));
        State::new(pose.position, Some(to_orientation(pose.orientation)))
    }

    fn due(&self) -> Option<Duration> {
        let (epoch, _) = self.first?;
        Some(epoch + Duration::from_secs_f64(self.metronome.due()))
    }
}

impl Follow for Subscriber {
    fn receive(&mut self, now: Duration, from: SocketAddr, datagram: &[u8], _: Reply) {
        if datagram.len() > MAX_DATAGRAM
            || parts(datagram).all(|part| matches!(part, Part::Damaged))
        {
            return self.counters.rejected.count(Rejection::Malformed);
        }
        let overhead = Overhead::new(from.ip().to_canonical().is_ipv6(), false, false);
        self.counters.received.count(Kind::Update, datagram.len(), overhead);
        for part in parts(datagram) {
            match part {
                Part::Entity(report)
                    if self.exercise.is_none_or(|own| own == report.id.exercise) =>
                {
                    self.take(report, now);
                }
                Part::Entity(_) | Part::Other => self.counters.ignored_pdus += 1,
                Part::Damaged => self.counters.damaged_pdus += 1,
            }
        }
    }

    fn poll(&mut self, _: Duration, _: Reply) -> Option<Duration> {
        self.due()
    }

    fn next_frame(&mut self, now: Duration, frame: &mut Frame) -> bool {
        let Some((epoch, usual_exercise)) = self.first else { return false };
        let now = now.saturating_sub(epoch).as_secs_f64();
        while let Some((seconds, from)) = self.showing.take().or_else(|| self.begin_tick(now)) {
            let Some((&first, _)) = self.tracks.range(from..).next() else { continue };
            frame.entities.clear();
            for (&id, track) in self.tracks.range(from..) {
                if (EntityId { entity: first.entity, ..id }) != first {
                    self.showing = Some((seconds, id));
                    break;
                }
                if !track.has_left() {
                    frame.entities.push((id.entity.into(), self.state(track, seconds)));
                }
            }
            frame.sender.clear();
            write!(frame.sender, "{}", first.simulation(usual_exercise)).expect("a string grows");
            frame.seconds = seconds;
            frame.dims = 3;
            frame.deadline = self.due().unwrap_or_default();
            return true;
        }
        false
    }

    fn counters(&self) -> Counters {
        Counters { entities: self.tracks.len() as u64, ..self.counters }
    }
}
