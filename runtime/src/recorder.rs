//! Remembers recent movement, and writes it as a trace.

use std::collections::{HashMap, VecDeque};
use std::fmt::{self, Write};

use drgym_kernels::csv_text;

use crate::Orientation;
use crate::error::{Error, check_range};

/// One entity on one tick.
#[derive(Clone, Copy, Debug)]
struct Row {
    tick: u64,
    id: u32,
    /// 0 for none. Kinds count from 1.
    kind: u8,
    position: [f64; 3],
    quaternion: [f32; 4],
}

#[derive(Clone, Debug)]
pub struct Recorder {
    hz: f64,
    dims: usize,
    kept_ticks: u64,
    next_tick: u64,
    rows: VecDeque<Row>,
}

impl Recorder {
    /// There is none for 0 `seconds`.
    pub fn new(seconds: f64, hz: f64, dims: usize) -> Result<Option<Self>, Error> {
        check_range("seconds", seconds, 0.0..=86_400.0)?;
        let kept_ticks = (seconds * hz).ceil() as u64;
        let recorder = Self { hz, dims, kept_ticks, next_tick: 0, rows: VecDeque::new() };
        Ok((kept_ticks > 0).then_some(recorder))
    }

    /// Takes the id, kind and pose of each entity, and forgets the tick that is now too old.
    pub fn add_tick(&mut self, entities: impl Iterator<Item = (u32, u8, [f64; 3], Orientation)>) {
        let tick = self.next_tick;
        self.next_tick += 1;
        self.rows.drain(..self.rows.partition_point(|row| tick - row.tick >= self.kept_ticks));
        self.rows.extend(entities.map(|(id, kind, position, orientation)| {
            let quaternion = orientation.quaternion().map(|part| part as f32);
            Row { tick, id, kind, position, quaternion }
        }));
    }

    pub fn csv(&self, kinds: &[String], oriented: bool) -> String {
        let mut text = String::new();
        self.write(&mut text, kinds, oriented).expect("a string takes any text");
        text
    }

    fn write(&self, out: &mut String, kinds: &[String], oriented: bool) -> fmt::Result {
        let kind = if kinds.is_empty() { "" } else { ",kind" };
        let z = if self.dims == 3 { ",z" } else { "" };
        let quaternion = if oriented { ",qx,qy,qz,qw" } else { "" };
        writeln!(out, "t,entity{kind},x,y{z}{quaternion}")?;

        let names: Vec<_> =
            ["".into()].into_iter().chain(kinds.iter().map(|own| csv_text(own))).collect();
        let mut latest: HashMap<u32, (&Row, usize)> = HashMap::new();
        for row in &self.rows {
            // An id that has gone to another entity gets a suffix, or a reader would join the two.
            let life = latest.get(&row.id).map_or(1, |&(before, life)| {
                life + usize::from(before.tick + 1 != row.tick || before.kind != row.kind)
            });
            latest.insert(row.id, (row, life));
            write!(out, "{},{}", row.tick as f64 / self.hz, row.id)?;
            if life > 1 {
                write!(out, "#{life}")?;
            }
            if !kinds.is_empty() {
                write!(out, ",{}", names[usize::from(row.kind)])?;
            }
            row.position[..self.dims].iter().try_for_each(|along| write!(out, ",{along}"))?;
            if oriented {
                row.quaternion.iter().try_for_each(|part| write!(out, ",{part}"))?;
            }
            out.push('\n');
        }
        Ok(())
    }
}
