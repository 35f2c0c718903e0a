//! A socket and a clock: all that a command knows of the network and the time.
//!
//! The socket is read by a thread of its own. So a datagram is dated when it arrives, however long
//! a tick takes, and the main thread can wait more finely than a socket's timeout would let it.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use drgym_daemon::{Counters, MAX_DATAGRAM};

use crate::clock::{Clock, SystemClock, Timer};
use crate::socket::Socket;

/// The most datagrams that wait for the main thread. Further ones wait in the kernel.
pub const BACKLOG: usize = 1024;
/// Room for any UDP datagram, since Windows fails a read that the datagram does not fit.
const READ_BUFFER: usize = 1 << 16;
/// After this many failed reads in a row the reader rests, so that a dead network takes no core.
const FAILURES_BEFORE_REST: u64 = 256;
const REST: Duration = Duration::from_millis(10);

pub struct Arrival {
    pub at: Instant,
    pub from: SocketAddr,
    pub datagram: Vec<u8>,
}

/// No error of the socket's ends it. One datagram can cause most of them, and networks come back.
pub struct Endpoint {
    socket: Arc<dyn Socket>,
    timer: Timer<SystemClock>,
    arrivals: Receiver<Arrival>,
    send_errors: u64,
    receive_errors: Arc<AtomicU64>,
}

impl Endpoint {
    pub fn new(socket: impl Socket) -> Result<Self> {
        let socket = Arc::new(socket);
        let receive_errors = Arc::<AtomicU64>::default();
        let (sender, arrivals) = sync_channel(BACKLOG);
        let reader = Arc::clone(&socket);
        let errors = Arc::clone(&receive_errors);
        thread::Builder::new()
            .name("socket".into())
            .spawn(move || read(&*reader, &sender, &errors))?;
        let timer = Timer::new(SystemClock);
        Ok(Self { socket, timer, arrivals, send_errors: 0, receive_errors })
    }

    pub fn now(&self) -> Instant {
        self.timer.now()
    }

    /// The next datagram, if one is waiting or comes by `deadline`.
    pub fn receive(&self, deadline: Instant) -> Result<Option<Arrival>> {
        match self.timer.receive_by(&self.arrivals, deadline) {
            Ok(arrival) => Ok(Some(arrival)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => bail!("the socket is no longer being read"),
        }
    }

    pub fn send(&mut self, to: SocketAddr, datagram: &[u8]) {
        if let Err(error) = self.socket.send_to(datagram, to) {
            if self.send_errors == 0 {
                note!("warning: cannot send to {to}: {error}; still trying");
            }
            self.send_errors += 1;
        }
    }

    /// Fills in the counters of the socket's errors.
    pub fn count_errors(&self, counters: &mut Counters) {
        counters.send_errors = self.send_errors;
        counters.receive_errors = self.receive_errors.load(Ordering::Relaxed);
    }
}

fn read(socket: &impl Socket, arrivals: &SyncSender<Arrival>, errors: &AtomicU64) {
    let mut buffer = vec![0; READ_BUFFER];
    let mut failures_in_a_row = 0;
    let mut has_warned = false;
    loop {
        match socket.recv_from(&mut buffer) {
            Ok((length, from)) => {
                failures_in_a_row = 0;
                // One byte more, so that a datagram that is too long shows as such.
                let datagram = buffer[..length.min(MAX_DATAGRAM + 1)].to_vec();
                if arrivals.send(Arrival { at: SystemClock.now(), from, datagram }).is_err() {
                    return;
                }
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => {
                errors.fetch_add(1, Ordering::Relaxed);
                // With a reset, Windows says only that an earlier datagram found nobody listening.
                if error.kind() != ErrorKind::ConnectionReset && !has_warned {
                    has_warned = true;
                    note!("warning: cannot read from the socket: {error}; still trying");
                }
                failures_in_a_row += 1;
                if failures_in_a_row % FAILURES_BEFORE_REST == 0 {
                    SystemClock.sleep(REST);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io;
    use std::sync::Mutex;
    use std::sync::mpsc::channel;

    use super::*;

    const WSAEMSGSIZE: i32 = 10_040;
    const WSAENETRESET: i32 = 10_052;
    const WSAEHOSTUNREACH: i32 = 10_065;

    /// Gives what it is handed, and fails as Winsock does.
    struct Winsock(Mutex<Receiver<io::Result<Vec<u8>>>>);

    impl Socket for Winsock {
        fn recv_from(&self, buffer: &mut [u8]) -> io::Result<(usize, SocketAddr)> {
            let Ok(next) = self.0.lock().unwrap().recv() else {
                loop {
                    thread::park();
                }
            };
            let datagram = next?;
            let room = buffer.get_mut(..datagram.len());
            room.ok_or(io::Error::from_raw_os_error(WSAEMSGSIZE))?.copy_from_slice(&datagram);
            Ok((datagram.len(), ([127, 0, 0, 1], 1).into()))
        }

        fn send_to(&self, _: &[u8], _: SocketAddr) -> io::Result<usize> {
            Err(io::Error::from_raw_os_error(WSAEHOSTUNREACH))
        }
    }

    #[test]
    fn the_errors_of_windows_are_counted_and_the_next_datagram_still_arrives() {
        let (network, incoming) = channel();
        let mut endpoint = Endpoint::new(Winsock(Mutex::new(incoming))).unwrap();
        network.send(Ok(vec![0; 65_507])).unwrap();
        network.send(Err(io::Error::from_raw_os_error(WSAEMSGSIZE))).unwrap();
        network.send(Err(ErrorKind::ConnectionReset.into())).unwrap();
        for _ in 0..1000 {
            network.send(Err(io::Error::from_raw_os_error(WSAENETRESET))).unwrap();
        }
        network.send(Ok(vec![7])).unwrap();

        let deadline = endpoint.now() + Duration::from_secs(60);
        let [long, short] = [(); 2].map(|()| endpoint.receive(deadline).unwrap().unwrap());
        assert!(long.datagram.len() > MAX_DATAGRAM && short.datagram == [7]);
        endpoint.send(short.from, &[1]);
        let mut counters = Counters::default();
        endpoint.count_errors(&mut counters);
        assert_eq!((counters.receive_errors, counters.send_errors), (1002, 1));
    }
}
