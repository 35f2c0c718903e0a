//! States from standard input. A row counts from the tick of its `t`, or else from the next one.

use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, TryRecvError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use drgym_daemon::Publisher;

use super::names::Names;
use super::rows::{Columns, Row};
use super::{Shape, Source};

const MAX_LINE: u64 = 4096;
/// Rows read ahead, and the most that one tick takes.
const BACKLOG: usize = 1 << 17;
/// The longest that a signal goes unnoticed before the first row.
const LONGEST_SLEEP: Duration = Duration::from_millis(50);

/// A row, with its line number.
type Line = Result<(u64, Row)>;

pub struct Stdin {
    shape: Shape,
    lines: Receiver<Line>,
    /// Read, but not yet due.
    next: Option<(u64, Row)>,
    first_seconds: f64,
    names: Names,
    tick: u64,
}

impl Stdin {
    /// Waits for the header and the first row. `None` if it is stopped before they come.
    pub fn open(hz: f64, stop: &AtomicBool) -> Result<Option<Self>> {
        let ((header_in, header), (lines_in, lines)) = (sync_channel(1), sync_channel(BACKLOG));
        thread::Builder::new().name("stdin".into()).spawn(move || {
            if let Err(error) = read(&header_in, &lines_in) {
                let _ = lines_in.send(Err(error));
            }
        })?;
        let first = loop {
            match lines.recv_timeout(LONGEST_SLEEP) {
                Ok(line) => break line?,
                Err(_) if stop.load(Ordering::Relaxed) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    bail!(
                        "standard input has no rows\n  help: pipe in CSV such as t,entity,x,y, or give a TRACE"
                    )
                }
            }
        };
        let Columns { position, orientation, .. } = header.recv()?;
        Ok(Some(Self {
            shape: Shape { hz, dims: position.len(), oriented: !orientation.is_empty() },
            lines,
            first_seconds: first.1.seconds.unwrap_or(0.0),
            next: Some(first),
            names: Names::default(),
            tick: 0,
        }))
    }

    fn is_due(&self, row: &Row) -> bool {
        let tick_of = |seconds: f64| ((seconds - self.first_seconds) * self.shape.hz).round();
        row.seconds.is_none_or(|seconds| tick_of(seconds) <= self.tick as f64)
    }
}

fn place(line: u64) -> String {
    format!("standard input, line {line}")
}

fn read(header: &SyncSender<Columns>, lines: &SyncSender<Line>) -> Result<()> {
    let (mut input, mut text, mut columns) = (io::stdin().lock(), String::new(), None::<Columns>);
    for number in 1.. {
        text.clear();
        let length = input
            .by_ref()
            .take(MAX_LINE + 1)
            .read_line(&mut text)
            .with_context(|| place(number))?;
        ensure!(
            length as u64 <= MAX_LINE,
            "{}: it is longer than {MAX_LINE} bytes\n  help: put one state on each line",
            place(number)
        );
        match &columns {
            _ if length == 0 => break,
            _ if text.trim().is_empty() => {}
            Some(columns) => {
                let row = columns.read(&text).with_context(|| place(number))?;
                if lines.send(Ok((number, row))).is_err() {
                    break;
                }
            }
            None => header.send(
                columns.insert(Columns::from_header(&text).with_context(|| place(number))?).clone(),
            )?,
        }
    }
    Ok(())
}

impl Source for Stdin {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn feed(&mut self, publisher: &mut Publisher) -> Result<bool> {
        for taken in 0..BACKLOG {
            let (line, row) =
                match self.next.take().map_or_else(|| self.lines.try_recv(), |next| Ok(Ok(next))) {
                    Ok(line) => line?,
                    Err(TryRecvError::Disconnected) if taken == 0 => return Ok(false),
                    Err(_) => break,
                };
            if !self.is_due(&row) {
                self.next = Some((line, row));
                break;
            }
            if let Some(state) = row.state {
                publisher.set(self.names.id(&row.entity), state).with_context(|| place(line))?;
            } else if let Some(id) = self.names.release(&row.entity) {
                publisher.remove(id);
            }
        }
        self.tick += 1;
        Ok(true)
    }

    /// Half a tick on, so that a writer at the same rate is as far as can be from racing a tick.
    fn first_tick(&self) -> Option<Instant> {
        Some(Instant::now() + Duration::from_secs_f64(0.5 / self.shape.hz))
    }
}
