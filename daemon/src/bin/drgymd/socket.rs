//! UDP sockets, and how each end opens its own.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};

use anyhow::{Context, Result, anyhow, ensure};
use socket2::{Domain, SockRef, Type};

use crate::cli::{Link, Wire};
use crate::interface::Interface;

/// Room for every entity of a large sender at once. The kernel may grant less.
const KERNEL_BUFFER: usize = 8 << 20;

/// What an [`Endpoint`](crate::endpoint::Endpoint) needs of a socket.
pub trait Socket: Send + Sync + 'static {
    /// Blocks until a datagram comes, or an error.
    fn recv_from(&self, buffer: &mut [u8]) -> io::Result<(usize, SocketAddr)>;

    fn send_to(&self, datagram: &[u8], to: SocketAddr) -> io::Result<usize>;
}

impl Socket for UdpSocket {
    fn recv_from(&self, buffer: &mut [u8]) -> io::Result<(usize, SocketAddr)> {
        Self::recv_from(self, buffer)
    }

    fn send_to(&self, datagram: &[u8], to: SocketAddr) -> io::Result<usize> {
        Self::send_to(self, datagram, to)
    }
}

/// A socket that receives what is sent to `address`, which may be a multicast group.
pub fn listening_on(address: SocketAddr, link: &Link) -> Result<UdpSocket> {
    match group_interface(address, link)? {
        Some(interface) => join(address, interface),
        // Every simulator on a machine listens on its exercise's port.
        None => bind(
            address,
            |socket| if link.wire == Wire::Dis { share(socket, address) } else { Ok(()) },
        ),
    }
}

/// A socket on a free port, from which to send to `follower`.
pub fn sending_to(follower: SocketAddr, ttl: Option<u8>, link: &Link) -> Result<UdpSocket> {
    let interface = group_interface(follower, link)?;
    let source = match interface {
        Some(Interface { address: address @ IpAddr::V4(_), .. }) => address,
        _ => facing(follower.ip()),
    };
    let socket = bind(SocketAddr::new(source, 0), |_| Ok(()))?;
    socket.set_broadcast(link.wire == Wire::Dis)?;
    let options = SockRef::from(&socket);
    if let Some(interface) = interface {
        let ttl = ttl.unwrap_or(1).into();
        match interface.address {
            IpAddr::V4(address) => {
                options.set_multicast_if_v4(&address).and(options.set_multicast_ttl_v4(ttl))
            }
            IpAddr::V6(_) => {
                options.set_multicast_if_v6(interface.index).and(options.set_multicast_hops_v6(ttl))
            }
        }
        .with_context(|| format!("cannot send to a group from {}", interface.address))?;
    } else if let Some(ttl) = ttl {
        ensure!(ttl > 0, "--ttl is 0\n  help: give 1 or more, unless --to is a multicast group");
        match follower {
            SocketAddr::V4(_) => options.set_ttl_v4(ttl.into())?,
            SocketAddr::V6(_) => options.set_unicast_hops_v6(ttl.into())?,
        }
    }
    Ok(socket)
}

/// The interface to use, if `address` is a multicast group.
fn group_interface(address: SocketAddr, link: &Link) -> Result<Option<Interface>> {
    if !address.ip().is_multicast() {
        ensure!(
            link.interface.is_none(),
            "--interface is for a multicast group, which {address} is not\n  \
             help: leave it out, or give a group such as 239.1.2.3:3000"
        );
        return Ok(None);
    }
    if link.interface.is_none() {
        note!("no --interface, so the group {} stays on loopback", address.ip());
    }
    Interface::find(link.interface.as_deref(), address.is_ipv6()).map(Some)
}

fn join(group: SocketAddr, interface: Interface) -> Result<UdpSocket> {
    // Bound to the group, a socket hears nothing else. Windows cannot, and takes the interface.
    let mut own = group;
    if cfg!(windows) {
        own.set_ip(interface.address);
    }
    if let SocketAddr::V6(own) = &mut own
        && (own.ip().is_multicast() || own.ip().is_unicast_link_local())
    {
        own.set_scope_id(interface.index);
    }
    let socket = bind(own, |socket| {
        keep_to(socket, interface);
        share(socket, own)
    })?;
    match (group.ip(), interface.address) {
        (IpAddr::V4(group), IpAddr::V4(address)) => socket.join_multicast_v4(&group, &address),
        (IpAddr::V6(group), _) => socket.join_multicast_v6(&group, interface.index),
        (IpAddr::V4(_), IpAddr::V6(_)) => unreachable!("the interface has the group's family"),
    }
    .map_err(|error| {
        let help = "give --interface one that is up, and has multicast";
        anyhow!("cannot join {} on {}: {error}\n  help: {help}", group.ip(), interface.address)
    })?;
    Ok(socket)
}

/// Linux would otherwise pass on a group from any interface on which another program has joined it.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
fn keep_to(socket: &socket2::Socket, interface: Interface) {
    #[cfg(target_os = "linux")]
    {
        // Before version 5.7 this takes a privilege. Since then the second is not always enough.
        let _ = socket.bind_device_by_index_v4(std::num::NonZero::new(interface.index));
        let _ = socket.set_multicast_all_v4(false);
    }
}

/// Lets other programs listen on the same port. They must ask alike, and do so in either way.
fn share(socket: &socket2::Socket, address: SocketAddr) -> io::Result<()> {
    // For port 0, the system could then pick one that is in use.
    if address.port() != 0 {
        socket.set_reuse_address(true)?;
        #[cfg(all(unix, not(any(target_os = "solaris", target_os = "illumos"))))]
        socket.set_reuse_port(true)?;
    }
    Ok(())
}

fn bind(
    address: SocketAddr,
    prepare: impl FnOnce(&socket2::Socket) -> io::Result<()>,
) -> Result<UdpSocket> {
    let open = || {
        let socket = socket2::Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
        prepare(&socket)?;
        // Failing that, the default size still works.
        let _ = socket.set_recv_buffer_size(KERNEL_BUFFER);
        socket.bind(&address.into())?;
        Ok(socket.into())
    };
    open().map_err(|error| cannot_listen(address, &error))
}

/// Where to send from: loopback, unless the follower is elsewhere.
fn facing(follower: IpAddr) -> IpAddr {
    match (follower, follower.is_loopback()) {
        (IpAddr::V4(_), true) => Ipv4Addr::LOCALHOST.into(),
        (IpAddr::V6(_), true) => Ipv6Addr::LOCALHOST.into(),
        (IpAddr::V4(_), false) => Ipv4Addr::UNSPECIFIED.into(),
        (IpAddr::V6(_), false) => Ipv6Addr::UNSPECIFIED.into(),
    }
}

pub fn cannot_listen(address: SocketAddr, error: &io::Error) -> anyhow::Error {
    let help = match error.kind() {
        ErrorKind::AddrInUse => "stop what is using the port, or choose another",
        ErrorKind::PermissionDenied => "choose a port from 1024 up",
        _ => "give an address of this machine, such as 127.0.0.1",
    };
    anyhow!("cannot listen on {address}: {error}\n  help: {help}")
}
