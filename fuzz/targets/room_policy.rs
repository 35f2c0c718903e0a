//! Any text is refused, or is a room policy that reads back the same and that both ends agree on.

#![no_main]

use drgym_fuzz::assert_finite;
use drgym_runtime::room::{Client, ClientConfig, ConnectionConfig, RoomPolicy, Server, Transport};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(policy) = RoomPolicy::from_json(&String::from_utf8_lossy(input)) else { return };
    assert_eq!(RoomPolicy::from_json(&policy.to_json()).as_ref(), Ok(&policy));

    let mut server = Server::new(&policy, &policy.server(2)).unwrap();
    server.connect(ConnectionConfig::new(7, Transport::Reliable)).unwrap();
    server.spawn(0, &[0.0, 0.0]).unwrap();
    let mut client = Client::new(&policy, ClientConfig::default()).unwrap();
    for tick in 0..24 {
        let now = f64::from(tick) / policy.hz;
        let angle = f64::from(tick) / 4.0;
        let truth = [angle.sin(), angle.cos()].map(|part| 8.0 * policy.tolerance * part);
        server.set_position(0, &truth).unwrap();
        server.tick(|_, packet| assert!(client.receive(packet, now).is_ok()));
        client.advance(now);
        client.poses().for_each(|(_, pose)| assert_finite(pose.position));
    }
});
