//! A feed-forward network in whole numbers, whose outputs are the same on every processor.

use serde::{Deserialize, Serialize};

/// The outputs that are summed at once.
const GROUP: usize = 32;

/// One layer of an [`IntegerNet`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct IntegerLayer {
    /// A row for each output, with [`IntegerNet::WEIGHT_BITS`] after the point.
    pub weights: Vec<Vec<i16>>,
    /// One for each output, with as many bits after the point.
    pub biases: Vec<i32>,
}

impl IntegerLayer {
    /// A layer from its parts.
    pub fn new(weights: Vec<Vec<i16>>, biases: Vec<i32>) -> Self {
        Self { weights, biases }
    }
}

/// The weights of two neighbouring inputs, side by side for each output of a group.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct Pairs([[i16; 2]; GROUP]);

#[derive(Clone, Debug)]
struct Group {
    biases: [i32; GROUP],
    weights: Vec<Pairs>,
}

/// Linear layers with ReLU between them, for one row at a time. Sums wrap, and never panic.
#[derive(Clone, Debug)]
pub struct IntegerNet {
    hidden: Vec<Vec<Group>>,
    last: Group,
    #[cfg(target_arch = "x86_64")]
    has_avx2: bool,
    #[cfg(target_arch = "x86_64")]
    has_vnni: bool,
}

impl IntegerNet {
    /// The bits after the point in an input, and in what a hidden layer writes.
    pub const INPUT_BITS: u32 = 10;
    /// The same for a weight or a bias.
    pub const WEIGHT_BITS: u32 = 12;
    /// The same for an output.
    pub const OUTPUT_BITS: u32 = 12;
    /// The most outputs that the last layer may have.
    pub const MAX_OUTPUTS: usize = GROUP;
    /// The most outputs that any other layer may have.
    pub const MAX_WIDTH: usize = 128;
    /// The most layers.
    pub const MAX_LAYERS: usize = 5;

    /// Packs `layers`, or says why they do not lead from `inputs` to `outputs`. `inputs` is even.
    pub fn new(layers: &[IntegerLayer], inputs: usize, outputs: usize) -> Result<Self, String> {
        assert!(inputs.is_multiple_of(2) && outputs <= Self::MAX_OUTPUTS);
        if !(1..=Self::MAX_LAYERS).contains(&layers.len()) {
            return Err(format!(
                "must have 1 to {} layers, but has {}",
                Self::MAX_LAYERS,
                layers.len()
            ));
        }
        let mut packed = Vec::new();
        let mut width = inputs;
        for (index, layer) in layers.iter().enumerate() {
            let rows = layer.weights.len();
            let (fewest, most) =
                if index + 1 == layers.len() { (outputs, outputs) } else { (1, Self::MAX_WIDTH) };
            if !(fewest..=most).contains(&rows) || layer.biases.len() != rows {
                return Err(format!(
                    "must have {fewest} to {most} rows, and a bias for each, in layer {index}"
                ));
            }
            if layer.weights.iter().any(|row| row.len() != width) {
                return Err(format!("must have {width} weights in each row of layer {index}"));
            }
            let groups = layer.weights.chunks(GROUP).zip(layer.biases.chunks(GROUP));
            packed.push(groups.map(|(rows, biases)| Group::new(rows, biases)).collect::<Vec<_>>());
            width = rows;
        }
        Ok(Self {
            last: packed.pop().and_then(|mut groups| groups.pop()).ok_or("must have outputs")?,
            hidden: packed,
            #[cfg(target_arch = "x86_64")]
            has_avx2: is_x86_feature_detected!("avx2"),
            #[cfg(target_arch = "x86_64")]
            has_vnni: is_x86_feature_detected!("avx512vnni")
                && is_x86_feature_detected!("avx512bw"),
        })
    }

    /// Computes the outputs. Those beyond the last layer's are zero.
    #[inline]
    #[allow(unsafe_code)]
    pub fn evaluate(&self, inputs: &[i16]) -> [i32; GROUP] {
        #[cfg(target_arch = "x86_64")]
        if self.has_vnni && crate::InstructionSet::Avx512.allowed() {
            // SAFETY: the processor has these parts of AVX-512.
            return unsafe { avx512::evaluate(self, inputs) };
        }
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2 && crate::InstructionSet::Avx2.allowed() {
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::evaluate(self, inputs) };
        }
        self.evaluate_with(inputs, Group::sum, rectify)
    }

    #[inline(always)]
    fn evaluate_with(
        &self,
        inputs: &[i16],
        sum: impl Fn(&Group, &[i16]) -> [i32; GROUP],
        rectify: impl Fn([i32; GROUP]) -> [i16; GROUP],
    ) -> [i32; GROUP] {
        let [first, second] = &mut [[[0; GROUP]; Self::MAX_WIDTH / GROUP]; 2];
        let mut written = first;
        let mut spare = second;
        for (index, groups) in self.hidden.iter().enumerate() {
            let below = if index == 0 { inputs } else { written.as_flattened() };
            for (group, out) in groups.iter().zip(spare.iter_mut()) {
                *out = rectify(sum(group, below));
            }
            std::mem::swap(&mut written, &mut spare);
        }
        let mut outputs =
            sum(&self.last, if self.hidden.is_empty() { inputs } else { written.as_flattened() });
        for output in &mut outputs {
            *output >>= Self::INPUT_BITS + Self::WEIGHT_BITS - Self::OUTPUT_BITS;
        }
        outputs
    }
}

impl Group {
    fn new(rows: &[Vec<i16>], own_biases: &[i32]) -> Self {
        let weight = |output: usize, input: usize| {
            rows.get(output).and_then(|row| row.get(input)).map_or(0, |&own| own)
        };
        let pairs = |pair: usize| {
            Pairs(std::array::from_fn(|output| [0, 1].map(|side| weight(output, 2 * pair + side))))
        };
        let mut biases = [0; GROUP];
        for (bias, own) in biases.iter_mut().zip(own_biases) {
            *bias = own.wrapping_shl(IntegerNet::INPUT_BITS);
        }
        Self { biases, weights: (0..rows[0].len().div_ceil(2)).map(pairs).collect() }
    }

    fn sum(&self, inputs: &[i16]) -> [i32; GROUP] {
        let mut sums = self.biases;
        for (weights, inputs) in self.weights.iter().zip(inputs.as_chunks::<2>().0) {
            for (sum, weights) in sums.iter_mut().zip(&weights.0) {
                let product = |side: usize| i32::from(weights[side]) * i32::from(inputs[side]);
                *sum = sum.wrapping_add(product(0).wrapping_add(product(1)));
            }
        }
        sums
    }
}

fn rectify(sums: [i32; GROUP]) -> [i16; GROUP] {
    sums.map(|sum| (sum >> IntegerNet::WEIGHT_BITS).clamp(0, i16::MAX.into()) as i16)
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::{must_cast, must_cast_ref};

    use super::{GROUP, Group, IntegerNet};

    #[target_feature(enable = "avx2")]
    pub fn evaluate(net: &IntegerNet, inputs: &[i16]) -> [i32; GROUP] {
        net.evaluate_with(inputs, |group, inputs| sum(group, inputs), |sums| rectify(sums))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn sum(group: &Group, inputs: &[i16]) -> [i32; GROUP] {
        let mut sums: [__m256i; 4] = must_cast(group.biases);
        for (weights, &inputs) in group.weights.iter().zip(inputs.as_chunks::<2>().0) {
            let inputs = _mm256_set1_epi32(must_cast(inputs));
            for (sum, weights) in
                sums.iter_mut().zip(must_cast_ref::<_, [[i16; 16]; 4]>(&weights.0))
            {
                *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(must_cast(*weights), inputs));
            }
        }
        must_cast(sums)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn rectify(sums: [i32; GROUP]) -> [i16; GROUP] {
        const SHIFT: i32 = IntegerNet::WEIGHT_BITS as i32;
        let [a, b, c, d]: [__m256i; 4] = must_cast(sums);
        let pack = |low, high| {
            let packed = _mm256_packs_epi32(
                _mm256_srai_epi32::<SHIFT>(low),
                _mm256_srai_epi32::<SHIFT>(high),
            );
            // Packing interleaves the halves of its two arguments.
            _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_max_epi16(
                packed,
                _mm256_setzero_si256(),
            ))
        };
        must_cast([pack(a, b), pack(c, d)])
    }
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::*;

    use bytemuck::must_cast;

    use super::{GROUP, Group, IntegerNet, Pairs};

    /// The sums that are kept apart, so that no product waits for the one before.
    const CHAINS: usize = 4;

    #[target_feature(enable = "avx512vnni,avx512bw")]
    pub fn evaluate(net: &IntegerNet, inputs: &[i16]) -> [i32; GROUP] {
        net.evaluate_with(inputs, |group, inputs| sum(group, inputs), |sums| rectify(sums))
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn to_vectors(numbers: [i32; GROUP]) -> [__m512i; 2] {
        // SAFETY: the sizes are equal, and any bits are a vector.
        unsafe { std::mem::transmute(numbers) }
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn to_numbers(vectors: [__m512i; 2]) -> [i32; GROUP] {
        // SAFETY: the sizes are equal, and any bits are numbers.
        unsafe { std::mem::transmute(vectors) }
    }

    #[inline]
    #[target_feature(enable = "avx512vnni,avx512bw")]
    fn sum(group: &Group, inputs: &[i16]) -> [i32; GROUP] {
        let add = |sums: &mut [__m512i; 2], weights: &Pairs, inputs: [i16; 2]| {
            let inputs = _mm512_set1_epi32(must_cast(inputs));
            for (sum, weights) in sums.iter_mut().zip(to_vectors(must_cast(weights.0))) {
                *sum = _mm512_dpwssd_epi32(*sum, inputs, weights);
            }
        };
        let mut chains = [[_mm512_setzero_si512(); 2]; CHAINS];
        chains[0] = to_vectors(group.biases);
        let (weights, last_weights) = group.weights.as_chunks::<CHAINS>();
        let (inputs, last_inputs) =
            inputs.as_chunks::<2>().0[..group.weights.len()].as_chunks::<CHAINS>();
        for (weights, inputs) in weights.iter().zip(inputs) {
            for chain in 0..CHAINS {
                add(&mut chains[chain], &weights[chain], inputs[chain]);
            }
        }
        for (weights, &inputs) in last_weights.iter().zip(last_inputs) {
            add(&mut chains[0], weights, inputs);
        }
        let [a, b, c, d] = chains;
        let total = |half: usize| {
            _mm512_add_epi32(_mm512_add_epi32(a[half], b[half]), _mm512_add_epi32(c[half], d[half]))
        };
        to_numbers([total(0), total(1)])
    }

    #[inline]
    #[target_feature(enable = "avx512vnni,avx512bw")]
    fn rectify(sums: [i32; GROUP]) -> [i16; GROUP] {
        const SHIFT: u32 = IntegerNet::WEIGHT_BITS;
        let [low, high] = to_vectors(sums);
        let packed =
            _mm512_packs_epi32(_mm512_srai_epi32::<SHIFT>(low), _mm512_srai_epi32::<SHIFT>(high));
        let rectified = _mm512_max_epi16(packed, _mm512_setzero_si512());
        // Packing interleaves the quarters of its two arguments.
        let ordered =
            _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), rectified);
        must_cast::<_, [[i16; GROUP]; 2]>(to_numbers([ordered; 2]))[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outputs_are_those_of_the_textbook_sums_even_where_they_overflow() {
        let mut state = 1u32;
        for (widths, shift) in [(&[6, 5][..], 4), (&[48, 33, 7, 32], 3), (&[4, 128, 70, 1], 0)] {
            let mut random = || {
                state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                (state >> 16) as i16 >> shift
            };
            let inputs: Vec<i16> = (0..widths[0]).map(|_| random()).collect();
            let layer = |pair: &[usize]| {
                let weights =
                    (0..pair[1]).map(|_| (0..pair[0]).map(|_| random()).collect()).collect();
                IntegerLayer::new(weights, (0..pair[1]).map(|_| random().into()).collect())
            };
            let layers: Vec<_> = widths.windows(2).map(layer).collect();

            let mut values: Vec<i64> = inputs.iter().map(|&input| input.into()).collect();
            let mut sums = Vec::new();
            for layer in &layers {
                let sum = |(row, &bias): (&Vec<i16>, &i32)| {
                    let products =
                        row.iter().zip(&values).map(|(&weight, value)| i64::from(weight) * value);
                    (products.sum::<i64>() + i64::from(bias) * 1024) as i32
                };
                sums = layer.weights.iter().zip(&layer.biases).map(sum).collect();
                values = sums.iter().map(|sum| i64::from(sum >> 12).clamp(0, 32_767)).collect();
            }
            let expected: Vec<i32> = sums.iter().map(|sum| sum >> 10).collect();

            let net = IntegerNet::new(&layers, widths[0], expected.len()).unwrap();
            assert_eq!(net.evaluate(&inputs)[..expected.len()], expected);
            assert_eq!(net.evaluate_with(&inputs, Group::sum, rectify)[..expected.len()], expected);
        }
    }
}
