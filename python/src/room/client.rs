//! `drgym.room.Client`.

use drgym_runtime::room::{self, ClientConfig, Pose};
use numpy::{PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::policy::Policy;
use super::raise;
use super::server::Packet;
use crate::refusal;

/// Ids, positions, and any quaternions.
type Poses<'py> =
    (Bound<'py, PyArray1<i64>>, Bound<'py, PyArray2<f64>>, Option<Bound<'py, PyArray2<f64>>>);

/// A position, and any quaternion.
type OnePose = (Vec<f64>, Option<[f64; 4]>);

/// Takes the packets of one connection, and says where to draw each entity.
#[pyclass(module = "drgym.room")]
pub struct Client(Box<room::Client>);

#[pymethods]
impl Client {
    #[new]
    #[pyo3(signature = (
        policy, *, margin_ms=None, history_ms=None, extrapolation_ms=None, blend_ms=None,
        max_entities=None,
    ))]
    fn new(
        policy: &Policy,
        margin_ms: Option<f64>,
        history_ms: Option<f64>,
        extrapolation_ms: Option<f64>,
        blend_ms: Option<f64>,
        max_entities: Option<usize>,
    ) -> PyResult<Self> {
        let mut config = ClientConfig::default();
        config.margin_ms = margin_ms.unwrap_or(config.margin_ms);
        config.history_ms = history_ms.unwrap_or(config.history_ms);
        config.extrapolation_ms = extrapolation_ms.unwrap_or(config.extrapolation_ms);
        config.blend_ms = blend_ms.unwrap_or(config.blend_ms);
        config.max_entities = max_entities.unwrap_or(config.max_entities);
        Ok(Self(room::Client::new(&policy.0, config).map_err(raise)?.into()))
    }

    /// Takes a packet that arrived at `now`, in seconds on any steady clock.
    fn receive(&mut self, packet: Packet, now: f64) -> PyResult<()> {
        self.0.receive(&packet, now).map_err(raise)
    }

    /// The packet to send to the server, if there is one. Ask after each `receive`.
    fn poll_transmit<'py>(&mut self, py: Python<'py>) -> Option<Bound<'py, PyBytes>> {
        self.0.poll_transmit().map(|packet| PyBytes::new(py, packet))
    }

    /// Moves on to the frame at `now`, on the clock that `receive` is given.
    fn advance(&mut self, now: f64) -> PyResult<()> {
        finite("now", now).map(|now| self.0.advance(now))
    }

    /// Draws `tick`, for a game that keeps its own estimate of the server's time.
    fn advance_to_tick(&mut self, tick: f64) -> PyResult<()> {
        finite("tick", tick).map(|tick| self.0.advance_to_tick(tick))
    }

    /// The ids to draw, their positions, and their quaternions if the server sends any.
    fn poses<'py>(&self, py: Python<'py>) -> PyResult<Poses<'py>> {
        let dims = self.0.dims().unwrap_or(3);
        let mut ids = Vec::new();
        let mut positions = Vec::new();
        let mut quaternions = Vec::new();
        for (id, pose) in self.0.poses() {
            ids.push(id.into());
            positions.extend(&pose.position[..dims]);
            quaternions.extend(pose.orientation.iter().flat_map(|own| own.quaternion()));
        }
        let count = ids.len();
        let is_oriented = !quaternions.is_empty();
        let rows = |numbers, columns| PyArray1::from_vec(py, numbers).reshape([count, columns]);
        let quaternions = is_oriented.then(|| rows(quaternions, 4)).transpose()?;
        Ok((PyArray1::from_vec(py, ids), rows(positions, dims)?, quaternions))
    }

    /// An entity's position and any quaternion, as drawn or at a recent `tick`. `None` out of sight.
    #[pyo3(signature = (id, tick=None))]
    fn pose(&self, id: u32, tick: Option<f64>) -> PyResult<Option<OnePose>> {
        let pose = match tick {
            Some(tick) => self.0.pose_at(id, finite("tick", tick)?),
            None => self.0.pose(id),
        };
        let parts = |(pose, dims): (Pose, usize)| {
            (pose.position[..dims].to_vec(), pose.orientation.map(|own| own.quaternion()))
        };
        Ok(pose.zip(self.0.dims()).map(parts))
    }

    /// The name of an entity's kind, if it has one.
    fn kind(&self, id: u32) -> Option<&str> {
        self.0.kind(id)
    }

    /// The server's tick that is being drawn, once there is one.
    #[getter]
    fn drawn_tick(&self) -> Option<f64> {
        self.0.drawn_tick()
    }

    /// Whether it has decoded all that it has been sent.
    #[getter]
    fn is_in_step(&self) -> bool {
        self.0.is_in_step()
    }

    /// How many segments came after some of their ticks had been drawn by guesswork.
    #[getter]
    fn starved(&self) -> u64 {
        self.0.starved()
    }
}

fn finite(name: &str, value: f64) -> PyResult<f64> {
    if value.is_finite() { Ok(value) } else { Err(refusal(format!("`{name}` must be finite"))) }
}
