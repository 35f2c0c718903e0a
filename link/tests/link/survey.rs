//! Links measured from outside, against closed forms.

use super::probe::{assert_near, mean, model};

fn seconds(interval: f64, count: u32) -> Vec<f64> {
    (0..count).map(|index| interval * f64::from(index)).collect()
}

#[test]
fn a_round_trip_meets_delay_and_loss_both_ways_and_counts_once() {
    let rtts = model("delay_ms = 30\nloss = 0.2").round_trips(1, &seconds(0.01, 20_000));
    assert!(rtts.iter().flatten().all(|&rtt| rtt == 60.0));
    assert_near(rtts.iter().flatten().count() as f64, 0.64 * 20_000.0, 0.02);
    let twice = model("delay_ms = 30\nduplicate = 1").round_trips(1, &seconds(0.01, 3));
    assert_eq!(twice, [Some(60.0); 3]);
}

#[test]
fn a_round_trip_through_an_mm1_queue_takes_twice_its_mean_stay() {
    let link = model("[[network.nodes]]\nbackground = [{ rate_hz = 500 }]");
    let rtts = link.round_trips(1, &seconds(0.1, 5000));
    assert_near(mean(rtts.into_iter().map(Option::unwrap)), 2.0 / (1.0 - 0.5), 0.05);
}

#[test]
fn a_tail_adds_its_lognormal_mean_each_way() {
    let rtts = model("tail = { median_ms = 3, sigma = 0.8 }").round_trips(1, &seconds(0.1, 20_000));
    assert_near(mean(rtts.into_iter().flatten()), 2.0 * 3.0 * 0.32f64.exp(), 0.02);
}

#[test]
fn a_stall_holds_datagrams_until_it_ends_from_the_first_moment_on() {
    let link = model("stall = { good_ms = 9000, median_ms = 1000, sigma = 0 }");
    // A tenth of moments fall in a stall, and those wait for half of it, each way.
    let first = (0..20_000).map(|seed| link.round_trips(seed, &[0.0])[0].unwrap());
    assert_near(mean(first), 100.0, 0.05);
    let rtts: Vec<f64> =
        link.round_trips(1, &seconds(0.1, 200_000)).into_iter().flatten().collect();
    assert_near(mean(rtts.iter().copied()), 100.0, 0.05);
    assert!(rtts.windows(2).all(|pair| pair[1] >= pair[0] - 100.001), "none overtakes another");
}

#[test]
fn visits_follow_the_traffic_equations_and_jacksons_stays() {
    let link = model(
        "[[network.nodes]]
         routing = [0, 1]
         background = [{ rate_hz = 300 }]
         [[network.nodes]]
         service = { kind = 'exponential', mean_ms = 0.5 }
         routing = [0.5]",
    );
    let nodes = link.visits(1, 200.0, usize::MAX);
    assert_eq!(nodes.len(), 2);
    for (visits, stay_ms) in nodes.iter().zip([1.0 / 0.4, 0.5 / 0.7]) {
        assert_near(visits.len() as f64, 600.0 * 200.0, 0.02);
        assert_near(
            mean(visits.iter().map(|visit| visit.exit_ms - visit.arrival_ms)),
            stay_ms,
            0.05,
        );
    }
    assert!(link.visits(1, 200.0, 100)[0].len() <= 200);
}

#[test]
fn a_gated_visit_finds_the_arrivals_of_one_cycle() {
    for (servers, rate_hz, cycle_ms) in [(1, 50.0, 10.0), (2, 50.0, 6.667), (1, 5.0, 5.263)] {
        let link = model(&format!("polled = {{ servers = {servers}, rate_hz = {rate_hz} }}"));
        assert_near(link.mean_polled_queue(1, 100_000).unwrap(), rate_hz * cycle_ms / 1000.0, 0.02);
    }
}
