//! The range encoder, which is most of what each further client costs a server.
//!
//! It queues decisions, and codes many in one loop that has no branch to mispredict.

use std::hint::select_unpredictable;

use super::{Decision, Frequency, NARROWEST, Odds, PROBABILITY_BITS, Writer};

const QUEUED: usize = 512;

pub struct Encoder<'a> {
    /// The bottom of the range, with room above its 32 bits for a carry.
    low: u64,
    range: u32,
    bytes: &'a mut Vec<u8>,
    queue: [Decision; QUEUED],
    queued: usize,
    /// Bytes on their way out, each with its carry into the one before. A decision makes at most two.
    digits: [u16; 2 * QUEUED],
}

impl<'a> Encoder<'a> {
    /// [`Self::put_first`] copies this many decisions at a time.
    pub const STRIDE: usize = 32;

    /// Replaces the contents of `bytes`.
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        bytes.clear();
        let (queue, digits) = ([Decision::default(); QUEUED], [0; 2 * QUEUED]);
        Self { low: 0, range: u32::MAX, bytes, queue, queued: 0, digits }
    }

    #[inline]
    fn push(&mut self, decision: Decision) {
        if self.queued >= QUEUED {
            self.code_queue();
        }
        self.queue[self.queued] = decision;
        self.queued += 1;
    }

    #[inline]
    pub fn put_flag(&mut self, frequency: &mut Frequency, bit: bool) {
        self.push(Decision::new(frequency.probability(), bit));
        frequency.count(bit);
    }

    /// Takes the first `count` of `decisions`, which go on for at least a stride after those.
    #[inline]
    pub fn put_first(&mut self, mut count: usize, mut decisions: &[Decision]) {
        loop {
            if self.queued > QUEUED - Self::STRIDE {
                self.code_queue();
            }
            let (stride, rest) = decisions.split_at(Self::STRIDE);
            self.queue[self.queued..][..Self::STRIDE].copy_from_slice(stride);
            if count <= Self::STRIDE {
                self.queued += count;
                return;
            }
            self.queued += Self::STRIDE;
            count -= Self::STRIDE;
            decisions = rest;
        }
    }

    fn code_queue(&mut self) {
        let (mut low, mut range) = (self.low, u64::from(self.range));
        let mut count = 0;
        for decision in &self.queue[..std::mem::take(&mut self.queued)] {
            // A one's part is rounded down, so a zero's is rounded up.
            let top = i64::from(decision.top) as u64;
            let part = (range * u64::from(decision.share) + (top & 0xffff)) >> PROBABILITY_BITS;
            low += (range - part) & top;
            range = part;
            loop {
                let is_narrow = range < u64::from(NARROWEST);
                self.digits[count % (2 * QUEUED)] = (low >> 24) as u16;
                count += usize::from(is_narrow);
                low = select_unpredictable(is_narrow, (low & 0xff_ffff) << 8, low);
                range = select_unpredictable(is_narrow, range << 8, range);
                if range >= u64::from(NARROWEST) {
                    break;
                }
            }
        }
        self.low = low;
        self.range = range as u32;
        append(self.bytes, &self.digits[..count]);
    }

    /// To within the few that are not yet settled.
    pub fn bytes_written(&mut self) -> u64 {
        self.code_queue();
        self.bytes.len() as u64
    }

    /// Ends on a value in the range whose later bytes are zeros, which the decoder supplies.
    pub fn finish(&mut self) {
        self.code_queue();
        let rounded = self.low.next_multiple_of(1 << 32);
        let needs_no_byte = rounded < self.low + u64::from(self.range);
        let end = if needs_no_byte { rounded } else { self.low.next_multiple_of(1 << 24) };
        append(self.bytes, &[(end >> 24) as u16]);
        if needs_no_byte {
            self.bytes.pop();
        }
    }
}

/// Adds the low byte of each digit, and carries its high byte into those before.
fn append(bytes: &mut Vec<u8>, digits: &[u16]) {
    let start = bytes.len();
    bytes.resize(start + digits.len(), 0);
    let (earlier, new) = bytes.split_at_mut(start);
    let mut carry = 0;
    for (byte, digit) in new.iter_mut().zip(digits).rev() {
        *byte = (digit + carry) as u8;
        carry = (digit + carry) >> 8;
    }
    for byte in earlier.iter_mut().rev() {
        if carry == 0 {
            break;
        }
        carry += u16::from(*byte);
        *byte = carry as u8;
        carry >>= 8;
    }
}

impl Writer for Encoder<'_> {
    #[inline]
    fn put(&mut self, odds: Odds, bit: bool) {
        self.push(Decision::new(odds.probability(), bit));
    }
}
