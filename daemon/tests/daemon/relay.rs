//! A link on loopback between one sender and a follower.

use std::collections::BTreeMap;
use std::net::{SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

pub struct Relay {
    pub address: SocketAddr,
    /// What the sender has sent. The thread ends when this is dropped.
    pub forward: Arc<Mutex<Vec<Vec<u8>>>>,
}

impl Relay {
    /// `fate` gives each datagram's delay, either way, or `None` to lose it.
    pub fn to(follower: &str, mut fate: impl FnMut() -> Option<Duration> + Send + 'static) -> Self {
        let (socket, follower) =
            (UdpSocket::bind("127.0.0.1:0").unwrap(), follower.parse().unwrap());
        socket.set_nonblocking(true).unwrap();
        let relay = Self { address: socket.local_addr().unwrap(), forward: Arc::default() };
        let forward = Arc::downgrade(&relay.forward);
        thread::spawn(move || {
            let (mut sender, mut held, mut buffer, mut count) =
                (follower, BTreeMap::new(), [0; 2048], 0);
            while let Some(forward) = forward.upgrade() {
                while let Ok((length, from)) = socket.recv_from(&mut buffer) {
                    if from != follower {
                        sender = from;
                        forward.lock().unwrap().push(buffer[..length].to_vec());
                    }
                    let to = if from == follower { sender } else { follower };
                    count += 1;
                    held.extend(fate().map(|delay| {
                        ((Instant::now() + delay, count), (to, buffer[..length].to_vec()))
                    }));
                }
                while let Some(next) =
                    held.first_entry().filter(|next| next.key().0 <= Instant::now())
                {
                    let (to, bytes) = next.remove();
                    socket.send_to(&bytes, to).unwrap();
                }
                thread::sleep(Duration::from_micros(500));
            }
        });
        relay
    }
}
