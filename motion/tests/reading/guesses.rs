//! What is taken for a position, and what is said of the rest.

use crate::*;

/// Ten rows under `t` and these names. Each column has its own number, plus the tick.
fn under(names: &str) -> String {
    rows(&format!("t,{names}"), 10, |n| {
        let columns =
            (1..=names.split(',').count()).map(|column| format!(",{}", 100.0 * column as f64 + n));
        format!("{}{}", n / 10.0, String::from_iter(columns))
    })
}

#[test]
fn a_vector_that_is_no_position_is_named_and_is_no_entity() {
    for (names, other) in [
        ("input_x,input_y,hero_x,hero_y", "input_x,input_y"),
        ("aimX,aimY,heroX,heroY", "aimX,aimY"),
        ("left_stick.x,left_stick.y,kart.x,kart.y", "left_stick.x,left_stick.y"),
        ("gyro_bias_x,gyro_bias_y,rover_x,rover_y", "gyro_bias_x,gyro_bias_y"),
        ("tempo_x (m/s),tempo_y (m/s),ort_x,ort_y", "'tempo_x (m/s),tempo_y (m/s)'"),
        ("foo_x,foo_y,kart_pos_x,kart_pos_y", "foo_x,foo_y"),
        ("target_pos_x,target_pos_y,kart_pos_x,kart_pos_y", "target_pos_x,target_pos_y"),
    ] {
        let found = recording(under(names), "");
        assert_eq!((found.traces().len(), first(&found)), (1, [300.0, 400.0, 0.0]), "{names}");
        assert_warns(&found, &format!("--position {other} "));
    }
}

#[test]
fn a_direction_is_known_by_its_length() {
    let text = rows("t,blick_x,blick_y,ort_x,ort_y", 10, |n| {
        format!("{},{},{},{n},5", n / 10.0, n.cos(), n.sin())
    });
    assert_eq!(xs(&recording(text, "")), [Vec::from_iter((0..10).map(f64::from))]);
}

#[test]
fn a_guess_at_unfamiliar_names_is_said_and_vectors_can_be_chosen_by_name() {
    assert_warns(
        &recording(under("ada_x,ada_y,bo_x,bo_y"), ""),
        "\"ada\", \"bo\" are each taken as an entity",
    );
    assert_warns(&recording(under("gaze_x,gaze_y"), ""), "\"gaze\" is taken as the position");
    let text = under("ada_x,ada_y,bo_x,bo_y,target_x,target_y");
    assert_eq!(entities(&recording(text, "position = ['Target', 'ada']")), ["target", "ada"]);
}

#[test]
fn a_place_on_earth_wins_over_a_sensor() {
    let text = "t,accelerometer_x,accelerometer_y,lat,lon\n0,1,2,48,11\n0.1,2,3,48,11\n";
    assert_eq!(recording(text, "").map_centre(), Some([11.0, 48.0]));
}

#[test]
fn a_height_under_another_name_is_named_unless_it_is_that_of_a_box() {
    for height in ["height", "alt", "pos_z", "Depth_m"] {
        assert_warns(
            &recording(under(&format!("x,y,{height}")), ""),
            &format!("--position x,y,{height} "),
        );
    }
    assert!(recording(under("x,y,width,height"), "").warnings().is_empty());
}

#[test]
fn x_and_z_are_a_ground_plane() {
    for names in ["x,z", "PosX,PosZ"] {
        let found = recording(under(names), "");
        assert_eq!((found.traces()[0].dims(), first(&found)), (2, [100.0, 200.0, 0.0]));
    }
    assert_eq!(first(&recording("t,x,y,z\n0,1,,3\n0.1,2,,3\n", "")), [1.0, 3.0, 0.0]);
}

#[test]
fn degrees_that_are_called_x_and_y_are_warned_of() {
    assert_warns(&recording(fixture("degrees_as_xy.csv"), ""), "--degrees");
    // At 60.1°, a degree of longitude is 55,631 m.
    assert!(
        (xs(&recording(fixture("degrees_as_xy.csv"), "degrees = true"))[0][1] - 11.126).abs()
            < 0.005
    );
    let stroll = rows("t,x,y", 20, |n| format!("{},{},60.1", n / 10.0, 10.5 + n / 100.0));
    assert!(recording(stroll, "").warnings().is_empty());
}

#[test]
fn a_frame_time_is_the_clock_only_if_it_runs() {
    assert_eq!(
        summary(&recording(fixture("unity_frametime.csv"), "hz = 60"))["columns"]["time"],
        "frame"
    );
    let fixed = rows("frameTime,x,y", 9, |n| format!("0.0167,{n},0"));
    assert_refused(fixed, "", ErrorKind::Ambiguous, &["no time column"]);
    let running = rows("frame,frame_time,x,y", 9, |n| format!("{n},{},{n},0", n / 50.0));
    assert_eq!(recording(running, "").traces()[0].hz(), 50.0);
}

#[test]
fn spaces_inside_values_do_not_make_spaces_the_separator() {
    for separator in ["\t", ";", ",", ", "] {
        let text = rows("t,name,x,y", 5, |n| format!("{},Red 5 of 9,{n},7", n / 10.0))
            .replace(',', separator);
        let found = recording(text, "");
        assert_eq!((entities(&found), first(&found)), (vec!["Red 5 of 9"], [0.0, 7.0, 0.0]));
    }
    let unfamiliar = rows("zeit\twer\ta\tb", 5, |n| format!("{}\tRed 5\t{n}\t7", n / 10.0));
    assert_eq!(first(&recording(unfamiliar, "time = 1; position = [3, 4]")), [0.0, 7.0, 0.0]);
}
