//! The send rule.

/// The reasons that a block's entities have to send, with a bit for each entity.
#[derive(Clone, Copy, Debug)]
pub struct Reasons {
    /// The action says to send.
    pub asked: u16,
    /// The error is above the chosen threshold.
    pub over_threshold: u16,
    /// A first update, a heartbeat or a repeat is due.
    pub due: u16,
}

impl Reasons {
    /// The entities that send by choice. Only their updates earn repeats.
    #[inline(always)]
    pub fn wanted(self) -> u16 {
        self.asked | self.over_threshold
    }

    /// The entities that send.
    #[inline(always)]
    pub fn senders(self) -> u16 {
        self.wanted() | self.due
    }

    /// The entities that would fare differently under `other`, given those that have repeats.
    #[inline(always)]
    pub fn differences(self, other: Self, with_repeats: u16) -> u16 {
        (self.senders() ^ other.senders()) | ((self.wanted() ^ other.wanted()) & with_repeats)
    }
}
