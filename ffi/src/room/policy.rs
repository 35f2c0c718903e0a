//! A room's policy.

use std::ffi::c_char;

use drgym_runtime::room::RoomPolicy;

use crate::handles::Handles;
use crate::memory::text;
use crate::result::Failure;
use crate::result::drgym_result::{self, DRGYM_BAD_POLICY};

pub(super) static POLICIES: Handles<drgym_policy> = Handles::new("policy");

/// The nets that a room's server and clients share, and the rules by which the server spends bits.
pub struct drgym_policy(pub(super) RoomPolicy);

/// The bundled policy, which suits any movement and needs no training. `tolerance` is the largest
/// error to draw, in the positions' own units, and `hz` is the ticks a second.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_policy_general(
    tolerance: f64,
    hz: f64,
    policy: *mut *mut drgym_policy,
) -> drgym_result {
    POLICIES.create(policy, || {
        let general = RoomPolicy::general(tolerance, hz);
        general.validate()?;
        Ok(drgym_policy(general))
    })
}

/// Reads the text of a room's policy.json.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_policy_from_json(
    json: *const c_char,
    length: usize,
    policy: *mut *mut drgym_policy,
) -> drgym_result {
    POLICIES.create(policy, || {
        let read = RoomPolicy::from_json(text("json", json, length)?);
        read.map(drgym_policy).map_err(|error| Failure::new(DRGYM_BAD_POLICY, error))
    })
}

/// Frees a policy. Servers and clients that were made from it carry on.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_policy_free(policy: *mut drgym_policy) -> drgym_result {
    POLICIES.free(policy)
}
