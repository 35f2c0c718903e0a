//! Observations and actions, between NumPy's layout and the environment's.

use drgym_env::ActionPart;
use drgym_kernels::WIDTH;
use drgym_runtime::Batch;
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::refusal;

/// Holds whole actions of three parts, and of four.
const REPEATED: usize = 3 * WIDTH;

/// A new array of the first `rows` rows, so that an agent may keep it.
pub fn observations<'py>(py: Python<'py>, batch: &Batch, rows: usize) -> Bound<'py, PyArray2<f32>> {
    let columns = batch.columns();
    let mut numbers = Vec::with_capacity(rows * columns);
    for first in (0..rows).step_by(WIDTH) {
        let block = batch.block(first / WIDTH);
        for lane in 0..WIDTH.min(rows - first) {
            numbers.extend(block.iter().map(|column| column.0[lane]));
        }
    }
    let array = Array2::from_shape_vec((rows, columns), numbers);
    array.expect("there is a number for each place").into_pyarray(py)
}

/// Copies a row of choices for each lane into `out`, and refuses one that is out of range.
pub fn choices(
    actions: &PyReadonlyArray2<i64>,
    parts: &[ActionPart],
    out: &mut [u8],
) -> PyResult<()> {
    let rows = out.len() / parts.len();
    let columns = parts.len();
    if actions.shape() != [rows, columns] || !actions.is_c_contiguous() {
        return Err(refusal(format!("expected contiguous actions of shape ({rows}, {columns})")));
    }
    let wide = actions.as_slice()?;
    let mut high_bits = 0;
    for (narrow, &wide) in out.iter_mut().zip(wide) {
        *narrow = wide as u8;
        high_bits |= wide & !0xff;
    }
    // Many lanes at once against repeated limits, so that the compiler uses vectors.
    debug_assert!(REPEATED.is_multiple_of(columns));
    let mut limits = [0; REPEATED];
    for (limit, part) in limits.iter_mut().zip(parts.iter().cycle()) {
        *limit = part.choices as u8 - 1;
    }
    let excess = |some: &[u8]| {
        some.iter()
            .zip(limits)
            .fold(0, |excess, (choice, limit)| excess | choice.saturating_sub(limit))
    };
    if high_bits == 0 && out.chunks(REPEATED).all(|some| excess(some) == 0) {
        return Ok(());
    }
    let mut given = wide.iter().zip(parts.iter().cycle()).enumerate();
    let wrong = given.find(|&(_, (&choice, part))| choice as u64 >= part.choices as u64);
    let (index, (choice, part)) = wrong.expect("one was out of range");
    let row = if rows > 1 { format!(" in row {}", index / columns) } else { String::new() };
    Err(refusal(format!(
        "`{}` takes a choice from 0 to {}, but got {choice}{row}",
        part.name,
        part.choices - 1
    )))
}
