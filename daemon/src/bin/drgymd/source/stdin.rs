//! States from standard input. A row counts at its `t`, or else from the next tick.
//!
//! A bad row is skipped and counted, since the other entities have done nothing wrong.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, TryRecvError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use drgym_daemon::State;
use indexmap::IndexMap;

use super::live::{LiveTrack, Moment, Sample};
use super::names::Names;
use super::rows::{Columns, Row};
use super::{Shape, Source};
use crate::publish::Publish;

const MAX_LINE: usize = 4096;
/// Rows read ahead, and the most that one tick takes.
const BACKLOG: usize = 1 << 17;
/// The longest that a signal goes unnoticed before the first row.
const LONGEST_SLEEP: Duration = Duration::from_millis(50);
/// Rows of an entity that are up to this many seconds apart are interpolated.
const MAX_GAP: f64 = 0.25;
/// How far from their ticks the times of a writer that rounds to milliseconds can be, in seconds.
const ROUNDING: f64 = 0.00101;
/// A row is misdated if it is this many seconds ahead of both the clock and the row after it.
const MISDATED: f64 = 1.0;
/// Skipped rows beyond this many are only counted.
const MOST_WARNINGS: u64 = 10;

/// A line's number, and its row or what is wrong with it.
type Line = (u64, Result<Row>);

pub struct Stdin {
    shape: Shape,
    /// An error here is one of the input as a whole.
    lines: Receiver<Result<Line>>,
    /// Up to two rows that have been read, but are not yet needed.
    waiting: VecDeque<(u64, Row)>,
    has_ended: bool,
    first_seconds: f64,
    /// Whether every time so far has been that of a tick, but for rounding.
    is_on_grid: bool,
    /// The latest time that a row has had, in ticks.
    newest: f64,
    tracks: IndexMap<String, LiveTrack>,
    entities: Entities,
    tick: u64,
}

impl Stdin {
    /// Waits for the header and the first row. `None` if it is stopped before they come.
    pub fn open(hz: f64, stop: &AtomicBool) -> Result<Option<Self>> {
        let (header_in, header) = sync_channel(1);
        let (lines_in, lines) = sync_channel(BACKLOG);
        thread::Builder::new().name("stdin".into()).spawn(move || {
            if let Err(error) = read(&header_in, &lines_in) {
                let _ = lines_in.send(Err(error));
            }
        })?;
        let mut entities = Entities::default();
        let first = loop {
            if stop.load(Ordering::Relaxed) {
                return Ok(None);
            }
            match lines.recv_timeout(LONGEST_SLEEP) {
                Ok(line) => match line? {
                    (number, Ok(row)) => break (number, row),
                    (number, Err(error)) => entities.skip(number, &error),
                },
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(no_rows()),
            }
        };
        let Columns { position, orientation, .. } = header.recv()?;
        Ok(Some(Self {
            shape: Shape { hz, dims: position.len(), oriented: !orientation.is_empty() },
            lines,
            first_seconds: first.1.seconds.unwrap_or(0.0),
            waiting: VecDeque::from([first]),
            has_ended: false,
            is_on_grid: true,
            newest: 0.0,
            tracks: IndexMap::new(),
            entities,
            tick: 0,
        }))
    }

    fn ticks(&self, row: &Row) -> Option<f64> {
        Some((row.seconds? - self.first_seconds) * self.shape.hz)
    }

    /// Takes in the rows that have come, as far as this tick needs them.
    fn read_ahead(&mut self, publisher: &mut dyn Publish) -> Result<()> {
        let tick = self.tick as f64;
        let hz = self.shape.hz;
        for _ in 0..BACKLOG {
            if self.waiting.len() < 2 {
                match self.lines.try_recv() {
                    Ok(line) => match line? {
                        (number, Ok(row)) => self.waiting.push_back((number, row)),
                        (number, Err(error)) => self.entities.skip(number, &error),
                    },
                    Err(cause) => {
                        self.has_ended = cause == TryRecvError::Disconnected;
                        if self.waiting.is_empty() {
                            break;
                        }
                    }
                }
            }
            let time_of = |place| self.waiting.get(place).and_then(|(_, row)| self.ticks(row));
            let time = time_of(0);
            let next_time = time_of(1);
            let is_needed = time.is_none_or(|time| time <= tick + (MAX_GAP * hz).max(1.0));
            let is_misdated = time
                .zip(next_time)
                .is_some_and(|(time, next)| time > next.max(tick) + MISDATED * hz);
            if !is_needed && !is_misdated {
                break;
            }
            let Some((line, row)) = self.waiting.pop_front() else { continue };
            if is_misdated {
                let help = "give the rows in the order of their times";
                self.entities
                    .skip(line, &anyhow!("t is far ahead of the next row's\n  help: {help}"));
            } else {
                self.take(line, row, publisher);
            }
        }
        Ok(())
    }

    fn take(&mut self, line: u64, row: Row, publisher: &mut dyn Publish) {
        let Some(mut time) = self.ticks(&row) else {
            self.newest = self.tick as f64;
            match row.state {
                Some(state) => _ = self.entities.set(&row.entity, state, line, publisher),
                None => self.entities.remove(&row.entity, publisher),
            }
            return;
        };
        self.is_on_grid &= (time - time.round()).abs() <= (ROUNDING * self.shape.hz).min(0.25);
        if self.is_on_grid {
            time = time.round();
        }
        self.newest = self.newest.max(time);
        self.tracks.entry(row.entity).or_default().push(Sample { line, time, state: row.state });
    }
}

/// Passes named entities on to a publisher, and accounts for the rows that cannot be.
#[derive(Default)]
struct Entities {
    names: Names,
    has_sent: bool,
    skipped_rows: u64,
}

impl Entities {
    /// Returns whether the state was taken.
    fn set(&mut self, name: &str, state: State, line: u64, publisher: &mut dyn Publish) -> bool {
        let id = self.names.id(name);
        let is_new = !publisher.contains(id);
        let Err(error) = publisher.set(id, state) else {
            if is_new {
                publisher.set_name(id, name);
            }
            self.has_sent = true;
            return true;
        };
        if is_new {
            self.names.release(name);
        }
        self.skip(line, &error.into());
        false
    }

    fn remove(&mut self, name: &str, publisher: &mut dyn Publish) {
        if let Some(id) = self.names.release(name) {
            publisher.remove(id);
        }
    }

    fn skip(&mut self, line: u64, error: &Error) {
        self.skipped_rows += 1;
        if self.skipped_rows <= MOST_WARNINGS {
            note!("warning: skipping {}: {error:#}", place(line));
        }
        if self.skipped_rows == MOST_WARNINGS {
            note!("warning: further bad rows are only counted");
        }
    }
}

fn place(line: u64) -> String {
    format!("standard input, line {line}")
}

fn no_rows() -> Error {
    anyhow!(
        "standard input has no rows that can be sent\n  \
         help: pipe in CSV such as t,entity,x,y, or give a TRACE"
    )
}

fn read(header: &SyncSender<Columns>, lines: &SyncSender<Result<Line>>) -> Result<()> {
    let mut input = io::stdin().lock();
    let mut bytes = Vec::new();
    let mut columns = None::<Columns>;
    for number in 1.. {
        bytes.clear();
        let mut limited = input.by_ref().take(MAX_LINE as u64 + 1);
        if limited.read_until(b'\n', &mut bytes).with_context(|| place(number))? == 0 {
            break;
        }
        match (&columns, as_text(&bytes)) {
            (_, Ok(text)) if text.trim().is_empty() => {}
            (Some(columns), text) => {
                if lines.send(Ok((number, text.and_then(|text| columns.read(text))))).is_err() {
                    break;
                }
            }
            (None, text) => {
                let found = text.and_then(Columns::from_header).with_context(|| place(number))?;
                header.send(columns.insert(found).clone())?;
            }
        }
        if bytes.len() > MAX_LINE && !bytes.ends_with(b"\n") {
            input.skip_until(b'\n').with_context(|| place(number))?;
        }
    }
    Ok(())
}

fn as_text(line: &[u8]) -> Result<&str> {
    ensure!(
        line.len() <= MAX_LINE,
        "it is longer than {MAX_LINE} bytes\n  help: put one state on each line"
    );
    let Ok(text) = str::from_utf8(line) else { bail!("it is not UTF-8\n  help: write UTF-8") };
    Ok(text)
}

impl Source for Stdin {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn feed(&mut self, publisher: &mut dyn Publish) -> Result<bool> {
        self.read_ahead(publisher)?;
        let tick = self.tick as f64;
        let has_more = !self.has_ended || !self.waiting.is_empty();
        let waiting_time = self.waiting.front().and_then(|(_, row)| self.ticks(row));
        let read_up_to = if has_more { waiting_time.unwrap_or(self.newest) } else { f64::INFINITY };
        let moment = Moment { tick, max_gap: MAX_GAP * self.shape.hz, read_up_to };
        self.tracks.retain(|name, track| {
            if track.advance(tick) {
                self.entities.remove(name, publisher);
            }
            while let Some((state, line)) = track.state_at(moment)
                && !self.entities.set(name, state, line, publisher)
            {
                track.discard(line);
            }
            !track.is_empty()
        });
        self.tick += 1;
        if has_more || self.newest >= tick {
            return Ok(true);
        }
        if !self.entities.has_sent && self.entities.skipped_rows > 0 {
            return Err(no_rows());
        }
        Ok(false)
    }

    /// Half a tick on, so that a writer at the same rate is as far as can be from racing a tick.
    fn first_tick(&self) -> Option<Instant> {
        Some(Instant::now() + Duration::from_secs_f64(0.5 / self.shape.hz))
    }

    fn skipped_rows(&self) -> u64 {
        self.entities.skipped_rows
    }
}
