//! Once the entities are known, nothing in a tick allocates.

use drgym_runtime::room::{Client, ClientConfig, ConnectionConfig, Server, Transport};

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
