//! Vectors as engines print them, in cells and in logs.

use crate::*;

/// Ten lines of `shape`, in which `T` is seconds, `M` milliseconds and `N` the tick plus one.
fn lines(header: &str, shape: &str) -> String {
    rows(header, 10, |n| {
        let filled = shape
            .replace("{T}", &(n / 50.0).to_string())
            .replace("{M}", &format!("{:03}", n * 20.0));
        filled.replace("{N}", &(n + 1.0).to_string())
    })
}

#[track_caller]
fn assert_is_the_run(text: &str, keys: &str, z: f64) -> Recording {
    let found = recording(text, keys);
    let run = Vec::from_iter((1..=10).map(|x| [f64::from(x), 1.5, z]));
    let [trace] = found.traces() else { panic!("several traces in {text}") };
    assert_eq!((trace.hz(), trace.positions()), (50.0, &run[..]), "{text}");
    found
}

const VECTORS: [(&str, f64); 12] = [
    ("({N}.00, 1.50, -2.00)", -2.0),
    ("({N},1.5,-2)", -2.0),
    ("({N}, 1.5)", 0.0),
    ("X={N}.000 Y=1.500 Z=-2.000", -2.0),
    ("X={N}.000 Y=1.500", 0.0),
    ("(X={N}.0,Y=1.5,Z=-2.0)", -2.0),
    ("{X:{N} Y:1.5 Z:-2}", -2.0),
    ("Vector3({N}, 1.5, -2)", -2.0),
    ("float3({N}f, 1.5f, -2f)", -2.0),
    ("<{N}, 1.5, -2>", -2.0),
    ("[ {N}.   1.5 -2. ]", -2.0),
    ("Vec3 { x: {N}.0, y: 1.5, z: -2e0 }", -2.0),
];

#[test]
fn every_spelling_is_read_in_a_cell_with_or_without_quotation_marks() {
    for (vector, z) in VECTORS {
        for separator in [",", ", ", ";", "\t"] {
            for cell in [vector.to_owned(), format!("\"{vector}\"")] {
                let header = ["Time", "Position", "Health"].join(separator);
                assert_is_the_run(&lines(&header, &["{T}", &cell, "100"].join(separator)), "", z);
            }
        }
    }
}

#[test]
fn every_spelling_is_read_in_a_line_of_a_log() {
    for (vector, z) in VECTORS {
        assert_is_the_run(
            &lines("Engine v4.2 is starting", &format!("t={{T}} pos={vector}")),
            "",
            z,
        );
    }
}

#[test]
fn a_decimal_comma_inside_a_vector_is_read() {
    assert_is_the_run(&lines("Time;Position", "0,{M};({N},00, 1,50, -2,00)"), "", -2.0);
}

#[test]
fn a_vector_may_fill_the_columns_of_its_axes() {
    assert_is_the_run(&lines("time,x,y,z", "{T},({N}, 1.5, -2)"), "", -2.0);
}

#[test]
fn cells_are_told_apart_by_their_columns_names() {
    let text =
        lines("Time,Velocity,Position,Rotation", "{T},(5, 0, 0),({N}, 1.5, -2),(0, 0, 0, 1)");
    let found = assert_is_the_run(&text, "", -2.0);
    assert!(found.traces()[0].orientations().is_some());
    assert_eq!(first(&recording(&text, "position = ['velocity']")), [5.0, 0.0, 0.0]);
    assert_refused(
        text.replace("(3, 1.5, -2)", "oops"),
        "",
        ErrorKind::Invalid,
        &["line 4", "oops"],
    );
}

#[test]
fn logs_are_read_among_all_else_that_an_engine_prints() {
    let start = "LogInit: Display: loaded 12 modules in 0.5 s\n".repeat(400);
    let trace = "\nUnityEngine.Debug:Log (object)\nHero:Update () (at Assets/Hero.cs:12)\nHero.cs(12,5): warning";
    for (shape, keys) in [
        (
            "[2025.03.04-10.15.30:{M}][  7]LogTemp: Warning: Location: X={N} Y=1.5 Z=-2 Velocity: X=9 Y=0 Z=0",
            "",
        ),
        (
            "[2025.03.04-10.15.30:{M}][  7]LogTemp: Hero is at X={N} Y=1.5 Z=-2, rotation P=0 Y=90 R=0",
            "",
        ),
        ("[10:15:30.{M}] Player position: ({N}, 1.5, -2)", ""),
        ("03-05 09:30:00.{M}  1234  5678 I Unity   : ({N}, 1.5, -2)", ""),
        ("1/31/2024 9:30:00.{M} PM - ({N}, 1.5, -2)", ""),
        ("[ INFO] [1700000000.{M}]: x: {N}, y: 1.5, z: -2", ""),
        ("\x1b[2m10:15:30.{M}\x1b[0m \x1b[1;32mINFO\x1b[0m Vec3({N}, 1.5, -2)", ""),
        ("{T},7,({N}, 1.5, -2)", "entity = 'number 2'"),
        ("{T}: ({N}, 1.5, -2)", ""),
        ("{T},({N}, 1.5, -2)", "time = 'time'"),
        ("1{M}({N}, 1.5, -2)", "time_unit = 'ms'"),
        ("Player moved to ({N}, 1.5, -2) at {T}s", ""),
        ("Frame {N}: ({N}, 1.5, -2)", "hz = 50"),
        ("({N}, 1.5, -2)", "hz = 50"),
        ("pos ({N}, 1.5, -2)\nvel (9, 0, 0)", "hz = 50"),
    ] {
        assert_is_the_run(&lines("", shape), keys, -2.0);
        assert_is_the_run(&lines(&start, &format!("{shape}{trace}")), keys, -2.0);
    }
}

#[test]
fn a_vector_that_is_printed_once_is_no_entity() {
    let found = assert_is_the_run(
        &lines("t=0 Bounds loaded (0, 0, 64)", "t={T} Hero ({N}, 1.5, -2)"),
        "",
        -2.0,
    );
    assert_eq!(summary(&found)["entities"], 1);
    assert_warns(&found, "Bounds loaded");
}

#[test]
fn the_words_of_a_line_name_its_entities() {
    for (shape, names) in [
        ("{T} Player 1: ({N}, 0)\n{T} Player 2: ({N}, 9)", ["Player 1", "Player 2"]),
        ("t={T} id=4 ({N}, 0)\nt={T} id=5 ({N}, 9)", ["4", "5"]),
        ("t={T} [Rig] Head: ({N}, 0) Hand: ({N}, 9)", ["Rig Head", "Rig Hand"]),
        ("t={T} PlayerPos=({N}, 0)\nt={T} EnemyPos=({N}, 9)", ["PlayerPos", "EnemyPos"]),
    ] {
        let found = recording(lines("", shape), "");
        assert_eq!(
            (entities(&found), summary(&found)["samples"].as_u64()),
            (names.into(), Some(20)),
            "{shape}"
        );
    }
}

#[test]
fn an_entitys_events_in_a_log_are_left_out_and_named() {
    let log = lines("", "t={T} Big Echo position: ({N}, 1.5, -2)")
        + "t=0.04 Big Echo hit point: (70, 8, 9)\nt=0.06 Big Echo hit point: (71, 8, 9)\n";
    let found = assert_is_the_run(&log, "", -2.0);
    assert_warns(&found, "\"Big Echo hit point\" look like events");
    assert_eq!(xs(&recording(log, "where = ['entity=Big Echo hit point']")), [[70.0, 71.0]]);
}

#[test]
fn a_name_after_an_equals_sign_may_have_spaces() {
    for (pair, name) in [
        ("name=Big Echo pos=", "Big Echo"),
        ("player=Player 7 pos=", "Player 7"),
        ("name=\"Big Echo\" position: ", "Big Echo"),
        ("name=Ash position: ", "Ash"),
    ] {
        let log = lines("", &format!("t={{T}} {pair}({{N}}, 1.5, -2)"));
        let key = pair.split('=').next().unwrap();
        assert_eq!(entities(&assert_is_the_run(&log, &format!("entity = '{key}'"), -2.0)), [name]);
    }
}

#[test]
fn a_rotator_that_is_left_out_is_named() {
    let log = lines("", "t={T} Hero Loc: X={N}.0 Y=1.5 Z=-2.0 Rot: P=0.0 Y=90.0 R=0.0");
    assert_warns(&assert_is_the_run(&log, "", -2.0), "--orientation Y");
}
