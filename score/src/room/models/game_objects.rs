//! The `NetworkTransform` of Unity's Netcode for GameObjects: a float for each value that has moved
//! past a threshold.

use super::{Changes, Encoder, Model, Setup, Values, to_float};

/// A step stands for twice the threshold, which errs about as much as rounding does.
pub const MODEL: Model = Model {
    key: "netcode_for_game_objects",
    name: "Netcode for GameObjects",
    rate: 30.0,
    // A millimetre, and a hundredth of a degree.
    steps: Some([0.002, 0.000_175]),
    is_reliable: true,
    header_bytes: 16,
    encoder: |setup| Box::new(GameObjects(setup)),
};

const ENTITY_BYTES: usize = 9;

struct GameObjects(Setup);

impl Encoder for GameObjects {
    fn round(&self, truth: Values, last: Option<&Values>) -> Values {
        let mut values = truth.map(to_float);
        let Some(last) = last else { return values };
        for part in self.0.parts() {
            if (values[part] - last[part]).abs() < self.0.step_of(part) / 2.0 {
                values[part] = last[part];
            }
        }
        values
    }

    fn bytes(&mut self, changes: Changes) -> usize {
        let update = |(now, before): (&Values, Option<&Values>)| {
            let has_changed = |&part: &usize| before.is_none_or(|before| before[part] != now[part]);
            let axes = self.0.parts().filter(|&part| part < 3).filter(has_changed).count();
            let turns = self.0.parts().filter(|&part| part >= 3).filter(has_changed).count();
            // It sends Euler angles, and a turn about one axis changes two parts of a quaternion.
            match axes + turns - usize::from(turns > 1) {
                0 => 0,
                values => ENTITY_BYTES + 4 * values,
            }
        };
        changes.live().map(update).sum()
    }
}
