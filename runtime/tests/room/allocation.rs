//! Once the entities are known, nothing in a tick allocates.

use drgym_runtime::room::{Client, ClientConfig, ConnectionConfig, Rings, Server, Transport};

use crate::crowd::LEVELS;
use crate::rig::{HZ, facing, general, path};

#[test]
fn a_tick_allocates_nothing_at_either_end_once_the_entities_are_known() {
    for transport in [Transport::Reliable, Transport::Unreliable] {
        let mut policy = general();
        policy.orientation_tolerance = Some(3.0);
        let mut server = Server::new(&policy, &policy.server(3)).unwrap();
        let id = server.connect(ConnectionConfig::new(1, transport)).unwrap();
        let mut client = Client::new(&policy, ClientConfig::default()).unwrap();
        (0..50).for_each(|id| server.spawn(id, &path(id, 0.0)).unwrap());
        for tick in 0..600 {
            let now = f64::from(tick) / HZ;
            let counted = allocation_counter::measure(|| {
                for id in 0..50 {
                    server.set_position(id, &path(id, tick.into())).unwrap();
                    server.set_orientation(id, facing(id, tick.into())).unwrap();
                }
                server.tick(|_, packet| client.receive(packet, now).unwrap());
                if let Some(ack) = client.poll_transmit() {
                    server.receive(id, ack).unwrap();
                }
                client.advance(now);
                assert!(tick < 10 || client.poses().count() == 50);
            });
            assert!(tick < 200 || counted.count_total == 0, "{transport:?}, tick {tick}");
        }
    }
}

#[test]
fn sight_and_budgets_allocate_nothing_in_a_tick() {
    let mut config = general().server(3);
    config.levels = LEVELS.to_vec();
    let mut server = Server::new(&general(), &config).unwrap();
    (0..50).for_each(|id| server.spawn(id, &path(id, 0.0)).unwrap());
    let clients = [None, Some(1000.0)].map(|budget| {
        let mut config = ConnectionConfig::new(1, Transport::Reliable);
        config.bytes_per_second = budget;
        server.connect(config).unwrap()
    });
    let rings = Rings::new([2.0, 4.0, 6.0]);
    for tick in 0..600 {
        let counted = allocation_counter::measure(|| {
            (0..50).for_each(|id| server.set_position(id, &path(id, tick.into())).unwrap());
            for client in clients {
                server.set_sight_by_distance(client, &path(0, tick.into()), &rings).unwrap();
            }
            server.tick(|_, _| {});
        });
        assert!(tick < 200 || counted.count_total == 0, "tick {tick}");
    }
}

#[test]
fn a_server_keeps_at_most_64_bytes_for_each_client_and_entity_even_after_late_joins() {
    const ENTITIES: u32 = 1000;
    const CLIENTS: usize = 100;
    let mut config = general().server(3);
    config.levels = LEVELS[..3].to_vec();
    let mut server = None;
    let counted = allocation_counter::measure(|| {
        let server = server.insert(Server::new(&general(), &config).unwrap());
        (0..ENTITIES).for_each(|id| server.spawn(id, &path(id, 0.0)).unwrap());
        for tick in 0..40 {
            let joiners = match tick {
                0 => 3,
                20 => CLIENTS - 3,
                _ => 0,
            };
            for level in (0..3).cycle().take(joiners) {
                let mut connection = ConnectionConfig::new(1, Transport::Reliable);
                connection.sight = Some(level);
                server.connect(connection).unwrap();
            }
            (0..ENTITIES).for_each(|id| server.set_position(id, &path(id, tick.into())).unwrap());
            server.tick(|_, _| {});
        }
    });
    let bytes = counted.bytes_current as f64 / (f64::from(ENTITIES) * CLIENTS as f64);
    assert!(bytes <= 64.0, "{bytes}");
}
