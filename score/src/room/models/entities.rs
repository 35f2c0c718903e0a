//! Unity's Netcode for Entities: the coder of `lean`, inside the engine's framing.

use super::{Changes, Encoder, Model, Setup, Values};
use crate::room::baselines::Baselines;
use crate::room::packed::{Extrapolator, packed_bits, zigzag};

pub const MODEL: Model = Model {
    key: "netcode_for_entities",
    name: "Netcode for Entities",
    rate: 60.0,
    steps: Some([0.001; 2]),
    is_reliable: false,
    header_bytes: 22,
    encoder: |setup| Box::new(Entities { setup, baselines: Baselines::new(setup.transport) }),
};

struct Entities {
    setup: Setup,
    baselines: Baselines<Snapshot>,
}

struct Snapshot {
    tick: usize,
    /// By id.
    ghosts: Vec<Option<Ghost>>,
}

#[derive(Clone, Copy, Default)]
struct Ghost {
    counts: [i32; 7],
    /// A bit for the position, and one for the orientation: whether it was not as predicted.
    mask: i32,
}

impl Encoder for Entities {
    fn round(&self, truth: Values, _: Option<&Values>) -> Values {
        self.setup.on_grid(truth)
    }

    fn bytes(&mut self, Changes { tick, now, before }: Changes) -> usize {
        let baselines: Vec<&Snapshot> = self.baselines.newest().collect();
        let extrapolator = match baselines[..] {
            [b0, b1, b2] => Extrapolator::new(tick, [b0.tick, b1.tick, b2.tick]),
            _ => Extrapolator::default(),
        };
        let left = now.iter().zip(before).filter(|(now, was)| now.is_none() && was.is_some());
        let mut bits =
            packed_bits(now.iter().flatten().count() as u32) + packed_bits(left.count() as u32);
        let mut ghosts = vec![None; now.len()];
        // Each run's number of baselines, and its length.
        let mut runs: Vec<(usize, u32)> = Vec::new();
        let mut expected_id = 0;
        for (id, values) in now.iter().enumerate() {
            let Some(values) = values else { continue };
            let mut known = [Ghost::default(); 3];
            let mut depth = 0;
            for ghost in baselines.iter().map_while(|baseline| baseline.ghosts[id]) {
                known[depth] = ghost;
                depth += 1;
            }
            match runs.last_mut() {
                Some((own, length)) if *own == depth => *length += 1,
                _ => runs.push((depth, 1)),
            }
            let (ghost, size) = self.code(values, &known, (depth == 3).then_some(extrapolator));
            bits += delta_bits(id as i32, expected_id) + packed_bits(size) + size;
            expected_id = id as i32 + 1;
            ghosts[id] = Some(ghost);
        }
        for (depth, length) in runs {
            let age = |place: usize| if place < depth { tick - baselines[place].tick } else { 0 };
            bits += (0..3).map(|place| packed_bits(age(place) as u32)).sum::<u32>()
                + packed_bits(length);
        }
        self.baselines.push(tick as u32, Snapshot { tick, ghosts });
        bits.div_ceil(8) as usize
    }

    fn acknowledge(&mut self, datagram: &[u8]) {
        self.baselines.acknowledge(datagram);
    }
}

impl Entities {
    /// An entity, and the bits of its change mask and changed fields.
    #[inline]
    fn code(
        &self,
        values: &Values,
        known: &[Ghost; 3],
        extrapolator: Option<Extrapolator>,
    ) -> (Ghost, u32) {
        let mut ghost = Ghost::default();
        let mut bits = 0;
        let fields = [0..3, 3..7].into_iter().take(1 + usize::from(self.setup.is_oriented));
        for (field, parts) in fields.enumerate() {
            let mut own_bits = 0;
            let mut is_missed = false;
            for part in parts {
                let past = known.map(|ghost| ghost.counts[part]);
                let prediction = extrapolator.map_or(past[0], |onward| onward.predict(past));
                ghost.counts[part] = self.setup.count(values, part) as i32;
                own_bits += delta_bits(ghost.counts[part], prediction);
                is_missed |= ghost.counts[part] != prediction;
            }
            if is_missed {
                ghost.mask |= 1 << field;
                bits += own_bits;
            }
        }
        (ghost, bits + delta_bits(ghost.mask, known[0].mask))
    }
}

fn delta_bits(value: i32, prediction: i32) -> u32 {
    packed_bits(zigzag(prediction.wrapping_sub(value)))
}
