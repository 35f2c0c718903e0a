//! Nothing is interpolated across a respawn, a reused id or lost tracking.

use crate::*;

#[test]
fn a_respawn_between_uneven_samples_stays_a_jump_at_any_rate() {
    for keys in ["", "hz = 25", "hz = 144"] {
        let xs = xs(&recording(fixture("respawn_uneven.csv"), keys)).concat();
        assert!(xs.iter().all(|x| !(1.3..501.0).contains(x)) && xs.len() > 10, "{xs:?}");
    }
}

#[test]
fn one_wild_sample_is_not_smeared_over_its_neighbours() {
    let text =
        rows("t,x,y", 20, |n| format!("{},{},0", n / 10.0, if n == 9.0 { 900.0 } else { n }));
    let xs = xs(&recording(text, "hz = 30")).concat();
    assert!(xs.iter().all(|&x| x < 20.0 || x == 900.0), "{xs:?}");
}

#[test]
fn an_id_that_is_used_again_has_two_lives_whatever_gap_is_allowed() {
    for keys in ["", "max_gap = 60"] {
        let found = recording(fixture("id_reuse.csv"), keys);
        let ys =
            |life: usize| Vec::from_iter(found.traces()[life].positions().iter().map(|it| it[1]));
        assert_eq!(
            (entities(&found), ys(0), ys(1)),
            (vec!["5", "5"], vec![0.0; 10], vec![40.0; 10])
        );
        assert_warns(&found, "respawn");
    }
}

#[test]
fn fast_movement_and_positions_that_are_updated_slowly_are_still_interpolated() {
    for x in [|n: f64| n.powi(3), |n: f64| 7.0 * (n / 5.0).floor()] {
        let text = rows("t,x,y", 40, |n| format!("{},{},1", n / 10.0, x(n)));
        assert_eq!(xs(&recording(text, "hz = 20"))[0][59], x(29.0).midpoint(x(30.0)));
    }
}

#[test]
fn lost_tracking_is_a_gap_whether_a_flag_or_only_the_zeros_show_it() {
    let flagged = String::from_utf8(fixture("tracking_lost_zero.csv")).unwrap();
    let frozen = flagged.replace("0,0,0,F", "1.070,1.6,2.0,F");
    let dead = frozen.replace("tracked", "isDead").replace("True", "0").replace("False", "1");
    for text in [&flagged, &flagged.replace("tracked", "note"), &frozen, &dead] {
        let found = recording(text, "");
        assert_eq!(Vec::from_iter(xs(&found).iter().map(Vec::len)), [8, 8], "{text}");
        assert_eq!(summary(&found)["missing"], 4);
        assert_warns(&found, "--keep-untracked");
        assert_eq!(recording(text, "keep_untracked = true").traces()[0].len(), 20);
    }
}

#[test]
fn a_flag_in_a_wide_table_speaks_only_of_its_owner() {
    let text = rows("t,head_x,head_y,hand_x,hand_y,hand_tracked", 5, |n| {
        format!("{},{n},1,{n},2,{}", n / 10.0, n != 2.0)
    });
    assert_eq!(entities(&recording(text, "")), ["head", "hand", "hand"]);
}

#[test]
fn the_origin_is_a_place_for_what_walks_through_it_or_respawns_on_it() {
    for x in [|n: f64| n - 10.0, |n: f64| if n < 10.0 { 500.0 + n } else { n - 10.0 }] {
        let found = recording(rows("t,x,y", 20, |n| format!("{},{},0", n / 10.0, x(n))), "");
        assert_eq!((found.traces()[0].len(), found.warnings()), (20, &[][..]));
    }
}

#[test]
fn a_receiver_without_a_fix_does_not_centre_the_map() {
    let text = rows("t_s,lat,lon", 12, |n| match n {
        ..3.0 => format!("{n},0,0"),
        _ => format!("{n},{},11", 48.0 + n / 1e4),
    });
    assert_eq!(recording(text, "").map_centre(), Some([11.0, 48.0003]));
}
