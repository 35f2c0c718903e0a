//! Which of the latest datagrams have arrived.

#[derive(Clone, Copy, Debug, Default)]
pub struct Arrivals {
    highest: u16,
    /// Bit `n` stands for `highest − n`. All are clear before the first datagram.
    seen: u64,
}

impl Arrivals {
    /// Returns how many sequence numbers this one skips.
    #[inline]
    pub fn note(&mut self, sequence: u16) -> usize {
        let ahead = if self.seen == 0 { 1 } else { sequence.wrapping_sub(self.highest) as i16 };
        let distance = u32::from(ahead.unsigned_abs());
        if ahead <= 0 {
            self.seen |= 1u64.unbounded_shl(distance);
            return 0;
        }
        (self.highest, self.seen) = (sequence, self.seen.unbounded_shl(distance) | 1);
        distance as usize - 1
    }

    /// A bit for each of the 16 datagrams before one that has been noted, nearest first.
    pub fn before(&self, sequence: u16) -> u16 {
        self.seen.unbounded_shr(u32::from(self.highest.wrapping_sub(sequence)) + 1) as u16
    }
}
