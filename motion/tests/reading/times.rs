//! The forms that time takes.

use drgym_motion::ErrorKind::{Ambiguous, Invalid};

use crate::*;

fn table(name: &str, times: [&str; 3]) -> String {
    format!("{name},x,y\n{},1,0\n{},2,0\n{},4,0\n", times[0], times[1], times[2])
}

#[test]
fn every_form_of_time_gives_the_same_trace() {
    let epoch = 1_706_736_600.0;
    for (name, times, keys, start) in [
        ("Time", ["2", "2.02", "2.04"], "", 2.0),
        ("time_ms", ["2000", "2020", "2040"], "", 2.0),
        ("t [µs]", ["0", "20000", "40000"], "", 0.0),
        ("clock", ["0", "20", "40"], "time = 1; time_unit = 'ms'", 0.0),
        ("frame", ["100", "101", "102"], "hz = 50", 2.0),
        ("other", ["a", "b", "c"], "hz = 50", 0.0),
        ("time", ["01:00:00.00", "01:00:00.02", "01:00:00.04"], "", 3600.0),
        ("ts", ["1706736600", "1706736600.02", "1706736600.04"], "", epoch),
        ("ts", ["1706736600000", "1706736600020", "1706736600040"], "", epoch),
        ("ts", ["1706736600000000", "1706736600020000", "1706736600040000"], "", epoch),
        ("ts", ["1706736600000000000", "1706736600020000000", "1706736600040000000"], "", epoch),
        (
            "date",
            ["2024-01-31T21:30:00Z", "2024-01-31 21:30:00.02", "2024-01-31T22:30:00.04+01:00"],
            "",
            epoch,
        ),
    ] {
        let found = recording(table(name, times), keys);
        let trace = &found.traces()[0];
        assert_eq!((trace.hz(), trace.start_seconds()), (50.0, start), "{times:?}");
        assert_eq!(xs(&found), [[1.0, 2.0, 4.0]], "{times:?}");
    }
}

#[test]
fn a_unit_that_the_file_does_not_show_is_asked_for() {
    assert_refused(table("time", ["0", "16", "32"]), "", Ambiguous, &["16", "--time-unit"]);
    assert_refused(table("frame", ["0", "1", "2"]), "", Ambiguous, &["--hz"]);
    assert_refused(table("other", ["0", "1", "2"]), "", Ambiguous, &["no time column", "--time"]);
    let serial_dates = ["45323.5", "45323.500012", "45323.500023"];
    assert_refused(table("time", serial_dates), "", Ambiguous, &["spreadsheet"]);
}

#[test]
fn microseconds_since_boot_are_not_taken_for_seconds_since_1970() {
    let times = ["1700000000", "1700016667", "1700033333"];
    assert_refused(table("time", times), "", Ambiguous, &["--time-unit"]);
}

#[test]
fn a_date_that_could_start_with_day_or_month_is_asked_about() {
    let text = table("time", ["01/02/1970 00:00:00", "01/02/1970 00:00:01", "01/02/1970 00:00:02"]);
    assert_refused(&text, "", Ambiguous, &["line 2", "--date-order"]);
    let start = |keys| recording(&text, keys).traces()[0].start_seconds();
    assert_eq!(start("date_order = 'dmy'"), 31.0 * 86_400.0);
    assert_eq!(start("date_order = 'mdy'"), 86_400.0);
}

#[test]
fn a_row_of_totals_is_refused_and_a_row_without_a_time_is_reported() {
    assert_refused(table("t", ["0", "0.1", "Total"]), "", Invalid, &["line 4", "Total"]);
    let found = recording(table("t", ["0", "0.1", ""]), "");
    assert_eq!(xs(&found), [[1.0, 2.0]]);
    assert_warns(&found, "no time on line 4");
}

#[test]
fn dotnet_ticks_count_from_the_year_one() {
    // `new DateTime(2024, 1, 31, 21, 30, 0).Ticks`
    let ticks = ["638423334000000000", "638423334000200000", "638423334000400000"];
    for name in ["Ticks", "timestamp"] {
        let found = recording(table(name, ticks), "");
        let trace = &found.traces()[0];
        assert_eq!((trace.hz(), trace.start_seconds().round()), (50.0, 1_706_736_600.0));
    }
}

#[test]
fn minutes_and_seconds_run_on_across_the_hour_and_time_spans_across_the_day() {
    for times in [["59:59.5", "00:00.0", "00:00.5"], ["23:59:59.5", "1.00:00:00", "1.00:00:00.5"]] {
        assert_eq!(xs(&recording(table("time", times), "")), [[1.0, 2.0, 4.0]]);
    }
}

#[test]
fn times_that_were_kept_as_floats_keep_their_rate_after_days() {
    for (hz, start) in
        [(60.0, 20_000.0), (60.0, 86_400.0), (60.0, 200_000.0), (50.0, 86_400.0), (90.0, 86_400.0)]
    {
        for print in [|time: f32| time.to_string(), |time: f32| format!("{time:.6}")] {
            let text =
                rows("time,x,y", 300, |n| format!("{},{n},0", print((start + n / hz) as f32)));
            let found = recording(text, "");
            assert_eq!(found.traces()[0].hz(), hz, "from {start}");
            assert_eq!(
                xs(&found),
                [Vec::from_iter((0..300).map(f64::from))],
                "{hz} Hz from {start}"
            );
        }
    }
    let true_64 = rows("time,x,y", 300, |n| format!("{},{n},0", 86_400.0 + n / 64.0));
    assert_eq!(recording(true_64, "").traces()[0].hz(), 64.0);
}
