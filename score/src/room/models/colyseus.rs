//! Colyseus: patches of `@colyseus/schema`, to a map from each entity's id to its `float32` fields.

use super::{Changes, Encoder, Model, Setup};

pub const MODEL: Model = Model {
    key: "colyseus",
    name: "Colyseus",
    rate: 20.0,
    steps: None,
    is_reliable: true,
    // The kind of message, and a short WebSocket frame.
    header_bytes: 3,
    encoder: |setup| Box::new(Colyseus { setup, added: 0, indices: Vec::new() }),
};

/// The state and its map come before the first entity.
const FIRST_REFERENCE: usize = 2;
/// An operation and a float.
const FIELD_BYTES: usize = 5;

struct Colyseus {
    setup: Setup,
    /// How many entities the map has ever had. It uses no index twice.
    added: usize,
    /// By id.
    indices: Vec<usize>,
}

impl Encoder for Colyseus {
    fn bytes(&mut self, changes: Changes) -> usize {
        self.indices.resize(changes.now.len(), 0);
        let mut map = 0;
        let mut fields = 0;
        for (id, (now, before)) in changes.now.iter().zip(changes.before).enumerate() {
            let index = &mut self.indices[id];
            if now.is_some() && before.is_none() {
                *index = self.added;
                self.added += 1;
                map += 1 + id.to_string().len() + number_bytes(FIRST_REFERENCE + *index);
            }
            if now.is_some() != before.is_some() {
                map += 1 + number_bytes(*index);
            }
            if let Some(now) = now {
                let has_changed = |&part: &usize| before.is_none_or(|was| was[part] != now[part]);
                let changed = self.setup.parts().filter(has_changed).count();
                fields += structure_bytes(FIRST_REFERENCE + *index, changed * FIELD_BYTES);
            }
        }
        structure_bytes(1, map) + fields
    }
}

/// A structure's changes follow a marker and its reference.
fn structure_bytes(reference: usize, changes: usize) -> usize {
    if changes == 0 { 0 } else { 1 + number_bytes(reference) + changes }
}

/// As in MessagePack.
fn number_bytes(number: usize) -> usize {
    match number {
        0..0x80 => 1,
        0x80..0x100 => 2,
        0x100..0x1_0000 => 3,
        _ => 5,
    }
}
