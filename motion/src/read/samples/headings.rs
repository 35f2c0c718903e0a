//! Headings as turns about the vertical, once the whole file has shown their unit.

use std::f64::consts::{FRAC_PI_2, TAU};

use drgym_kernels::quaternion::from_rotation_vector;

use crate::error::quoted;
use crate::read::cells::units::{DEGREES, RADIANS, Unit};
use crate::read::cells::words::mentions;
use crate::read::track::Track;
use crate::read::warnings::Warnings;

/// Each orientation holds a heading in its first part, and becomes a quaternion.
pub(super) fn convert(
    tracks: &mut [Track],
    name: &str,
    stated: Option<Unit>,
    geographic: bool,
    warnings: &mut Warnings,
) {
    let is_compass = geographic && !mentions(name, "yaw");
    let unit = stated.or(is_compass.then_some(DEGREES)).unwrap_or_else(|| {
        let mut headings = tracks.iter().flat_map(|track| &track.orientations);
        let past_a_turn = headings.any(|heading| heading[0].abs() > TAU + 0.01);
        let unit = if past_a_turn { DEGREES } else { RADIANS };
        warnings.add(format!(
            "{} is taken as {}; end its name with (deg) or (rad) to say",
            quoted(name),
            unit.name
        ));
        unit
    });
    for turn in tracks.iter_mut().flat_map(|track| &mut track.orientations) {
        let radians = if unit == DEGREES { turn[0].to_radians() } else { turn[0] };
        // A compass runs clockwise from north.
        let heading = if is_compass { FRAC_PI_2 - radians } else { radians };
        *turn = from_rotation_vector([0.0, 0.0, heading]);
    }
}
