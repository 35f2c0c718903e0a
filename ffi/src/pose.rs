//! Positions and orientations, singly and in arrays.

use drgym_runtime::{Error, Orientation};

use crate::memory::{Out, check_capacity, items, space};
use crate::result::Failure;

/// A position. In 2-D, z is ignored going in, and is 0 coming out.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct drgym_vec3 {
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

/// An orientation. Going in it may have any length but zero. Where none is sent, it comes out as
/// (0, 0, 0, 1).
#[repr(C)]
#[derive(Clone, Copy)]
pub struct drgym_quat {
    pub x: f64,
    pub y: f64,
    pub z: f64,
    pub w: f64,
}

impl drgym_vec3 {
    pub fn new([x, y, z]: [f64; 3]) -> Self {
        Self { x, y, z }
    }

    pub fn axes(self) -> [f64; 3] {
        [self.x, self.y, self.z]
    }
}

impl drgym_quat {
    pub fn new(orientation: Option<Orientation>) -> Self {
        let [x, y, z, w] = orientation.unwrap_or_default().quaternion();
        Self { x, y, z, w }
    }

    pub fn orientation(self) -> Result<Orientation, Error> {
        Orientation::from_quaternion([self.x, self.y, self.z, self.w])
    }
}

/// Calls `set` with each id and its value, up to the first that is refused.
pub unsafe fn set_each<T: Copy>(
    ids: *const u32,
    (name, values): (&str, *const T),
    count: usize,
    mut set: impl FnMut(u32, T) -> Result<(), Error>,
) -> Result<(), Failure> {
    let mut pairs = items("ids", ids, count)?.iter().zip(items(name, values, count)?);
    pairs.try_for_each(|(&id, &value)| {
        set(id, value).map_err(|error| Failure::from(error).of_entity(id))
    })
}

/// The caller's arrays for what is drawn. `orientations` may be null.
pub struct Columns {
    pub ids: *mut u32,
    pub positions: *mut drgym_vec3,
    pub orientations: *mut drgym_quat,
    pub capacity: usize,
    pub count: *mut usize,
}

impl Columns {
    pub unsafe fn fill(
        self,
        poses: impl Iterator<Item = (u32, [f64; 3], Option<Orientation>)>,
    ) -> Result<(), Failure> {
        let count = Out::new("count", self.count)?;
        let ids = space("ids", self.ids, self.capacity)?;
        let positions = space("positions", self.positions, self.capacity)?;
        let oriented = if self.orientations.is_null() { 0 } else { self.capacity };
        let orientations = space("orientations", self.orientations, oriented)?;
        let mut row = 0;
        for (id, position, orientation) in poses {
            if row < self.capacity {
                ids[row].write(id);
                positions[row].write(drgym_vec3::new(position));
            }
            if row < oriented {
                orientations[row].write(drgym_quat::new(orientation));
            }
            row += 1;
        }
        count.set(row);
        check_capacity(self.capacity, row)
    }
}
