//! Which of the latest datagrams have arrived.

#[derive(Clone, Copy, Debug, Default)]
pub struct Arrivals {
    highest: Option<u16>,
    /// Bit `n` is set if datagram `highest − n` was accepted.
    accepted: u64,
}

impl Arrivals {
    /// Notes a datagram, and returns how many sequence numbers it skips.
    ///
    /// One that `is_newest` by its tick should also be so by its number. If it is not, an earlier
    /// number was wild, and counting starts again.
    #[inline]
    pub fn note(&mut self, sequence: u16, is_newest: bool, is_accepted: bool) -> usize {
        let ahead = self.highest.map_or(1, |highest| sequence.wrapping_sub(highest) as i16);
        let distance = u32::from(ahead.unsigned_abs());
        let bit = u64::from(is_accepted);
        if ahead > 0 {
            self.highest = Some(sequence);
            self.accepted = self.accepted.unbounded_shl(distance) | bit;
            return distance as usize - 1;
        }
        if is_newest {
            *self = Self { highest: Some(sequence), accepted: bit };
        } else {
            self.accepted |= bit.unbounded_shl(distance);
        }
        0
    }

    pub fn highest(&self) -> Option<u16> {
        self.highest
    }

    /// A bit for each of the 16 datagrams before one that has been noted, nearest first.
    pub fn accepted_before(&self, sequence: u16) -> u16 {
        let behind = self.highest.unwrap_or(sequence).wrapping_sub(sequence);
        self.accepted.unbounded_shr(u32::from(behind) + 1) as u16
    }
}
