//! All of `flnn-mirror`: both ends run the same net, and an update only corrects its position.
//!
//! A sender keeps a [`Sending`](sending::Sending) for each entity, and a follower a [`Following`]. Each record
//! carries a [`Tag`], by which the two stay in step.

mod following;
mod net;
mod sending;
mod tag;

pub(crate) use following::Following;
pub(crate) use sending::{Moment, Senders};
pub(crate) use tag::{MAX_HISTORY, Tag};

#[cfg(test)]
mod tests {
    use drgym_motion::Synthetic;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::sending::Sending;
    use super::*;

    #[test]
    fn both_ends_stay_bit_for_bit_alike_while_the_history_changes() {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        for (kind, dims) in Synthetic::ALL.into_iter().zip([2, 3, 2, 3]) {
            let mut sending = Sending::at_rest(dims, [0.0; 3]);
            let mut following = Following::default();
            let mut updated_at = 0;
            let mut due_at = 0;
            let mut predicted_moves = 0;
            for (tick, &truth) in (0..).zip(kind.generate(1, 3000, dims).positions()) {
                let before = sending.position();
                sending.advance();
                if tick >= due_at || rng.random_bool(0.1) {
                    let moment = Moment { tick, datagram: None, heartbeat_ticks: 300 };
                    let history = rng.random_range(1..=9);
                    let teleported = rng.random_bool(0.05);
                    let tag = sending.next_tag(moment, history, kind.tolerance(), teleported);
                    due_at = tick + sending.note_sent(moment, tag, truth);
                    let tag = Tag::from_bytes(tag.to_bytes()).unwrap();
                    following.correct(dims, tick - updated_at, tag, truth);
                    updated_at = tick;
                } else {
                    predicted_moves += usize::from(sending.position() != before);
                }
                following.advance(tick - updated_at, f64::INFINITY);
                let shown = following.position().unwrap();
                assert_eq!(sending.position().map(f64::to_bits), shown.map(f64::to_bits));
            }
            assert!(predicted_moves > 500, "{kind}: the net hardly ran");
        }
    }
}
