//! A load to test with: many entities that play a few traces, without end.

use anyhow::Result;
use drgym_motion::Trace;

use super::recordings::{Recordings, play};
use super::{Shape, Source};
use crate::publish::Publish;

pub struct Crowd {
    recordings: Recordings,
    size: usize,
    tick: usize,
}

impl Crowd {
    pub fn new(recordings: Recordings, size: u32) -> Self {
        Self { recordings, size: size as usize, tick: 0 }
    }
}

impl Source for Crowd {
    fn shape(&self) -> Shape {
        self.recordings.shape()
    }

    fn feed(&mut self, publisher: &mut dyn Publish) -> Result<bool> {
        let traces = &self.recordings.traces;
        // Those that share a trace are spread evenly along it, so that they do not send in step.
        let sharing = self.size.div_ceil(traces.len());
        for id in 0..self.size {
            let trace = &traces[id / sharing];
            let start = id % sharing * trace.len() / sharing;
            play(publisher, id as u32, trace, (start + self.tick) % trace.len())?;
        }
        self.tick += 1;
        Ok(true)
    }

    fn traces(&self) -> Option<&[Trace]> {
        self.recordings.traces()
    }
}
