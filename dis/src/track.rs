//! One entity, as its PDUs so far describe it. Times are in seconds, on the receiver's clock.

use crate::pdu::{Description, Report};
use crate::reckoning::{Algorithm, Convention, Pose};
use crate::stamps::Stamps;

/// Version 7 gives a stationary entity a heartbeat of 60 s, where others have 5 s.
const STATIONARY_HEARTBEATS: f64 = 12.0;

/// Stands in until an Entity State PDU comes, which some senders issue only once.
const UNDESCRIBED: Description = Description {
    algorithm: Some(Algorithm { rotates: false, accelerates: false, in_body: false }),
    force: 0,
    marking: [0; 11],
};

/// The latest that is known of one entity.
#[derive(Clone, Copy, Debug)]
pub struct Track {
    report: Report,
    arrived: f64,
    stamps: Stamps,
}

impl Track {
    /// How long an entity that moves may be silent: 2.4 heartbeats of 5 s.
    pub const TIMEOUT_SECONDS: f64 = 12.0;

    /// From an entity's first PDU, which arrived at `now`.
    pub fn new(report: Report, now: f64) -> Self {
        Self { report, arrived: now, stamps: Stamps::new(report.stamp, now) }
    }

    /// Takes a later PDU. Returns false, and changes nothing, if that has been overtaken.
    pub fn update(&mut self, mut report: Report, now: f64) -> bool {
        if !self.stamps.advance(report.stamp, now) {
            return false;
        }
        // An Entity State Update PDU leaves the dead-reckoning parameters as they were.
        if report.description.is_none() {
            report.description = self.report.description;
            report.motion.acceleration = self.report.motion.acceleration;
            report.motion.angular_velocity = self.report.motion.angular_velocity;
        }
        self.report = report;
        self.arrived = now;
        true
    }

    /// What its latest Entity State PDU said.
    pub fn description(&self) -> Description {
        self.report.description.unwrap_or(UNDESCRIBED)
    }

    /// When its latest PDU was true.
    pub fn true_at(&self) -> f64 {
        self.stamps.true_at
    }

    /// Whether its latest PDU took it out of the exercise.
    pub fn has_left(&self) -> bool {
        self.report.is_deactivated
    }

    /// Whether it has been silent for too long, where an entity that moves may be for `timeout`.
    pub fn has_timed_out(&self, now: f64, timeout: f64) -> bool {
        let may_rest = self.report.version >= 7 && self.is_stationary() && !self.has_left();
        now - self.arrived > timeout * if may_rest { STATIONARY_HEARTBEATS } else { 1.0 }
    }

    /// Whether dead reckoning keeps it in one place.
    pub fn is_stationary(&self) -> bool {
        let motion = &self.report.motion;
        self.algorithm().is_none_or(|algorithm| {
            let accelerates = algorithm.accelerates && motion.acceleration != [0.0; 3];
            motion.velocity == [0.0; 3] && !accelerates
        })
    }

    /// Where dead reckoning puts it at a time. Before its latest PDU, it is where that says.
    pub fn pose(&self, seconds: f64, convention: Convention) -> Pose {
        let motion = &self.report.motion;
        let elapsed = (seconds - self.true_at()).max(0.0);
        self.algorithm().map_or(motion.pose, |own| own.extrapolate(motion, elapsed, convention))
    }

    fn algorithm(&self) -> Option<Algorithm> {
        self.description().algorithm.filter(|_| !self.report.is_frozen)
    }
}
