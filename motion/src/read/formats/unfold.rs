//! From nested values to rows.
//!
//! An object's members become columns such as `pose.position.x`, and a list of numbers is a
//! vector. Each element of any other list is a row of its own, within the row that holds the list.

use std::rc::Rc;

use super::records::Columns;
use super::tree::{Kind, Node, Tree};
use crate::Error;
use crate::read::cells::names;
use crate::read::cells::vector::AXES;
use crate::read::limits;
use crate::read::row::Row;

/// What a tree stands for.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Root {
    /// One of many rows.
    #[default]
    Row,
    /// A whole file. What it says beside its lists is about the file, and not about their rows.
    Document,
}

#[derive(Default)]
pub(super) struct Unfolder {
    pub tree: Tree,
    root: Root,
    /// The line of a tree whose root has not been read yet.
    unread_root: Option<u64>,
    /// The lists that have elements left. The last is read first.
    pending: Vec<Pending>,
    path: String,
    bytes_unfolded: u64,
}

/// A list, or several of one length that are read side by side as columns.
struct Pending {
    path: String,
    strands: Vec<Strand>,
    /// Whether it is an object whose keys are the elements' identifiers.
    is_keyed: bool,
    list: usize,
    outer: Rc<Row>,
    taken: usize,
}

struct Strand {
    /// The name of the column, if it is one.
    key: Option<String>,
    /// The places in the tree of the next element, and of the end.
    next: usize,
    end: usize,
}

impl Strand {
    fn new(key: Option<&str>, list: Node<'_>) -> Self {
        Self { key: key.map(str::to_owned), next: list.at + 1, end: list.next() }
    }
}

impl Unfolder {
    /// Starts on what the tree now holds.
    pub fn start(&mut self, root: Root, line: u64) {
        self.root = root;
        self.unread_root = Some(line);
        self.pending.clear();
    }

    /// Fills `row`, or returns false when the tree has no more.
    pub fn next(&mut self, columns: &mut Columns, row: &mut Row) -> Result<bool, Error> {
        while self.unfold_one(columns, row)? {
            self.bytes_unfolded += row.bytes_held() as u64;
            limits::UNFOLDED_BYTES.check(self.bytes_unfolded)?;
            if !row.is_blank() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn unfold_one(&mut self, columns: &mut Columns, row: &mut Row) -> Result<bool, Error> {
        while self.pending.pop_if(|list| list.strands[0].next == list.strands[0].end).is_some() {}
        let is_root = self.unread_root.is_some();
        let mut walk = Walk {
            tree: &self.tree,
            root: self.root,
            path: &mut self.path,
            columns,
            row,
            found: Vec::new(),
        };
        match (self.unread_root.take(), self.pending.last_mut()) {
            (Some(line), _) => walk.root(line)?,
            (None, Some(list)) => walk.element(list)?,
            (None, None) => return Ok(false),
        }
        let found = walk.found;
        if found.is_empty() {
            return Ok(true);
        }
        let within = (!is_root || self.root == Root::Row).then_some(row.list);
        let mut outer = row.clone();
        if within.is_none() {
            outer.start(row.line);
        }
        let outer = Rc::new(outer);
        let first = self.pending.len();
        for Found { path, strands, is_keyed } in found {
            let list = columns.list(within, &path);
            self.pending.push(Pending {
                path,
                strands,
                is_keyed,
                list,
                outer: outer.clone(),
                taken: 0,
            });
        }
        self.pending[first..].reverse();
        Ok(true)
    }
}

/// A list that was met while a row was being filled.
struct Found {
    path: String,
    strands: Vec<Strand>,
    is_keyed: bool,
}

/// Fills one row.
struct Walk<'a> {
    tree: &'a Tree,
    root: Root,
    path: &'a mut String,
    columns: &'a mut Columns,
    row: &'a mut Row,
    found: Vec<Found>,
}

impl Walk<'_> {
    fn root(&mut self, line: u64) -> Result<(), Error> {
        self.row.start(line);
        self.path.clear();
        self.value(self.tree.node(0))
    }

    fn element(&mut self, list: &mut Pending) -> Result<(), Error> {
        list.taken += 1;
        self.row.start_within(&list.outer);
        self.row.list = list.list;
        self.row.places.push(list.taken);
        if self.root == Root::Document {
            // The whole file may be one line, so its elements are counted in their place.
            self.row.line = self.row.places[0] as u64;
        }
        self.path.clone_from(&list.path);
        for strand in &mut list.strands {
            let node = self.tree.node(strand.next);
            strand.next = node.next();
            if list.is_keyed {
                self.field("id", node.key())?;
            }
            match &strand.key {
                Some(key) => self.under(key, node)?,
                None if is_list_of_scalars(node) => self.unnamed_fields(node)?,
                None => self.value(node)?,
            }
        }
        Ok(())
    }

    fn value(&mut self, node: Node<'_>) -> Result<(), Error> {
        match node.kind() {
            Kind::Scalar => self.columns.set(self.row, self.path, node.value())?,
            Kind::List if is_list_of_scalars(node) => {
                for (axis, part) in AXES.iter().zip(node.children()) {
                    self.field(axis, part.value())?;
                }
            }
            Kind::List => self.keep(vec![Strand::new(None, node)], false),
            Kind::Object if self.root == Root::Document && is_keyed(node) => {
                self.keep(vec![Strand::new(None, node)], true);
            }
            Kind::Object => self.object(node)?,
        }
        Ok(())
    }

    fn object(&mut self, node: Node<'_>) -> Result<(), Error> {
        // Up to four numbers are a vector, except at the top of a file.
        let fewest = if self.root == Root::Document && node.at == 0 { 2 } else { AXES.len() + 1 };
        let length = length_of_columns(node, fewest);
        let mut strands = Vec::new();
        for member in node.children() {
            if length == Some(member.children().count()) && is_column(member) {
                strands.push(Strand::new(Some(member.key()), member));
            } else {
                self.under(member.key(), member)?;
            }
        }
        if !strands.is_empty() {
            self.keep(strands, false);
        }
        Ok(())
    }

    /// A row of a list of lists, named by the file's `columns` as pandas writes them, or by number.
    fn unnamed_fields(&mut self, node: Node<'_>) -> Result<(), Error> {
        let names = self.tree.node(0).children().take(8).find(|member| member.key() == "columns");
        let mut names = names.into_iter().flat_map(Node::children);
        for (number, field) in (1..).zip(node.children()) {
            match names.next() {
                Some(name) => self.field(name.value(), field.value())?,
                None => self.field(&u64::to_string(&number), field.value())?,
            }
        }
        Ok(())
    }

    fn keep(&mut self, strands: Vec<Strand>, is_keyed: bool) {
        self.found.push(Found { path: self.path.clone(), strands, is_keyed });
    }

    fn field(&mut self, key: &str, value: &str) -> Result<(), Error> {
        self.with_key(key, |walk| walk.columns.set(walk.row, walk.path, value))
    }

    fn under(&mut self, key: &str, node: Node<'_>) -> Result<(), Error> {
        self.with_key(key, |walk| walk.value(node))
    }

    fn with_key(
        &mut self,
        key: &str,
        read: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let length = self.path.len();
        if length.max(key.len()) as u64 > limits::NAME_BYTES.most {
            return Ok(());
        }
        self.path.extend([if length > 0 { "." } else { "" }, key]);
        let result = read(self);
        self.path.truncate(length);
        result
    }
}

fn is_list_of_scalars(node: Node<'_>) -> bool {
    node.kind() == Kind::List && node.children().all(|child| child.kind() == Kind::Scalar)
}

fn has_numbers_for_keys(node: Node<'_>) -> bool {
    node.kind() == Kind::Object && node.children().all(|member| member.key().parse::<f64>().is_ok())
}

/// A list, or `{"0": 1.5, "1": 1.6}` as pandas writes a column.
fn is_column(node: Node<'_>) -> bool {
    node.kind() == Kind::List || has_numbers_for_keys(node)
}

/// The length of the lists in `{"t": [0, 1], "x": [5, 6]}`, if the object is such a table.
fn length_of_columns(object: Node<'_>, fewest: usize) -> Option<usize> {
    let mut columns = object.children().filter(|&member| {
        is_column(member)
            && member.children().nth(fewest - 1).is_some()
            && member.children().all(|child| child.kind() == Kind::Scalar)
    });
    let known = columns.find(|column| {
        let singular = column.key().trim_end_matches('s');
        names::is_known_name(column.key()) || names::is_known_name(singular)
    });
    known.map(|column| column.children().count())
}

/// Whether it is `{"7": {…}, "9": {…}}`, or `{"Ada": [{"t": …}], "Bo": [{"t": …}]}`.
fn is_keyed(object: Node<'_>) -> bool {
    if object.children().next().is_none() || object.children().any(|it| it.kind() == Kind::Scalar) {
        return false;
    }
    let mut series = object.children().map(keys_of_samples);
    let first = series.next().flatten();
    has_numbers_for_keys(object) && object.children().all(|member| !is_list_of_scalars(member))
        || first.is_some() && series.clone().next().is_some() && series.all(|keys| keys == first)
}

/// The keys of the first sample, if the node is or holds a list of samples with times.
fn keys_of_samples(node: Node<'_>) -> Option<Vec<&str>> {
    let list = [node]
        .into_iter()
        .chain(node.children())
        .find(|it| it.kind() == Kind::List && !is_list_of_scalars(*it))?;
    let keys: Vec<_> = list.children().next()?.children().map(Node::key).collect();
    keys.iter().any(|key| names::is_time_name(key)).then_some(keys)
}
