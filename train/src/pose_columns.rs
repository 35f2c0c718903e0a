//! The columns that a replay gains when orientation is sent.

use std::io::{self, Write};

use drgym_runtime::Orientation;

pub const POSE_COLUMNS: &str = ",qx,qy,qz,qw,fqx,fqy,fqz,fqw,angle_error";

/// The columns of what is not shown stay empty.
pub fn write_pose(
    out: &mut dyn Write,
    truth: Orientation,
    shown: Option<Orientation>,
) -> io::Result<()> {
    truth.quaternion().iter().try_for_each(|part| write!(out, ",{part}"))?;
    let Some(shown) = shown else { return write!(out, ",,,,,") };
    shown.quaternion().iter().try_for_each(|part| write!(out, ",{part}"))?;
    write!(out, ",{}", truth.radians_to(shown).to_degrees())
}
