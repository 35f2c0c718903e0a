//! A DIS subscriber takes any datagrams, and shows only finite poses.

#![no_main]

use std::time::Duration;

use drgym_daemon::dis::{Origin, Subscriber};
use drgym_daemon::{Follow, SubscriberConfig};
use drgym_fuzz::{SENDER, check_frames, datagrams};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut config = SubscriberConfig::new().unwrap();
    config.max_entities = 8;
    let origin = Origin::new(48.0, 11.0, 500.0).unwrap();
    let mut subscriber = Subscriber::new(config, None, Some(origin)).unwrap();
    // The whole input as one datagram has room for a bundle of PDUs.
    subscriber.receive(Duration::ZERO, SENDER, input, &mut |_, _| {});
    let mut now = Duration::ZERO;
    for (ticks, datagram) in datagrams(input) {
        subscriber.receive(now, SENDER, datagram, &mut |_, _| {});
        now += Duration::from_millis(20) * ticks.into();
        subscriber.poll(now, &mut |_, _| {});
        check_frames(&mut subscriber, now);
    }
});
