//! What each client of a server sees, and how finely.

use drgym_runtime::room::Rings;

use super::config::{DRGYM_UNSEEN, read_level};
use super::server::{SERVERS, drgym_server};
use crate::memory::{Out, item, items};
use crate::pose::{drgym_vec3, set_each};
use crate::result::{drgym_result, unless_zero};

/// Says at which level of detail a client sees some entities. It may be DRGYM_UNSEEN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_set_sight(
    server: *mut drgym_server,
    client: u64,
    level: i32,
    ids: *const u32,
    count: usize,
) -> drgym_result {
    SERVERS.call(server, |own| {
        let level = read_level("level", level)?;
        set_each(ids, ("ids", ids), count, |id, _| own.server.set_sight(client.into(), id, level))
    })
}

/// Sets a client's sight of every entity by its distance from `eye`: level 0 out to the first radius,
/// level 1 out to the second, and unseen beyond the last. An entity keeps its level until it is
/// `hysteresis` of the radius beyond it; 0.2 suits most games. A few calls a second are enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_set_sight_by_distance(
    server: *mut drgym_server,
    client: u64,
    eye: *const drgym_vec3,
    radii: *const f64,
    count: usize,
    hysteresis: f64,
) -> drgym_result {
    SERVERS.call(server, |drgym_server { server, rings, .. }| {
        let rings = rings.get_or_insert_with(|| Rings::new([]));
        items("radii", radii, count)?.clone_into(&mut rings.radii);
        rings.hysteresis = hysteresis;
        let eye = &item("eye", eye)?.axes()[..server.config().dims];
        Ok(server.set_sight_by_distance(client.into(), eye, rings)?)
    })
}

/// The level at which a client was last sent an entity, or DRGYM_UNSEEN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_sight(
    server: *const drgym_server,
    client: u64,
    id: u32,
    level: *mut i32,
) -> drgym_result {
    SERVERS.call(server, |own| {
        let held = own.server.sight(client.into(), id)?;
        Out::new("level", level)?.set(held.map_or(DRGYM_UNSEEN, i32::from));
        Ok(())
    })
}

/// Changes a client's `bytes_per_second`.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_server_set_budget(
    server: *mut drgym_server,
    client: u64,
    bytes_per_second: f64,
) -> drgym_result {
    SERVERS.call(server, |own| {
        Ok(own.server.set_budget(client.into(), unless_zero(bytes_per_second))?)
    })
}

/// Says how much entities matter to a client that is over budget, from 0.001 to 1000. It is 1 by
/// default. With 4, their tolerance is loosened a quarter as much.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_server_set_priority(
    server: *mut drgym_server,
    client: u64,
    priority: f64,
    ids: *const u32,
    count: usize,
) -> drgym_result {
    SERVERS.call(server, |own| {
        set_each(ids, ("ids", ids), count, |id, _| {
            own.server.set_priority(client.into(), id, priority)
        })
    })
}
