//! Nested values, held in two flat buffers. As `serde_json::Value` they would take ten times more.

use std::fmt::{Display, Write};

use crate::Error;
use crate::read::limits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Scalar,
    List,
    Object,
}

/// Values in the order that they are written, so that a container is followed by all it holds.
#[derive(Default)]
pub(super) struct Tree {
    entries: Vec<Entry>,
    /// Each entry's key, and then its value if it is a scalar.
    text: String,
    /// The containers that are still being filled, outermost first.
    open: Vec<usize>,
}

struct Entry {
    kind: Kind,
    key_start: u32,
    key_end: u32,
    /// The place of the first entry that is not inside this one.
    next: u32,
}

impl Tree {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.text.clear();
        self.open.clear();
    }

    /// The key is empty outside an object.
    pub fn scalar(&mut self, key: &str, value: impl Display) -> Result<(), Error> {
        self.add(Kind::Scalar, key)?;
        write!(self.text, "{value}").expect("a String takes any text");
        Ok(())
    }

    /// What follows is inside this container, until [`close`](Self::close).
    pub fn open(&mut self, key: &str, kind: Kind) -> Result<(), Error> {
        self.open.push(self.entries.len());
        limits::NESTING.check(self.open.len() as u64)?;
        self.add(kind, key)
    }

    pub fn close(&mut self) {
        let container = self.open.pop().expect("a container is open");
        self.entries[container].next = self.entries.len() as u32;
    }

    pub fn node(&self, at: usize) -> Node<'_> {
        Node { tree: self, at }
    }

    fn add(&mut self, kind: Kind, key: &str) -> Result<(), Error> {
        let next = self.entries.len() as u32 + 1;
        limits::DOCUMENT_VALUES.check(next.into())?;
        limits::DOCUMENT_BYTES.check(self.text.len() as u64)?;
        let key_start = self.text.len() as u32;
        self.text.push_str(key);
        let key_end = self.text.len() as u32;
        limits::push(&mut self.entries, Entry { kind, key_start, key_end, next })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    tree: &'a Tree,
    /// Its place in the tree. The root is at 0.
    pub at: usize,
}

impl<'a> Node<'a> {
    pub fn kind(self) -> Kind {
        self.entry().kind
    }

    pub fn key(self) -> &'a str {
        &self.tree.text[self.entry().key_start as usize..self.entry().key_end as usize]
    }

    /// Empty for a null or a container.
    pub fn value(self) -> &'a str {
        let following = self.tree.entries.get(self.at + 1);
        let end = following.map_or(self.tree.text.len(), |entry| entry.key_start as usize);
        &self.tree.text[self.entry().key_end as usize..end]
    }

    /// The place of the first node that is not inside this one.
    pub fn next(self) -> usize {
        self.entry().next as usize
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> + Clone {
        let inside = move |at: usize| (at < self.next()).then(|| self.tree.node(at));
        std::iter::successors(inside(self.at + 1), move |child| inside(child.next()))
    }

    pub fn member(self, key: &str) -> Option<Node<'a>> {
        self.children().find(|child| child.key() == key)
    }

    fn entry(self) -> &'a Entry {
        &self.tree.entries[self.at]
    }
}
