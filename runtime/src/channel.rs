//! The settings of one connection.

use crate::error::{Error, check_range};
use crate::quantisation::{MAX_COUNT, Quantisation};
use crate::wire;

const DEGREES: std::ops::RangeInclusive<f64> = 0.001..=180.0;

/// How a [`Sender`](crate::Sender) serves one follower. Start from [`Policy::channel`](crate::Policy::channel).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChannelConfig {
    /// Tells this run of the sender from earlier ones. Pick it at random, so that a follower
    /// notices a restart.
    pub stream: u16,
    /// What the channel's clock reads on its first tick.
    pub first_tick: u64,
    /// The number of its first datagram. To change policy unnoticed, give a new sender the old
    /// one's stream, and go on from its tick and sequence.
    pub first_sequence: u16,
    /// The tick rate, in ticks per second.
    pub hz: f64,
    /// The largest error that a follower shows on an ideal link, in the positions' own units.
    pub tolerance: f64,
    /// The largest error of orientation, in degrees. Without it, no orientation is sent.
    pub orientation_tolerance: Option<f64>,
    /// How finely updates are rounded.
    pub quantisation: Quantisation,
    /// The longest that an entity goes without an update.
    pub heartbeat_seconds: f64,
    /// A step longer than this restarts the history, so that no velocity is estimated across it.
    pub jump: Option<f64>,
    /// Without a `jump`, whether a step restarts the history if it is over eight tolerances, and
    /// over three times the step before.
    pub detect_teleports: bool,
    /// How many more updates follow each one, against loss. With `acks`, they follow only while
    /// the latest is overdue.
    pub repeats: u8,
    /// The ticks between repeats, without `acks`.
    pub repeat_ticks: u32,
    /// Whether to ask the follower for acknowledgements.
    pub acks: bool,
    /// With `acks`, once one has come: whether an overdue update is sent again even when its
    /// `repeats` are used up.
    pub resend_until_acked: bool,
    /// The most bytes in a datagram, without `overhead_bytes`. With 0, each update has its own.
    pub mtu: usize,
    /// What the layers below add to each datagram. It counts against the budget.
    pub overhead_bytes: u32,
    /// The budget: the most bytes in any second's ticks. It overrides the tolerance.
    pub bytes_per_second: Option<f64>,
}

impl ChannelConfig {
    /// Checks every value.
    pub fn validate(&self) -> Result<(), Error> {
        check_range("first_tick", self.first_tick, 0..=1 << 52)?;
        check_range(
            "hz",
            self.hz,
            *wire::RATES.start() as f64 / 1e3..=*wire::RATES.end() as f64 / 1e3,
        )?;
        check_range("tolerance", self.tolerance, 1e-12..=1e12)?;
        let degrees = self.orientation_tolerance.unwrap_or(1.0);
        check_range("orientation_tolerance", degrees, DEGREES)?;
        self.quantisation.validate()?;
        // Below the follower's default time-out.
        check_range("heartbeat_seconds", self.heartbeat_seconds, 0.001..=10.0)?;
        check_range("jump", self.jump.unwrap_or(1.0), 1e-12..=1e15)?;
        check_range("repeat_ticks", self.repeat_ticks, 1..=10_000)?;
        if self.mtu != 0 {
            check_range("mtu", self.mtu, self.longest_single().max(128)..=65_000)?;
        }
        check_range("overhead_bytes", self.overhead_bytes, 0..=10_000)?;
        let one_update = f64::from(self.overhead_bytes) + self.longest_single() as f64;
        check_range(
            "bytes_per_second",
            self.bytes_per_second.unwrap_or(one_update),
            one_update..=1e12,
        )
    }

    /// The same settings at another tolerance, with any orientation tolerance in proportion as
    /// far as its range allows.
    #[must_use]
    pub fn scaled_to(self, tolerance: f64) -> Self {
        let scale = |degrees: f64| {
            (degrees * (tolerance / self.tolerance)).clamp(*DEGREES.start(), *DEGREES.end())
        };
        Self { tolerance, orientation_tolerance: self.orientation_tolerance.map(scale), ..self }
    }

    /// The longest header and record together.
    pub(crate) fn longest_single(&self) -> usize {
        wire::v1::longest_single(self.orientation_tolerance.is_some())
    }

    /// The largest coordinate that it takes, which leaves the arithmetic some bits below a step.
    pub(crate) fn max_coordinate(&self) -> f32 {
        (self.quantisation.steps(self.tolerance).position() * (MAX_COUNT >> 4) as f64) as f32
    }

    pub(crate) fn heartbeat_ticks(&self) -> u64 {
        // The nudge keeps 5 × 59.999… from rounding down a whole tick.
        ((self.heartbeat_seconds * self.hz + 1e-6) as u64).max(1)
    }
}
