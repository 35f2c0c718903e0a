//! A room on UDP: a server and two clients, each on a thread and a loopback socket of its own.
//!
//! No end is told the other's time. Each client works it out from when packets arrive.

use std::collections::HashMap;
use std::error::Error;
use std::hash::{BuildHasher, RandomState};
use std::net::{SocketAddr, UdpSocket};
use std::thread;
use std::time::{Duration, Instant};

use drgym_runtime::room::{Client, ClientConfig, ConnectionConfig, RoomPolicy, Server, Transport};

type Outcome = Result<(), Box<dyn Error + Send + Sync>>;

const HZ: f64 = 30.0;
const TOLERANCE: f64 = 0.05;
const ENTITIES: u32 = 32;
const FRAMES: u32 = 200;
const FRAME: Duration = Duration::from_millis(10);
/// A game has its own handshake, which also proves who is at an address.
const JOIN: &[u8] = b"join";

/// A game would have its physics here. Clients call it only to measure their error.
fn truth(id: u32, tick: f64) -> [f64; 2] {
    let angle = tick / HZ + f64::from(id);
    [10.0 * (angle / 2.0).sin(), 6.0 * (angle / 3.0).cos()]
}

/// Hands over what arrives until `deadline`.
fn receive_until(
    socket: &UdpSocket,
    deadline: Instant,
    mut take: impl FnMut(&[u8], SocketAddr) -> Outcome,
) -> Outcome {
    let mut buffer = [0; 1200];
    loop {
        let wait = deadline.saturating_duration_since(Instant::now());
        socket.set_read_timeout(Some(wait.max(Duration::from_micros(1))))?;
        if let Ok((length, from)) = socket.recv_from(&mut buffer) {
            take(&buffer[..length], from)?;
        }
        if wait.is_zero() {
            return Ok(());
        }
    }
}

fn serve(policy: &RoomPolicy, socket: &UdpSocket, is_over: impl Fn() -> bool) -> Outcome {
    let mut server = Server::new(policy, &policy.server(2))?;
    (0..ENTITIES).try_for_each(|id| server.spawn(id, &truth(id, 0.0)))?;
    let mut clients = HashMap::new();
    let mut addresses = HashMap::new();
    let start = Instant::now();
    while !is_over() {
        let tick = server.next_tick() as f64;
        receive_until(socket, start + Duration::from_secs_f64(tick / HZ), |packet, from| {
            if let Some(&client) = clients.get(&from) {
                // A bad packet changes nothing, and must not stop a server.
                let _ = server.receive(client, packet);
            } else if packet == JOIN {
                let stream = RandomState::new().hash_one(from) as u16;
                let client =
                    server.connect(ConnectionConfig::new(stream, Transport::Unreliable))?;
                clients.insert(from, client);
                addresses.insert(client, from);
            }
            Ok(())
        })?;
        (0..ENTITIES).try_for_each(|id| server.set_position(id, &truth(id, tick)))?;
        // A packet that cannot be sent is as good as lost, and losses are repaired.
        server.tick(|client, packet| drop(socket.send_to(packet, addresses[&client])));
    }
    Ok(())
}

fn watch(name: &str, policy: &RoomPolicy, server: SocketAddr) -> Outcome {
    let socket = UdpSocket::bind("127.0.0.1:0")?;
    socket.connect(server)?;
    let mut client = Client::new(policy, ClientConfig::default())?;
    let start = Instant::now();
    let mut frames = 0;
    let mut true_frames = 0;
    let mut bytes = 0;
    while frames < FRAMES {
        if bytes == 0 {
            socket.send(JOIN)?;
        }
        receive_until(&socket, Instant::now() + FRAME, |packet, _| {
            bytes += packet.len();
            // The other errors pass: the client skips a bad packet, or is started afresh.
            let received = client.receive(packet, start.elapsed().as_secs_f64());
            if let Err(error @ drgym_runtime::Error::OtherPolicy) = received {
                return Err(error.into());
            }
            client.poll_transmit().map(|answer| socket.send(answer)).transpose()?;
            Ok(())
        })?;

        client.advance(start.elapsed().as_secs_f64());
        let Some(tick) = client.drawn_tick() else { continue };
        let errors = client.poses().map(|(id, pose)| {
            let [x, y] = truth(id, tick);
            (pose.position[0] - x).hypot(pose.position[1] - y)
        });
        if let Some(worst) = errors.reduce(f64::max) {
            frames += 1;
            true_frames += u32::from(worst <= TOLERANCE);
        }
    }
    println!(
        "{name}: {true_frames} of {frames} frames were within the tolerance, for {bytes} bytes"
    );
    if true_frames == 0 { Err("no frame was within the tolerance".into()) } else { Ok(()) }
}

fn main() -> Outcome {
    let socket = UdpSocket::bind("127.0.0.1:0")?;
    let address = socket.local_addr()?;
    let policy = RoomPolicy::general(TOLERANCE, HZ);
    let clients = ["first", "second"].map(|name| {
        let policy = policy.clone();
        thread::spawn(move || watch(name, &policy, address))
    });
    serve(&policy, &socket, || clients.iter().all(|client| client.is_finished()))?;
    clients.into_iter().try_for_each(|client| client.join().map_err(|_| "a client panicked")?)
}

#[test]
fn both_clients_draw_the_room() -> Outcome {
    main()
}
