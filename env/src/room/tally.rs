//! What a play of a room cost, and how well it was drawn.

use super::netcode::{Client, Terms};
use super::scene::{Change, Frame, Pose, Truth};
use crate::roughness::Roughness;

/// The sums over one play of a room, or many.
///
/// On a tick on which a live entity is not drawn, it is scored as if it stood where it was last
/// drawn, or where it spawned, and as at least a tolerance off. So hiding it never pays.
/// The errors of a kind of entity are multiplied by the room's tolerance over its own.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// The length of the ticks that have been drawn.
    pub seconds: f64,
    /// The ticks of all live entities together.
    pub entity_ticks: u64,
    /// Those of them on which the client did not draw the entity.
    pub undrawn_ticks: u64,
    /// The ticks on which it still drew an entity that had left.
    pub ghost_ticks: u64,
    /// From server to client, with overhead. A reliable transport's retransmissions are left out.
    pub bytes_down: u64,
    /// The same from client to server.
    pub bytes_up: u64,
    /// From server to client.
    pub datagrams_down: u64,
    /// The sum of the squared distances from the truth.
    pub error_squared: f64,
    /// The same for angles, in degrees. It is 0 without an orientation tolerance.
    pub angle_error_squared: f64,
    /// Of the steps between ticks on which an entity was drawn.
    pub roughness: Roughness,
    max_error_squared: f64,
    max_angle_error: f64,
}

impl Tally {
    /// What goes down to the client.
    pub fn kbit_per_second(&self) -> f64 {
        self.bytes_down as f64 * 0.008 / self.seconds
    }

    /// What comes back from it.
    pub fn kbit_per_second_up(&self) -> f64 {
        self.bytes_up as f64 * 0.008 / self.seconds
    }

    /// The root mean squared distance from the truth.
    pub fn rmse(&self) -> f64 {
        (self.error_squared / self.entity_ticks.max(1) as f64).sqrt()
    }

    /// The largest distance from the truth.
    pub fn max_error(&self) -> f64 {
        self.max_error_squared.sqrt()
    }

    /// The root mean squared angle from the truth, in degrees.
    pub fn angle_rmse(&self) -> f64 {
        (self.angle_error_squared / self.entity_ticks.max(1) as f64).sqrt()
    }

    /// The largest angle from the truth, in degrees.
    pub fn max_angle_error(&self) -> f64 {
        self.max_angle_error
    }
}

impl std::iter::Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            seconds: a.seconds + b.seconds,
            entity_ticks: a.entity_ticks + b.entity_ticks,
            undrawn_ticks: a.undrawn_ticks + b.undrawn_ticks,
            ghost_ticks: a.ghost_ticks + b.ghost_ticks,
            bytes_down: a.bytes_down + b.bytes_down,
            bytes_up: a.bytes_up + b.bytes_up,
            datagrams_down: a.datagrams_down + b.datagrams_down,
            error_squared: a.error_squared + b.error_squared,
            angle_error_squared: a.angle_error_squared + b.angle_error_squared,
            roughness: [a.roughness, b.roughness].into_iter().sum(),
            max_error_squared: a.max_error_squared.max(b.max_error_squared),
            max_angle_error: a.max_angle_error.max(b.max_angle_error),
        })
    }
}

/// Holds what a client draws against the truth, tick after tick.
pub struct Referee {
    pub tally: Tally,
    terms: Terms,
    /// Whether the client draws the [scaled](super::Scene::scaled) scene.
    is_scaled: bool,
    seats: Vec<LastDrawn>,
    /// The ids of the entities that have left, for as long as the client draws them.
    ghosts: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct LastDrawn {
    pose: Pose,
    /// Drawn less true, if it was drawn on the tick before.
    offset: Option<[f64; 3]>,
}

impl Referee {
    pub fn new(terms: Terms, seats: usize, is_scaled: bool) -> Self {
        let seats = vec![LastDrawn::default(); seats];
        Self { tally: Tally::default(), terms, is_scaled, seats, ghosts: Vec::new() }
    }

    /// Scores a tick. `watch` gets each entity, how it was drawn, and its squared error.
    #[inline]
    pub fn judge(
        &mut self,
        frame: Frame,
        client: &impl Client,
        mut watch: impl FnMut(&Truth, Option<Pose>, f64),
    ) {
        self.tally.seconds = (frame.tick() + 1) as f64 / self.terms.hz;
        for truth in frame.entities() {
            let is_finite = |pose: &Pose| pose.position.iter().all(|along| along.is_finite());
            let mut drawn = client.pose(truth.id).filter(is_finite);
            let fineness = frame.fineness(truth.kind);
            if let Some(pose) = drawn.as_mut().filter(|_| self.is_scaled && fineness != 1.0) {
                pose.position = pose.position.map(|along| along / fineness);
            }
            watch(&truth, drawn, self.judge_entity(&truth, drawn, fineness));
        }
        self.ghosts.extend(frame.despawned());
        let seats = self.seats.len();
        self.ghosts.retain(|&id| {
            let is_back = frame.seat(id as usize % seats).is_some_and(|truth| truth.id == id);
            !is_back && client.pose(id).is_some()
        });
        self.tally.ghost_ticks += self.ghosts.len() as u64;
    }

    #[inline]
    fn judge_entity(&mut self, truth: &Truth, drawn: Option<Pose>, fineness: f64) -> f64 {
        let tally = &mut self.tally;
        let last = &mut self.seats[truth.seat];
        if truth.change == Change::Spawned {
            *last = LastDrawn { pose: truth.pose, offset: None };
        }
        last.pose = drawn.unwrap_or(last.pose);
        let offset =
            [0, 1, 2].map(|axis| fineness * (last.pose.position[axis] - truth.pose.position[axis]));
        if let (Some(before), Some(_)) = (last.offset, drawn) {
            tally.roughness.record(before, offset);
        }
        last.offset = drawn.map(|_| offset);

        let least = |tolerance: f64| if drawn.is_some() { 0.0 } else { tolerance };
        let squared = offset.iter().map(|along| along * along).sum::<f64>();
        let squared = squared.max(least(self.terms.tolerance).powi(2));
        tally.entity_ticks += 1;
        tally.undrawn_ticks += u64::from(drawn.is_none());
        tally.error_squared += squared;
        tally.max_error_squared = tally.max_error_squared.max(squared);
        if let Some(tolerance) = self.terms.orientation_tolerance {
            let radians = truth.pose.orientation.radians_to(last.pose.orientation);
            let degrees = radians.to_degrees().max(least(tolerance));
            tally.angle_error_squared += degrees * degrees;
            tally.max_angle_error = tally.max_angle_error.max(degrees);
        }
        squared
    }
}
