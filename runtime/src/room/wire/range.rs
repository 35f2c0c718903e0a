//! A binary range coder that ends on the first whole byte that settles its last decision.

mod encoder;

use std::hint::select_unpredictable;
use std::sync::LazyLock;

use super::Fault;
pub use encoder::Encoder;

const PROBABILITY_BITS: u32 = 16;
const CERTAIN: u32 = 1 << PROBABILITY_BITS;
/// The range is widened by a byte whenever it falls below this.
const NARROWEST: u32 = 1 << 24;

/// Odds are whole sixteenths of a doubling.
const ODDS_BITS: u32 = 4;
/// The longest odds are 2¹⁴ to 1.
const EVEN: usize = 14 << ODDS_BITS;

/// The probability of a one at each of the odds. The compiler works it out, so it is the same everywhere.
const PROBABILITIES: [u16; 2 * EVEN + 1] = {
    const SIXTEENTH_DOUBLING: f64 = 1.044_273_782_427_413_8;
    let mut table = [0; 2 * EVEN + 1];
    let mut ratio = 1.0;
    let mut distance = 0;
    while distance <= EVEN {
        let unlikely = (CERTAIN as f64 / (1.0 + ratio) + 0.5) as u32;
        table[EVEN - distance] = unlikely as u16;
        table[EVEN + distance] = (CERTAIN - unlikely) as u16;
        ratio *= SIXTEENTH_DOUBLING;
        distance += 1;
    }
    table
};

static BITS_OF_A_ONE: LazyLock<[f32; 2 * EVEN + 1]> = LazyLock::new(|| {
    PROBABILITIES.map(|probability| -libm::log2f(f32::from(probability) / CERTAIN as f32))
});

/// How likely a one is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Odds(u16);

impl Odds {
    pub const EVEN: Self = Self::doublings(0);

    /// Odds of 2 to the power `doublings` to 1.
    pub const fn doublings(doublings: i32) -> Self {
        Self((EVEN as i32 + (doublings << ODDS_BITS)) as u16)
    }

    /// From a base-2 logit that has `fraction_bits` after its point.
    #[inline]
    pub fn from_logit(logit: i32, fraction_bits: u32) -> Self {
        let sixteenths = ((logit >> (fraction_bits - ODDS_BITS - 1)) + 1) >> 1;
        Self((sixteenths.clamp(-(EVEN as i32), EVEN as i32) + EVEN as i32) as u16)
    }

    /// What it costs to say `bit`.
    #[inline]
    pub fn bits(self, bit: bool) -> f32 {
        let index = usize::from(self.0);
        BITS_OF_A_ONE[if bit { index } else { 2 * EVEN - index }]
    }

    #[inline]
    fn probability(self) -> u16 {
        PROBABILITIES[usize::from(self.0)]
    }
}

/// The probability of a flag, which both ends learn from the flags so far.
#[derive(Clone, Copy, Debug)]
pub struct Frequency {
    /// In 2⁻³².
    ones: u32,
    seen: u32,
}

impl Default for Frequency {
    fn default() -> Self {
        Self { ones: 1 << 30, seen: 2 }
    }
}

impl Frequency {
    const MEMORY: u32 = 2048;

    #[inline]
    fn probability(self) -> u16 {
        ((self.ones >> PROBABILITY_BITS) as u16).clamp(8, u16::MAX - 7)
    }

    #[inline]
    fn count(&mut self, bit: bool) {
        let shift = self.seen.ilog2();
        if bit {
            self.ones += (u32::MAX - self.ones) >> shift;
        } else {
            self.ones -= self.ones >> shift;
        }
        self.seen = (self.seen + 1).min(Self::MEMORY);
    }
}

/// Takes decisions, and numbers that are spelt as decisions.
pub trait Writer {
    fn put(&mut self, odds: Odds, bit: bool);

    /// The lowest `count` bits of `value`.
    fn put_bits(&mut self, value: u64, count: u32) {
        for place in (0..count).rev() {
            self.put(Odds::EVEN, value >> place & 1 == 1);
        }
    }

    /// A number below 2⁶³, in Elias's delta code.
    fn put_number(&mut self, number: u64) {
        let length = (number + 1).ilog2();
        let length_of_length = (length + 1).ilog2();
        self.put_bits(1, length_of_length + 1);
        self.put_bits((length + 1).into(), length_of_length);
        self.put_bits(number + 1, length);
    }

    fn put_signed(&mut self, number: i64) {
        self.put_number(number.unsigned_abs());
        if number != 0 {
            self.put(Odds::EVEN, number < 0);
        }
    }
}

/// A bit with its probability. It is decided once, and then range-coded for each client.
#[derive(Clone, Copy, Debug, Default)]
pub struct Decision {
    /// The probability of the bit that it is.
    share: u16,
    /// All ones for a zero, which takes the top of the range, and otherwise none.
    top: i16,
}

impl Decision {
    /// From the probability of a one.
    #[inline]
    fn new(probability: u16, bit: bool) -> Self {
        let share = select_unpredictable(bit, probability, probability.wrapping_neg());
        Self { share, top: i16::from(bit) - 1 }
    }

    /// What they cost together.
    pub fn bits(decisions: &[Self]) -> f32 {
        let probability = |own: &Self| f64::from(own.share) / f64::from(CERTAIN);
        // The product of this many cannot underflow.
        let products = decisions.chunks(60).map(|some| some.iter().map(probability).product());
        -products.map(libm::log2).sum::<f64>() as f32
    }
}

impl Writer for Vec<Decision> {
    #[inline]
    fn put(&mut self, odds: Odds, bit: bool) {
        self.push(Decision::new(odds.probability(), bit));
    }
}

/// Counts what decisions would cost, and writes nothing.
#[derive(Default)]
pub struct BitCount(pub f32);

impl Writer for BitCount {
    fn put(&mut self, odds: Odds, bit: bool) {
        self.0 += odds.bits(bit);
    }

    fn put_bits(&mut self, _: u64, count: u32) {
        self.0 += count as f32;
    }
}

/// The part of `range` that stands for a one.
#[inline]
fn share(range: u32, probability: u16) -> u32 {
    ((u64::from(range) * u64::from(probability)) >> PROBABILITY_BITS) as u32
}

pub struct Decoder<'a> {
    /// How far the encoded value is above the bottom of the range.
    offset: u32,
    range: u32,
    bytes: &'a [u8],
    read: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { offset: 0, range: u32::MAX, bytes, read: 0 };
        (0..4).for_each(|_| decoder.shift_in());
        decoder
    }

    #[inline]
    fn shift_in(&mut self) {
        let byte = self.bytes.get(self.read).copied().unwrap_or(0);
        self.offset = self.offset << 8 | u32::from(byte);
        self.read += 1;
    }

    #[inline]
    fn decode(&mut self, probability: u16) -> bool {
        let ones = share(self.range, probability);
        let bit = self.offset < ones;
        self.offset -= if bit { 0 } else { ones };
        self.range = if bit { ones } else { self.range - ones };
        while self.range < NARROWEST {
            self.shift_in();
            self.range <<= 8;
        }
        bit
    }

    #[inline]
    pub fn get(&mut self, odds: Odds) -> bool {
        self.decode(odds.probability())
    }

    #[inline]
    pub fn get_flag(&mut self, frequency: &mut Frequency) -> bool {
        let bit = self.decode(frequency.probability());
        frequency.count(bit);
        bit
    }

    pub fn get_bits(&mut self, count: u32) -> u64 {
        (0..count).fold(0, |value, _| value << 1 | u64::from(self.get(Odds::EVEN)))
    }

    /// A number that must not be above `most`.
    pub fn get_number(&mut self, most: u64) -> Result<u64, Fault> {
        const TOO_LARGE: Fault = "a number in it is out of range";
        let length_of_length = (0..6).find(|_| self.get(Odds::EVEN)).ok_or(TOO_LARGE)?;
        let length = (1 << length_of_length | self.get_bits(length_of_length)) as u32 - 1;
        let number = (1 << length | self.get_bits(length)) - 1;
        if number > most { Err(TOO_LARGE) } else { Ok(number) }
    }

    /// A number that must be within ± `most`.
    pub fn get_signed(&mut self, most: i64) -> Result<i64, Fault> {
        let size = self.get_number(most as u64)? as i64;
        Ok(if size != 0 && self.get(Odds::EVEN) { -size } else { size })
    }

    /// Refuses to have read more zeros than an encoder leaves off.
    pub fn check_within(&self) -> Result<(), Fault> {
        if self.read > self.bytes.len() + 4 { Err("it ends too soon") } else { Ok(()) }
    }

    /// Refuses bytes that an encoder of the same decisions would not have written.
    pub fn finish(self) -> Result<(), Fault> {
        self.check_within()?;
        if self.read < self.bytes.len() + 3 { Err("it has bytes left over") } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn decisions_read_back_and_take_their_entropy_rounded_up_to_a_byte() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut bytes = Vec::new();
        for count in 0..2000 {
            let draw = |_| {
                let doublings = rng.random_range(-14..=14);
                let probability = 1.0 / (1.0 + 0.5f64.powi(doublings));
                let bit = rng.random_bool(probability.clamp(0.02, 0.98));
                let entropy = -if bit { probability } else { 1.0 - probability }.log2();
                (Odds::doublings(doublings), bit, entropy)
            };
            let decisions: Vec<_> = (0..count % 300).map(draw).collect();
            let mut encoder = Encoder::new(&mut bytes);
            decisions.iter().for_each(|&(odds, bit, _)| encoder.put(odds, bit));
            encoder.finish();

            let entropy: f64 = decisions.iter().map(|decision| decision.2).sum();
            assert!(bytes.len() as f64 <= ((entropy + 0.1) / 8.0).ceil());
            let mut decoder = Decoder::new(&bytes);
            assert!(decisions.iter().all(|&(odds, bit, _)| decoder.get(odds) == bit));
            assert_eq!(decoder.finish(), Ok(()));
        }
    }

    #[test]
    fn numbers_read_back_and_one_above_its_limit_is_refused() {
        let numbers = [0, 1, -1, 2, 255, -256, 1 << 40, -(1 << 62)];
        let mut bytes = Vec::new();
        let mut encoder = Encoder::new(&mut bytes);
        numbers.iter().for_each(|&number| encoder.put_signed(number));
        encoder.put_number(8);
        encoder.finish();

        let mut decoder = Decoder::new(&bytes);
        assert_eq!(numbers.map(|_| decoder.get_signed(i64::MAX).unwrap()), numbers);
        assert!(decoder.get_number(7).is_err());
    }
}
