//! Version 1 of the wire, as `docs/deploy.md` gives it. These bytes must never change.

use std::time::Duration;

use drgym_daemon::{Follow, Publisher, State, Subscriber};
use drgym_runtime::Orientation;

use crate::network::*;

fn fixture(name: &str) -> Vec<u8> {
    let mut lines = include_str!("../fixtures/wire-v1.txt").lines();
    let line = lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap();
    line.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn tick(publisher: &mut Publisher) -> Vec<u8> {
    let mut sent = Vec::new();
    publisher.tick(|datagram| sent.extend(datagram));
    sent
}

#[test]
fn a_publisher_writes_the_documented_updates() {
    let mut config = sending(0x1234);
    config.oriented = true;
    config.orientation_tolerance = Some(4.0);
    let mut publisher = Publisher::new(&linear(), config).unwrap();
    for (name, x, heading) in [("first", 1.0, 0.0), ("moving", 3.0, 0.125)] {
        publisher
            .set(7, State::new([x, -0.5, 0.0], Some(Orientation::from_heading(heading))))
            .unwrap();
        assert_eq!(tick(&mut publisher), fixture(name), "{name}");
    }
    publisher.remove(7);
    assert_eq!(tick(&mut publisher), fixture("leave"));
}

#[test]
fn a_follower_reads_them_and_writes_the_documented_replies() {
    let mut subscriber = Subscriber::new(following(|config| config.salt = 0x0102)).unwrap();
    let (mut replies, mut asking) = (Vec::new(), fixture("moving"));
    asking[0] |= 4;
    let reply = &mut |_, bytes: &[u8]| replies.push(bytes.to_vec());
    subscriber.receive(Duration::ZERO, address(0), &fixture("first"), reply);
    subscriber.receive(Duration::ZERO, address(0), &asking, reply);
    subscriber.poll(Duration::ZERO, reply);
    assert_eq!(replies, [fixture("ack"), fixture("ping")]);
}

#[test]
fn a_publisher_answers_with_the_documented_pong() {
    let (mut config, mut pong) = (sending(0x1234), Vec::<u8>::new());
    config.name = "red".into();
    let mut publisher = Publisher::new(&linear(), config).unwrap();
    publisher.receive(MS, &fixture("ping"));
    publisher.reply(2 * MS, |bytes| pong.extend(bytes));
    assert_eq!(pong, fixture("pong"));
}

#[test]
fn a_sealed_datagram_has_the_tag_that_pythons_hmac_gives() {
    let mut config = sending(0x1234);
    config.key = key();
    let mut publisher = Publisher::new(&linear(), config).unwrap();
    publisher.set(0, at(0.0, 0.0)).unwrap();
    assert_eq!(tick(&mut publisher), fixture("sealed"));
}

#[test]
fn a_checksum_is_the_one_that_zlib_gives() {
    let mut config = sending(0x1234);
    config.checksum = true;
    let mut publisher = Publisher::new(&linear(), config).unwrap();
    publisher.set(0, at(0.0, 0.0)).unwrap();
    let expected =
        [0xd5, 0x10, 0x34, 0x12, 0, 0, 0, 50, 0xfc, 0x33, 0, 0, 0, 0xf5, 0x2f, 0xa3, 0x2a];
    assert_eq!(tick(&mut publisher), expected);
}
