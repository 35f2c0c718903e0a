//! Works out the tolerances and the scales of each *grade*: a kind at a level of detail.

use super::views::Tolerances;
use crate::room::wire::segment::Scales;
use crate::room::{RoomPolicy, ServerConfig};

/// In the order of [`Settings::levels`](crate::room::wire::segment::Settings::levels).
pub fn grades(policy: &RoomPolicy, config: &ServerConfig) -> (Vec<Tolerances>, Vec<Scales>) {
    let kinds = [None].into_iter().chain(config.kinds.iter().map(Some));
    let grades = kinds.flat_map(|kind| config.levels.iter().map(move |&level| (kind, level)));
    grades
        .map(|(kind, level)| {
            let position = kind.map_or(config.tolerance, |kind| kind.tolerance) * level;
            let angle = config.orientation_tolerance.map(|shared| {
                let degrees = kind.and_then(|kind| kind.orientation_tolerance).unwrap_or(shared);
                (degrees * level).clamp(0.01, 180.0).to_radians()
            });
            // A pacing suits a fineness of the whole room, whatever the size of each kind.
            let pacing = policy.pacing(config.tolerance * level);
            let (nets, [moving, turning]) = policy.nets_of(kind.map(|kind| &kind.name[..]));
            let scales = Scales {
                position: moving.scale(position * pacing.step),
                orientation: angle.map(|angle| turning.scale(angle * pacing.orientation_step)),
                nets,
            };
            (Tolerances { position, orientation: angle.unwrap_or_default() }, scales)
        })
        .unzip()
}
