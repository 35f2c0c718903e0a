//! Puts chunks back in order, and joins them into segments.

use std::collections::BTreeMap;

use crate::room::wire::packet::Chunk;

/// The most chunks, and the most bytes, that wait for a missing one.
const MAX_HELD: usize = 8192;
const MAX_HELD_BYTES: usize = 1 << 24;
/// The longest segment. It is enough for a keyframe of a million entities.
const MAX_SEGMENT_BYTES: usize = 1 << 27;

#[derive(Default)]
pub struct Inbox {
    /// The first chunk that is still needed.
    pub next: u64,
    held: BTreeMap<u64, Chunk<Vec<u8>>>,
    held_bytes: usize,
    /// The chunks so far of the segment in progress.
    segment: Vec<u8>,
    is_keyframe: bool,
}

impl Inbox {
    /// Takes a chunk, and hands over each segment that it completes, with whether that is a keyframe.
    pub fn push(&mut self, chunk: Chunk<&[u8]>, mut complete: impl FnMut(&[u8], bool)) {
        if chunk.starts_keyframe && chunk.number > self.next {
            self.next = chunk.number;
            self.held = self.held.split_off(&chunk.number);
            self.held.remove(&chunk.number);
            self.held_bytes = self.held.values().map(|held| held.bytes.len()).sum();
        }
        if chunk.number > self.next {
            self.hold(chunk);
        } else if chunk.number == self.next {
            self.append(chunk, &mut complete);
            while let Some(held) = self.held.remove(&self.next) {
                self.held_bytes -= held.bytes.len();
                self.append(held.with(&held.bytes[..]), &mut complete);
            }
        }
    }

    fn hold(&mut self, chunk: Chunk<&[u8]>) {
        let has_room =
            self.held.len() < MAX_HELD && self.held_bytes + chunk.bytes.len() <= MAX_HELD_BYTES;
        if has_room && !self.held.contains_key(&chunk.number) {
            self.held_bytes += chunk.bytes.len();
            self.held.insert(chunk.number, chunk.with(chunk.bytes.to_vec()));
        }
    }

    fn append(&mut self, chunk: Chunk<&[u8]>, complete: &mut impl FnMut(&[u8], bool)) {
        self.next += 1;
        if chunk.starts_keyframe {
            self.segment.clear();
            self.is_keyframe = true;
        }
        if chunk.ends_segment && self.segment.is_empty() {
            complete(chunk.bytes, std::mem::take(&mut self.is_keyframe));
            return;
        }
        // One that is too long is cut, and so fails to decode.
        if self.segment.len() < MAX_SEGMENT_BYTES {
            self.segment.extend(chunk.bytes);
        }
        if chunk.ends_segment {
            complete(&self.segment, std::mem::take(&mut self.is_keyframe));
            self.segment.clear();
        }
    }

    /// Whether no chunk waits for an earlier one.
    pub fn is_whole(&self) -> bool {
        self.held.is_empty()
    }

    /// One past the newest chunk that it has had.
    pub fn end(&self) -> u64 {
        self.held.last_key_value().map_or(self.next, |(number, _)| number + 1)
    }

    /// See [`Ack::held`](crate::room::wire::packet::Ack::held).
    pub fn held(&self) -> u64 {
        self.held
            .range(self.next + 1..=self.next + 64)
            .map(|(number, _)| 1 << (number - self.next - 1))
            .sum()
    }
}
