use drgym_link::{Direction, Link, LinkConfig, LinkModel};

use super::probe::{config, model, shipped_configs};

#[test]
fn a_bad_value_is_reported_with_its_key_and_a_remedy() {
    for (text, expected) in [
        ("loss = 1.5", "link.loss: 1.5 is not a probability"),
        ("duplicate = nan", "link.duplicate: NaN is not a probability"),
        ("reorder = -0.1", "link.reorder: -0.1"),
        ("delay_ms = -1", "link.delay_ms: -1"),
        ("jitter_ms = inf", "link.jitter_ms: inf"),
        ("overhead_bytes = 70000", "link.overhead_bytes: 70000"),
        ("burst.bad_ms = 0", "link.burst.bad_ms: 0"),
        ("bandwidth.bytes_per_second = 0", "link.bandwidth.bytes_per_second: 0"),
        ("measured = {}", "link.measured.path: no file"),
        ("measured.path = 'absent.csv'", "link.measured.path: absent.csv: cannot read"),
        ("tail.sigma = -1", "link.tail.sigma: "),
        ("stall.good_ms = 0", "link.stall.good_ms: "),
        ("vary.loss = [0.3, 0.1]", "link.vary.loss: 0.3 is above 0.1"),
        ("vary.delay_ms = [0, nan]", "link.vary.delay_ms: NaN"),
        ("loss = 0.1\nvary.loss = [0, 0.1]", "link.loss: link.vary.loss is set too"),
        ("loss = 0.1\nalternatives = [{}]", "link.alternatives: faults set beside"),
        ("alternatives = [{}, { loss = 2 }]", "link.alternatives[1].loss: 2"),
        ("alternatives = [{ acks = true }]", "link.alternatives[0].acks: "),
        ("polled.stations = 0", "link.polled.stations: 0"),
        ("polled.switchover_ms = 0", "link.polled.switchover_ms: 0"),
        ("polled.limit = 2", "link.polled.limit: only the limited"),
        ("polled.rho = nan", "link.polled.rho: NaN"),
        ("polled = { rho = 0.5, rate_hz = 1 }", "link.polled.rho: rate_hz gives"),
        ("polled.rho = 1", "link.polled.rho: the link can never keep up"),
        ("polled.rate_hz = 100", "link.polled.rate_hz: the link can never keep up"),
        ("polled = { rho = 0.7, discipline = 'limited' }", "link.polled.rho: the link can never"),
        (
            "polled = { rho = 0.6, stations = 1, servers = 2, mode = 'asynchronous' }",
            "link.polled.rho: the link can never",
        ),
        ("network.nodes = []", "link.network.nodes: there are 0"),
        ("network.nodes = [{ servers = 0 }]", "link.network.nodes[0].servers: 0"),
        ("network.nodes = [{ routing = [0, 1] }]", "link.network.nodes[0].routing: 2 entries"),
        (
            "network.nodes = [{ routing = [0.6, 0.6] }, {}]",
            "link.network.nodes[0].routing: the probabilities sum",
        ),
        (
            "network.nodes = [{ routing = [0, 1] }, { routing = [1] }]",
            "link.network.nodes[1].routing: packets that come here never leave",
        ),
        (
            "network.nodes = [{ routing = [0.5], background = [{ rate_hz = 500 }] }]",
            "link.network.nodes[0]: the link can never keep up",
        ),
        (
            "network.nodes = [{ background = [{ seconds = 0 }] }]",
            "link.network.nodes[0].background[0].seconds: 0",
        ),
        (
            "network.nodes = [{ service = { kind = 'lognormal', mu = nan, sigma = 1 } }]",
            "link.network.nodes[0].service: the mean is NaN",
        ),
        (
            "network.nodes = [{ service = { kind = 'gamma', shape = -1, scale_ms = -1 } }]",
            "link.network.nodes[0].service.shape: -1",
        ),
    ] {
        let message = config(text).build().unwrap_err().to_string();
        assert!(message.starts_with(expected) && message.contains("\n  help: "), "{message}");
    }
}

#[test]
fn an_unknown_key_is_refused_at_every_depth() {
    for text in [
        "los = 0.1",
        "burst.length = 1",
        "polled.beta = 2",
        "alternatives = [{ vary.acks = [0, 1] }]",
        "network.nodes = [{ service = { kind = 'exponential', mean_ms = 1, mu = 0 } }]",
    ] {
        let message = toml::from_str::<LinkConfig>(text).unwrap_err().to_string();
        assert!(message.contains("unknown field"), "{message}");
    }
}

#[test]
fn shipped_configs_survive_being_written_and_read() {
    for (_, shipped) in shipped_configs() {
        assert_eq!(config(&toml::to_string(&shipped).unwrap()), shipped);
    }
}

#[test]
fn only_plain_loss_counts_as_independent_loss() {
    let ideal = model("overhead_bytes = 48\nacks = true\nreorder_ms = 9");
    assert!(ideal.is_ideal() && ideal.acks());
    assert_eq!((ideal.independent_loss(), ideal.overhead_bytes()), (Some(0.0), 48));
    assert_eq!(model("vary.loss = [0, 0.1]").independent_loss(), None);
    assert_eq!(model("alternatives = [{}, { loss = 0.1 }]").independent_loss(), None);
    for (name, config) in shipped_configs() {
        let model = config.build().unwrap();
        assert!(!model.is_ideal(), "{name}");
        assert_eq!(model.independent_loss(), (name == "lossy").then_some(0.1), "{name}");
    }
}

#[test]
fn a_clock_that_goes_back_loses_nothing() {
    for text in ["delay_ms = 5", "bandwidth = {}", "polled.rho = 0.5", "network = {}"] {
        let (mut link, mut count) = (model(text).link(0), 0);
        for now in [1_000_000_000, 5, 0] {
            link.send(Direction::Forward, now, now, b"update");
            link.deliver(Direction::Forward, now, |_| count += 1);
        }
        link.deliver(Direction::Forward, 2_000_000_000, |_| count += 1);
        assert_eq!(count, 3, "{text}");
    }
}

#[test]
fn links_and_models_can_be_shared_between_threads() {
    fn check<T: Send + Sync>() {}
    check::<(Link, LinkModel)>();
}
