//! Rooms on the command line.

use std::fs;
use std::net::UdpSocket;

use drgym_runtime::Rule;
use tempfile::tempdir;

use super::another_policy;
use crate::command::scrape;
use crate::process::Process;

/// Whether a row has the entity within `tolerance` of (x, 0).
fn is_near(line: &str, entity: &str, x: f64, tolerance: f64) -> bool {
    let fields = Vec::from_iter(line.split(','));
    let number = |place: usize| fields[place].parse::<f64>().unwrap();
    fields[1] == entity && (number(2) - x).hypot(number(3)) <= tolerance
}

#[test]
fn a_plain_follower_shows_the_general_policy_and_turns_solo_senders_away_meanwhile() {
    let folder = tempdir().unwrap();
    let (mut follower, address) = Process::follower(folder.path(), "");
    let mut sender =
        Process::start(folder.path(), &format!("send general --tolerance 0.1 --to {address}"));
    sender.type_in("entity,x,y\n7,12,0\n");
    follower.out.until(|line| is_near(line, "7", 12.0, 0.1));

    let mut solo =
        Process::start(folder.path(), &format!("send hold --tolerance 1 --to {address}"));
    solo.type_in("x,y\n1,2\n");
    follower.err.after("beside a room");
    sender.type_in("7,30,0\n");
    let (code, text) = sender.finish();
    assert!(code == Some(0) && !text.contains("warning"), "{text}");
    follower.out.until(|line| is_near(line, "7", 30.0, 0.1));
}

#[test]
fn followers_join_with_a_key_and_go_on_through_a_reload() {
    let folder = tempdir().unwrap();
    let write = |name: &str, text: &str| {
        fs::write(folder.path().join("new"), text).unwrap();
        fs::rename(folder.path().join("new"), folder.path().join(name)).unwrap();
    };
    let mut policy = another_policy();
    policy.tolerance = 5.0;
    write("p.json", &policy.to_json());
    write("key", "0123456789abcdef");
    let flags = "--listen 0 --key-file key --name red --metrics 0";
    let mut sender = Process::start(folder.path(), &format!("send p.json {flags}"));
    let address = sender.err.after("listening on ");
    sender.type_in("x,y\n100.3,0\n");
    let mut followers = ["", "--policy general", "--policy p.json"].map(|flag| {
        Process::start(folder.path(), &format!("follow --from {address} --key-file key {flag}"))
    });
    for follower in &mut followers {
        follower.out.until(|line| is_near(line, "red:0", 100.3, 5.0));
    }
    write("p.json", &Rule::Hold.policy(1.0, 50.0).to_json());
    assert!(sender.err.after("p.json: refused").contains("cannot replace each other"));
    policy.tolerance = 1e-4;
    write("p.json", &policy.to_json());
    for follower in &mut followers {
        follower.out.until(|line| is_near(line, "red:0", 100.3, 1e-4));
    }
    let counters = scrape(&mut sender, "/metrics");
    assert!(counters.contains("\ndrgymd_followers 3\n"), "{counters}");
    assert!(counters.contains("\ndrgymd_policy_reloads_total 1\n"), "{counters}");
    assert_eq!(sender.finish().0, Some(0));
}

#[test]
fn a_room_carries_height_and_orientation_and_drops_an_entity_that_leaves() {
    let folder = tempdir().unwrap();
    let (mut follower, address) = Process::follower(folder.path(), "");
    let flags = format!("--tolerance 0.1 --orientation-tolerance 2 --to {address}");
    let mut sender = Process::start(folder.path(), &format!("send general {flags}"));
    sender.type_in("entity,x,y,z,heading\n1,0,0,5,90\n2,0,0,0,0\n");
    assert_eq!(follower.out.until(|_| true), "t,entity,x,y,z,qx,qy,qz,qw");
    let row = follower.out.until(|line| is_near(line, "1", 0.0, 0.1));
    let row = Vec::from_iter(row.split(',').map(|field| field.parse::<f64>().unwrap()));
    let heading = 2.0 * row[7].atan2(row[8]).to_degrees();
    assert!((row[4] - 5.0).abs() <= 0.1 && (heading - 90.0).abs() <= 2.0, "{row:?}");

    sender.type_in("1,,,,\n");
    let mut run = 0;
    follower.out.until(|line| {
        run = if is_near(line, "1", 0.0, 0.1) { 0 } else { run + 1 };
        run == 10
    });
}

#[test]
fn a_room_that_nobody_answers_sends_only_invitations_and_says_so() {
    let (folder, sink) = (tempdir().unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let arguments = format!("send general --tolerance 1 --to {}", sink.local_addr().unwrap());
    let mut sender = Process::start(folder.path(), &arguments);
    sender.type_in("x,y\n1,2\n");
    assert!(sender.finish().1.contains("did not acknowledge"));
    sink.set_nonblocking(true).unwrap();
    let mut buffer = [0; 2000];
    let kinds =
        Vec::from_iter(std::iter::from_fn(|| sink.recv(&mut buffer).ok().map(|_| buffer[0])));
    assert!(!kinds.is_empty() && kinds.iter().all(|&kind| kind == 0xd6), "{kinds:?}");
}

#[test]
fn flags_that_do_not_suit_a_room_are_refused_with_a_remedy() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("a.csv"), "t,x,y\n0,0,0\n0.01,1,1\n").unwrap();
    fs::write(folder.path().join("solo.json"), Rule::Hold.policy(1.0, 50.0).to_json()).unwrap();
    for (arguments, expected) in [
        ("send hold a.csv --listen 0", "only a room has followers that join"),
        ("send general a.csv --listen 0 --wire dis", "neither DIS nor a multicast group"),
        ("send general a.csv --listen 0 --max-followers 0", "--max-followers is 0"),
        ("send general a.csv --listen 0 --orientation-tolerance 3", "no orientation"),
        ("send general a.csv --listen 0 --bytes-per-second 5", "--bytes-per-second"),
        ("follow --listen 0 --policy solo.json", "it is a solo policy"),
        ("follow --listen 0 --margin 9", "--margin is 9"),
    ] {
        let (code, text) = Process::start(folder.path(), arguments).finish();
        assert!(
            code == Some(1)
                && text.contains(expected)
                && ["help: ", "must be"].iter().any(|own| text.contains(own)),
            "{arguments}: {text}"
        );
    }
}
