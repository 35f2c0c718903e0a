//! Rooms: the task behind `drgym/Room-v0`, and the classes of `drgym.room`.
//!
//! Each holds its Rust value in a box, since Python cannot align an object as vectors need.

mod client;
mod policy;
mod server;
mod task;

use drgym_runtime::Error;
use pyo3::create_exception;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

create_exception!(
    drgym.room,
    PacketError,
    PyValueError,
    "A packet was damaged, foreign or out of step. The connection carries on."
);

pub fn add_to(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("PacketError", module.py().get_type::<PacketError>())?;
    module.add_class::<client::Client>()?;
    module.add_class::<policy::Policy>()?;
    module.add_class::<server::Server>()?;
    module.add_class::<task::RoomTask>()
}

fn raise(error: Error) -> PyErr {
    match error {
        Error::Datagram(_) | Error::OutOfStep(_) => PacketError::new_err(error.to_string()),
        _ => crate::refusal(error),
    }
}
