//! Packet captures of DIS exercises.

use drgym_motion::ErrorKind::{Invalid, Limit};
use proptest::prelude::*;

use crate::*;

/// tcpdump 4.99 wrote these while `drgymd send dis` ran for 4 s at 48°N 11°E, 500 m up. Alpha turns
/// left at 20 m/s on a radius of 50 m, and Bravo runs east at 10 m/s, 100 m further north.
const ETHERNET: &[u8] = include_bytes!("../fixtures/tcpdump-ethernet.pcap");
const ANY_INTERFACE: &[u8] = include_bytes!("../fixtures/tcpdump-any.pcap");

const EQUATOR: f64 = 6_378_137.0;

/// An entity on the equator at longitude 0, whose y is metres east, and which faces east.
fn pdu(entity: u8, east: f64, speed: f32) -> Vec<u8> {
    let mut bytes = vec![0; 144];
    bytes[..18].copy_from_slice(&[7, 1, 1, 1, 0, 0, 0, 0, 0, 144, 0, 0, 0, 1, 0, 1, 0, entity]);
    bytes[40..44].copy_from_slice(&speed.to_be_bytes());
    bytes[48..64].copy_from_slice(&[EQUATOR, east].map(f64::to_be_bytes).concat());
    let quarter = std::f32::consts::FRAC_PI_2;
    bytes[72..84].copy_from_slice(&[quarter, 0.0, -quarter].map(f32::to_be_bytes).concat());
    bytes[88] = 2;
    bytes
}

fn udp(payload: &[u8]) -> Vec<u8> {
    let length = (payload.len() as u16 + 8).to_be_bytes();
    [&[11, 184, 11, 184][..], &length, &[0, 0], payload].concat()
}

/// `fragment` is the flag for more, and the offset in eights.
fn ipv4(fragment: u16, payload: &[u8]) -> Vec<u8> {
    let length = (payload.len() as u16 + 20).to_be_bytes();
    let rest = [64, 17, 0, 0, 192, 0, 2, 1, 192, 0, 2, 255];
    [&[0x45, 0][..], &length, &[0, 9], &fragment.to_be_bytes(), &rest, payload].concat()
}

fn raw(payload: &[u8]) -> Vec<u8> {
    ipv4(0, &udp(payload))
}

/// Big-endian, with whole seconds.
fn pcap(link_type: u32, packets: &[(u32, Vec<u8>)]) -> Vec<u8> {
    let mut bytes = [0xa1b2_c3d4, 0x2_0004, 0, 0, 65_535, link_type].map(u32::to_be_bytes).concat();
    for (seconds, packet) in packets {
        let length = packet.len() as u32;
        bytes.extend([*seconds, 0, length, length].map(u32::to_be_bytes).concat());
        bytes.extend(packet);
    }
    bytes
}

/// Little-endian, in 1,024ths of a second, on the second of two interfaces.
fn pcapng(packets: &[(u32, Vec<u8>)]) -> Vec<u8> {
    let block = |kind: u32, words: &[u32], tail: &[u8]| {
        let mut body = Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
        body.extend(tail);
        body.resize(body.len().next_multiple_of(4), 0);
        let length = (body.len() as u32 + 12).to_le_bytes();
        [&kind.to_le_bytes()[..], &length, &body, &length].concat()
    };
    let mut bytes = block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1, !0, !0], &[]);
    bytes.extend(block(1, &[1, 0], &[]));
    bytes.extend(block(1, &[101, 0], &[9, 0, 1, 0, 0x8a, 0, 0, 0, 0, 0, 0, 0]));
    bytes.extend(block(5, &[0, 0, 0], &[]));
    for (seconds, packet) in packets {
        let length = packet.len() as u32;
        bytes.extend(block(6, &[1, 0, seconds * 1024, length, length], packet));
    }
    bytes
}

/// One entity that starts at 2 m/s and gains 2 m/s², with each PDU wrapped by `wrap`.
fn accelerating(wrap: fn(&[u8]) -> Vec<u8>) -> [(u32, Vec<u8>); 2] {
    [(100, wrap(&pdu(1, 0.0, 2.0))), (102, wrap(&pdu(1, 8.0, 6.0)))]
}

#[track_caller]
fn assert_runs_east(recording: &Recording, expected: &[&[f64]]) {
    let rounded = |xs: Vec<f64>| Vec::from_iter(xs.iter().map(|x| (x * 1e3).round() / 1e3));
    assert_eq!(Vec::from_iter(xs(recording).into_iter().map(rounded)), expected);
}

const PARABOLA: &[f64] = &[0.0, 1.25, 3.0, 5.25, 8.0];

#[test]
fn tcpdumps_capture_gives_back_the_movement_to_within_the_senders_threshold() {
    for file in [ETHERNET, ANY_INTERFACE] {
        let recording = recording(file, "");
        assert_eq!(entities(&recording), ["1:1:1", "1:1:2"]);
        assert_warns(&recording, "already thinned by dead reckoning");
        assert_eq!(recording.warnings().len(), 1);
        let [alpha, bravo] = recording.traces() else { panic!() };
        assert!(alpha.hz() == 30.0 && alpha.len() > 120 && bravo.len() > 120);
        for tick in 0..120 {
            let (t, [x, y, z]) = (tick as f64 / 30.0, alpha.positions()[tick]);
            let off = (x - 50.0 * (0.4 * t).sin()).hypot(y - 50.0 + 50.0 * (0.4 * t).cos());
            assert!(off < 1.0 && (z - 500.0).abs() < 0.01, "tick {tick}: {off}");
            let [x, y, _] = bravo.positions()[tick];
            // Its first tick may have come a little before its first PDU.
            assert!((x - 10.0 * t).hypot(y - 100.0) < 1.0, "tick {tick}: {x}, {y}");
        }
    }
    assert_eq!(entities(&recording(ETHERNET, "where = ['marking=Bravo', 'force=1']")), ["1:1:2"]);
}

#[test]
fn every_container_and_link_gives_the_same_parabola() {
    let ethernet_with_vlan: fn(&[u8]) -> Vec<u8> =
        |pdu| [&[0xff; 12][..], &[0x81, 0, 0, 5, 8, 0], &raw(pdu)].concat();
    let ipv6: fn(&[u8]) -> Vec<u8> =
        |pdu| [&[0x60, 0, 0, 0, 0, 152, 17, 1][..], &[1; 32], &udp(pdu)].concat();
    let in_fragments = accelerating(udp).map(|(seconds, whole)| {
        [(seconds, ipv4(10, &whole[80..])), (seconds, ipv4(0x2000, &whole[..80]))]
    });
    let files = [
        pcap(101, &accelerating(raw)),
        pcap(1, &accelerating(ethernet_with_vlan)),
        pcap(0, &accelerating(|pdu| [&[2, 0, 0, 0][..], &raw(pdu)].concat())),
        pcap(113, &accelerating(|pdu| [&[0; 14][..], &[8, 0], &raw(pdu)].concat())),
        pcap(229, &accelerating(ipv6)),
        pcap(101, &in_fragments.concat()),
        pcapng(&accelerating(raw)),
        gzip(&pcapng(&accelerating(raw))),
    ];
    for file in files {
        let recording = recording(file, "hz = 2");
        assert_runs_east(&recording, &[PARABOLA]);
        // Facing east and level is no turn at all.
        assert!(
            recording.traces()[0].orientations().unwrap().iter().all(|q| q[3].abs() > 1.0 - 1e-9)
        );
    }
}

#[test]
fn a_trace_ends_at_a_silence_or_a_deactivation_and_a_teleport_is_not_smeared() {
    let mut gone = pdu(1, 0.0, 0.0);
    gone[85] = 0x80;
    gone[48..72].fill(0);
    let pdus = [
        (0, pdu(1, 0.0, 1.0)),
        (2, pdu(1, 500.0, 1.0)),
        (3, pdu(1, 501.0, 1.0)),
        (30, pdu(1, 7.0, 1.0)),
        (32, gone),
        (40, pdu(1, 9.0, 1.0)),
    ];
    let recording = recording(pcap(101, &pdus.map(|(at, pdu)| (at, raw(&pdu)))), "hz = 1");
    assert_runs_east(&recording, &[&[0.0, 1.0, 2.0, 501.0], &[7.0, 8.0, 9.0]]);
}

#[test]
fn what_is_left_out_is_counted_and_other_traffic_is_not() {
    let mut at_the_centre = pdu(1, 0.0, 0.0);
    at_the_centre[48..72].fill(0);
    let mut packets = accelerating(raw).to_vec();
    let others = [
        b"hello".to_vec(),
        pdu(1, f64::NAN, 0.0),
        at_the_centre,
        pdu(2, 0.0, 0.0),
        pdu(3, 0.0, 0.0),
    ];
    packets.extend(others.map(|payload| (103, raw(&payload))));
    let file = pcap(101, &packets);
    let recording = recording(&file[..file.len() - 9], "hz = 2");
    assert_runs_east(&recording, &[PARABOLA]);
    for what in ["damaged PDUs", "not on the Earth", "from one PDU to another", "cut short"] {
        assert_warns(&recording, &format!("{what} (1) are left out"));
    }
}

#[test]
fn an_exercise_in_axes_of_its_own_is_read_as_x_y_and_z() {
    let local = |pdu: &[u8]| raw(&[&pdu[..48], &[0; 8], &pdu[56..]].concat());
    let recording = recording(pcap(101, &accelerating(local)), "hz = 1");
    assert_eq!(recording.traces()[0].positions(), [0.0, 3.0, 8.0].map(|y| [0.0, y, 0.0]));
    assert_warns(&recording, "taken as x, y and z");
}

#[test]
fn a_capture_that_is_of_no_use_or_past_a_limit_is_refused() {
    let whole = pcap(101, &accelerating(raw));
    assert_refused(pcap(101, &[(0, raw(b"hello"))]), "", Invalid, &["no whole Entity State PDU"]);
    assert_refused(&whole[..24 + 16 + 172], "", Invalid, &["two PDUs"]);
    assert_refused([&whole[..], &[0x7f; 16]].concat(), "", Limit, &["bytes in a packet"]);
    assert_refused(
        [pcapng(&accelerating(raw)), vec![0; 12]].concat(),
        "",
        Invalid,
        &["after packet 2"],
    );
    let resting = [0, 140].map(|seconds| (seconds, raw(&pdu(1, 0.0, 0.0))));
    assert_refused(pcap(101, &resting), "hz = 100000", Limit, &["lower --hz"]);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_damaged_capture_is_read_or_refused(changes in prop::collection::vec((0..600_usize, any::<u8>()), 1..6)) {
        for mut file in [pcapng(&accelerating(raw)), ETHERNET[..1300].to_vec()] {
            let length = file.len();
            changes.iter().for_each(|&(place, byte)| file[place % length] = byte);
            if let Ok(recording) = try_read(file, "") {
                prop_assert!(xs(&recording).concat().iter().all(|x| x.is_finite()));
            }
        }
    }
}
