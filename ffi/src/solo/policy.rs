//! A solo policy, and the settings of a channel that runs it.

use std::ffi::c_char;

use drgym_runtime::{ChannelConfig, Policy, Rule};

use crate::handles::Handles;
use crate::memory::{Out, c_text, text};
use crate::result::drgym_result::{self, DRGYM_BAD_POLICY};
use crate::result::{Failure, unless_zero};

pub(super) static POLICIES: Handles<drgym_solo_policy> = Handles::new("policy");

/// What decides when a sender sends.
pub struct drgym_solo_policy(pub(super) Policy);

/// How a sender serves one follower. Its other settings are the policy's.
#[repr(C)]
pub struct drgym_channel_config {
    /// Ticks a second.
    pub hz: f64,
    /// The largest error that a follower shows on an ideal link.
    pub tolerance: f64,
    /// The same for orientation, in degrees. With 0, no orientation is sent.
    pub orientation_tolerance: f64,
    /// The most bytes in any second, which overrides the tolerance. With 0 there is no limit.
    pub bytes_per_second: f64,
    /// What the channel's clock reads on its first tick.
    pub first_tick: u64,
    /// The most bytes in a packet. With 0, each update has its own.
    pub mtu: u32,
    /// What the layers below add to each packet. It counts against `bytes_per_second`.
    pub overhead_bytes: u32,
    /// Tells this run of the sender from earlier ones. Pick it at random.
    pub stream: u16,
    /// Whether to ask the follower for acknowledgements.
    pub acks: bool,
}

/// A classic rule, such as "linear:2", "hold" or "dis", that sends when the error passes `tolerance`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_solo_policy_classic(
    rule: *const c_char,
    tolerance: f64,
    hz: f64,
    policy: *mut *mut drgym_solo_policy,
) -> drgym_result {
    POLICIES.create(policy, || {
        let classic = c_text("rule", rule)?.parse::<Rule>()?.policy(tolerance, hz);
        classic.validate()?;
        Ok(drgym_solo_policy(classic))
    })
}

/// Reads the text of a solo policy.json.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_solo_policy_from_json(
    json: *const c_char,
    length: usize,
    policy: *mut *mut drgym_solo_policy,
) -> drgym_result {
    POLICIES.create(policy, || {
        let read = Policy::from_json(text("json", json, length)?);
        read.map(drgym_solo_policy).map_err(|error| Failure::new(DRGYM_BAD_POLICY, error))
    })
}

/// Frees a policy. Senders that were made from it carry on.
#[unsafe(no_mangle)]
pub extern "C" fn drgym_solo_policy_free(policy: *mut drgym_solo_policy) -> drgym_result {
    POLICIES.free(policy)
}

/// The settings that run a policy as it was trained.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drgym_channel_config_default(
    policy: *const drgym_solo_policy,
    stream: u16,
    config: *mut drgym_channel_config,
) -> drgym_result {
    POLICIES.call(policy, |policy| {
        let own = policy.0.channel();
        Out::new("config", config)?.set(drgym_channel_config {
            hz: own.hz,
            tolerance: own.tolerance,
            orientation_tolerance: own.orientation_tolerance.unwrap_or(0.0),
            bytes_per_second: own.bytes_per_second.unwrap_or(0.0),
            first_tick: own.first_tick,
            mtu: own.mtu as u32,
            overhead_bytes: own.overhead_bytes,
            stream,
            acks: own.acks,
        });
        Ok(())
    })
}

impl drgym_channel_config {
    pub(super) fn laid_over(&self, mut config: ChannelConfig) -> ChannelConfig {
        config.hz = self.hz;
        config.tolerance = self.tolerance;
        config.orientation_tolerance = unless_zero(self.orientation_tolerance);
        config.bytes_per_second = unless_zero(self.bytes_per_second);
        config.first_tick = self.first_tick;
        config.mtu = self.mtu as usize;
        config.overhead_bytes = self.overhead_bytes;
        config.stream = self.stream;
        config.acks = self.acks;
        config
    }
}
