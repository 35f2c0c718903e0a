//! A packet capture of a DIS exercise, as a row for each entity and tick.

mod datagrams;
mod packets;
mod span;

use std::collections::{HashMap, VecDeque};
use std::fmt::{Display, Write};

use drgym_dis::{EntityId, Part, Pose, Report, Track, entity_axes, parts};
use drgym_kernels::quaternion::{conjugate, length, product};
use drgym_kernels::wgs84::Place;

use super::{Format, Opened};
use crate::read::header::Header;
use crate::read::limits;
use crate::read::row::Row;
use crate::read::source::Source;
use crate::read::warnings::Warnings;
use crate::{Error, ReadOptions};
use datagrams::Datagrams;
pub(super) use packets::recognises;
use span::Span;

/// As `drgymd follow` shows an exercise.
const DEFAULT_HZ: f64 = 30.0;
/// How many PDUs are read ahead, to tell whether the exercise is on the Earth.
const PREVIEW: usize = 1000;
/// No entity on the Earth is nearer to its centre than this, in metres.
const DEEPEST: f64 = 6.3e6;

struct Capture {
    datagrams: Datagrams,
    /// PDUs that have been read, each with its packet's number and time.
    waiting: VecDeque<(u64, f64, Report)>,
    hz: f64,
    /// Whether positions are geocentric, as the standard says. Some simulators use their own axes.
    is_on_earth: bool,
    /// The time and exercise of the first PDU.
    first: (f64, u8),
    /// Each one's track, and the last tick that it has had a row for.
    entities: HashMap<EntityId, (Track, Option<i64>)>,
    span: Option<Span>,
    text: String,
    rows: u64,
    pdus: u64,
    damaged: u64,
    overtaken: u64,
    underground: u64,
}

pub(super) fn open(source: Source, options: &ReadOptions) -> Result<Opened, Error> {
    let mut capture = Capture {
        datagrams: Datagrams::new(source)?,
        waiting: VecDeque::new(),
        hz: options.hz.unwrap_or(DEFAULT_HZ),
        is_on_earth: true,
        first: (0.0, 0),
        entities: HashMap::new(),
        span: None,
        text: String::new(),
        rows: 0,
        pdus: 0,
        damaged: 0,
        overtaken: 0,
        underground: 0,
    };
    while capture.waiting.len() < PREVIEW && capture.read_datagram()? {}
    let Some(&(_, seconds, report)) = capture.waiting.front() else {
        return Err(Error::invalid(
            "the capture has no whole Entity State PDU of DIS",
            "record the exercise again, as with tcpdump -s 0 -w exercise.pcap udp port 3000",
        ));
    };
    capture.first = (seconds, report.id.exercise);
    let on_earth = capture.waiting.iter().filter(|(_, _, report)| is_on_earth(report));
    capture.is_on_earth = 2 * on_earth.count() >= capture.waiting.len();

    let position = if capture.is_on_earth { ["lon", "lat", "alt"] } else { ["x", "y", "z"] };
    let others = ["qx", "qy", "qz", "qw", "exercise", "force", "marking"];
    let names = ["time (s)", "entity"].iter().chain(&position).chain(&others);
    let header = Header::named(names.map(|&name| name.to_owned()).collect());
    Ok(Opened { header, format: Box::new(capture) })
}

fn is_on_earth(report: &Report) -> bool {
    length(report.motion.pose.position) >= DEEPEST
}

impl Capture {
    /// Returns false at the end of the file.
    fn read_datagram(&mut self) -> Result<bool, Error> {
        let Some(datagram) = self.datagrams.next()? else { return Ok(false) };
        let before = self.waiting.len();
        let mut damaged = 0;
        for part in parts(datagram.payload) {
            match part {
                Part::Entity(report) => {
                    self.waiting.push_back((datagram.packet, datagram.seconds, report));
                }
                Part::Damaged => damaged += 1,
                Part::Other => {}
            }
        }
        // What is no PDU at all is just other traffic.
        if self.waiting.len() > before || matches!(datagram.payload, [4..=7, _, 1 | 67, 1, ..]) {
            self.damaged += damaged;
        }
        Ok(true)
    }

    /// The ticks that a PDU completes, if any.
    fn take(&mut self, packet: u64, now: f64, report: Report) -> Result<Option<Span>, Error> {
        self.pdus += 1;
        if self.is_on_earth && !is_on_earth(&report) && !report.is_deactivated {
            self.underground += 1;
            return Ok(None);
        }
        let Some((track, last_tick)) = self.entities.get_mut(&report.id) else {
            self.entities.insert(report.id, (Track::new(report, now), None));
            limits::ENTITIES.check(self.entities.len() as u64)?;
            return Ok(None);
        };
        let from = *track;
        if !track.update(report, now) || track.true_at() < from.true_at() {
            self.overtaken += 1;
            return Ok(None);
        }
        if from.has_left() || from.has_timed_out(now, Track::TIMEOUT_SECONDS) {
            return Ok(None);
        }
        let first = (from.true_at() * self.hz).ceil() as i64;
        let first = last_tick.map_or(first, |last| first.max(last.saturating_add(1)));
        let last = (track.true_at() * self.hz + 1e-3).floor() as i64;
        if first > last {
            return Ok(None);
        }
        *last_tick = Some(last);
        self.rows += first.abs_diff(last) + 1;
        limits::CAPTURE_TICKS.check(self.rows)?;
        Ok(Some(Span::new(packet, report.id, first..=last, from, track)))
    }

    fn fill(&mut self, row: &mut Row, span: &Span, tick: i64) {
        let seconds = tick as f64 / self.hz;
        let Pose { mut position, mut orientation } = span.pose(seconds);
        if self.is_on_earth {
            let place = Place::from_geocentric(position);
            position = [place.longitude, place.latitude, place.height];
            orientation = entity_axes(product(conjugate(place.axes()), orientation));
        }
        let description = span.from.description();
        let marking = description.marking.iter().take_while(|&&byte| byte != 0);
        let marking = marking.map(|&byte| if byte.is_ascii() { byte.into() } else { '?' });

        row.start(span.packet);
        let mut set = |value: &dyn Display| {
            self.text.clear();
            write!(self.text, "{value}").expect("a String takes any text");
            row.set(row.width(), &self.text);
        };
        set(&seconds);
        set(&format_args!("{}:{}", span.id.simulation(self.first.1), span.id.entity));
        position.iter().chain(&orientation).for_each(|number| set(number));
        set(&span.id.exercise);
        set(&description.force);
        set(&String::from_iter(marking));
    }
}

impl Format for Capture {
    fn name(&self) -> String {
        "a packet capture of DIS".to_owned()
    }

    fn next(&mut self, row: &mut Row) -> Result<bool, Error> {
        loop {
            if let Some(mut span) = self.span.take()
                && let Some(tick) = span.ticks.next()
            {
                self.fill(row, &span, tick);
                self.span = Some(span);
                return Ok(true);
            }
            if let Some((packet, seconds, report)) = self.waiting.pop_front() {
                self.span = self.take(packet, seconds - self.first.0, report)?;
            } else if !self.read_datagram()? {
                break;
            }
        }
        if self.rows == 0 {
            return Err(Error::invalid(
                "no entity in the capture has two PDUs with a tick between them",
                "record for longer, or raise --hz",
            ));
        }
        Ok(false)
    }

    fn report(&self, warnings: &mut Warnings) {
        warnings.add(format!(
            "its {} PDUs were already thinned by dead reckoning, so the movement between them is filled in, and is smoother than the truth; a policy may save less on the real thing",
            self.pdus
        ));
        if !self.is_on_earth {
            warnings.add("its positions are not on the Earth, so they are taken as x, y and z");
        }
        let lone = self.entities.values().filter(|(_, last_tick)| last_tick.is_none()).count();
        let left_out = [
            (self.damaged, "damaged PDUs"),
            (self.overtaken, "PDUs that are older than the one before"),
            (self.underground, "PDUs that are not on the Earth"),
            (lone as u64, "entities that do not last from one PDU to another"),
        ];
        for (count, what) in left_out.into_iter().chain(self.datagrams.left_out()) {
            if count > 0 {
                warnings.add(format!("{what} ({count}) are left out"));
            }
        }
    }
}
