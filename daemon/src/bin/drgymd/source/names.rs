//! Ids for the entities that the input names, since only numbers travel.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use drgym_motion::csv_text;

/// Ids are reused from here, so that they stay short on the wire and within what DIS has.
const WRAP: usize = 60_000;

/// A name that is a number is its own id, if that is free. Any other gets the next free id, and a
/// row `entity,name` on standard output says which.
#[derive(Default)]
pub struct Names {
    ids: HashMap<String, u32>,
    taken: HashSet<u32>,
    next: u32,
    has_header: bool,
}

impl Names {
    pub fn id(&mut self, name: &str) -> u32 {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        let own = name.parse().ok().filter(|id| !self.taken.contains(id));
        let id = own.unwrap_or_else(|| self.free_id());
        if own.is_none() && !name.is_empty() {
            let header =
                if std::mem::replace(&mut self.has_header, true) { "" } else { "entity,name\n" };
            // Sending matters more than whoever reads this.
            let _ = writeln!(io::stdout(), "{header}{id},{}", csv_text(name));
        }
        self.ids.insert(name.to_owned(), id);
        self.taken.insert(id);
        id
    }

    fn free_id(&mut self) -> u32 {
        loop {
            let id = self.next;
            self.next = if id as usize >= WRAP.max(2 * self.taken.len()) { 0 } else { id + 1 };
            if !self.taken.contains(&id) {
                return id;
            }
        }
    }

    /// Forgets a name, and returns the id that it had.
    pub fn release(&mut self, name: &str) -> Option<u32> {
        self.taken.take(&self.ids.remove(name)?)
    }
}
