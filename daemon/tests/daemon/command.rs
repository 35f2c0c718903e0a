//! The command line, with real processes.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpStream, UdpSocket};

use drgym_runtime::Rule;
use tempfile::tempdir;

use crate::process::{Process, command};

pub fn scrape(process: &mut Process, path: &str) -> String {
    let line = process.err.seen.iter().find(|line| line.starts_with("counters at")).unwrap();
    let mut client = TcpStream::connect(line.split('/').nth(2).unwrap()).unwrap();
    client.write_all(format!("GET {path} HTTP/1.1\r\nHost: x\r\n\r\n").as_bytes()).unwrap();
    let mut response = String::new();
    client.read_to_string(&mut response).unwrap();
    response
}

#[test]
fn entities_on_standard_input_appear_turn_and_leave() {
    let folder = tempdir().unwrap();
    let (mut follower, address) = Process::follower(folder.path(), "");
    let flags = "--tolerance 1 --orientation-tolerance 2 --name =a,b";
    let mut sender = Process::start(folder.path(), &format!("send hold --to {address} {flags}"));
    sender.type_in("\u{feff}Entity,x,y,z,heading\r\n7,1,2,3,0\r\n@bob,4,5,6,0\r\n");
    assert_eq!(follower.out.until(|_| true), "t,entity,x,y,z,qx,qy,qz,qw");
    follower.out.until(|line| line.ends_with(r#","'=a,b:7",1.0,2.0,3.0,0.0,0.0,0.0,1.0"#));
    sender.out.until(|line| line == "0,'@bob");

    sender.type_in("7,,,,\n@bob,9,9,9,90\n");
    follower.out.until(|line| line.contains(r#":0",9.0,9.0,9.0,0.0,0.0,0.70"#));
    let mut run = 0;
    follower.out.until(|line| {
        run = if line.contains(":7\"") { 0 } else { run + 1 };
        run == 10
    });
    assert_eq!(sender.finish().0, Some(0));
}

#[test]
fn rows_with_times_are_paced_by_them() {
    let (folder, sink) = (tempdir().unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let arguments = format!("send hold --tolerance 1 --hz 200 --to {}", sink.local_addr().unwrap());
    let mut sender = Process::start(folder.path(), &arguments);
    sender.type_in("t,x,y\n7,0,0\n7.5,5,0\n8,9,0\n");
    assert!(sender.finish().1.contains("sent 3 updates"));
    let ticks = [(); 3].map(|()| {
        let mut buffer = [0; 64];
        sink.recv(&mut buffer).unwrap();
        drgym_runtime::Header::peek(&buffer).unwrap().tick()
    });
    assert!(ticks[0] == 0 && ticks[1] >= 100 && ticks[2] >= 200, "{ticks:?}");
}

#[test]
fn a_recordings_entities_keep_their_numbers_and_times_over_dis() {
    let folder = tempdir().unwrap();
    let rows =
        (0..20).flat_map(|frame| [format!("{frame};4;1;2\n"), format!("{};9;3;4\n", frame + 10)]);
    fs::write(folder.path().join("a.csv"), format!("f;who;px;py\n{}", String::from_iter(rows)))
        .unwrap();
    let (mut follower, address) = Process::follower(folder.path(), "--wire dis --dims 2");
    let flags =
        "--time f --time-unit frames --hz 100 --entity who --position px,py --wire dis --site 6";
    let (code, text) =
        Process::start(folder.path(), &format!("send dis a.csv --to {address} {flags}")).finish();
    assert!(
        code == Some(0) && text.contains(&format!("sent 2 updates in {} bytes", 3 * 172)),
        "{text}"
    );
    follower.out.until(|line| line.ends_with(",6:1:10,3.0,4.0"));
}

#[test]
fn a_changed_policy_file_is_taken_up_and_a_bad_one_is_refused() {
    let folder = tempdir().unwrap();
    let replace = |text: &str| {
        fs::write(folder.path().join("new"), text).unwrap();
        fs::rename(folder.path().join("new"), folder.path().join("p.json")).unwrap();
    };
    replace(&Rule::Hold.policy(1024.0, 100.0).to_json());
    let (mut follower, address) = Process::follower(folder.path(), "--metrics 0");
    let mut sender =
        Process::start(folder.path(), &format!("send p.json --to {address} --metrics 0"));
    sender.type_in("x,y\n65,0\n");
    follower.out.until(|line| line.ends_with(",0,64.0,0.0"));

    replace("{ \"format\": ");
    assert!(sender.err.after("p.json: refused").contains("line 1"));
    replace(&Rule::Hold.policy(1.0, 100.0).to_json());
    follower.out.until(|line| line.ends_with(",0,65.0,0.0"));
    // By the next update, the counters of that tick are out.
    sender.type_in("70,0\n");
    follower.out.until(|line| line.ends_with(",0,70.0,0.0"));

    let counters = scrape(&mut sender, "/metrics");
    assert!(
        counters.starts_with("HTTP/1.1 200 OK\r\n")
            && counters.contains("# TYPE drgymd_entities gauge\ndrgymd_entities 1\n")
    );
    assert!(
        counters.contains("\ndrgymd_policy_reloads_total 1\n")
            && counters.contains("\ndrgymd_policy_refusals_total 1\n")
    );
    assert!(
        scrape(&mut follower, "/metrics")
            .contains("\ndrgymd_rejected_datagrams_total{reason=\"malformed\"} 0\n")
    );
    assert!(scrape(&mut follower, "/other").starts_with("HTTP/1.1 404"));
}

#[test]
fn a_policy_file_in_utf_16_is_read_even_if_it_has_the_name_of_a_rule() {
    let folder = tempdir().unwrap();
    let text = Rule::Hold.policy(1024.0, 100.0).to_json();
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(folder.path().join("hold"), bytes).unwrap();
    let (mut follower, address) = Process::follower(folder.path(), "");
    let mut sender = Process::start(folder.path(), &format!("send hold --to {address}"));
    sender.type_in("x,y\n65,0\n");
    // Only the file's tolerance rounds so coarsely.
    follower.out.until(|line| line.ends_with(",0,64.0,0.0"));
}

#[test]
#[cfg(unix)]
fn a_signal_ends_either_end_cleanly_and_a_new_sender_takes_over() {
    let folder = tempdir().unwrap();
    let (mut follower, address) = Process::follower(folder.path(), "");
    for (signal, x) in [("INT", 1), ("TERM", 2)] {
        let mut sender =
            Process::start(folder.path(), &format!("send linear --tolerance 1 --to {address}"));
        sender.type_in(format!("x,y\n{x},0\n"));
        follower.out.until(|line| line.ends_with(&format!(",0,{x}.0,0.0")));
        sender.signal(signal);
        let (code, text) = sender.wait();
        assert!(code == Some(0) && !text.contains(" 0 final"), "{text}");
    }
    follower.signal("TERM");
    let (code, text) = follower.wait();
    assert!(code == Some(0) && text.contains("took ") && !text.contains("warning"), "{text}");
}

#[test]
fn a_follower_whose_reader_has_had_enough_ends_quietly() {
    let folder = tempdir().unwrap();
    let mut follower = command(folder.path(), "follow --listen 0").spawn().unwrap();
    let mut errors = BufReader::new(follower.stderr.take().unwrap()).lines();
    let address = errors.next().unwrap().unwrap().replace("listening on ", "");
    drop(follower.stdout.take());
    let mut sender =
        Process::start(folder.path(), &format!("send hold --tolerance 1 --to {address}"));
    sender.type_in("x,y\n1,2\n");
    assert!(follower.wait().unwrap().success() && errors.next().is_none());
}

#[test]
fn bad_input_is_refused_with_its_place_and_a_remedy() {
    let (folder, taken) = (tempdir().unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let taken = taken.local_addr().unwrap();
    for (name, text) in
        [("a.csv", "t,x,y\n0,0,0\n0.01,1,1\n"), ("cut.json", "{\n\"hz\""), ("short", "abc")]
    {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let long_line = format!("x,y\n{}", "1".repeat(5000));
    let cases = [
        ("send cubic a.csv", "", "`cubic` is not a classic rule"),
        ("send gone.json a.csv", "", "gone.json: cannot read it"),
        ("send cut.json a.csv", "", "cut.json: the policy is damaged"),
        ("send hold gone.csv", "", "gone.csv: cannot read it"),
        ("send hold a.csv --key-file short", "", "short: the key has 3 bytes"),
        ("send hold a.csv --tolerance -1", "", "--tolerance"),
        ("send hold a.csv --bytes-per-second 5", "", "--bytes-per-second"),
        ("send hold a.csv --orientation-tolerance 3", "", "no orientation"),
        ("send hold a.csv --site 3", "", "--wire dis"),
        ("send hold a.csv --wire dis --entity-type tank", "", "not a DIS entity type"),
        ("send hold", "x,y\n1,2\n", "add --tolerance"),
        ("send dis --hz 0", "x,y\n1,2\n", "--hz"),
        ("send dis --time t", "", "only --hz applies"),
        ("send dis", "", "standard input has no rows"),
        ("send dis", "1,2\n", "line 1: there are no columns x and y"),
        ("send dis", "x,y\n\n3,nan\n", "line 3: y is \"nan\""),
        ("send dis", "x,y\n1,2,3\n", "line 2: there are 3 fields"),
        ("send dis", "x,y\n1e300,2\n", "line 2: bad position"),
        ("send dis", &long_line, "line 2: it is longer"),
        ("follow", "", "cannot listen on"),
        ("follow --hz 0", "", "--hz is 0"),
        ("follow --smooth 99", "", "--smooth"),
    ];
    for (arguments, input, expected) in cases {
        let flag = if arguments.starts_with("send") { "--to" } else { "--listen" };
        let mut process = Process::start(folder.path(), &format!("{arguments} {flag} {taken}"));
        process.type_in(input);
        let (code, text) = process.finish();
        let has_remedy = ["help: ", "must be", "raise "].iter().any(|remedy| text.contains(remedy));
        assert!(code == Some(1) && text.contains(expected) && has_remedy, "{arguments}: {text}");
    }
}

#[test]
fn files_of_latitudes_and_longitudes_share_one_map() {
    let folder = tempdir().unwrap();
    fs::create_dir(folder.path().join("gps")).unwrap();
    for (name, latitude) in [("a", 48.0), ("b", 48.01)] {
        let rows = (0..20).map(|tick| format!("{},{latitude},11\n", f64::from(tick) / 100.0));
        let text = format!("t,lat,lon\n{}", String::from_iter(rows));
        fs::write(folder.path().join(format!("gps/{name}.csv")), text).unwrap();
    }
    // A hundredth of a degree is 1,112 m there.
    let is_north = |line: &str| {
        line.split(',')
            .nth(3)
            .and_then(|y| y.parse().ok())
            .is_some_and(|y: f64| (y - 1112.0).abs() < 1.0)
    };
    for (flags, traces) in [("", "gps"), ("--wire dis --origin 48,11", "gps/b.csv")] {
        let (mut follower, address) = Process::follower(folder.path(), flags);
        let send = format!("send hold {traces} --tolerance 1 --to {address} {flags}");
        let (code, text) = Process::start(folder.path(), &send).finish();
        assert!(code == Some(0) && !text.contains("warning"), "{text}");
        follower.out.until(is_north);
    }
    let sink = UdpSocket::bind("127.0.0.1:0").unwrap();
    let send = format!("send dis gps --wire dis --to {}", sink.local_addr().unwrap());
    let (code, text) = Process::start(folder.path(), &send).finish();
    assert!(code == Some(1) && text.contains("--origin 48,11"), "{text}");
}

#[test]
fn a_sender_that_nobody_answers_says_so() {
    let (folder, sink) = (tempdir().unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let arguments = format!("send hold --tolerance 1 --to {}", sink.local_addr().unwrap());
    let mut sender = Process::start(folder.path(), &arguments);
    sender.type_in("x,y\n1,2\n");
    assert!(sender.finish().1.contains("did not acknowledge"));
}
