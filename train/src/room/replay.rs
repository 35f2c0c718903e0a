//! What a room's client draws on each tick, and every datagram, as CSV.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;

use drgym_env::link::Direction;
use drgym_env::room::{Observer, Pose, Room, Truth};
use drgym_motion::{Trace, csv_text};

use super::RoomSubject;
use crate::error::Error;
use crate::files::write_atomically;
use crate::pose_columns::{POSE_COLUMNS, write_pose};

/// Plays every entity once, on one connection. Those of a folder are named after their files.
pub fn replay(
    subject: &RoomSubject,
    is_folder: bool,
    link_seed: u64,
    datagrams: Option<&Path>,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let room = subject.room(Room::as_recorded)?;
    let label = |trace: &Trace| {
        csv_text(if is_folder { trace.name() } else { trace.entity().unwrap_or("0") }).to_string()
    };
    let mut printer = Printer {
        room: &room,
        traces: &subject.traces,
        labels: subject.traces.iter().map(label).collect(),
        datagrams: datagrams.map(|_| "tick,way,hex\n".into()),
        out,
        has_header: false,
        outcome: Ok(()),
    };
    subject.entrant.play(&room, link_seed, &mut printer)?;
    if let Some((path, text)) = datagrams.zip(printer.datagrams) {
        write_atomically(path, text)?;
    }
    Ok(printer.outcome?)
}

struct Printer<'a> {
    room: &'a Room,
    traces: &'a [Trace],
    /// For each trace.
    labels: Vec<String>,
    datagrams: Option<String>,
    out: &'a mut dyn Write,
    /// The header waits for the first row, so that a netcode that is refused prints nothing.
    has_header: bool,
    /// After a write fails, the play goes on for the sake of the datagrams.
    outcome: io::Result<()>,
}

impl Printer<'_> {
    fn write_row(&mut self, tick: usize, truth: &Truth, drawn: Option<Pose>) -> io::Result<()> {
        let dims = self.room.terms().dims;
        let is_oriented = self.room.terms().orientation_tolerance.is_some();
        let out = &mut *self.out;
        if !std::mem::replace(&mut self.has_header, true) {
            let axes = if dims == 3 { "x,y,z,fx,fy,fz" } else { "x,y,fx,fy" };
            writeln!(out, "t,entity,{axes}{}", if is_oriented { POSE_COLUMNS } else { "" })?;
        }
        let (index, age) = self.room.scene().source(tick, truth.seat).expect("its seat is taken");
        let trace = &self.traces[index];
        write!(
            out,
            "{:.6},{}",
            trace.start_seconds() + age as f64 / trace.hz(),
            self.labels[index]
        )?;
        truth.pose.position[..dims].iter().try_for_each(|value| write!(out, ",{value}"))?;
        match drawn {
            Some(pose) => {
                pose.position[..dims].iter().try_for_each(|value| write!(out, ",{value}"))?
            }
            None => write!(out, "{}", ",".repeat(dims))?,
        }
        if is_oriented {
            write_pose(out, truth.pose.orientation, drawn.map(|pose| pose.orientation))?;
        }
        writeln!(out)
    }
}

impl Observer for Printer<'_> {
    fn sent(&mut self, tick: usize, direction: Direction, datagram: &[u8]) {
        let Some(text) = &mut self.datagrams else { return };
        let way = if direction == Direction::Forward { "down" } else { "up" };
        // Writing to a string cannot fail.
        let _ = write!(text, "{tick},{way},");
        let _ = datagram.iter().try_for_each(|byte| write!(text, "{byte:02x}"));
        text.push('\n');
    }

    fn drawn(&mut self, tick: usize, truth: &Truth, drawn: Option<Pose>, _: f64) {
        if self.outcome.is_ok() {
            self.outcome = self.write_row(tick, truth, drawn);
        }
    }
}
