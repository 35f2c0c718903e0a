//! The network interface on which a multicast group is joined, or sent to.

use std::net::IpAddr;

use anyhow::{Context, Result};

/// IPv4 knows an interface by its address, and IPv6 by its index.
#[derive(Clone, Copy)]
pub struct Interface {
    pub address: IpAddr,
    pub index: u32,
}

impl Interface {
    /// The one with this name or address, or else loopback. Its address is of the family asked for.
    pub fn find(wanted: Option<&str>, is_ipv6: bool) -> Result<Self> {
        let mut all = if_addrs::get_if_addrs().context("cannot list the network interfaces")?;
        all.retain(|own| own.ip().is_ipv6() == is_ipv6);
        let found = all.iter().find(|own| match wanted {
            Some(wanted) => own.name == wanted || wanted.parse() == Ok(own.ip()),
            None => own.is_loopback(),
        });
        let found = found.with_context(|| {
            let choices = Vec::from_iter(all.iter().map(|own| format!("{} ({})", own.name, own.ip())));
            format!(
                "there is no interface {:?} with an address of IPv{}\n  help: give --interface one of: {}",
                wanted.unwrap_or("loopback"),
                if is_ipv6 { 6 } else { 4 },
                choices.join(", ")
            )
        })?;
        Ok(Self { address: found.ip(), index: found.index.unwrap_or_default() })
    }
}
