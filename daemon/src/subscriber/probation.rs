//! Tells a sender from the damaged datagrams of another.
//!
//! Without a key or a checksum, one flipped bit in a stream's number looks like a new sender at
//! the same address. So streams that share an address must each prove themselves, by answering a
//! ping or, as in RTP, by datagrams in sequence.

/// How many datagrams in a row settle a doubt.
const RUN: u8 = 3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Probation {
    pub shares_address: bool,
    next_sequence: u16,
    in_sequence: u8,
    /// Datagrams in a row whose rate or dimensions were not those of the first.
    misfits: u8,
}

impl Probation {
    pub fn note_datagram(&mut self, sequence: u16) {
        if self.in_sequence < RUN {
            self.in_sequence =
                if sequence == self.next_sequence { self.in_sequence + 1 } else { 1 };
        }
        self.next_sequence = sequence.wrapping_add(1);
        self.misfits = 0;
    }

    pub fn note_misfit(&mut self) {
        self.misfits = self.misfits.saturating_add(1);
    }

    /// Whether it may be shown without having answered a ping.
    pub fn is_passed(&self) -> bool {
        !self.shares_address || self.in_sequence == RUN
    }

    /// Whether it is the first datagram that was damaged, and not those that disagree with it.
    pub fn has_false_start(&self) -> bool {
        self.misfits >= RUN && self.in_sequence < RUN
    }
}
