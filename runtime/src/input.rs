//! What a policy can observe, by name. `docs/environment.md` defines each one.

use std::fmt;
use std::str::FromStr;

use drgym_kernels::*;
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// The most ticks that any input or predictor looks back.
pub(crate) const MAX_LAG: usize = 64;
/// Added, squared, to a squared length in tolerances, so that rest has a logarithm and no direction.
const FLOOR: f32 = 1.0 / 1024.0;
/// How many ticks back `miss_N` makes its prediction from.
const MISS_TICKS: usize = 3;
/// How many updates before the latest the sender remembers.
const MAX_LOST: usize = 3;
/// How many ticks of turning it remembers.
pub(crate) const MAX_SPIN_LAG: usize = 8;

/// One number of the observation, such as `error` or `speed_4`. A name never changes its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Input {
    pub(crate) kind: Kind,
    pub(crate) number: usize,
}

/// What values an input takes.
#[derive(Clone, Copy)]
enum Scale {
    Logarithm,
    Cosine,
    Fraction,
}

/// What the sender must keep or work out for an input, besides what it always has.
#[derive(Clone, Copy)]
enum Needs {
    Nothing,
    /// The movement over so many ticks, given the input's number. The input reads nothing else.
    MovementAlone(fn(usize) -> usize),
    /// The movement over as many ticks as the input's number.
    Movement,
    /// The update that would be sent now.
    FreshUpdate,
    /// As many updates before the latest as the input's number.
    LostUpdates,
    /// The update that would be sent now, and the one before the latest.
    FreshAndLostUpdate,
}

/// Declares [`Kind`] and all that is known of each kind at once, so that nothing can be left out.
macro_rules! inputs {
    ($($kind:ident: $name:literal, $most:expr, $scale:ident, $needs:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kind {
            $($kind,)*
        }

        const DEFINITIONS: &[Definition] = &[$(Definition {
            kind: Kind::$kind,
            name: $name,
            most: $most,
            scale: Scale::$scale,
            needs: $needs,
        },)*];
    };
}

struct Definition {
    kind: Kind,
    name: &'static str,
    /// The largest number that may follow the name, or 0 if it takes none.
    most: usize,
    scale: Scale,
    needs: Needs,
}

inputs! {
    Speed: "speed", MAX_LAG, Logarithm, Needs::MovementAlone(|n| n);
    Acceleration: "acceleration", MAX_LAG / 2, Logarithm, Needs::MovementAlone(|n| 2 * n);
    Jerk: "jerk", MAX_LAG / 3, Logarithm, Needs::MovementAlone(|n| 3 * n);
    Miss: "miss", MAX_LAG - MISS_TICKS, Logarithm, Needs::MovementAlone(|n| MISS_TICKS + n - 1);
    CosSpeedingUp: "cos_speeding_up", MAX_LAG / 2, Cosine, Needs::MovementAlone(|n| 2 * n);
    CosSteady: "cos_steady", MAX_LAG / 3, Cosine, Needs::MovementAlone(|n| 3 * n);
    Error: "error", 0, Logarithm, Needs::Nothing;
    ErrorBefore: "error_before", 0, Logarithm, Needs::Nothing;
    Age: "age", 0, Logarithm, Needs::Nothing;
    Lifetime: "lifetime", 0, Logarithm, Needs::Nothing;
    Activity: "activity", 0, Logarithm, Needs::Nothing;
    ShownSpeed: "shown_speed", 0, Logarithm, Needs::Nothing;
    CosErrorVelocity: "cos_error_velocity", 0, Cosine, Needs::Nothing;
    CosShownVelocity: "cos_shown_velocity", 0, Cosine, Needs::Nothing;
    Gap: "gap", 256, Logarithm, Needs::FreshUpdate;
    Drift: "drift", 0, Logarithm, Needs::FreshUpdate;
    Lead: "lead", 0, Logarithm, Needs::FreshUpdate;
    FreshSpeed: "fresh_speed", 0, Logarithm, Needs::FreshUpdate;
    CosErrorDrift: "cos_error_drift", 0, Cosine, Needs::FreshUpdate;
    Slip: "slip", MAX_LAG, Logarithm, Needs::Movement;
    CosErrorSlip: "cos_error_slip", MAX_LAG, Cosine, Needs::Movement;
    LostError: "lost_error", MAX_LOST, Logarithm, Needs::LostUpdates;
    LostGap: "lost_gap", 256, Logarithm, Needs::FreshAndLostUpdate;
    Unconfirmed: "unconfirmed", 0, Fraction, Needs::Nothing;
    Overdue: "overdue", 0, Logarithm, Needs::Nothing;
    RoundTrip: "round_trip", 0, Logarithm, Needs::Nothing;
    Loss: "loss", 0, Fraction, Needs::Nothing;
    PositionError: "position_error", 0, Logarithm, Needs::Nothing;
    AngleError: "angle_error", 0, Logarithm, Needs::Nothing;
    AngleGap: "angle_gap", 256, Logarithm, Needs::Nothing;
    Spin: "spin", MAX_SPIN_LAG, Logarithm, Needs::Nothing;
    SpinChange: "spin_change", MAX_SPIN_LAG / 2, Logarithm, Needs::Nothing;
    CosAngleDrift: "cos_angle_drift", 0, Cosine, Needs::Nothing;
}

impl Input {
    #[inline]
    fn definition(self) -> &'static Definition {
        &DEFINITIONS[self.kind as usize]
    }

    /// The least and the greatest value that it can have.
    #[inline]
    pub fn bounds(self) -> (f32, f32) {
        match self.definition().scale {
            Scale::Logarithm => (-7.0, 7.0),
            Scale::Cosine => (-1.0, 1.0),
            Scale::Fraction => (0.0, 1.0),
        }
    }

    /// How many ticks of movement it reads, if it depends on nothing else. Only such inputs can
    /// feed an [`Flnn`](crate::Flnn).
    pub fn reach(self) -> Option<usize> {
        match self.definition().needs {
            Needs::MovementAlone(ticks) => Some(ticks(self.number)),
            _ => None,
        }
    }

    /// How many ticks of movement the sender has to keep for it.
    pub(crate) fn ticks_kept(self) -> usize {
        match self.definition().needs {
            Needs::Movement => self.number,
            _ => self.reach().unwrap_or(0),
        }
    }

    /// Whether it needs the update that would be sent now.
    pub(crate) fn needs_fresh(self) -> bool {
        matches!(self.definition().needs, Needs::FreshUpdate | Needs::FreshAndLostUpdate)
    }

    /// How many updates before the latest it needs.
    #[inline]
    pub(crate) fn lost_updates(self) -> usize {
        match self.definition().needs {
            Needs::LostUpdates => self.number,
            Needs::FreshAndLostUpdate => 1,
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
            Kind::Acceleration => past.velocity_change(simd, 0, window),
            Kind::Jerk => {
                let before = past.velocity_change(simd, window, window);
                past.velocity_change(simd, 0, window).minus(before)
            }
            Kind::CosSpeedingUp => {
                return cosine(
                    past.velocity(simd, 0, window),
                    past.velocity_change(simd, 0, window),
                );
            }
            Kind::CosSteady => {
                let before = past.velocity_change(simd, window, window);
                return cosine(before, past.velocity_change(simd, 0, window));
            }
            // With a wildcard here, an input that lacks its formula would compile.
            Kind::Error
            | Kind::ErrorBefore
            | Kind::Age
            | Kind::Lifetime
            | Kind::Activity
            | Kind::ShownSpeed
            | Kind::CosErrorVelocity
            | Kind::CosShownVelocity
            | Kind::Gap
            | Kind::Drift
            | Kind::Lead
            | Kind::FreshSpeed
            | Kind::CosErrorDrift
            | Kind::Slip
            | Kind::CosErrorSlip
            | Kind::LostError
            | Kind::LostGap
            | Kind::Unconfirmed
            | Kind::Overdue
            | Kind::RoundTrip
            | Kind::Loss
            | Kind::PositionError
            | Kind::AngleError
            | Kind::AngleGap
            | Kind::Spin
            | Kind::SpinChange
            | Kind::CosAngleDrift => unreachable!("{self:?} reads more than movement"),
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
        let definition = DEFINITIONS.iter().find(|definition| definition.name == name);
        match definition {
            Some(&Definition { kind, most, .. })
                if number <= most && (number == 0) == (most == 0) =>
            {
                Ok(Self { kind, number })
            }
            Some(Definition { most: 0, .. }) => {
                Err(Error::setting(text, format!("takes no number: write `{name}`")))
            }
            Some(Definition { most, .. }) => {
                Err(Error::setting(text, format!("must be from `{name}_1` to `{name}_{most}`")))
            }
            None => {
                let known =
                    Vec::from_iter(DEFINITIONS.iter().map(|Definition { name, most, .. }| {
                        format!("{name}{}", if *most > 0 { "_N" } else { "" })
                    }));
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
        let name = self.definition().name;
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
