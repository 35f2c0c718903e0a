//! Finding a quaternion or a heading.

use super::Layout;
use super::vectors::Vector;
use crate::read::cells::names::{self, Axis};
use crate::read::header::Header;
use crate::{Error, ReadOptions};

const ROTATION: &str = "q quat quaternion rot rotation orientation ori pose transform";

pub(in crate::read) struct Orientation {
    /// A quaternion's x, y, z and w, or one heading.
    pub columns: Vec<usize>,
    /// Whether the user asked for it, so that a fault in it counts as one in a position does.
    pub required: bool,
}

pub(super) fn find(
    header: &Header,
    layout: &Layout,
    options: &ReadOptions,
) -> Result<Option<Orientation>, Error> {
    let is_wide = layout.positions.len() > 1;
    if options.orientation.is_empty() {
        let columns = quaternion(header).or_else(|| heading(header)).filter(|_| !is_wide);
        return Ok(columns.map(|columns| Orientation { columns, required: false }));
    }
    if is_wide {
        return Err(Error::ambiguous(
            "--orientation does not say which entity's it is",
            "choose the entity with --position COL,COL[,COL]",
        ));
    }
    let columns = options.orientation.iter().map(|column| header.find(column, "--orientation"));
    Ok(Some(Orientation { columns: columns.collect::<Result<_, _>>()?, required: true }))
}

fn quaternion(header: &Header) -> Option<Vec<usize>> {
    let mut found = Vector::all(header)
        .into_iter()
        .filter(|vector| vector.is_only(ROTATION) && !vector.stem.is_empty())
        .filter_map(|vector| vector.columns(&[Axis::X, Axis::Y, Axis::Z, Axis::W]));
    found.next().filter(|_| found.next().is_none())
}

fn heading(header: &Header) -> Option<Vec<usize>> {
    // Beside a pitch, a yaw is one of three Euler angles, about an axis that the file does not name.
    let has_pitch = header.names().any(|name| names::mentions(name, "pitch"));
    let found = header.columns_where(|name| match &names::words(name)[..] {
        [first, units @ ..]
            if units.iter().all(|word| names::is_among(word, "deg degrees rad radians")) =>
        {
            names::is_among(first, "heading bearing course") || first == "yaw" && !has_pitch
        }
        _ => false,
    });
    (found.len() == 1).then_some(found)
}
