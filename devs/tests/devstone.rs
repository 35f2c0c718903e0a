//! DEVStone's published counts.

use drgym_devs::devstone::{DevStone, Shape};

#[test]
fn counts_match_the_closed_forms() {
    for (w, d) in [(1, 1), (2, 1), (1, 4), (2, 2), (5, 7), (40, 30), (3, 2000)] {
        let atomic_models = (w - 1) * (d - 1) + 1;
        let chained = (w - 1) * w / 2 * (d - 1) + 1;
        for (shape, expected) in
            [(Shape::Li, atomic_models), (Shape::Hi, chained), (Shape::Ho, chained)]
        {
            let mut benchmark = DevStone::new(shape, w, d).unwrap();
            assert_eq!(benchmark.atomic_models(), atomic_models);
            for _ in 0..2 {
                let made = benchmark.run().unwrap();
                let expected = expected as u64;
                assert_eq!(
                    (made.internal, made.external),
                    (expected, expected),
                    "{shape:?} {w}×{d}"
                );
            }
        }
    }
}
