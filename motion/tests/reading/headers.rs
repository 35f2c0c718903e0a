//! Headers of several rows.

use crate::*;

#[test]
fn vicon_gives_its_rate_and_the_name_of_each_marker() {
    let header = "Trajectories\n100\n,,Ada:HEAD,,,Ada:TOE,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n,,mm,mm,mm,mm,mm,mm";
    let found = recording(rows(header, 5, |n| format!("{},0,{n},2,3,{n},5,6", n + 1.0)), "");
    assert_eq!((entities(&found), found.traces()[0].hz()), (vec!["Ada:HEAD", "Ada:TOE"], 100.0));
    assert_eq!(found.traces()[1].positions()[4], [4.0, 5.0, 6.0]);

    let header = "Objects\n200\n,,Global Angle Box:Box,,,,,\nFrame,Sub Frame,RX,RY,RZ,TX,TY,TZ\n,,rad,rad,rad,mm,mm,mm";
    let found = recording(rows(header, 5, |n| format!("{},0,0.1,0.2,0.3,{n},5,6", n + 1.0)), "");
    assert_eq!((first(&found), found.traces()[0].hz()), ([0.0, 5.0, 6.0], 200.0));
}

#[test]
fn motive_gives_each_rigid_body_and_says_how_to_get_its_rotation() {
    let tier = |label: &str, a: &str, b: &str| {
        format!(",{label}{}{}\n", format!(",{a}").repeat(7), format!(",{b}").repeat(7))
    };
    let kinds = ",Rotation,Rotation,Rotation,Rotation,Position,Position,Position".repeat(2);
    let header = [
        "Format Version,1.23,Capture Frame Rate,100.000000,Total Frames in Take,5\n\n",
        &tier("Type", "Rigid Body", "Rigid Body"),
        &tier("Name", "Bat", "Cap"),
        &tier("ID", "1", "2"),
        &format!(",{kinds}\nFrame,Time (Seconds){}", ",X,Y,Z,W,X,Y,Z".repeat(2)),
    ];
    let found = recording(
        rows(&header.concat(), 5, |n| format!("{n},{},0,0,0,1,{n},2,3,0,0,0,1,{n},5,6", n / 100.0)),
        "",
    );
    assert_eq!(entities(&found), ["Bat Position", "Cap Position"]);
    assert_eq!(found.traces()[1].positions()[4], [4.0, 5.0, 6.0]);
    assert_warns(&found, "--orientation 'Bat Rotation X,");
}

#[test]
fn owners_above_their_axes_are_read_as_pandas_and_pose_trackers_write_them() {
    for header in [
        "time,nose,nose,tail,tail\n,x,y,x,y",
        "scorer,net,net,net,net\nbodyparts,nose,nose,tail,tail\ncoords,x,y,x,y",
    ] {
        let found = recording(rows(header, 5, |n| format!("{},{n},2,{n},5", n / 10.0)), "hz = 10");
        assert_eq!(entities(&found), ["nose", "tail"], "{header}");
    }
}

#[test]
fn a_name_spans_the_nameless_columns_after_it_only_if_none_is_left_over() {
    let under = |header| rows(header, 3, |n| format!("{},1,2,3,4,5", n / 10.0));
    assert_eq!(first(&recording(under("t,Ball,,,a,b"), "")), [1.0, 2.0, 3.0]);
    assert_refused(under("t,,Ball,,Player4,"), "", ErrorKind::Ambiguous, &["no position"]);
}

#[test]
fn columns_of_one_name_are_listed_with_their_numbers() {
    let text = rows("t,X,Y,X,Y", 3, |n| format!("{},1,2,3,4", n / 10.0));
    assert_refused(text, "", ErrorKind::Ambiguous, &["\"X\" (2), \"X\" (4)", "--position 2,3"]);
}

#[test]
fn eight_columns_that_end_in_a_quaternion_need_no_header() {
    let found = recording(rows("", 5, |n| format!("{} {n}.5 2 3 0 0 0.6 0.8", n / 10.0)), "");
    assert_eq!(found.traces()[0].orientations().unwrap()[0], [0.0, 0.0, 0.6, 0.8]);
    assert_warns(&found, "qx, qy, qz, qw");
}
