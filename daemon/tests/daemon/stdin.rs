//! Rows on standard input that are bad, or off the tick grid.

use std::path::Path;

use crate::process::Process;

/// Sends `input`, and returns the sender's standard error, and the follower's `t`, entity and x
/// up to the row that ends in `last`.
fn carry(flags: &str, input: &[u8], last: &str) -> (String, Vec<[f64; 3]>) {
    let (mut follower, address) = Process::follower(Path::new("."), "");
    let arguments = format!("send linear:2 --tolerance 0.1 --to {address} {flags}");
    let mut sender = Process::start(Path::new("."), &arguments);
    sender.type_in(input);
    let (code, text) = sender.finish();
    assert_eq!(code, Some(0), "{text}");
    follower.out.until(|line| line.ends_with(last));
    let numbers = |line: &String| {
        let mut fields = line.split(',').map(|field| field.parse().unwrap());
        [(); 3].map(|()| fields.next().unwrap())
    };
    (text, follower.out.seen[1..].iter().map(numbers).collect())
}

#[test]
fn a_nan_costs_one_row_and_both_entities_carry_on() {
    let input = include_bytes!("../fixtures/stdin_nan.csv");
    let (text, rows) = carry("--hz 10", input, ",2,5.5,2.0");
    assert!(text.contains("line 12: x is \"NaN\"") && text.contains("(1) were skipped"), "{text}");
    assert!(rows.iter().any(|row| row[1..] == [1.0, 5.5]));
    // The row is bridged, so each entity needs only its position and then its velocity.
    assert!(text.contains("sent 4 updates"), "{text}");
}

#[test]
fn no_kind_of_bad_row_ends_or_stalls_the_sender() {
    let long = "1".repeat(10_000);
    let bad: [&[u8]; 7] = [
        b"0.1,1",
        b"0.1,1e300,0",
        b"0.1,\xff,0",
        b"soon,1,0",
        b"t,x,y",
        b"1e9,1,0",
        long.as_bytes(),
    ];
    let mut input = b"t,x,y\n0,0,0\n".to_vec();
    for (index, row) in bad.into_iter().enumerate() {
        // The wild position is due on its own tick, and the good rows follow it.
        let good =
            format!("\n{},{index},0\n", if index == 0 { 0.0 } else { 0.1 + index as f64 / 50.0 });
        input.extend([row, good.as_bytes()].concat());
    }
    let (text, _) = carry("--hz 50", &input, ",0,6.0,0.0");
    assert!(text.contains("(7) were skipped"), "{text}");
}

#[test]
fn rows_off_the_tick_grid_take_two_updates_as_a_recording_does() {
    let input = include_bytes!("../fixtures/stdin_variable_fps.csv");
    let (text, rows) = carry("--hz 60", input, ",0,3.8515625,0.0");
    assert!(text.contains("sent 2 updates"), "{text}");
    let moving = rows.iter().filter(|row| (0.3..0.75).contains(&row[0]));
    assert!(moving.map(|row| row[2]).is_sorted());
}
