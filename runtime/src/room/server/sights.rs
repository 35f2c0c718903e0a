//! The level at which one client is to see each entity, and the one at which it does.

use super::ladder::UNSEEN;
use super::views::Views;

#[derive(Clone, Copy)]
pub struct Sight {
    /// What the game asked for.
    pub wanted: u8,
    /// What the client will hold after the next segment. Only a budget keeps it from `wanted`.
    pub granted: u8,
    /// What the client holds.
    pub held: u8,
    is_listed: bool,
}

impl Sight {
    const NONE: Self = Self { wanted: UNSEEN, granted: UNSEEN, held: UNSEEN, is_listed: false };
}

#[derive(Default)]
pub struct Sights {
    pub by_slot: Vec<Sight>,
    /// The slots whose sight may change with the next segment, each once.
    pub changes: Vec<u32>,
}

impl Sights {
    pub fn make_room(&mut self, slots: usize) {
        self.by_slot.resize(slots, Sight::NONE);
        self.changes.reserve(slots - self.changes.len());
    }

    /// Returns whether that is news.
    #[inline]
    pub fn want(&mut self, slot: usize, level: u8) -> bool {
        let is_news = std::mem::replace(&mut self.by_slot[slot].wanted, level) != level;
        if is_news {
            self.list(slot);
        }
        is_news
    }

    pub fn list(&mut self, slot: usize) {
        if !std::mem::replace(&mut self.by_slot[slot].is_listed, true) {
            self.changes.push(slot as u32);
        }
    }

    /// Empties the list of changes, and shows each to `take`.
    pub fn take_changes(&mut self, mut take: impl FnMut(u32, &mut Sight)) {
        for slot in self.changes.drain(..) {
            let sight = &mut self.by_slot[slot as usize];
            sight.is_listed = false;
            take(slot, sight);
        }
    }

    /// Has the next segment coded at `level` for this client.
    pub fn grant(&mut self, slot: usize, level: u8, views: &mut Views) {
        let before = std::mem::replace(&mut self.by_slot[slot].granted, level);
        if before == level {
            return;
        }
        if before != UNSEEN {
            let index = views.index(slot, before);
            views.views[index].watchers -= 1;
            views.views[index].lingers |= level != UNSEEN;
        }
        if level != UNSEEN {
            let index = views.index(slot, level);
            views.views[index].watchers += 1;
            views.views[index].is_joined = true;
        }
    }

    pub fn grant_all_that_is_wanted(&mut self, views: &mut Views) {
        for place in 0..self.changes.len() {
            let slot = self.changes[place] as usize;
            self.grant(slot, self.by_slot[slot].wanted, views);
        }
    }

    /// Takes it that the client holds nothing.
    pub fn forget(&mut self, views: &mut Views) {
        self.take_changes(|_, _| {});
        for slot in 0..self.by_slot.len() {
            self.grant(slot, UNSEEN, views);
            self.by_slot[slot].held = UNSEEN;
            if self.by_slot[slot].wanted != UNSEEN {
                self.list(slot);
            }
        }
    }

    /// How many entities are wanted, but not held so.
    pub fn degraded(&self) -> usize {
        self.by_slot.iter().filter(|sight| ![UNSEEN, sight.held].contains(&sight.wanted)).count()
    }

    pub fn vacate(&mut self, slot: usize) {
        let sight = &mut self.by_slot[slot];
        *sight = Sight { is_listed: sight.is_listed, ..Sight::NONE };
    }
}
