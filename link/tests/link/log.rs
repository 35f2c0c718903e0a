//! Logs of round trips as tools write them.

use std::fs;

use drgym_link::{LogOptions, RoundTrips};

pub fn read_with(bytes: impl AsRef<[u8]>, options: &LogOptions) -> Result<RoundTrips, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    fs::write(&path, bytes).unwrap();
    RoundTrips::read(&path, options).map_err(|error| error.to_string())
}

#[track_caller]
pub fn assert_reads(bytes: impl AsRef<[u8]>, interval: f64, rtts: &[Option<f64>]) -> Vec<String> {
    let log = read_with(bytes, &LogOptions::default()).unwrap();
    assert_eq!(Vec::from_iter(log.probes.iter().map(|probe| probe.rtt_ms)), rtts);
    assert_eq!(log.doubts, [""; 0]);
    for (index, probe) in log.probes.iter().enumerate() {
        assert!((probe.seconds - index as f64 * interval).abs() < 1e-5, "{probe:?}");
    }
    log.warnings
}

#[test]
fn linux_ping_loses_the_numbers_that_it_skips_and_its_summary_gives_the_interval() {
    let text = "$ ping -c 6 -i 0.2 -O example.org
PING example.org (192.0.2.1) 56(84) bytes of data.
64 bytes from 192.0.2.1: icmp_seq=1 ttl=57 time=12.3 ms
64 bytes from 192.0.2.1: icmp_seq=1 ttl=57 time=14.0 ms (DUP!)
no answer yet for icmp_seq=2
64 bytes from 192.0.2.1: icmp_seq=3 ttl=57 time=11 ms
64 bytes from 192.0.2.1: icmp_seq=2 ttl=57 time=250 ms
From 192.0.2.9 icmp_seq=4 Destination Host Unreachable

--- example.org ping statistics ---
6 packets transmitted, 3 received, +1 duplicates, +1 errors, 50% packet loss, time 1000ms
rtt min/avg/max/mdev = 11.000/91.100/250.000/112.361 ms";
    assert!(
        assert_reads(text, 0.2, &[Some(12.3), Some(250.0), Some(11.0), None, None, None])
            .is_empty()
    );
}

#[test]
fn time_stamps_give_the_interval_and_sequence_numbers_wrap() {
    let text = "[1700000000.010] 64 bytes from ::1: icmp_seq=65535 ttl=64 time=10 ms
[1700000001.030] 64 bytes from ::1: icmp_seq=1 ttl=64 time=30 ms";
    assert_reads(text, 0.5, &[Some(10.0), None, Some(30.0)]);
}

#[test]
fn macos_ping_counts_from_zero_and_runs_can_follow_each_other() {
    let run = "PING example.org (192.0.2.1): 56 data bytes
Request timeout for icmp_seq 0
64 bytes from 192.0.2.1: icmp_seq=1 ttl=57 time=9.871 ms
^C
--- example.org ping statistics ---
2 packets transmitted, 1 packets received, 50.0% packet loss
round-trip min/avg/max/stddev = 9.871/9.871/9.871/0.000 ms
";
    let warnings = assert_reads(run.repeat(2), 1.0, &[None, Some(9.871), None, Some(9.871)]);
    assert!(warnings[0].contains("--interval-ms"));
}

#[test]
fn windows_ping_is_read_in_any_language_and_as_powershell_saves_it() {
    let english = "(c) Microsoft Corporation. All rights reserved.
Pinging 192.0.2.1 with 32 bytes of data:
Request timed out.
Reply from 192.0.2.1: bytes=32 time=14ms TTL=57
Reply from 192.0.2.9: Destination host unreachable.
Reply from 192.0.2.1: bytes=32 time<1ms TTL=57

Ping statistics for 192.0.2.1:
    Packets: Sent = 4, Received = 3, Lost = 1 (25% loss),
Approximate round trip times in milli-seconds:
    Minimum = 0ms, Maximum = 14ms, Average = 7ms";
    let german = b"Ping wird ausgef\x81hrt f\x81r 192.0.2.1 mit 32 Bytes Daten:\r
Zeit\x81berschreitung der Anforderung.\r
Antwort von 192.0.2.1: Bytes=32 Zeit=14ms TTL=57\r
Allgemeiner Fehler.\r
Antwort von 192.0.2.1: Bytes=32 Zeit<1ms TTL=57\r\n";
    let utf16 = format!("\u{feff}{}", english.replace('\n', "\r\n"));
    let utf16: Vec<u8> = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [english.as_bytes(), german, &utf16] {
        assert_reads(bytes, 1.0, &[None, Some(14.0), None, Some(0.5)]);
    }
}

#[test]
fn tables_are_read_as_spreadsheets_and_loggers_save_them() {
    for text in [
        "\u{feff}Time (s);RTT (ms)\r\n0;12,5\r\n0,5;timeout\r\n1;20\r\n",
        "East gate\n\ntimestamp,rtt_us\n1700000000000,12500\n1700000000500,\n1700000001000,20000",
        "time\tlatency_s\n10:00:00\t0.0125\n10:00:00.5\tNaN\n10:00:01\t0.02",
    ] {
        assert_eq!(assert_reads(text, 0.5, &[Some(12.5), None, Some(20.0)]), [""; 0]);
    }
    let warnings = assert_reads("rtt\n12,5\nlost\n20\n", 1.0, &[Some(12.5), None, Some(20.0)]);
    assert!(warnings[1].contains("taken as milliseconds"), "{warnings:?}");
}

#[test]
fn the_user_can_name_the_column_and_the_interval() {
    let mut options = LogOptions::default();
    options.column = Some("time_ms".into());
    options.interval_ms = Some(50.0);
    let log = read_with("seq,time_ms\n1,30\n2,40\n", &options).unwrap();
    assert_eq!((log.probes[1].seconds, log.probes[1].rtt_ms), (0.05, Some(40.0)));
}

#[test]
fn ping_output_that_cannot_be_right_is_refused_at_its_line() {
    let reply = |seq, ms| format!("64 bytes from ::1: icmp_seq={seq} ttl=64 time={ms} ms\n");
    for (text, expected) in [
        (reply(1, 5) + &reply(2, -3), "line 2: a round trip of -3 ms"),
        (reply(1, 5) + &reply(2, 5) + &reply(1, 5), "line 3: this probe was answered before"),
    ] {
        let message = read_with(text, &LogOptions::default()).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}
