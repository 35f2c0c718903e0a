use std::collections::VecDeque;

use drgym_devs::Time;

/// Items in order of time, and of insertion where times are equal.
///
/// Items nearly always come in order, which a deque handles faster than a heap.
pub(super) struct Timeline<T>(VecDeque<(Time, T)>);

impl<T> Timeline<T> {
    pub(super) fn new() -> Self {
        Self(VecDeque::new())
    }

    #[inline]
    pub(super) fn insert(&mut self, time: Time, item: T) {
        if self.0.back().is_none_or(|&(last, _)| last <= time) {
            self.0.push_back((time, item));
        } else {
            self.0.insert(self.0.partition_point(|&(other, _)| other <= time), (time, item));
        }
    }

    #[inline]
    pub(super) fn next_time(&self) -> Option<Time> {
        self.0.front().map(|&(time, _)| time)
    }

    #[inline]
    pub(super) fn pop_due(&mut self, now: Time) -> Option<T> {
        if self.next_time()? <= now { self.0.pop_front().map(|(_, item)| item) } else { None }
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
    }
}
