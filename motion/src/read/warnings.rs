//! What the reader assumed, changed or left out.

use std::path::Path;

pub(super) struct Warnings {
    texts: Vec<String>,
    /// What the places in a tally count, such as lines.
    row_noun: &'static str,
}

impl Warnings {
    pub fn new(row_noun: &'static str) -> Self {
        Self { texts: Vec::new(), row_noun }
    }

    pub fn add(&mut self, text: impl Into<String>) {
        self.texts.push(text.into());
    }

    /// One warning for everything in `tally`, if there is anything.
    pub fn add_tally(&mut self, tally: Tally, what: &str, outcome: &str) {
        let noun = self.row_noun;
        match tally {
            Tally { count: 0, .. } => {}
            Tally { count: 1, first_line } => {
                self.add(format!("{what} on {noun} {first_line}; {outcome}"))
            }
            Tally { count, first_line } => {
                self.add(format!("{what} {count} times, first on {noun} {first_line}; {outcome}"));
            }
        }
    }

    pub fn in_file(self, path: &Path) -> Vec<String> {
        self.texts.iter().map(|text| format!("{}: {text}", path.display())).collect()
    }
}

/// How often something happened, and where first.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub count: usize,
    first_line: u64,
}

impl Tally {
    pub fn note(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }
}
