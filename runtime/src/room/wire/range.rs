//! A binary range coder that ends on the first whole byte that settles its last decision.
//!
//! A segment is often under 20 bytes, and `constriction` flushes whole words of 16 bits or more.
//!
//! A few decisions in a row narrow an [`Interval`] of their own, and that narrows the coder's range
//! in one step. An entity's intervals are the same for every client, so each further client costs a
//! server about two steps for each entity, and not one for each of its twenty decisions.

use std::hint::select_unpredictable;
use std::sync::LazyLock;

use super::Fault;

const PROBABILITY_BITS: u32 = 16;
const CERTAIN: u32 = 1 << PROBABILITY_BITS;
/// An interval starts this many bits wide.
const INTERVAL_BITS: u32 = 31;
/// It is closed once it is narrower than this, when another decision would be rounded too much.
const NARROWEST: u32 = 1 << 20;
/// The coder's range is kept within a byte of being this many bits wide.
const WINDOW_BITS: u32 = 56;
const WINDOW_BYTES: usize = WINDOW_BITS as usize / 8;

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

/// A bit with its odds, kept in a list so that it can be taken back.
#[derive(Clone, Copy, Debug)]
pub struct Decision(u16);

impl Writer for Vec<Decision> {
    #[inline]
    fn put(&mut self, odds: Odds, bit: bool) {
        self.push(Decision(odds.0 << 1 | u16::from(bit)));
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

/// The part of the whole that some decisions leave.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    start: u32,
    width: u32,
}

impl Interval {
    const WHOLE: Self = Self { start: 0, width: 1 << INTERVAL_BITS };

    /// Adds to `intervals` those of one entity's `decisions`.
    pub fn gather(decisions: &[Decision], intervals: &mut Vec<Self>) {
        let mut open = Self::WHOLE;
        for decision in decisions {
            open.narrow(Odds(decision.0 >> 1).probability(), decision.0 & 1 == 1);
            if open.is_full() {
                intervals.extend(open.close());
            }
        }
        intervals.extend(open.close());
    }

    /// What it costs.
    pub fn bits(self) -> f32 {
        INTERVAL_BITS as f32 - libm::log2f(self.width as f32)
    }

    /// The width at its bottom that stands for a one.
    #[inline]
    fn ones(self, probability: u16) -> u32 {
        ((u64::from(self.width) * u64::from(probability)) >> PROBABILITY_BITS) as u32
    }

    #[inline]
    fn narrow(&mut self, probability: u16, bit: bool) {
        let ones = self.ones(probability);
        self.start += select_unpredictable(bit, 0, ones);
        self.width = select_unpredictable(bit, ones, self.width - ones);
    }

    #[inline]
    fn is_full(self) -> bool {
        self.width < NARROWEST
    }

    /// Starts afresh, and returns what it was, unless it held no decision.
    #[inline]
    fn close(&mut self) -> Option<Self> {
        Some(std::mem::replace(self, Self::WHOLE)).filter(|own| own.width != Self::WHOLE.width)
    }
}

/// By how many bytes `range` must be widened to fill the window.
#[inline]
fn spare_bytes(range: u64) -> u32 {
    (WINDOW_BITS - 1 - range.ilog2()) / 8
}

pub struct Encoder<'a> {
    /// The bottom of the range. Above the window is the byte before, which takes most carries.
    low: u64,
    range: u64,
    open: Interval,
    /// These start with a zero that is no part of the code, until it is finished.
    bytes: &'a mut Vec<u8>,
}

impl<'a> Encoder<'a> {
    /// Replaces the contents of `bytes`.
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        bytes.clear();
        Self { low: 0, range: (1 << WINDOW_BITS) - 1, open: Interval::WHOLE, bytes }
    }

    #[inline]
    fn encode(&mut self, probability: u16, bit: bool) {
        self.open.narrow(probability, bit);
        if self.open.is_full() {
            self.close();
        }
    }

    #[inline(always)]
    fn close(&mut self) {
        if let Some(interval) = self.open.close() {
            self.take(interval);
        }
    }

    #[inline(always)]
    fn take(&mut self, interval: Interval) {
        let unit = self.range >> INTERVAL_BITS;
        self.raise(unit * u64::from(interval.start));
        let range = unit * u64::from(interval.width);
        let count = spare_bytes(range);
        // Writing all and taking some back has no branch to mispredict.
        let length = self.bytes.len();
        let low = self.low;
        self.range = range << (8 * count);
        self.low = low << (8 * count);
        self.bytes.extend_from_slice(&low.to_be_bytes());
        self.bytes.truncate(length + count as usize);
    }

    #[inline(always)]
    fn raise(&mut self, amount: u64) {
        let carries;
        (self.low, carries) = self.low.overflowing_add(amount);
        if carries {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
    }

    #[inline]
    pub fn put_flag(&mut self, frequency: &mut Frequency, bit: bool) {
        self.encode(frequency.probability(), bit);
        frequency.count(bit);
    }

    /// Takes one entity's decisions. A decoder must [`close`](Decoder::close) before and after them.
    #[inline(always)]
    pub fn put_intervals(&mut self, intervals: &[Interval]) {
        self.close();
        intervals.iter().for_each(|&interval| self.take(interval));
    }

    /// To within the few that are not yet settled.
    pub fn bytes_written(&self) -> u64 {
        self.bytes.len() as u64
    }

    /// Ends on a value in the range whose later bytes are zeros, which the decoder supplies.
    pub fn finish(mut self) {
        self.close();
        let to_multiple = |bits: u32| self.low.wrapping_neg() & ((1 << bits) - 1);
        let needs_a_byte = to_multiple(WINDOW_BITS) >= self.range;
        self.raise(to_multiple(if needs_a_byte { WINDOW_BITS - 8 } else { WINDOW_BITS }));
        self.bytes.extend(&self.low.to_be_bytes()[..1 + usize::from(needs_a_byte)]);
        self.bytes.remove(0);
    }
}

impl Writer for Encoder<'_> {
    #[inline]
    fn put(&mut self, odds: Odds, bit: bool) {
        self.encode(odds.probability(), bit);
    }
}

pub struct Decoder<'a> {
    /// How far the encoded value is above the bottom of the open interval.
    offset: u64,
    /// How much of the range one unit of the open interval is.
    unit: u64,
    open: Interval,
    bytes: &'a [u8],
    read: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let unit = ((1 << WINDOW_BITS) - 1) >> INTERVAL_BITS;
        let mut decoder = Self { offset: 0, unit, open: Interval::WHOLE, bytes, read: 0 };
        (0..WINDOW_BYTES).for_each(|_| decoder.shift_in());
        decoder
    }

    #[inline]
    fn shift_in(&mut self) {
        let byte = self.bytes.get(self.read).copied().unwrap_or(0);
        self.offset = self.offset << 8 | u64::from(byte);
        self.read += 1;
    }

    #[inline]
    fn decode(&mut self, probability: u16) -> bool {
        let ones = self.unit * u64::from(self.open.ones(probability));
        let bit = self.offset < ones;
        self.offset -= if bit { 0 } else { ones };
        self.open.narrow(probability, bit);
        if self.open.is_full() {
            self.close();
        }
        bit
    }

    /// Ends the open interval, as an encoder does on each side of an entity's decisions.
    pub fn close(&mut self) {
        let Some(interval) = self.open.close() else { return };
        let range = self.unit * u64::from(interval.width);
        let count = spare_bytes(range);
        (0..count).for_each(|_| self.shift_in());
        self.unit = range << (8 * count) >> INTERVAL_BITS;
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
        if self.read > self.bytes.len() + WINDOW_BYTES { Err("it ends too soon") } else { Ok(()) }
    }

    /// Refuses bytes that an encoder of the same decisions would not have written.
    pub fn finish(mut self) -> Result<(), Fault> {
        self.close();
        self.check_within()?;
        if self.read + 1 < self.bytes.len() + WINDOW_BYTES {
            Err("it has bytes left over")
        } else {
            Ok(())
        }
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
    fn decisions_that_were_gathered_once_read_back_between_any_others() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let mut draw = |count: usize| -> Vec<(Odds, bool)> {
            (0..count)
                .map(|_| (Odds::doublings(rng.random_range(-14..=14)), rng.random()))
                .collect()
        };
        let runs: Vec<_> = (0..3000).map(|run| (draw(run % 3), draw(run % 40))).collect();
        let mut bytes = Vec::new();
        let mut encoder = Encoder::new(&mut bytes);
        for (own, shared) in &runs {
            let mut decisions = Vec::new();
            let mut intervals = Vec::new();
            shared.iter().for_each(|&(odds, bit)| decisions.put(odds, bit));
            Interval::gather(&decisions, &mut intervals);
            own.iter().for_each(|&(odds, bit)| encoder.put(odds, bit));
            encoder.put_intervals(&intervals);
        }
        encoder.finish();

        let mut decoder = Decoder::new(&bytes);
        for part in runs.iter().flat_map(|(own, shared)| [own, shared]) {
            assert!(part.iter().all(|&(odds, bit)| decoder.get(odds) == bit));
            decoder.close();
        }
        assert_eq!(decoder.finish(), Ok(()));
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
