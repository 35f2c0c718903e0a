//! Tells a log's events from its movement, since both print a name and a vector.

use std::collections::HashMap;

use super::header::Header;
use super::track::Track;
use super::warnings::Warnings;
use crate::error::listed;

/// An entity has at least this many times the lines of one of its events.
const RARITY: usize = 4;

/// Leaves out the likes of `Ash hit point`, whose few lines stand beside many of `Ash`.
pub(super) fn leave_out(tracks: &mut Vec<Track>, header: &Header, warnings: &mut Warnings) {
    let [column] = header.columns_where(|name| name == "entity")[..] else { return };
    let lines: HashMap<String, usize> = tracks
        .iter()
        .filter_map(|track| Some((track.entity.clone()?, track.times.len())))
        .collect();
    let is_event = |track: &mut Track| {
        let name = track.entity.as_deref().unwrap_or_default();
        name.match_indices(' ').any(|(at, _)| {
            // `Player 2` is no event of `Player`.
            name[at + 1..].starts_with(char::is_alphabetic)
                && lines.get(&name[..at]).is_some_and(|&own| own >= RARITY * track.times.len())
        })
    };
    let events: Vec<String> =
        tracks.extract_if(.., is_event).filter_map(|track| track.entity).collect();
    if let Some(first) = events.first() {
        warnings.add(format!(
            "the lines of {} look like events, and are left out; {} reads one as movement",
            listed(&events),
            header.filter(column, first)
        ));
    }
}
