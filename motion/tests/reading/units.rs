//! Units in names and in cells.

use crate::*;

#[test]
fn a_step_of_half_a_second_reads_alike_in_every_unit() {
    for (name, step, unit) in [
        ("time (min)", 0.5 / 60.0, ""),
        ("t_min", 0.5 / 60.0, ""),
        ("Elapsed [h]", 0.5 / 3600.0, ""),
        ("time (days)", 0.5 / 86_400.0, ""),
        ("TIME (µS)", 5e5, ""),
        ("time_μs", 5e5, ""),
        ("TimeUS", 5e5, ""),
        ("timeMSec", 500.0, ""),
        ("time", 500.0, "ms"),
        ("time", 5e5, " µs"),
        ("time", 0.5 / 60.0, " min"),
    ] {
        let text = rows(&format!("{name},x,y"), 4, |n| format!("{}{unit},{n},0", n * step));
        assert_eq!(recording(text, "").traces()[0].hz(), 2.0, "{name} {unit}");
    }
    assert_eq!(recording("t,x,y\n0s,0,0\n500ms,1,0\n1s,2,0\n", "").traces()[0].hz(), 2.0);
}

#[test]
fn whole_seconds_are_joined_with_the_fraction_beside_them() {
    for (names, per_second) in [
        ("header.stamp.sec,header.stamp.nanosec", 1e9),
        ("tv_sec,tv_usec", 1e6),
        ("timestamp,nsecs", 1e9),
        ("Time,Millis", 1e3),
    ] {
        let row =
            |n: f64| format!("{},{},{n},0", 1.7e9 + (n / 4.0).floor(), n % 4.0 / 4.0 * per_second);
        let found = recording(rows(&format!("{names},x,y"), 9, row), "");
        assert_eq!((found.traces()[0].hz(), found.traces()[0].len()), (4.0, 9), "{names}");
    }
    let twice = rows("time_s,time_ms,x,y", 9, |n| format!("{n},{},{n},0", n * 1e3));
    assert_eq!(recording(twice, "time = 'time_s'").traces()[0].hz(), 1.0);
}

#[test]
fn one_place_on_earth_reads_alike_in_every_unit() {
    let radians = format!("{},{},914.4", (-48.125_f64).to_radians(), 11.5_f64.to_radians());
    for (names, place) in [
        ("lat,lon,alt_ft", "-48.125,11.5,3000"),
        ("lat_deg,lon_deg,altitude_km", "-48.125,11.5,0.9144"),
        ("lat (rad),lon (rad),alt (m)", &radians),
        ("lat,lon,alt\ns,rad,rad,m", &radians),
        ("lat,lon,alt", "-48.125°,11.5°,3000 ft"),
        ("lat,lon,alt", "48.125 S,11.5 E,914.4m"),
        ("lat,lon,alt", "48°07'30″S,11°30'E,914.4"),
    ] {
        let found = recording(format!("t,{names}\n0,{place}\n0.5,{place}\n"), "");
        let [longitude, latitude] = found.map_centre().unwrap();
        let errors = [longitude - 11.5, latitude + 48.125, first(&found)[2] - 914.4];
        assert!(errors.iter().all(|error| error.abs() < 1e-9), "{names} {place}: {errors:?}");
    }
}

#[test]
fn lengths_keep_the_unit_of_the_first_axis() {
    let found = recording("t,x (cm),y (cm),z (m)\n0,1,2,3\n0.1,1,2,3\n", "");
    assert_eq!(first(&found), [1.0, 2.0, 300.0]);
    assert_warns(&found, "converted to centimetres");
    assert_eq!(xs(&recording("t;x;y\n0;1,5 m;2 m\n0,1;250 cm;2 m\n", "")), [[1.5, 2.5]]);
    assert_refused("t,x,y\n0,1 m,2\n0.1,2 s,2\n", "", ErrorKind::Invalid, &["line 3", "2 s"]);
}
