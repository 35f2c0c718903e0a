//! The entities that have been met, and the track of each.

use std::collections::HashMap;
use std::fmt::Write;

use crate::Error;
use crate::read::columns::{Group, Identity};
use crate::read::limits;
use crate::read::row::Row;
use crate::read::track::Track;

pub(super) struct Roster {
    pub tracks: Vec<Track>,
    /// For each group and identity, the first of its tracks: one for each position.
    first_tracks: Vec<HashMap<String, usize>>,
    key: String,
    kind_column: Option<usize>,
}

impl Roster {
    pub fn new(groups: usize, kind_column: Option<usize>) -> Self {
        Self {
            tracks: Vec::new(),
            first_tracks: vec![HashMap::new(); groups],
            key: String::new(),
            kind_column,
        }
    }

    /// The first track of the entity that a row is about. `at` is the group's place in the layout.
    pub fn first_track(&mut self, at: usize, group: &Group, row: &Row) -> Result<usize, Error> {
        let is_alone = group.identity.is_empty() && self.first_tracks.len() == 1;
        if is_alone && self.kind_column.is_none() && !self.tracks.is_empty() {
            return Ok(0);
        }
        self.spell_key(group, row);
        // An id may be unique only within its kind.
        let id_length = self.key.len();
        let kind = self.kind_column.map(|column| row.field(column)).filter(|kind| !kind.is_empty());
        self.key.extend(kind.into_iter().flat_map(|kind| ["\0", kind]));
        if let Some(&first) = self.first_tracks[at].get(&self.key) {
            return Ok(first);
        }
        let first = self.tracks.len();
        limits::ENTITIES.check((first + group.positions.len()) as u64)?;
        for position in &group.positions {
            let key = (!group.identity.is_empty()).then_some(&self.key[..id_length]);
            let parts: Vec<_> = key.into_iter().chain(position.entity.as_deref()).collect();
            let name = parts.join("/");
            limits::NAME_BYTES.check(name.len() as u64)?;
            self.tracks.push(Track {
                entity: (!parts.is_empty()).then_some(name),
                kind: kind.map(str::to_owned),
                ..Track::default()
            });
        }
        self.first_tracks[at].insert(self.key.clone(), first);
        Ok(first)
    }

    /// Entities that only their kinds tell apart get those in their names.
    pub fn into_tracks(mut self) -> Vec<Track> {
        let mut namesakes = HashMap::new();
        for track in self.tracks.iter().filter(|_| self.kind_column.is_some()) {
            *namesakes.entry(track.entity.clone()).or_insert(0) += 1;
        }
        for track in &mut self.tracks {
            if let Some(kind) = track.kind.as_ref().filter(|_| namesakes[&track.entity] > 1) {
                let id = track.entity.iter().flat_map(|id| ["/", id]);
                track.entity = Some([kind.as_str()].into_iter().chain(id).collect());
            }
        }
        self.tracks
    }

    fn spell_key(&mut self, group: &Group, row: &Row) {
        self.key.clear();
        for (place, part) in group.identity.iter().enumerate() {
            if place > 0 {
                self.key.push('/');
            }
            match part {
                &Identity::Column(column) => {
                    // Data frames write the identifier 7 as 7.0.
                    let field = row.field(column);
                    let whole = field
                        .strip_suffix(".0")
                        .filter(|whole| whole.bytes().all(|byte| byte.is_ascii_digit()));
                    self.key.push_str(whole.unwrap_or(field));
                }
                &Identity::Place(depth) => {
                    let place = row.places.get(depth).unwrap_or(&0);
                    write!(self.key, "{place}").expect("a String takes any text");
                }
                Identity::List(name) => self.key.push_str(name),
            }
        }
        // A name that was pasted from a page is still the same name.
        if !self.key.is_ascii() {
            self.key = self.key.replace('\u{a0}', " ");
        }
    }
}
