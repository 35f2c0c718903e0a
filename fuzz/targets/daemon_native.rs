//! A publisher and its subscribers take any datagrams among their own.

#![no_main]

use std::time::Duration;

use drgym_daemon::{Follow, Key, Publisher, PublisherConfig, State, Subscriber, SubscriberConfig};
use drgym_fuzz::{SENDER, check_frames, datagrams};
use drgym_runtime::Rule;

/// The stream of the seeds, so that they pass for the publisher's.
const SESSION: u64 = 0x1234;
const HZ: f64 = 50.0;

fn subscriber(key: Option<Key>) -> Subscriber {
    let mut config = SubscriberConfig::new().unwrap();
    config.salt = 0;
    config.max_senders = 2;
    config.max_entities = 8;
    // The sender's own rate could ask for thousands of frames a second, which finds nothing more.
    config.hz = Some(HZ);
    config.key = key;
    Subscriber::new(config).unwrap()
}

fn publisher() -> Publisher {
    let mut policy = Rule::Linear(1).policy(1.0, HZ);
    policy.acks = true;
    let mut config = PublisherConfig::new(HZ, 2).unwrap();
    config.session = SESSION;
    Publisher::new(&policy, config).unwrap()
}

/// One tick of honest traffic, without which a subscriber would trust no sender.
fn exchange(publisher: &mut Publisher, subscriber: &mut Subscriber, now: Duration) {
    let position = [now.as_secs_f64().powi(2), 0.0, 0.0];
    publisher.set(7, State::new(position, None)).unwrap();
    publisher.tick(|datagram| subscriber.receive(now, SENDER, datagram, &mut |_, _| {}));
    subscriber.poll(now, &mut |_, ping| publisher.receive(now, ping));
    publisher.reply(now, |pong| subscriber.receive(now, SENDER, pong, &mut |_, _| {}));
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut publisher = publisher();
    let mut open = subscriber(None);
    let mut keyed = subscriber(Some(Key::new(b"0123456789abcdef").unwrap()));
    let mut outages = Duration::ZERO;
    for (ticks, datagram) in datagrams(input) {
        outages += Duration::from_secs_f64(f64::from(ticks) / HZ);
        let now = publisher.due() + outages;
        exchange(&mut publisher, &mut open, now);
        publisher.receive(now, datagram);
        for subscriber in [&mut open, &mut keyed] {
            subscriber.receive(now, SENDER, datagram, &mut |_, _| {});
            subscriber.poll(now, &mut |_, _| {});
            check_frames(subscriber, now);
        }
    }
});
