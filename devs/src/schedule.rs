//! The clock, and which models are due when.

use crate::Time;

#[derive(Clone, Copy, Default)]
struct Entry {
    last_transition: Time,
    /// Where the model is in the heap, unless it is passive or imminent.
    position: Option<usize>,
    active: bool,
    imminent: bool,
}

/// A binary heap that knows each model's position, so that rescheduling leaves nothing stale.
pub(crate) struct Schedule {
    now: Time,
    entries: Vec<Entry>,
    /// Ordered by time and then by model, which makes simultaneous events repeatable.
    heap: Vec<(Time, usize)>,
    /// The models that make a transition in the coming step.
    active: Vec<usize>,
}

impl Schedule {
    pub(crate) fn new(model_count: usize) -> Self {
        Self {
            now: 0,
            entries: vec![Entry::default(); model_count],
            heap: Vec::with_capacity(model_count),
            active: Vec::with_capacity(model_count),
        }
    }

    /// Goes back to time zero, with each model's first time advance.
    pub(crate) fn restart(&mut self, advances: impl Iterator<Item = Option<Time>>) {
        self.now = 0;
        self.entries.fill(Entry::default());
        self.heap.clear();
        self.active.clear();
        for (model, advance) in advances.enumerate() {
            self.plan(model, advance);
        }
    }

    #[inline]
    pub(crate) fn now(&self) -> Time {
        self.now
    }

    #[inline]
    pub(crate) fn advance_to(&mut self, time: Time) {
        self.now = time;
    }

    #[inline]
    pub(crate) fn next_time(&self) -> Option<Time> {
        if self.active.is_empty() {
            self.heap.first().map(|&(time, _)| time)
        } else {
            Some(self.now)
        }
    }

    /// Has `model` take part in the coming step.
    #[inline]
    pub(crate) fn activate(&mut self, model: usize) {
        if !std::mem::replace(&mut self.entries[model].active, true) {
            self.active.push(model);
        }
    }

    /// Activates and returns the next model whose time advance runs out now.
    #[inline]
    pub(crate) fn pop_imminent(&mut self) -> Option<usize> {
        let &(_, model) = self.heap.first().filter(|&&(time, _)| time == self.now)?;
        self.remove(model);
        self.entries[model].imminent = true;
        self.activate(model);
        Some(model)
    }

    /// Calls `transition(model, imminent, elapsed)` for each active model, and plans the time
    /// advance that it returns.
    #[inline]
    pub(crate) fn settle(&mut self, mut transition: impl FnMut(usize, bool, Time) -> Option<Time>) {
        for turn in 0..self.active.len() {
            let model = self.active[turn];
            let entry = &mut self.entries[model];
            let advance = transition(model, entry.imminent, self.now - entry.last_transition);
            entry.last_transition = self.now;
            entry.active = false;
            entry.imminent = false;
            self.plan(model, advance);
        }
        self.active.clear();
    }

    #[inline]
    fn plan(&mut self, model: usize, advance: Option<Time>) {
        self.remove(model);
        // An event beyond the end of time never happens.
        if let Some(time) = advance.and_then(|advance| self.now.checked_add(advance)) {
            self.heap.push((time, model));
            self.sift(self.heap.len() - 1, (time, model));
        }
    }

    #[inline]
    fn remove(&mut self, model: usize) {
        if let Some(position) = self.entries[model].position.take()
            && let Some(last) = self.heap.pop()
            && position < self.heap.len()
        {
            self.sift(position, last);
        }
    }

    /// Fills the hole at `position` with `event`, moving the hole up or down to where it belongs.
    #[inline]
    fn sift(&mut self, mut position: usize, event: (Time, usize)) {
        while position > 0 && event < self.heap[(position - 1) / 2] {
            self.place(position, self.heap[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        while let Some(left) = self.heap.get(2 * position + 1) {
            let right_is_earlier =
                self.heap.get(2 * position + 2).is_some_and(|right| right < left);
            let child = 2 * position + 1 + usize::from(right_is_earlier);
            if event < self.heap[child] {
                break;
            }
            self.place(position, self.heap[child]);
            position = child;
        }
        self.place(position, event);
    }

    #[inline]
    fn place(&mut self, position: usize, event: (Time, usize)) {
        self.heap[position] = event;
        self.entries[event.1].position = Some(position);
    }
}
