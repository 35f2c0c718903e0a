//! Holds the bytes of datagrams under way, in buffers that are used again.

/// Names a stored datagram.
#[derive(Clone, Copy)]
pub(super) struct Slot(usize);

#[derive(Default)]
pub(super) struct Buffers {
    buffers: Vec<Vec<u8>>,
    free: Vec<Slot>,
}

impl Buffers {
    #[inline]
    pub(super) fn put(&mut self, bytes: &[u8]) -> Slot {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.buffers.push(Vec::new());
            Slot(self.buffers.len() - 1)
        });
        let buffer = &mut self.buffers[slot.0];
        buffer.clear();
        buffer.extend_from_slice(bytes);
        slot
    }

    /// Frees the slot, and lends its bytes one last time.
    #[inline]
    pub(super) fn take(&mut self, slot: Slot) -> &[u8] {
        self.free.push(slot);
        &self.buffers[slot.0]
    }

    pub(super) fn clear(&mut self) {
        self.free.clear();
        self.free.extend((0..self.buffers.len()).map(Slot));
    }
}
