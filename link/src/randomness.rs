//! Random numbers that are addressed by label, so that one draw never shifts another.

use std::convert::Infallible;

use rand::TryRng;
use rand_distr::{Distribution, Exp1};

const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;
/// A second odd stride, so that a node's branches are not the draws of its own stream.
const BRANCH_GAMMA: u64 = 0xd1b5_4a32_d192_ed03;

/// What a draw is for. The order is part of every seeded result: add only at the end.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Forward,
    Reverse,
    Alternative,
    LogOffset,
    Datagrams,
    Loss,
    Delay,
    Jitter,
    Reorder,
    Duplicate,
    Burst,
    Polling,
    Network,
    Phase,
    Tail,
    Stall,
    LoggedLoss,
}

/// A node in a tree of SplitMix64 streams.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Randomness(u64);

impl Randomness {
    pub(super) fn new(seed: u64) -> Self {
        Self(mix(seed.wrapping_add(GOLDEN_GAMMA)))
    }

    /// An independent stream for each index.
    #[inline]
    pub(super) fn at(self, index: u64) -> Self {
        Self(mix(self.0.wrapping_add(index.wrapping_add(1).wrapping_mul(BRANCH_GAMMA))))
    }

    #[inline]
    pub(super) fn of(self, purpose: Purpose) -> Self {
        self.at(purpose as u64)
    }

    /// This node's own number, from 0 up to but not including 1.
    #[inline]
    pub(super) fn fraction(self) -> f64 {
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    /// This node's own whole number, below `bound` unless that is 0.
    #[inline]
    pub(super) fn below(self, bound: u64) -> u64 {
        ((u128::from(self.0) * u128::from(bound)) >> 64) as u64
    }

    #[inline]
    pub(super) fn happens(self, purpose: Purpose, probability: f64) -> bool {
        probability > 0.0 && self.of(purpose).fraction() < probability
    }

    /// Takes the next node of this stream.
    #[inline]
    pub(super) fn draw(&mut self) -> Self {
        self.0 = self.0.wrapping_add(GOLDEN_GAMMA);
        Self(mix(self.0))
    }

    #[inline]
    pub(super) fn exponential(&mut self, mean: f64) -> f64 {
        let unit: f64 = Exp1.sample(self);
        mean * unit
    }
}

impl TryRng for Randomness {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.draw().0 >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.draw().0)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.draw().0 as u8);
        Ok(())
    }
}

#[inline]
fn mix(bits: u64) -> u64 {
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
