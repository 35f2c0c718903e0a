//! Putting samples on the tick grid.

use proptest::prelude::*;

use crate::*;

fn table(samples: impl IntoIterator<Item = (f64, f64)>) -> String {
    samples.into_iter().fold("t,x,y\n".to_owned(), |text, (t, x)| text + &format!("{t},{x},0\n"))
}

#[test]
fn an_even_file_keeps_its_bits_and_its_round_rate_however_its_times_were_printed() {
    for (hz, decimals) in [
        (60.0, 6),
        (60.0, 3),
        (60.0, 2),
        (30.0, 2),
        (36.0, 3),
        (144.0, 3),
        (29.97, 4),
        (62.5, 3),
        (0.5, 1),
        (1000.0, 3),
    ] {
        for first_tick in [0, 1, 1234] {
            let expected: Vec<f64> = (0..500).map(|tick| f64::from(tick).sqrt()).collect();
            let rows = (first_tick..)
                .zip(&expected)
                .map(|(tick, x)| format!("{:.decimals$},{x},0\n", f64::from(tick) / hz));
            let found = recording(format!("seconds,x,y\n{}", rows.collect::<String>()), "");
            assert_eq!(found.traces()[0].hz(), hz, "{decimals} decimals from {first_tick}");
            assert_eq!(xs(&found), [expected], "{hz} Hz, {decimals} decimals from {first_tick}");
            assert!(found.warnings().is_empty());
        }
    }
}

#[test]
fn another_rate_interpolates_or_thins() {
    let text = table([(0.0, 0.0), (0.1, 2.0), (0.2, 6.0)]);
    assert_eq!(xs(&recording(&text, "hz = 20")), [[0.0, 1.0, 2.0, 4.0, 6.0]]);
    assert_eq!(xs(&recording(&text, "hz = 5")), [[0.0, 6.0]]);
}

#[test]
fn jittery_times_get_the_usual_rate_nearby() {
    let times = (0..300).map(|tick| f64::from(tick) / 59.2 + 0.002 * f64::from(tick).sin());
    let summary = summary(&recording(table(times.map(|t| (t, t))), ""));
    assert!(summary["hz"] == 60.0 && summary["resampled"] == true, "{summary}");
}

#[test]
fn rows_are_sorted_and_the_last_at_a_time_wins() {
    let found = recording(table([(0.2, 3.0), (0.1, 9.0), (0.0, 1.0), (0.1, 2.0)]), "");
    assert_eq!(xs(&found), [[1.0, 2.0, 3.0]]);
    assert_warns(&found, "sorted");
    assert_warns(&found, "share a time");
}

#[test]
fn a_long_gap_ends_the_trace_unless_the_user_allows_it() {
    let text = table([(0.0, 0.0), (0.1, 1.0), (0.2, 2.0), (5.0, 50.0), (5.1, 51.0)]);
    let found = recording(&text, "");
    assert_eq!(xs(&found), [vec![0.0, 1.0, 2.0], vec![50.0, 51.0]]);
    assert_eq!(found.traces()[1].start_seconds(), 5.0);
    assert_warns(&found, "4.800 s");
    assert_eq!(recording(&text, "max_gap = 4.8").traces()[0].len(), 52);
}

#[test]
fn a_dropped_row_is_interpolated_with_a_warning() {
    let found = recording(table([(0.0, 0.0), (0.1, 1.0), (0.3, 5.0), (0.4, 6.0)]), "");
    assert_eq!(xs(&found), [[0.0, 1.0, 3.0, 5.0, 6.0]]);
    assert_warns(&found, "interpolated");
}

#[test]
fn a_missing_position_ends_the_trace_with_a_warning() {
    for marker in ["", "NaN", "null", "#N/A"] {
        let text = format!("t,x,y\n0,0,0\n0.1,1,0\n0.2,{marker},0\n0.3,3,0\n0.4,4,0\n");
        let found = recording(text, "max_gap = 60");
        assert_eq!(xs(&found), [[0.0, 1.0], [3.0, 4.0]]);
        assert_warns(&found, "missing position on line 4");
    }
}

#[test]
fn a_row_without_a_position_between_two_ticks_breaks_nothing() {
    let found = recording("t,x,y\n0,0,0\n0.1,1,0\n0.13,,\n0.2,2,0\n", "");
    assert_eq!(xs(&found), [[0.0, 1.0, 2.0]]);
}

#[test]
fn the_summary_counts_samples_gaps_and_jumps() {
    let x = |tick| f64::from(tick) + if tick >= 50 { 500.0 } else { 0.0 };
    let ticks = (0..100).chain(200..300);
    let summary =
        summary(&recording(table(ticks.map(|tick| (f64::from(tick) / 10.0, x(tick)))), ""));
    let expected = [
        ("entities", 1.0),
        ("samples", 200.0),
        ("seconds", 29.9),
        ("dims", 2.0),
        ("gaps", 1.0),
        ("jumps", 1.0),
        ("longest_jump", 501.0),
    ];
    for (key, value) in expected {
        assert_eq!(summary[key].as_f64(), Some(value), "{key}");
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn steady_motion_stays_steady_at_any_times_and_rate(
        steps in prop::collection::vec(0.005..0.1_f64, 30..60),
        hz in 10.0..200.0_f64,
    ) {
        let times: Vec<f64> = steps.iter().scan(0.0, |t, step| Some(std::mem::replace(t, *t + step))).collect();
        let found = recording(table(times.iter().map(|&t| (t, 3.0 * t))), &format!("hz = {hz:?}"));
        let xs = &xs(&found)[0];
        prop_assert_eq!(xs.len(), (times[times.len() - 1] * hz) as usize + 1);
        for (tick, x) in xs.iter().enumerate() {
            prop_assert!((x - 3.0 * tick as f64 / hz).abs() < 1e-4);
        }
    }
}

#[test]
fn takes_that_were_logged_end_to_end_are_not_woven_together() {
    let take = |delay: f64, y: u32| {
        String::from_iter((0..20).map(|x| format!("{},{x},{y}\n", f64::from(x) / 10.0 + delay)))
    };
    let text = format!("t,x,y\n{}{}", take(0.0, 0), take(0.003, 30));
    assert_refused(text, "", ErrorKind::Ambiguous, &["starts again", "--entity"]);

    // One movement, whose halves were joined in the wrong order.
    let text = format!("t,x,y\n{}{}", take(2.0, 30), take(0.0, 0));
    assert_warns(&recording(text, ""), "sorted by time");
}
