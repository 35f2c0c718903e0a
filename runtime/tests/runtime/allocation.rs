#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use drgym_motion::Synthetic;

use crate::pair::Pair;
use crate::policies::{crowd, every_predictor};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Tally(System);

#[global_allocator]
static TALLY: Tally = Tally(System);

// SAFETY: it only counts, and passes each call on.
unsafe impl GlobalAlloc for Tally {
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { self.0.dealloc(block, layout) }
    }

    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { self.0.alloc(layout) }
    }
}

#[test]
fn a_tick_allocates_nothing_at_either_end_once_the_entities_are_known() {
    let ticks = crowd(Synthetic::Walker, 40, 400, 3);
    for policy in every_predictor(Synthetic::Walker, 1) {
        for budget in [None, Some(2000.0)] {
            let mut config = policy.channel();
            (config.acks, config.bytes_per_second, config.mtu) = (true, budget, 128);
            let mut pair = Pair::with(&policy, config, 3, &ticks[0]);
            for (tick, positions) in (0..).zip(&ticks) {
                let (before, mut receipt) = (ALLOCATIONS.get(), None);
                pair.place(positions);
                pair.sender.tick(|_, datagram| {
                    // Loss begins once every entity has arrived.
                    if tick < 100 || tick % 7 != 0 {
                        receipt = Some(pair.follower.receive(datagram).unwrap());
                    }
                });
                if let Some(receipt) = receipt {
                    let ack = receipt.acknowledgement().unwrap();
                    pair.sender.acknowledge(pair.channel, ack).unwrap();
                }
                pair.follower.advance(tick);
                let name = policy.predictor.name();
                assert!(tick < 100 || ALLOCATIONS.get() == before, "{name}, {budget:?}, {tick}");
            }
        }
    }
}
