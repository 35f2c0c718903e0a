//! Observations and actions, between NumPy's layout and the environment's.

use drgym_kernels::WIDTH;
use drgym_runtime::Batch;
use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::refusal;

const PARTS: [&str; 3] = ["send", "threshold", "history"];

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

/// Copies a row of three choices for each lane into `out`, and refuses one that is out of range.
pub fn choices(
    actions: &PyReadonlyArray2<i64>,
    counts: [usize; 3],
    out: &mut [u8],
) -> PyResult<()> {
    if actions.shape() != [out.len() / 3, 3] || !actions.is_c_contiguous() {
        return Err(refusal(format!(
            "expected contiguous actions of shape ({}, 3)",
            out.len() / 3
        )));
    }
    let wide = actions.as_slice()?;
    let mut high_bits = 0;
    for (narrow, &wide) in out.iter_mut().zip(wide) {
        *narrow = wide as u8;
        high_bits |= wide & !0xff;
    }
    // Many lanes at once against repeated limits, so that the compiler uses vectors.
    let limits: [u8; 3 * WIDTH] = std::array::from_fn(|index| counts[index % 3] as u8 - 1);
    let excess = |some: &[u8]| {
        some.iter()
            .zip(limits)
            .fold(0, |excess, (choice, limit)| excess | choice.saturating_sub(limit))
    };
    if high_bits == 0 && out.chunks(limits.len()).all(|some| excess(some) == 0) {
        return Ok(());
    }
    let is_wrong = |&(index, &choice): &(usize, &i64)| choice as u64 >= counts[index % 3] as u64;
    let (index, choice) = wide.iter().enumerate().find(is_wrong).expect("one was out of range");
    let row = if wide.len() > 3 { format!(" in row {}", index / 3) } else { String::new() };
    Err(refusal(format!(
        "`{}` takes a choice from 0 to {}, but got {choice}{row}",
        PARTS[index % 3],
        counts[index % 3] - 1
    )))
}
