//! Which senders are shown, and under which labels. Times are in seconds.
//!
//! A restarted sender looks just like a second one: it has a new port and a new stream. So a
//! newcomer waits while the senders that it might be are pinged. It takes the label of one that
//! does not answer, or else a label of its own.

use super::peer::{Peer, Visibility};
use crate::counters::Counters;
use crate::metronome::Metronome;

/// How long to wait for a first pong before showing a sender by the arrival of its updates.
const FIRST_PONG_TIMEOUT: f64 = 0.5;

/// Shows each sender whose label is settled, at `hz` frames a second or else at its own rate.
pub fn show_newcomers(peers: &mut [Peer], now: f64, hz: Option<f64>, counters: &mut Counters) {
    for index in 0..peers.len() {
        let peer = &peers[index];
        let label = match peer.visibility {
            Visibility::Pending if is_introduced(peer, now) => {
                label_for(peers, index, now, counters)
            }
            Visibility::Replaced { since } if peer.alive > since => {
                Some(free_label(peers, &peer.name))
            }
            _ => None,
        };
        if let Some(label) = label {
            let peer = &mut peers[index];
            let theirs = peer.clock.theirs(now);
            let hz = hz.unwrap_or(peer.first.hz());
            let metronome = Metronome::new(hz, peer.newest().unwrap_or(theirs), theirs);
            peer.visibility = Visibility::Shown { label, metronome };
        }
    }
}

fn is_introduced(peer: &Peer, now: f64) -> bool {
    let is_credible = peer.is_trusted() && peer.probation.is_passed();
    peer.clock.is_measured() || is_credible && now >= peer.met + FIRST_PONG_TIMEOUT
}

fn might_be_same(a: &Peer, b: &Peer) -> bool {
    a.name == b.name && (!a.name.is_empty() || a.address.ip() == b.address.ip())
}

/// The newcomer's label, once each sender that it might be has passed or failed a liveness probe.
fn label_for(
    peers: &mut [Peer],
    newcomer: usize,
    now: f64,
    counters: &mut Counters,
) -> Option<String> {
    let mut all_alive = true;
    for index in 0..peers.len() {
        let Ok([newcomer, rival]) = peers.get_disjoint_mut([newcomer, index]) else { continue };
        if rival.label().is_none() || !might_be_same(newcomer, rival) || rival.alive >= newcomer.met
        {
            continue;
        }
        if rival.pinger.fails_probe(now) {
            let label = rival.label().map(str::to_owned);
            rival.follower.clear();
            rival.visibility = Visibility::Replaced { since: now };
            rival.wants_all = true;
            counters.restarts += 1;
            return label;
        }
        all_alive = false;
    }
    all_alive.then(|| free_label(peers, &peers[newcomer].name))
}

/// The name, or else `name2`, `name3` and so on.
fn free_label(peers: &[Peer], name: &str) -> String {
    let stem = if name.is_empty() { "sender" } else { name };
    let mut labels = [name.to_owned()].into_iter().chain((2..).map(|n| format!("{stem}{n}")));
    let is_free = |label: &String| peers.iter().all(|peer| peer.label() != Some(label));
    labels.find(is_free).expect("there are more numbers than senders")
}
