//! The follower's CSV.

use std::io::{self, Write};

use drgym_daemon::Frame;
use drgym_motion::csv_text;

/// Rows are written whole, about this many bytes at a time.
const CHUNK: usize = 1 << 16;

pub struct Table<W> {
    out: W,
    dims: Option<usize>,
    pose: Option<bool>,
    has_header: bool,
    has_warned: bool,
    text: Vec<u8>,
}

impl<W: Write> Table<W> {
    /// Whichever of `dims` and `pose` is not given follows the first entity.
    pub fn new(out: W, dims: Option<usize>, pose: Option<bool>) -> Self {
        Self { out, dims, pose, has_header: false, has_warned: false, text: Vec::new() }
    }

    /// Writes a row for each entity, and flushes.
    pub fn write(&mut self, frame: &Frame) -> io::Result<()> {
        let Some((_, first)) = frame.entities.first() else { return Ok(()) };
        let dims = *self.dims.get_or_insert(frame.dims);
        let pose = *self.pose.get_or_insert(first.orientation.is_some());
        if !std::mem::replace(&mut self.has_header, true) {
            let z = if dims == 3 { ",z" } else { "" };
            let q = if pose { ",qx,qy,qz,qw" } else { "" };
            writeln!(self.text, "t,entity,x,y{z}{q}")?;
        }
        if frame.dims > dims && !std::mem::replace(&mut self.has_warned, true) {
            note!("warning: a sender has z, which is not being printed; --dims 3 prints it");
        }

        let (before, after) = around_id(frame);
        for (id, state) in &frame.entities {
            self.text.extend_from_slice(before.as_bytes());
            self.text.extend_from_slice(itoa::Buffer::new().format(*id).as_bytes());
            self.text.extend_from_slice(after.as_bytes());
            self.numbers(&state.position[..dims]);
            match state.orientation {
                Some(orientation) if pose => self.numbers(&orientation.quaternion()),
                None if pose => self.text.extend_from_slice(b",,,,"),
                _ => {}
            }
            self.text.push(b'\n');
            if self.text.len() >= CHUNK {
                self.drain()?;
            }
        }
        self.drain()?;
        self.out.flush()
    }

    fn numbers(&mut self, numbers: &[f64]) {
        for &number in numbers {
            self.text.push(b',');
            self.text.extend_from_slice(zmij::Buffer::new().format(number).as_bytes());
        }
    }

    fn drain(&mut self) -> io::Result<()> {
        self.out.write_all(&self.text)?;
        self.text.clear();
        Ok(())
    }
}

/// What stands before and after the id in each of a frame's rows.
fn around_id(frame: &Frame) -> (String, &'static str) {
    let seconds = zmij::Buffer::new().format(frame.seconds).to_owned();
    if frame.sender.is_empty() {
        return (format!("{seconds},"), "");
    }
    // The name comes off the network. Digits need no escaping, so they go inside any quotes.
    let field = csv_text(&format!("{}:", frame.sender)).into_owned();
    match field.strip_suffix('"') {
        Some(open) => (format!("{seconds},{open}"), "\""),
        None => (format!("{seconds},{field}"), ""),
    }
}
