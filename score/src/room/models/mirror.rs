//! Mirror's `NetworkTransformReliable`: whole steps since the last update, as varints.

use super::{Changes, Encoder, Model, Setup, Values};

pub const MODEL: Model = Model {
    key: "mirror",
    name: "Mirror",
    rate: 20.0,
    steps: Some([0.01, QUATERNION_STEP]),
    is_reliable: true,
    header_bytes: 37,
    encoder: |setup| Box::new(Mirror(Setup { steps: [setup.steps[0], QUATERNION_STEP], ..setup })),
};

const ENTITY_BYTES: usize = 7;
const QUATERNION_BYTES: usize = 4;
/// Ten bits for a part that lies within ±1 ÷ √2.
const QUATERNION_STEP: f64 = std::f64::consts::SQRT_2 / 1023.0;

struct Mirror(Setup);

impl Encoder for Mirror {
    fn round(&self, truth: Values, _: Option<&Values>) -> Values {
        self.0.on_grid(truth)
    }

    fn bytes(&mut self, changes: Changes) -> usize {
        let Self(setup) = *self;
        let rotation = if setup.is_oriented || setup.is_default { QUATERNION_BYTES } else { 0 };
        let update = |(now, before): (&Values, Option<&Values>)| {
            let last = |axis| before.map_or(0, |before| setup.count(before, axis));
            let axes =
                (0..3).map(|axis| varint_bytes(setup.count(now, axis).wrapping_sub(last(axis))));
            ENTITY_BYTES + axes.sum::<usize>() + rotation
        };
        changes.live().filter(|&(now, before)| Some(now) != before).map(update).sum()
    }
}

fn varint_bytes(value: i64) -> usize {
    match ((value << 1) ^ (value >> 63)) as u64 {
        0..=240 => 1,
        241..=2287 => 2,
        2288..=67_823 => 3,
        zigzag => 2 + zigzag.ilog2() as usize / 8,
    }
}
