//! Godot 4's `MultiplayerSynchronizer`: every property, on every frame, whether or not it changed.

use super::{Changes, Encoder, Model, Setup};

pub const MODEL: Model = Model {
    key: "godot",
    name: "Godot 4",
    rate: 60.0,
    steps: None,
    is_reliable: false,
    header_bytes: 3,
    encoder: |setup| Box::new(Godot(setup)),
};

/// An entity's id and size.
const ENTITY_BYTES: usize = 8;
/// A property's type.
const VARIANT_BYTES: usize = 4;

struct Godot(Setup);

impl Encoder for Godot {
    fn bytes(&mut self, changes: Changes) -> usize {
        let properties = 1 + usize::from(self.0.is_oriented);
        let each = ENTITY_BYTES + properties * VARIANT_BYTES + 4 * self.0.parts().count();
        changes.live().count() * each
    }
}
