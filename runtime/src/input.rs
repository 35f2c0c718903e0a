//! What a policy can observe, by name. `docs/environment.md` defines each one.

use std::fmt;
use std::str::FromStr;

use drgym_kernels::*;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::past::{MAX_LAG, Past};

/// Added, squared, to a squared length in tolerances, so that rest has a logarithm and no direction.
const FLOOR: f32 = 1.0 / 1024.0;
/// How many ticks back `miss_N` makes its prediction from.
const MISS_TICKS: usize = 3;
/// How many updates before the latest the sender remembers.
pub(crate) const MAX_LOST: usize = 3;
/// How many ticks of turning it remembers.
pub(crate) const MAX_SPIN_LAG: usize = 8;

/// One number of the observation, such as `error` or `speed_4`. A name never changes its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Input {
    pub(crate) kind: Kind,
    pub(crate) number: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Speed,
    Acceleration,
    Jerk,
    Miss,
    CosSpeedingUp,
    CosSteady,
    Error,
    ErrorBefore,
    Age,
    Lifetime,
    Activity,
    ShownSpeed,
    CosErrorVelocity,
    CosShownVelocity,
    Gap,
    Drift,
    Lead,
    FreshSpeed,
    CosErrorDrift,
    Slip,
    CosErrorSlip,
    LostError,
    LostGap,
    Unconfirmed,
    Overdue,
    RoundTrip,
    Loss,
    PositionError,
    AngleError,
    AngleGap,
    Spin,
    SpinChange,
    CosAngleDrift,
}

/// Each kind's name, and the largest number that may follow it, if it takes one.
const NAMES: [(Kind, &str, usize); 33] = [
    (Kind::Speed, "speed", MAX_LAG),
    (Kind::Acceleration, "acceleration", MAX_LAG / 2),
    (Kind::Jerk, "jerk", MAX_LAG / 3),
    (Kind::Miss, "miss", MAX_LAG - MISS_TICKS),
    (Kind::CosSpeedingUp, "cos_speeding_up", MAX_LAG / 2),
    (Kind::CosSteady, "cos_steady", MAX_LAG / 3),
    (Kind::Error, "error", 0),
    (Kind::ErrorBefore, "error_before", 0),
    (Kind::Age, "age", 0),
    (Kind::Lifetime, "lifetime", 0),
    (Kind::Activity, "activity", 0),
    (Kind::ShownSpeed, "shown_speed", 0),
    (Kind::CosErrorVelocity, "cos_error_velocity", 0),
    (Kind::CosShownVelocity, "cos_shown_velocity", 0),
    (Kind::Gap, "gap", 256),
    (Kind::Drift, "drift", 0),
    (Kind::Lead, "lead", 0),
    (Kind::FreshSpeed, "fresh_speed", 0),
    (Kind::CosErrorDrift, "cos_error_drift", 0),
    (Kind::Slip, "slip", MAX_LAG),
    (Kind::CosErrorSlip, "cos_error_slip", MAX_LAG),
    (Kind::LostError, "lost_error", MAX_LOST),
    (Kind::LostGap, "lost_gap", 256),
    (Kind::Unconfirmed, "unconfirmed", 0),
    (Kind::Overdue, "overdue", 0),
    (Kind::RoundTrip, "round_trip", 0),
    (Kind::Loss, "loss", 0),
    (Kind::PositionError, "position_error", 0),
    (Kind::AngleError, "angle_error", 0),
    (Kind::AngleGap, "angle_gap", 256),
    (Kind::Spin, "spin", MAX_SPIN_LAG),
    (Kind::SpinChange, "spin_change", MAX_SPIN_LAG / 2),
    (Kind::CosAngleDrift, "cos_angle_drift", 0),
];

impl Input {
    /// The least and the greatest value that it can have.
    pub fn bounds(self) -> (f32, f32) {
        use Kind::*;
        match self.kind {
            CosErrorSlip | CosSpeedingUp | CosSteady | CosErrorVelocity | CosShownVelocity
            | CosErrorDrift | CosAngleDrift => (-1.0, 1.0),
            Unconfirmed | Loss => (0.0, 1.0),
            _ => (-7.0, 7.0),
        }
    }

    /// How many ticks of movement it reads, if it depends on nothing else. Only such inputs can
    /// feed an [`Flnn`](crate::Flnn).
    pub fn reach(self) -> Option<usize> {
        match self.kind {
            Kind::Speed => Some(self.number),
            Kind::Acceleration | Kind::CosSpeedingUp => Some(2 * self.number),
            Kind::Jerk | Kind::CosSteady => Some(3 * self.number),
            Kind::Miss => Some(MISS_TICKS + self.number - 1),
            _ => None,
        }
    }

    /// How many ticks of movement the sender has to keep for it.
    pub(crate) fn ticks_kept(self) -> usize {
        match self.kind {
            Kind::Slip | Kind::CosErrorSlip => self.number,
            _ => self.reach().unwrap_or(0),
        }
    }

    /// Whether it needs the update that would be sent now.
    pub(crate) fn needs_fresh(self) -> bool {
        use Kind::*;
        matches!(self.kind, Gap | Drift | Lead | FreshSpeed | CosErrorDrift | LostGap)
    }

    /// How many updates before the latest it needs.
    pub(crate) fn lost_updates(self) -> usize {
        match self.kind {
            Kind::LostError => self.number,
            Kind::LostGap => 1,
            _ => 0,
        }
    }

    /// The value of an input that has a [`Self::reach`].
    #[inline(always)]
    pub(crate) fn of_movement<S: Simd>(self, simd: S, past: Past) -> Lanes<S> {
        let window = self.number;
        let vector = match self.kind {
            Kind::Speed => past.velocity(simd, 0, window),
            Kind::Miss if window == 1 => past.moved(simd, MISS_TICKS),
            Kind::Miss => {
                let then = past.velocity(simd, MISS_TICKS, window - 1);
                past.moved(simd, MISS_TICKS).plus(then, -(MISS_TICKS as f32))
            }
            kind => {
                let change = past.velocity_change(simd, 0, window);
                match kind {
                    Kind::Jerk => change.minus(past.velocity_change(simd, window, window)),
                    Kind::CosSpeedingUp => return cosine(past.velocity(simd, 0, window), change),
                    Kind::CosSteady => {
                        return cosine(past.velocity_change(simd, window, window), change);
                    }
                    _ => change,
                }
            }
        };
        log_length(vector.squared())
    }
}

/// The logarithm of a length, from its square, within ±7.
#[inline(always)]
pub(crate) fn log_length<S: Simd>(squared: Lanes<S>) -> Lanes<S> {
    ln((squared + FLOOR * FLOOR).min(1.0 / (FLOOR * FLOOR))) * 0.5
}

/// The cosine between two vectors, fading to 0 as either vanishes.
#[inline(always)]
pub(crate) fn cosine<S: Simd>(a: Vector<S>, b: Vector<S>) -> Lanes<S> {
    let lengths = ((a.squared() + FLOOR * FLOOR) * (b.squared() + FLOOR * FLOOR)).sqrt();
    (a.dot(b) / lengths).max(-1.0).min(1.0)
}

impl FromStr for Input {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let numbered =
            text.rsplit_once('_').and_then(|(name, number)| Some((name, number.parse().ok()?)));
        let (name, number) = numbered.filter(|&(_, number)| number > 0).unwrap_or((text, 0));
        match NAMES.iter().find(|entry| entry.1 == name) {
            Some(&(kind, _, most)) if number <= most && (number == 0) == (most == 0) => {
                Ok(Self { kind, number })
            }
            Some((_, _, 0)) => {
                Err(Error::setting(text, format!("takes no number: write `{name}`")))
            }
            Some((_, _, most)) => {
                Err(Error::setting(text, format!("must be from `{name}_1` to `{name}_{most}`")))
            }
            None => {
                let known = NAMES
                    .map(|(_, name, most)| format!("{name}{}", if most > 0 { "_N" } else { "" }));
                Err(Error::setting(
                    text,
                    format!("is not an input; the inputs are {}", known.join(", ")),
                ))
            }
        }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let name = NAMES.iter().find(|entry| entry.0 == self.kind).map_or("", |entry| entry.1);
        match self.number {
            0 => out.write_str(name),
            number => write!(out, "{name}_{number}"),
        }
    }
}

impl TryFrom<String> for Input {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Input> for String {
    fn from(input: Input) -> Self {
        input.to_string()
    }
}
