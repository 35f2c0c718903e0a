//! The error under independent loss, averaged over the link's luck: the same mean as one draw of
//! it, and a far less noisy reward.

use drgym_runtime::Follower;

use crate::session::{ID, Lane};

/// Followers a lane. The oldest also stands for any longer run of losses.
const DEPTH: usize = 4;

pub struct ExpectedError {
    /// The chance that the newest update to arrive is the latest, the one before, and so on.
    chances: [f64; DEPTH],
    lanes: Vec<Shadows>,
}

/// Followers that take the datagrams in turn, so that each holds one of the last few.
#[derive(Clone, Default)]
struct Shadows {
    followers: [Follower; DEPTH],
    latest: usize,
    start: [f64; 3],
}

impl ExpectedError {
    pub fn new(loss: f64, lanes: usize) -> Self {
        let chances = std::array::from_fn(|lost| {
            loss.powi(lost as i32) * if lost + 1 < DEPTH { 1.0 - loss } else { 1.0 }
        });
        Self { chances, lanes: vec![Shadows::default(); lanes] }
    }

    pub fn start(&mut self, lane: usize, position: [f64; 3]) {
        self.lanes[lane].followers.iter_mut().for_each(Follower::clear);
        self.lanes[lane].start = position;
    }

    pub fn note_sent(&mut self, lane: usize, datagram: &[u8]) {
        let shadows = &mut self.lanes[lane];
        shadows.latest = (shadows.latest + 1) % DEPTH;
        shadows.followers[shadows.latest].receive(datagram).expect("the sender's own datagram");
    }

    /// In tolerances, of position and any orientation together.
    pub fn error_squared(&mut self, index: usize, lane: &Lane, per_tolerance_squared: f64) -> f64 {
        let shadows = &mut self.lanes[index];
        let weighted = |(lost, chance): (usize, &f64)| {
            let follower = &mut shadows.followers[(shadows.latest + DEPTH - lost) % DEPTH];
            follower.advance(lane.tick as u64);
            let position = lane.error_squared_of(follower.position(ID).unwrap_or(shadows.start));
            let pose = lane.pose.as_ref();
            let angle = pose.map_or(0.0, |pose| pose.error_squared_of(pose.shown_by(follower)));
            chance * (position * per_tolerance_squared + angle)
        };
        self.chances.iter().enumerate().map(weighted).sum()
    }
}
