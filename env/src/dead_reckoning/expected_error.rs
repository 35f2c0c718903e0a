//! The error under independent loss, averaged over the link's randomness: the same mean as one
//! draw of it, and a far less noisy reward.

use drgym_runtime::Follower;

use crate::lane::{ID, Lane};

/// The most followers for one lane. The oldest also stands for any longer run of losses.
const MAX_DEPTH: i32 = 16;
/// The chance of such a run, at most.
const NEGLIGIBLE: f64 = 2e-4;

pub struct ExpectedError {
    /// The chance that the newest update to arrive is the latest, the one before, and so on.
    chances: Vec<f64>,
    lanes: Vec<Shadows>,
}

/// Followers that take the datagrams in turn, so that each holds one of the last few.
#[derive(Clone, Default)]
struct Shadows {
    followers: Vec<Follower>,
    latest: usize,
    start: [f64; 3],
}

impl ExpectedError {
    /// `None` if runs of losses are too long to follow.
    pub fn new(loss: f64, lanes: usize) -> Option<Self> {
        let depth = (2..=MAX_DEPTH).find(|&depth| loss.powi(depth) <= NEGLIGIBLE)?;
        let chance = |lost| loss.powi(lost) * if lost + 1 < depth { 1.0 - loss } else { 1.0 };
        let shadows =
            Shadows { followers: vec![Follower::new(); depth as usize], ..Shadows::default() };
        Some(Self { chances: (0..depth).map(chance).collect(), lanes: vec![shadows; lanes] })
    }

    pub fn start(&mut self, lane: usize, position: [f64; 3]) {
        self.lanes[lane].followers.iter_mut().for_each(Follower::clear);
        self.lanes[lane].start = position;
    }

    pub fn note_sent(&mut self, lane: usize, datagram: &[u8]) {
        let shadows = &mut self.lanes[lane];
        shadows.latest = (shadows.latest + 1) % self.chances.len();
        shadows.followers[shadows.latest].receive(datagram).expect("the sender's own datagram");
    }

    /// The expected squared error of position and any orientation together.
    pub fn error_squared(&mut self, index: usize, lane: &Lane) -> f64 {
        let shadows = &mut self.lanes[index];
        let depth = self.chances.len();
        let weighted = |(lost, chance): (usize, &f64)| {
            let follower = &mut shadows.followers[(shadows.latest + depth - lost) % depth];
            follower.advance(lane.tick as u64);
            let position = lane.error_squared_of(follower.position(ID).unwrap_or(shadows.start));
            let pose = lane.pose.as_ref();
            let angle = pose.map_or(0.0, |pose| {
                pose.error_squared_of(pose.shown_given(follower.orientation(ID)))
            });
            chance * (position + angle)
        };
        self.chances.iter().enumerate().map(weighted).sum()
    }
}
