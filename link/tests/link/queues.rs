use super::probe::{MS, assert_near, every, mean, mean_delay, model, poisson, transit};

#[test]
fn our_own_datagrams_load_a_polled_link_as_the_closed_forms_say() {
    // One station at λ = 0.2, β = 2, γ = 1: the wait, then 2 ms of service.
    for (discipline, wait) in
        [("gated", 2.2 / 1.2), ("exhaustive", 1.4 / 1.2), ("limited", 2.2 / 0.8)]
    {
        let model = model(&format!("polled = {{ stations = 1, discipline = '{discipline}' }}"));
        // Departures are whole milliseconds apart, so a round resolution would round them alike.
        let arrivals = transit(&mut model.link(1), &poisson(200.0, 100_000, 1), MS / 10 + 3, 100);
        assert_near(mean_delay(&arrivals) - 0.05 - 2.0, wait, 0.02);
    }
}

#[test]
fn a_datagram_at_time_zero_meets_a_polled_link_that_is_already_warm() {
    let model = model("polled.rho = 0.8");
    let first = (0..8000).flat_map(|seed| transit(&mut model.link(seed), &[0], MS / 2, 300));
    assert_near(mean(first.map(|arrival| arrival.delay_ms)) - 0.25, 18.5 + 2.0, 0.03);
}

#[test]
fn a_datagram_at_time_zero_meets_a_network_that_is_already_warm() {
    let model = model("network.nodes = [{ background = [{ rate_hz = 600 }] }]");
    let first = (0..8000).flat_map(|seed| transit(&mut model.link(seed), &[0], MS / 10, 50));
    assert_near(mean(first.map(|arrival| arrival.delay_ms)) - 0.05, 1.0 / (1.0 - 0.6), 0.04);
}

#[test]
fn a_feedback_network_matches_jacksons_formula() {
    let model = model(
        "[[network.nodes]]
         routing = [0, 1]
         background = [{ rate_hz = 200 }]
         [[network.nodes]]
         servers = 2
         service = { kind = 'exponential', mean_ms = 2 }
         routing = [0.4]",
    );
    // Each node sees 300 ÷ 0.6 packets a second, for a load of 0.5: an M/M/1 and an M/M/2.
    let expected = (1.0 / (1.0 - 0.5) + 2.0 / (1.0 - 0.25)) / 0.6;
    let arrivals = transit(&mut model.link(2), &poisson(100.0, 60_000, 2), MS / 10, 500);
    assert_eq!(arrivals.len(), 60_000);
    assert_near(mean_delay(&arrivals) - 0.05, expected, 0.025);
}

#[test]
fn delay_follows_the_steps_of_the_background_rate() {
    let model = model(
        "[network]
         random_start = false
         nodes = [{ background = [{ rate_hz = 0, seconds = 1 }, { rate_hz = 500, seconds = 3 }] }]",
    );
    let arrivals = transit(&mut model.link(3), &every(100, 24_000), MS / 10, 50);
    for (tenths, expected) in [(1..10, 1.0), (11..40, 2.0)] {
        let during = arrivals.iter().filter(|arrival| tenths.contains(&(arrival.index % 40)));
        assert_near(mean(during.map(|arrival| arrival.delay_ms)) - 0.05, expected, 0.05);
    }
}

#[test]
fn background_traffic_does_not_depend_on_what_we_sent_long_before() {
    let model = model("network.nodes = [{ routing = [0.2], background = [{ rate_hz = 400 }] }]");
    for seed in 0..20 {
        let last = |times: &[u64]| transit(&mut model.link(seed), times, MS / 100, 200).pop();
        assert_eq!(last(&[0, 0, 900 * MS]), last(&[100 * MS, 200 * MS, 900 * MS]));
    }
}

#[test]
fn a_full_queue_drops_our_datagrams_and_lost_ones_take_up_room() {
    for table in ["polled", "network"] {
        let arrivals = |loss: f64, seed| {
            let model = model(&format!("loss = {loss}\n{table}.queue_datagrams = 3"));
            transit(&mut model.link(seed), &[0, 0, 0, 0, 0, 100 * MS], MS, 100)
        };
        let lossless = arrivals(0.0, 0);
        assert!(lossless.iter().map(|arrival| arrival.index).eq([0, 1, 2, 5]));
        for seed in 0..10 {
            let lossless = arrivals(0.0, seed);
            assert!(arrivals(0.5, seed).iter().all(|arrival| lossless.contains(arrival)));
        }
    }
}

#[test]
fn the_delays_of_combined_parts_add_up() {
    let model = model(
        "delay_ms = 7
         bandwidth.bytes_per_second = 3600
         polled.stations = 4
         network.nodes = [{ service = { kind = 'gamma', shape = 6, scale_ms = 0.5 } }]",
    );
    let arrivals = transit(&mut model.link(5), &poisson(1.0, 3000, 5), MS / 4, 100);
    // Transmission with its M/D/1 wait, half a polling cycle, two services and the fixed delay.
    assert_near(mean_delay(&arrivals) - 0.125, 10.05 + 2.0 + 2.0 + 3.0 + 7.0, 0.01);
}
