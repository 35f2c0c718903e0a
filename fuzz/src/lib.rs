//! Turns a fuzzer's bytes into what the targets take, and holds the checks that they share.

use std::fmt::Display;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::path::PathBuf;
use std::time::Duration;

use drgym_daemon::{Follow, Frame};
use drgym_motion::{ReadOptions, Recording, read};
use tempfile::TempDir;

/// Where datagrams claim to come from. No socket is opened.
pub const SENDER: SocketAddr = SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::LOCALHOST, 5000));

/// Datagrams, each with the number of ticks that pass before it.
///
/// A datagram is written as that number, its length and its bytes. The last may be cut short.
pub fn datagrams(mut input: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let (&[ticks, length], rest) = input.split_first_chunk()?;
        let (datagram, rest) = rest.split_at(rest.len().min(length.into()));
        input = rest;
        Some((ticks, datagram))
    })
}

/// Takes every frame that is due, and checks that it holds numbers.
pub fn check_frames(follower: &mut impl Follow, now: Duration) {
    let mut frame = Frame::default();
    while follower.next_frame(now, &mut frame) {
        assert!(frame.seconds.is_finite());
        for (_, state) in &frame.entities {
            assert_finite(state.position);
            state.orientation.inspect(|orientation| assert_finite(orientation.quaternion()));
        }
    }
}

/// Panics at an infinity or a NaN.
#[track_caller]
pub fn assert_finite<const N: usize>(numbers: [f64; N]) {
    assert!(numbers.iter().all(|number| number.is_finite()), "{numbers:?}");
}

/// The name of the file that a reader is given.
const FILE: &str = "fuzzed-input";

/// Writes `input` to a file, which lasts as long as the folder that comes with it.
pub fn as_file(input: &[u8]) -> (TempDir, PathBuf) {
    let folder = TempDir::new().expect("there is a folder for temporary files");
    let path = folder.path().join(FILE);
    std::fs::write(&path, input).expect("there is room for a small file");
    (folder, path)
}

/// Checks that a reader's error names the file and a remedy.
pub fn check_refusal(error: impl Display) {
    let message = error.to_string();
    assert!(message.contains(FILE) && message.contains("help: "), "{message}");
}

/// Checks that a file is refused with a remedy, or gives traces of finite poses.
pub fn check_trace_file(input: &[u8]) {
    let (_folder, path) = as_file(input);
    let recordings = match read(&path, &ReadOptions::default()) {
        Ok(recordings) => recordings,
        Err(error) => return check_refusal(error),
    };
    for trace in recordings.into_iter().flat_map(Recording::into_traces) {
        assert!(trace.hz() > 0.0 && !trace.positions().is_empty());
        assert_finite([trace.hz(), trace.start_seconds()]);
        trace.positions().iter().copied().for_each(assert_finite);
        trace.orientations().into_iter().flatten().copied().for_each(assert_finite);
    }
}
