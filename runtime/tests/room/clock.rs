//! The client's own clock, and what it can be asked about the past.

use drgym_runtime::room::{Client, ClientConfig, ConnectionConfig, Server, Transport};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::rig::{HZ, Rig, TOLERANCE, distance, general, path};

#[test]
fn a_client_draws_a_buffer_behind_its_server_on_a_clock_that_is_offset_and_drifts() {
    const DELAY: f64 = 0.04;
    const FRAME: f64 = 1.0 / 144.0;
    for rate in [0.998, 1.0, 1.002] {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let policy = general();
        let mut server = Server::new(&policy, &policy.server(3)).unwrap();
        server.connect(ConnectionConfig::new(1, Transport::Reliable)).unwrap();
        server.spawn(0, &path(0, 0.0)).unwrap();
        let mut client = Client::new(&policy, ClientConfig::default()).unwrap();

        let (mut flying, mut last) = (Vec::new(), None);
        for frame in 0..144 * 60 {
            let time = f64::from(frame) * FRAME;
            if server.next_tick() as f64 / HZ <= time {
                server.set_position(0, &path(0, server.next_tick() as f64)).unwrap();
                let arrival = time + DELAY + rng.random_range(0.0..0.02);
                server.tick(|_, packet| flying.push((arrival, packet.to_vec())));
            }
            let own_time = 12_345.0 + rate * time;
            for (_, packet) in flying.extract_if(.., |own| own.0 <= time) {
                client.receive(&packet, own_time).unwrap();
            }
            client.advance(own_time);
            let Some(drawn) = client.drawn_tick().map(|tick| tick / HZ) else { continue };
            let pace = last.replace(drawn).map_or(1.0, |last| (drawn - last) / FRAME);
            assert!((0.94..1.06).contains(&pace), "{pace} at {time}");
            let late = time - DELAY - 0.1 - drawn;
            assert!(time < 3.0 || (-0.01..0.025).contains(&late), "{late} at {time}");
        }
    }
}

#[test]
fn a_hit_test_finds_where_an_entity_was_between_ticks() {
    let mut rig = Rig::new(&general(), Transport::Reliable, 1, 0);
    rig.run(200);
    let drawn = rig.client.drawn_tick().unwrap();
    // Half a second, in thirds of a tick.
    for back in 0..45 {
        let tick = drawn - f64::from(back) / 3.0;
        let position = rig.client.pose_at(0, tick).unwrap().position;
        assert!(distance(position, path(0, tick)) <= TOLERANCE);
    }
    assert_eq!(rig.client.pose_at(0, 10.0), None, "too long ago");
    assert_eq!(rig.client.pose_at(1, drawn), None, "no such entity");
}

#[test]
fn nothing_is_drawn_between_the_two_ends_of_a_teleport() {
    let policy = general();
    let mut server = Server::new(&policy, &policy.server(2)).unwrap();
    server.connect(ConnectionConfig::new(1, Transport::Reliable)).unwrap();
    let mut client = Client::new(&policy, ClientConfig::default()).unwrap();
    server.spawn(0, &[0.0, 0.0]).unwrap();
    for tick in 0..20 {
        if tick == 10 {
            server.teleport(0, &[500.0, 0.0]).unwrap();
        }
        server.tick(|_, packet| client.receive(packet, 0.0).unwrap());
    }
    for (tick, x) in [(9.0, 0.0), (9.5, 0.0), (9.99, 0.0), (10.0, 500.0), (10.5, 500.0)] {
        assert!((client.pose_at(0, tick).unwrap().position[0] - x).abs() <= TOLERANCE, "{tick}");
    }
}
