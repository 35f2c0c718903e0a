//! Decides which part of which trace is played where and when.

use std::collections::{HashMap, HashSet};

use drgym_motion::Trace;

/// A filled room lasts at least this long if the traces do, so that its start does not weigh much.
const LEAST_TICKS: usize = 1200;

/// One entity's unbroken stay in a seat.
#[derive(Clone, Copy, Debug)]
pub struct Life {
    pub seat: usize,
    /// It differs from that of the entity that had the seat before.
    pub id: u32,
    /// The tick of the room on which it appears.
    pub start: usize,
    pub ticks: usize,
    pub trace: usize,
    /// The tick of the trace from which it is played.
    pub trace_start: usize,
}

#[derive(Debug, Default)]
pub struct Seating {
    pub seats: usize,
    pub ticks: usize,
    pub lives: Vec<Life>,
}

/// The traces of one entity of a file, as (first tick, index), and the ticks that they span.
struct Visit {
    parts: Vec<(usize, usize)>,
    start: usize,
    end: usize,
}

impl Seating {
    pub fn fill(traces: &[Trace], seats: usize) -> Self {
        let mut files = Vec::new();
        let mut first = 0;
        for file in traces.chunk_by(|a, b| a.file().is_some() && a.file() == b.file()) {
            files.push(visits(traces, first..first + file.len()));
            first += file.len();
        }
        if files.iter().all(|visits| visits.len() == 1) {
            return Self::from_ring(traces, seats);
        }
        let mut seating = Self::default();
        let has_kinds = traces.iter().any(|trace| trace.kind().is_some());
        for mut visits in files {
            // Kinds that took turns would say nothing of how they share a connection.
            let seats = if has_kinds { seats.max(most_at_once(&visits)) } else { seats };
            while !visits.is_empty() {
                visits = seating.append(traces, visits, seats);
            }
        }
        seating.numbered(traces)
    }

    pub fn as_recorded(traces: &[Trace], seats: usize) -> Self {
        let visits = visits(traces, 0..traces.len());
        let seats = seats.max(most_at_once(&visits));
        let mut seating = Self::default();
        let unseated = seating.append(traces, visits, seats);
        debug_assert!(unseated.is_empty());
        seating.numbered(traces)
    }

    /// Joins the traces into a ring, and starts the seats at even distances round it. Each goes a
    /// whole number of those distances, so that every recorded tick is played equally often.
    fn from_ring(traces: &[Trace], seats: usize) -> Self {
        let mut starts = Vec::new();
        let mut ring = 0;
        for trace in traces {
            starts.push(ring);
            ring += trace.len();
        }
        let laps = (LEAST_TICKS * seats).div_ceil(ring).min(seats);
        let ticks = (laps * ring).div_ceil(seats);
        let mut lives = Vec::new();
        for seat in 0..seats {
            let mut start = 0;
            let mut generation = 0;
            while start < ticks {
                let place = (seat * ring / seats + start) % ring;
                let trace = starts.partition_point(|&first| first <= place) - 1;
                let trace_start = place - starts[trace];
                let length = (traces[trace].len() - trace_start).min(ticks - start);
                let id = (seat + generation % 2 * seats) as u32;
                lives.push(Life { seat, id, start, ticks: length, trace, trace_start });
                start += length;
                generation += 1;
            }
        }
        Self { seats, ticks, lives }
    }

    /// Plays `visits` after all that it has, and returns those that found no seat.
    fn append(&mut self, traces: &[Trace], visits: Vec<Visit>, seats: usize) -> Vec<Visit> {
        let offset = self.ticks;
        let first = visits[0].start;
        let mut free_from: Vec<usize> = Vec::new();
        let mut unseated = Vec::new();
        let numbers = own_numbers(traces, &visits, seats);
        for (place, visit) in visits.into_iter().enumerate() {
            // A new seat comes first, so that each entity of a small file has its own.
            let seat = if let Some(numbers) = &numbers {
                free_from.resize(free_from.len().max(numbers[place] + 1), 0);
                numbers[place]
            } else if free_from.len() < seats {
                free_from.push(0);
                free_from.len() - 1
            } else if let Some(seat) = free_from.iter().position(|&tick| tick <= visit.start) {
                seat
            } else {
                unseated.push(visit);
                continue;
            };
            free_from[seat] = visit.end;
            self.ticks = self.ticks.max(offset.saturating_add(visit.end - first));
            self.lives.extend(visit.parts.iter().map(|&(start, trace)| Life {
                seat,
                id: 0,
                start: offset.saturating_add(start - first),
                ticks: traces[trace].len(),
                trace,
                trace_start: 0,
            }));
        }
        self.seats = self.seats.max(free_from.len());
        unseated
    }

    /// Gives out ids. An entity that comes back after a gap keeps its own.
    fn numbered(mut self, traces: &[Trace]) -> Self {
        let mut before: Vec<Option<Life>> = vec![None; self.seats];
        for life in &mut self.lives {
            life.id = match before[life.seat] {
                None => life.seat as u32,
                Some(last)
                    if key(traces, last.trace) == key(traces, life.trace)
                        && last.start.saturating_add(last.ticks) < life.start =>
                {
                    last.id
                }
                Some(last) => (last.id + self.seats as u32) % (2 * self.seats as u32),
            };
            before[life.seat] = Some(*life);
        }
        self
    }
}

/// The same for all traces of one entity. A trace that is from no file stands alone.
fn key(traces: &[Trace], index: usize) -> (Result<&str, usize>, Option<&str>) {
    (traces[index].file().ok_or(index), traces[index].entity())
}

/// The entities of some traces that share a clock, in order of appearance.
fn visits(traces: &[Trace], which: std::ops::Range<usize>) -> Vec<Visit> {
    let starts = traces[which.clone()].iter().map(Trace::start_seconds);
    let origin = starts.fold(f64::INFINITY, f64::min);
    let mut parts: Vec<(usize, usize)> = which
        .map(|index| {
            let trace = &traces[index];
            (((trace.start_seconds() - origin) * trace.hz()).round() as usize, index)
        })
        .collect();
    parts.sort_unstable();
    let mut visits: Vec<Visit> = Vec::new();
    let mut places = HashMap::new();
    for (start, index) in parts {
        let place = *places.entry(key(traces, index)).or_insert(visits.len());
        if place == visits.len() {
            visits.push(Visit { parts: Vec::new(), start, end: start });
        }
        let visit = &mut visits[place];
        // Rounding must not let two parts of one entity overlap.
        let start = start.max(visit.end);
        visit.parts.push((start, index));
        visit.end = start.saturating_add(traces[index].len());
    }
    visits
}

/// The entities' names, if each is the number of a different seat. `drgymd` makes ids of such names,
/// and an id's size counts.
fn own_numbers(traces: &[Trace], visits: &[Visit], seats: usize) -> Option<Vec<usize>> {
    let mut taken = HashSet::new();
    let number = |visit: &Visit| {
        let number = traces[visit.parts[0].1].entity()?.parse().ok()?;
        (number < seats && taken.insert(number)).then_some(number)
    };
    visits.iter().map(number).collect()
}

fn most_at_once(visits: &[Visit]) -> usize {
    let mut ends: Vec<usize> = visits.iter().map(|visit| visit.end).collect();
    ends.sort_unstable();
    let present = |(index, visit): (usize, &Visit)| {
        (index + 1).saturating_sub(ends.partition_point(|&end| end <= visit.start))
    };
    visits.iter().enumerate().map(present).max().unwrap_or(0)
}
