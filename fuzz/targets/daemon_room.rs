//! A room's publisher and subscriber take any datagrams between their own, and show only finite poses.

#![no_main]

use drgym_daemon::room::{Publisher, Subscriber};
use drgym_daemon::{Follow, PublisherConfig, State, SubscriberConfig};
use drgym_fuzz::{SENDER, check_frames, datagrams};
use drgym_runtime::room::RoomPolicy;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let policy = RoomPolicy::general(0.1, 10.0);
    let mut publisher = Publisher::new(&policy, PublisherConfig::new(10.0, 2).unwrap()).unwrap();
    let mut config = SubscriberConfig::new().unwrap();
    // The first nonce is then 0, which the fuzzer can find.
    config.salt = 0x9e37_79b9_7f4a_7c15_u64.wrapping_neg();
    let mut subscriber = Subscriber::new(config, Some(SENDER)).unwrap();
    let mut down = Vec::<Vec<u8>>::new();
    for (ticks, datagram) in datagrams(input) {
        down.push(datagram.to_vec());
        publisher.receive(publisher.due(), SENDER, datagram, &mut |_, _| {});
        for tick in 0..ticks % 4 {
            let now = publisher.due();
            publisher.set(0, State::new([tick.into(), 0.0, 0.0], None)).unwrap();
            publisher.tick(&mut |_, sent| down.push(sent.to_vec()));
            let arrived = std::mem::take(&mut down);
            let up = &mut |_, sent: &[u8]| {
                publisher.receive(now, SENDER, sent, &mut |_, answer| down.push(answer.to_vec()));
            };
            subscriber.poll(now, up);
            arrived.iter().for_each(|datagram| subscriber.receive(now, SENDER, datagram, up));
            check_frames(&mut subscriber, now);
        }
    }
});
