use std::env;
use std::path::PathBuf;

use drgym_calibrate::{Comparison, Log, Method, Report, calibrate};
use drgym_link::{LinkConfig, LogOptions};

use crate::{assert_recovers, fit, link, read, with_file};

/// `count` probes of a link, 20 a second.
fn pings(truth: &str, count: u32) -> String {
    let times: Vec<f64> = (0..count).map(|index| f64::from(index) / 20.0).collect();
    let rtts = link(truth).build().unwrap().round_trips(99, &times);
    let row = |(time, rtt): (&f64, Option<f64>)| format!("{time},{}\n", rtt.unwrap_or(f64::NAN));
    format!("t,rtt_ms\n{}", times.iter().zip(rtts).map(row).collect::<String>())
}

fn compare(link: &LinkConfig, log: &Log) -> Comparison {
    let mut report = Report::new(link, log, 1).unwrap();
    assert_eq!(report.faults, [""; 0]);
    report.comparisons.remove(0)
}

fn recorded(name: &str) -> Log {
    let folder = PathBuf::from(env::var_os("DRGYM_TRACES").expect("DRGYM_TRACES names the traces"));
    Log::read(&folder.join("delay").join(name), &LogOptions::default()).unwrap()
}

#[test]
fn a_long_delay_with_little_jitter_and_independent_loss_is_recovered() {
    let log = read(&pings("delay_ms = 300\njitter_ms = 2\nloss = 0.1", 10_000)).unwrap();
    let fit = fit(&log, Some(&link("delay_ms = 100\njitter_ms = 10")), Method::Direct);
    assert_recovers(&fit, &[("delay_ms", 300.0)], 0.001);
    assert_recovers(&fit, &[("jitter_ms", 2.0), ("loss", 0.1)], 0.1);
    assert!(fit.link.burst.is_none() && fit.link.tail.is_none());
}

#[test]
fn losses_that_come_in_bursts_are_fitted_as_bursts() {
    let log =
        read(&pings("delay_ms = 5\nburst = { good_ms = 1500, bad_ms = 150 }", 16_000)).unwrap();
    let fit = fit(&log, Some(&link("delay_ms = 4")), Method::Direct);
    assert_recovers(&fit, &[("good_ms", 1500.0), ("bad_ms", 150.0)], 0.1);
    assert_eq!(fit.link.loss, 0.0);
}

#[test]
fn a_seed_decides_the_fit() {
    let (log, model) = (read(&pings("jitter_ms = 9", 400)).unwrap(), link("jitter_ms = 4"));
    let fit = |seed| calibrate(&log, Some(&model), Method::Direct, seed, &mut |_| {}).unwrap().link;
    assert_eq!(fit(1), fit(1));
    assert_ne!(fit(1), fit(2));
}

#[test]
fn a_link_with_the_right_delays_but_no_bursts_is_poor() {
    let log = read(&pings("stall = { good_ms = 8000, median_ms = 400, sigma = 0 }", 8000)).unwrap();
    let report = Report::new(&link("reorder = 0.048\nreorder_ms = 200"), &log, 1).unwrap();
    assert!(
        report.faults.iter().any(|fault| fault.contains("slow packets in a row")),
        "{report:?}"
    );
}

#[test]
#[cfg(unix)]
fn a_file_name_stays_text_in_the_plot() {
    let log = with_file("<script>&\u{1}.csv", &pings("delay_ms = 5", 40), Log::read).unwrap();
    let svg = Report::plot(&[Report::new(&link("delay_ms = 5"), &log, 1).unwrap()]).unwrap();
    assert!(svg.contains("&lt;script&gt;&amp; .csv") && !svg.contains("<script"));
}

#[test]
fn a_logarithmic_axis_names_too_few_marks_for_them_to_overlap() {
    let truth = "delay_ms = 7\njitter_ms = 5\nreorder = 0.05\nreorder_ms = 300";
    let report = Report::new(&link(truth), &read(&pings(truth, 400)).unwrap(), 1).unwrap();
    let svg = Report::plot(&[report]).unwrap();
    let names = |mark| svg.lines().any(|line| line == mark);
    assert!(names("50") && names("100") && !names("80") && !names("90"));
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn fitted_on_one_urban_drive_it_is_within_a_millisecond_of_another() {
    let fit = fit(&recorded("urban-fit.csv"), None, Method::Direct);
    assert!(fit.numbers.len() <= 12);
    assert!(compare(&fit.link, &recorded("urban-check.csv")).wasserstein_ms < 1.0);
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn a_weak_signal_keeps_its_99th_percentile_and_its_bursts() {
    let log = recorded("weak-signal.csv");
    let Comparison { measured, simulated, .. } =
        compare(&fit(&log, None, Method::Direct).link, &log);
    assert!((simulated.p99_ms / 280.0 - 1.0).abs() < 0.25, "{}", simulated.p99_ms);
    assert!((simulated.burst / measured.burst - 1.0).abs() < 0.25, "{}", simulated.burst);
}

#[test]
fn no_fit_is_good_to_a_log_that_disagrees_with_its_summary() {
    let replies =
        String::from_iter((1..=40).map(|seq| format!("icmp_seq={seq} ttl=9 time=10 ms\n")));
    let faults = |sent| {
        let summary = format!("{sent} packets transmitted, {sent} received, 0% packet loss");
        let log = read(&format!("{replies}{summary}")).unwrap();
        Report::new(&link("delay_ms = 5"), &log, 1).unwrap().faults
    };
    assert_eq!(faults(40), [""; 0]);
    assert!(faults(60)[0].contains("only partly understood"));
}
