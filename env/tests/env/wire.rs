use drgym_env::DeadReckoning;
use drgym_env::link::{Direction, LinkConfig};

use crate::setup::{config, link, policy, totals, walk};

const DIS: &str = "wire = 'dis'";

#[test]
fn as_dis_the_same_updates_cost_a_pdu_each() {
    let traces = [walk(1, 2000)];
    let [native, dis] =
        ["", DIS].map(|text| totals(&policy("", text, &traces), &traces, &link(text), 1)[0]);
    assert_eq!((dis.updates, dis.bytes), (native.updates, native.updates * (144 + 28)));
}

#[test]
fn a_narrow_link_takes_a_whole_pdus_time() {
    let mut link = link("wire = 'dis'\nbandwidth.bytes_per_second = 1000").link(0);
    link.send(Direction::Forward, 0, 0, &[0; 20]);
    let arrivals = [171, 173].map(|ms| {
        let mut count = 0;
        link.deliver(Direction::Forward, ms * 1_000_000, |_| count += 1);
        count
    });
    assert_eq!(arrivals, [0, 1]);
}

#[test]
fn what_dis_cannot_carry_is_refused() {
    let acked: LinkConfig = toml::from_str("wire = 'dis'\nacks = true").unwrap();
    assert!(acked.build().unwrap_err().to_string().contains("link.acks"));
    let mirror = config("predictor = 'flnn-mirror'");
    assert!(DeadReckoning::from_config(&mirror, [walk(1, 100)].into(), link(DIS), 1).is_err());
}
