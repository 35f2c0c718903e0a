//! One entity on a client: its recent poses, and the glide from a guess back to them.

use crate::Orientation;
use crate::room::Pose;
use crate::room::codec::chain::Chain;

#[derive(Clone, Copy, Default)]
struct Sample {
    position: [f64; 3],
    quaternion: [f32; 4],
    /// The low bits of its tick, plus one, so that a blank sample is of no tick.
    stamp: u32,
    /// Nothing is interpolated up to it.
    is_restart: bool,
}

/// How far what was drawn differed from what then came.
#[derive(Clone, Copy)]
struct Blend {
    offset: [f64; 3],
    turn: [f64; 3],
    /// The tick that had been drawn.
    since: f64,
}

pub struct Timeline {
    pub id: u32,
    /// Its chain and level, while it is in sight.
    pub following: Option<(Chain, u8)>,
    /// The grade at which it last came into sight.
    pub grade: u8,
    /// One past the last tick that it has a sample of.
    pub end: u64,
    /// What was drawn before the segment being decoded, without any blend.
    pub guess: Option<Pose>,
    /// A ring whose length is a power of two.
    samples: Vec<Sample>,
    blend: Option<Blend>,
}

impl Timeline {
    pub fn new(id: u32, ticks: usize) -> Self {
        let samples = vec![Sample::default(); ticks];
        Self { id, following: None, grade: 0, end: 0, guess: None, samples, blend: None }
    }

    pub fn record(&mut self, tick: u64, pose: Pose, is_restart: bool) {
        let quaternion =
            pose.orientation.map_or([0.0; 4], |own| own.quaternion().map(|part| part as f32));
        let index = tick as usize & (self.samples.len() - 1);
        let stamp = (tick as u32).wrapping_add(1);
        self.samples[index] = Sample { position: pose.position, quaternion, stamp, is_restart };
        self.end = self.end.max(tick + 1);
    }

    /// The pose on a tick, and whether it got there by a restart.
    #[inline]
    pub fn sample(&self, tick: u64) -> Option<(Pose, bool)> {
        let sample = &self.samples[tick as usize & (self.samples.len() - 1)];
        if tick >= self.end || sample.stamp != (tick as u32).wrapping_add(1) {
            return None;
        }
        let quaternion = Some(sample.quaternion).filter(|&quaternion| quaternion != [0.0; 4]);
        let orientation =
            quaternion.and_then(|own| Orientation::from_quaternion(own.map(f64::from)).ok());
        Some((Pose { position: sample.position, orientation }, sample.is_restart))
    }

    /// Goes on from `drawn` on tick `since`, although the entity has turned out to be at `truth`.
    pub fn glide(&mut self, drawn: Pose, truth: Pose, since: f64) {
        let offset = std::array::from_fn(|axis| drawn.position[axis] - truth.position[axis]);
        let orientations = drawn.orientation.zip(truth.orientation);
        let turn = orientations
            .map_or([0.0; 3], |(drawn, truth)| (drawn * truth.inverse()).rotation_vector());
        self.blend = Some(Blend { offset, turn, since });
    }

    /// `pose`, with what is left on `tick` of a glide that takes `blend_ticks`.
    #[inline]
    pub fn blended(&self, pose: Pose, tick: f64, blend_ticks: f64) -> Pose {
        let is_running = |blend: &Blend| (0.0..blend_ticks).contains(&(tick - blend.since));
        let Some(Blend { offset, turn, since }) = self.blend.filter(is_running) else {
            return pose;
        };
        let left = 1.0 - (tick - since) / blend_ticks;
        let turn = Orientation::from_rotation_vector(turn.map(|part| part * left));
        Pose {
            position: std::array::from_fn(|axis| pose.position[axis] + left * offset[axis]),
            orientation: pose.orientation.map(|orientation| turn * orientation),
        }
    }
}
