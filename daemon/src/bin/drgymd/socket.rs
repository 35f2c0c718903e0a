//! UDP sockets, and how each end opens its own.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};

use anyhow::{Result, anyhow};
use socket2::SockRef;

use crate::cli::{Link, Wire};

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

/// A socket that receives what is sent to `address`.
pub fn listening_on(address: SocketAddr) -> Result<UdpSocket> {
    let socket = UdpSocket::bind(address).map_err(|error| cannot_listen(address, &error))?;
    // Failing that, the default size still works.
    let _ = SockRef::from(&socket).set_recv_buffer_size(KERNEL_BUFFER);
    Ok(socket)
}

/// A socket on a free port, from which to send to `follower`.
pub fn sending_to(follower: SocketAddr, link: &Link) -> Result<UdpSocket> {
    let socket = listening_on(SocketAddr::new(facing(follower.ip()), 0))?;
    socket.set_broadcast(link.wire == Wire::Dis)?;
    Ok(socket)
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
