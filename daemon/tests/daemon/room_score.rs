//! What the score of a room charges a solo policy, against what `drgymd` sends.

use std::fs;
use std::net::UdpSocket;
use std::path::Path;

use drgym_env::EnvConfig;
use drgym_env::link::LinkConfig;
use drgym_env::room::{Room, RoomConfig};
use drgym_motion::{ReadOptions, Recording, Synthetic, read};
use drgym_runtime::Rule;
use tempfile::tempdir;

use crate::process::Process;

/// Each row is a frame, and then `entity,x,y`. They are played at 300 Hz, to keep the test short.
fn assert_same_bytes(rows: impl Iterator<Item = (f64, String)>, tolerance: f64) {
    let (folder, sink) = (tempdir().unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let rows = String::from_iter(rows.map(|(frame, rest)| format!("{},{rest}\n", frame / 300.0)));
    let path = folder.path().join("match.csv");
    fs::write(&path, format!("t,entity,x,y\n{rows}")).unwrap();

    let recordings = read(&path, &ReadOptions::default()).unwrap();
    let traces = Vec::from_iter(recordings.into_iter().flat_map(Recording::into_traces));
    let mut env = EnvConfig::default();
    env.tolerance = Some(tolerance);
    let room = Room::fill(&traces, &RoomConfig::default(), &LinkConfig::default(), &env).unwrap();
    let policy = Rule::Linear(2).policy(tolerance, traces[0].hz());
    let bytes = room.play(&policy, 0, &mut ()).unwrap().bytes_down;

    let to = sink.local_addr().unwrap();
    let line = format!("send linear:2 match.csv --tolerance {tolerance} --to {to}");
    let summary = Process::start(folder.path(), &line).finish().1;
    assert!(bytes > 1000 && summary.contains(&format!(" in {bytes} bytes;")), "{bytes}: {summary}");
}

#[test]
fn entities_that_come_teleport_and_go_cost_the_same() {
    let life = |entity: usize| {
        let trace = Synthetic::Walker.generate(entity as u64, 150, 2);
        (0..150).map(move |tick| {
            let [x, y, _] = trace.positions()[tick];
            let x = if tick > 70 { x + 100.0 } else { x };
            ((30 * entity + tick) as f64, format!("{entity},{x},{y}"))
        })
    };
    assert_same_bytes((0..5).flat_map(life), 0.05);
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn recorded_basketball_players_cost_the_same() {
    let traces = std::env::var_os("DRGYM_TRACES").expect("DRGYM_TRACES is set");
    let path = Path::new(&traces).join("as-published/players-long-no-header.txt");
    let row = |line: &str| {
        let cells = Vec::from_iter(line.split(',').map(str::trim));
        (cells[0].parse().unwrap(), cells[1..4].join(","))
    };
    assert_same_bytes(fs::read_to_string(path).unwrap().lines().map(row), 20.0);
}
