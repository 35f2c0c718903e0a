//! The integer coder of Unity's Netcode for Entities: a prediction from three baselines, and a
//! fixed Huffman code for the miss.

/// For each bucket, the bits of its Huffman code and the raw bits that follow.
const BUCKETS: [(u32, u32); 16] = [
    (2, 0),
    (3, 0),
    (3, 1),
    (3, 2),
    (4, 3),
    (4, 4),
    (4, 6),
    (5, 8),
    (5, 10),
    (5, 12),
    (6, 15),
    (6, 18),
    (6, 21),
    (6, 24),
    (6, 27),
    (6, 32),
];
const LONGEST_CODE: u32 = 6;

/// Each bucket's first value, and its canonical code padded to [`LONGEST_CODE`] bits.
const STARTS: [(u32, u32); 16] = {
    let mut starts = [(0, 0); 16];
    let mut bucket = 1;
    while bucket < 16 {
        let ((value, code), (code_bits, raw_bits)) = (starts[bucket - 1], BUCKETS[bucket - 1]);
        starts[bucket] = (value + (1 << raw_bits), code + (1 << (LONGEST_CODE - code_bits)));
        bucket += 1;
    }
    starts
};

fn bucket_of(value: u32) -> usize {
    STARTS[1..].iter().take_while(|start| start.0 <= value).count()
}

/// The bits that a number takes.
pub fn packed_bits(value: u32) -> u32 {
    let (code_bits, raw_bits) = BUCKETS[bucket_of(value)];
    code_bits + raw_bits
}

/// 0, −1, 1, −2 … as 0, 1, 2, 3 …
pub fn zigzag(value: i32) -> u32 {
    ((value << 1) ^ (value >> 31)) as u32
}

/// Predicts integers at one tick from their values at three earlier ones.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extrapolator {
    /// The newer gap between baselines, in sixteenths of the older.
    check: i64,
    /// The gap to the tick, in sixteenths of the newer gap.
    reach: i64,
}

impl Extrapolator {
    /// The baselines' ticks are newest first, and all differ.
    pub fn new(tick: usize, baselines: [usize; 3]) -> Self {
        let [t0, t1, t2] = baselines.map(|tick| tick as i64);
        Self { check: 16 * (t0 - t1) / (t1 - t2), reach: 16 * (tick as i64 - t0) / (t0 - t1) }
    }

    /// It extrapolates only if that would have beaten holding still one baseline earlier.
    #[inline]
    pub fn predict(self, baselines: [i32; 3]) -> i32 {
        let [b0, b1, b2] = baselines.map(i64::from);
        let expected = b1 + (b1 - b2) * self.check / 16;
        let holds = (b0 - expected).abs() >= (b0 - b1).abs();
        (if holds { b0 } else { b0 + (b0 - b1) * self.reach / 16 }) as i32
    }
}

/// A writer or a reader, so that one function can describe a format for both.
///
/// A writer puts each `value` down and returns it. A reader ignores it, and returns what it reads.
pub trait BitStream {
    /// Up to 32 bits as they are.
    fn raw(&mut self, value: u32, bits: u32) -> u32;

    /// A number that is usually small.
    fn packed(&mut self, value: u32) -> u32;

    /// How many bits have been written. A reader says 0.
    fn written(&self) -> usize {
        0
    }

    #[inline]
    fn flag(&mut self, value: bool) -> bool {
        self.raw(value.into(), 1) == 1
    }

    /// A number that is usually near its prediction.
    #[inline]
    fn delta(&mut self, value: i32, prediction: i32) -> i32 {
        let miss = self.packed(zigzag(prediction.wrapping_sub(value)));
        prediction.wrapping_sub((miss >> 1) as i32 ^ -((miss & 1) as i32))
    }
}

/// Writes the highest bit first.
#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// Pads the last byte with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        let last = ((self.pending << (32 - self.pending_bits)) as u32).to_be_bytes();
        self.bytes.extend(&last[..self.pending_bits.div_ceil(8) as usize]);
        self.bytes
    }
}

impl BitStream for BitWriter {
    #[inline]
    fn written(&self) -> usize {
        8 * self.bytes.len() + self.pending_bits as usize
    }

    #[inline]
    fn raw(&mut self, value: u32, bits: u32) -> u32 {
        debug_assert!(u64::from(value) >> bits == 0);
        self.pending = self.pending << bits | u64::from(value);
        self.pending_bits += bits;
        if self.pending_bits >= 32 {
            self.pending_bits -= 32;
            self.bytes.extend(((self.pending >> self.pending_bits) as u32).to_be_bytes());
        }
        value
    }

    #[inline]
    fn packed(&mut self, value: u32) -> u32 {
        let bucket = bucket_of(value);
        let ((start, code), (code_bits, raw_bits)) = (STARTS[bucket], BUCKETS[bucket]);
        self.raw(code >> (LONGEST_CODE - code_bits), code_bits);
        self.raw(value - start, raw_bits);
        value
    }
}

/// Reads zeros past the end.
pub struct BitReader<'a> {
    bytes: std::slice::Iter<'a, u8>,
    /// The coming bits, from the highest down.
    ahead: u64,
    bits_ahead: u32,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes: bytes.iter(), ahead: 0, bits_ahead: 0 }
    }

    #[inline]
    fn peek(&mut self, bits: u32) -> u32 {
        while self.bits_ahead < bits {
            self.ahead |= u64::from(*self.bytes.next().unwrap_or(&0)) << (56 - self.bits_ahead);
            self.bits_ahead += 8;
        }
        (self.ahead >> 32 >> (32 - bits)) as u32
    }
}

impl BitStream for BitReader<'_> {
    #[inline]
    fn raw(&mut self, _: u32, bits: u32) -> u32 {
        let value = self.peek(bits);
        self.ahead <<= bits;
        self.bits_ahead -= bits;
        value
    }

    #[inline]
    fn packed(&mut self, _: u32) -> u32 {
        let code = self.peek(LONGEST_CODE);
        let bucket = STARTS[1..].iter().take_while(|start| start.1 <= code).count();
        let (code_bits, raw_bits) = BUCKETS[bucket];
        self.raw(0, code_bits);
        STARTS[bucket].0.wrapping_add(self.raw(0, raw_bits))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_buckets_start_where_unitys_do_and_every_edge_reads_back() {
        let starts = [
            0,
            1,
            2,
            4,
            8,
            16,
            32,
            96,
            352,
            1376,
            5472,
            38_240,
            300_384,
            2_397_536,
            19_174_752,
            153_392_480,
        ];
        assert_eq!(STARTS.map(|start| start.0), starts);
        assert_eq!([0, 1, 3, 4, 95, 96].map(packed_bits), [2, 3, 4, 5, 10, 13]);

        let edges = Vec::from_iter(starts.iter().flat_map(|&start| [start, start.wrapping_sub(1)]));
        let mut writer = BitWriter::default();
        edges.iter().for_each(|&edge| _ = writer.packed(edge));
        writer.delta(i32::MIN, i32::MAX);
        let bytes = writer.finish();
        let bits: u32 = edges.iter().map(|&edge| packed_bits(edge)).sum();
        assert_eq!(bytes.len() as u32, (bits + 3).div_ceil(8));
        let mut reader = BitReader::new(&bytes);
        assert!(edges.iter().all(|&edge| reader.packed(0) == edge));
        assert_eq!(reader.delta(0, i32::MAX), i32::MIN);
    }

    #[test]
    fn it_extrapolates_steady_movement_and_holds_after_a_turn() {
        let uneven = Extrapolator::new(10, [6, 3, 2]);
        // The reach is 16 × 4 ÷ 3 = 21 sixteenths, and −30 × 21 ÷ 16 is cut to −39.
        assert_eq!(uneven.predict([-60, -30, -20]), -99);
        assert_eq!(uneven.predict([-25, -30, -20]), -25);
    }
}
