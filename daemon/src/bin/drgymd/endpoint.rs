//! A UDP socket, read by a thread of its own.
//!
//! So a datagram is dated when it arrives, however long a tick takes, and the main thread can
//! sleep more finely than a socket's timeout would let it.

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, UdpSocket};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail};
use drgym_daemon::MAX_DATAGRAM;
use socket2::SockRef;

/// The most datagrams that wait for the main thread. Further ones wait in the kernel.
pub const BACKLOG: usize = 1024;
/// Room for every entity of a large sender at once. The kernel may grant less.
const KERNEL_BUFFER: usize = 8 << 20;

pub struct Arrival {
    pub at: Instant,
    pub from: SocketAddr,
    pub datagram: Vec<u8>,
}

pub struct Endpoint {
    socket: UdpSocket,
    arrivals: Receiver<io::Result<Arrival>>,
    pub send_errors: u64,
}

impl Endpoint {
    pub fn bind(address: SocketAddr) -> Result<Self> {
        let socket = UdpSocket::bind(address).map_err(|error| cannot_listen(address, &error))?;
        // Failing that, the default size still works.
        let _ = SockRef::from(&socket).set_recv_buffer_size(KERNEL_BUFFER);
        let (reader, (sender, arrivals)) = (socket.try_clone()?, sync_channel(BACKLOG));
        thread::Builder::new().name("socket".into()).spawn(move || read(&reader, &sender))?;
        Ok(Self { socket, arrivals, send_errors: 0 })
    }

    pub fn socket(&self) -> &UdpSocket {
        &self.socket
    }

    /// The next datagram, if one is waiting or comes by `deadline`.
    pub fn receive(&self, deadline: Instant) -> Result<Option<Arrival>> {
        match self.arrivals.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            Ok(arrival) => arrival.map(Some).context("cannot read from the socket"),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => bail!("the socket is no longer being read"),
        }
    }

    /// A refusal is only counted, since networks come back.
    pub fn send(&mut self, to: SocketAddr, datagram: &[u8]) {
        if let Err(error) = self.socket.send_to(datagram, to) {
            if self.send_errors == 0 {
                note!("warning: cannot send to {to}: {error}; still trying");
            }
            self.send_errors += 1;
        }
    }
}

fn read(socket: &UdpSocket, arrivals: &SyncSender<io::Result<Arrival>>) {
    // One byte more, so that a datagram that is too long shows as such.
    let mut buffer = vec![0; MAX_DATAGRAM + 1];
    loop {
        let arrival = match socket.recv_from(&mut buffer) {
            // Windows reports here that an earlier datagram found nobody listening.
            Err(error)
                if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::ConnectionReset) =>
            {
                continue;
            }
            outcome => outcome.map(|(length, from)| Arrival {
                at: Instant::now(),
                from,
                datagram: buffer[..length].to_vec(),
            }),
        };
        if arrivals.send(arrival).is_err() {
            return;
        }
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
