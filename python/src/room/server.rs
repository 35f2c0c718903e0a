//! `drgym.room.Server`.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};

use drgym_runtime::room::{self, ConnectionConfig, Kind, Rings, Transport};
use drgym_runtime::{Error, Orientation};
use numpy::ndarray::ArrayView1;
use numpy::{AllowTypeChange, PyArrayLike1, PyArrayLike2};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use super::policy::Policy;
use super::raise;
use crate::refusal;

type Rows<'py> = PyArrayLike2<'py, f64, AllowTypeChange>;

/// Takes the true poses of a room's entities, and gives out packets for each of its clients.
#[pyclass(module = "drgym.room")]
pub struct Server(Box<room::Server>);

#[pymethods]
impl Server {
    #[new]
    #[pyo3(signature = (
        policy, dims, *, tolerance=None, orientation_tolerance=None, hz=None, buffer_ms=None,
        levels=None, kinds=None, first_tick=0,
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        policy: &Policy,
        dims: usize,
        tolerance: Option<f64>,
        orientation_tolerance: Option<f64>,
        hz: Option<f64>,
        buffer_ms: Option<f64>,
        levels: Option<Vec<f64>>,
        kinds: Option<BTreeMap<String, Tolerances>>,
        first_tick: u64,
    ) -> PyResult<Self> {
        let mut config = policy.0.server(dims);
        config.tolerance = tolerance.unwrap_or(config.tolerance);
        config.orientation_tolerance = orientation_tolerance.or(config.orientation_tolerance);
        config.hz = hz.unwrap_or(config.hz);
        config.buffer_ms = buffer_ms.unwrap_or(config.buffer_ms);
        config.levels = levels.unwrap_or(config.levels);
        for (name, tolerances) in kinds.unwrap_or_default() {
            config.kinds.retain(|own| own.name != name);
            config.kinds.push(tolerances.of_kind(name));
        }
        config.first_tick = first_tick;
        Ok(Self(room::Server::new(&policy.0, &config).map_err(raise)?.into()))
    }

    /// The tick that the next call of `tick` takes.
    #[getter]
    fn next_tick(&self) -> u64 {
        self.0.next_tick()
    }

    /// Adds an entity, perhaps of a kind. Its id may be used again once it has despawned.
    #[pyo3(signature = (id, position, kind=None))]
    fn spawn(&mut self, id: u32, position: Vec<f64>, kind: Option<&str>) -> PyResult<()> {
        match kind {
            Some(kind) => self.0.spawn_as(id, kind, &position),
            None => self.0.spawn(id, &position),
        }
        .map_err(raise)
    }

    /// Removes an entity.
    fn despawn(&mut self, id: u32) -> PyResult<()> {
        self.0.despawn(id).map_err(raise)
    }

    /// Moves an entity that did not travel there. Clients draw it jumping.
    fn teleport(&mut self, id: u32, position: Vec<f64>) -> PyResult<()> {
        self.0.teleport(id, &position).map_err(raise)
    }

    /// Says where entities are, with a row for each id. They stay there until they are set again.
    fn set_positions(&mut self, ids: Ids, positions: Rows) -> PyResult<()> {
        let dims = self.0.config().dims;
        for_each_row(&ids.0, &positions, dims, |id, row| self.0.set_position(id, &row[..dims]))
    }

    /// Says which way entities face, with a quaternion (x, y, z, w) for each id.
    fn set_orientations(&mut self, ids: Ids, quaternions: Rows) -> PyResult<()> {
        for_each_row(&ids.0, &quaternions, 4, |id, row| {
            self.0.set_orientation(id, Orientation::from_quaternion(row)?)
        })
    }

    /// Adds a client, and returns its number.
    #[pyo3(signature = (
        *, reliable=false, stream=None, mtu=None, overhead_bytes=None, sight=Some(0),
        bytes_per_second=None,
    ))]
    fn connect(
        &mut self,
        reliable: bool,
        stream: Option<u16>,
        mtu: Option<usize>,
        overhead_bytes: Option<u32>,
        sight: Option<u8>,
        bytes_per_second: Option<f64>,
    ) -> PyResult<u64> {
        let stream = stream.unwrap_or_else(|| RandomState::new().hash_one(()) as u16);
        let transport = if reliable { Transport::Reliable } else { Transport::Unreliable };
        let mut config = ConnectionConfig::new(stream, transport);
        config.mtu = mtu.unwrap_or(config.mtu);
        config.overhead_bytes = overhead_bytes.unwrap_or(config.overhead_bytes);
        config.sight = sight;
        config.bytes_per_second = bytes_per_second;
        Ok(self.0.connect(config).map_err(raise)?.into())
    }

    /// Removes a client. Telling it so is left to the game.
    fn disconnect(&mut self, client: u64) -> PyResult<()> {
        self.0.disconnect(client.into()).map_err(raise)
    }

    /// Says at which level of detail a client sees some entities. With `None` it does not see them.
    fn set_sight(&mut self, client: u64, ids: Ids, level: Option<u8>) -> PyResult<()> {
        let set = |id| self.0.set_sight(client.into(), id, level).map_err(|error| of(id, &error));
        ids.0.into_iter().try_for_each(set)
    }

    /// Sets a client's sight of every entity by its distance from `eye`: level 0 out to the first
    /// radius, and so on. An entity keeps its level until it is `hysteresis` of the radius beyond it.
    #[pyo3(signature = (client, eye, radii, hysteresis=None))]
    fn set_sight_by_distance(
        &mut self,
        client: u64,
        eye: Vec<f64>,
        radii: Vec<f64>,
        hysteresis: Option<f64>,
    ) -> PyResult<()> {
        let mut rings = Rings::new(radii);
        rings.hysteresis = hysteresis.unwrap_or(rings.hysteresis);
        self.0.set_sight_by_distance(client.into(), &eye, &rings).map_err(raise)
    }

    /// The level at which a client was last sent an entity, or `None`.
    fn sight(&self, client: u64, id: u32) -> PyResult<Option<u8>> {
        self.0.sight(client.into(), id).map_err(raise)
    }

    /// Changes a client's budget. To keep to it, entities move to coarser levels.
    fn set_budget(&mut self, client: u64, bytes_per_second: Option<f64>) -> PyResult<()> {
        self.0.set_budget(client.into(), bytes_per_second).map_err(raise)
    }

    /// Says how much entities matter to a client that is over budget: 0.001 to 1000, 1 by default.
    fn set_priority(&mut self, client: u64, ids: Ids, priority: f64) -> PyResult<()> {
        let set =
            |id| self.0.set_priority(client.into(), id, priority).map_err(|error| of(id, &error));
        ids.0.into_iter().try_for_each(set)
    }

    /// From now on, remembers the last `seconds` of movement. With 0 it stops, and forgets.
    fn record(&mut self, seconds: f64) -> PyResult<()> {
        self.0.record(seconds).map_err(raise)
    }

    /// What it remembers, as CSV that `drgym train --traces` reads.
    fn recording(&self) -> Option<String> {
        self.0.recording()
    }

    /// Takes a packet from a client. A damaged one raises `PacketError`, and changes nothing.
    fn receive(&mut self, client: u64, packet: Packet) -> PyResult<()> {
        self.0.receive(client.into(), &packet).map_err(raise)
    }

    /// Takes the poses as they now stand for one tick. Returns each packet to send, after its client.
    fn tick<'py>(&mut self, py: Python<'py>) -> Vec<(u64, Bound<'py, PyBytes>)> {
        let mut packets = Vec::new();
        py.detach(|| self.0.tick(|client, packet| packets.push((client, packet.to_vec()))));
        packets
            .iter()
            .map(|(client, packet)| ((*client).into(), PyBytes::new(py, packet)))
            .collect()
    }

    /// How a connection is doing.
    fn stats<'py>(&self, py: Python<'py>, client: u64) -> PyResult<Bound<'py, PyDict>> {
        let stats = self.0.stats(client.into()).map_err(raise)?;
        let dict = PyDict::new(py);
        dict.set_item("round_trip_seconds", stats.round_trip_seconds)?;
        dict.set_item("loss", stats.loss)?;
        dict.set_item("bytes_sent", stats.bytes_sent)?;
        dict.set_item("packets_sent", stats.packets_sent)?;
        dict.set_item("keyframes", stats.keyframes)?;
        dict.set_item("starved", stats.starved)?;
        dict.set_item("entities", stats.entities)?;
        dict.set_item("degraded", stats.degraded)?;
        Ok(dict)
    }
}

/// Those of a kind: for position, or for position and orientation.
#[derive(FromPyObject)]
enum Tolerances {
    Position(f64),
    Both(f64, f64),
}

impl Tolerances {
    fn of_kind(self, name: String) -> Kind {
        let (Self::Position(tolerance) | Self::Both(tolerance, _)) = self;
        let mut kind = Kind::new(name, tolerance);
        if let Self::Both(_, degrees) = self {
            kind.orientation_tolerance = Some(degrees);
        }
        kind
    }
}

/// `bytes` or a `bytearray`.
pub type Packet = pyo3::pybacked::PyBackedBytes;

/// Any sequence of whole numbers. An array of NumPy's usual integers is read in one go.
struct Ids(Vec<u32>);

impl<'py> FromPyObject<'_, 'py> for Ids {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let narrow = |&id: &i64| {
            u32::try_from(id)
                .map_err(|_| refusal(format!("expected ids from 0 to 2**32 - 1, but got {id}")))
        };
        match given.extract::<PyArrayLike1<i64>>() {
            Ok(ids) => ids.as_array().iter().map(narrow).collect(),
            Err(_) => given.extract::<Vec<i64>>()?.iter().map(narrow).collect::<PyResult<_>>(),
        }
        .map(Self)
    }
}

/// It stops at the first row that is refused, and names its id.
fn for_each_row(
    ids: &[u32],
    rows: &Rows,
    columns: usize,
    mut set: impl FnMut(u32, [f64; 4]) -> Result<(), Error>,
) -> PyResult<()> {
    let rows = rows.as_array();
    if rows.dim() != (ids.len(), columns) {
        let expected = (ids.len(), columns);
        let given = rows.dim();
        return Err(refusal(format!("expected the shape {expected:?}, but got {given:?}")));
    }
    let padded =
        |row: ArrayView1<f64>| std::array::from_fn(|at| row.get(at).copied().unwrap_or(0.0));
    let mut pairs = ids.iter().zip(rows.rows());
    pairs.try_for_each(|(&id, row)| set(id, padded(row)).map_err(|error| of(id, &error)))
}

fn of(id: u32, error: &Error) -> PyErr {
    refusal(format!("entity {id}: {error}"))
}
