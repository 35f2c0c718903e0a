//! Longitude and latitude as metres.

use drgym_kernels::wgs84::{FlatMap, Place};

use super::header::Header;
use super::track::Track;
use super::warnings::Warnings;
use crate::Error;
use crate::geometry::Point;

/// In degrees a second, about the speed of sound.
const FASTEST: f64 = 0.003;

/// Refuses degrees that are off the globe.
pub(super) fn check([longitude, latitude, _]: Point) -> Result<(), Error> {
    if latitude.abs() <= 90.0 && longitude.abs() <= 360.0 {
        return Ok(());
    }
    Err(Error::invalid(
        format!("latitude {latitude} and longitude {longitude} are not a place on Earth"),
        "give them in decimal degrees, or call the columns x and y if they are lengths",
    ))
}

/// Turns degrees into metres, and returns the centre: the one given, or else the first position.
pub(super) fn project(tracks: &mut [Track], centre: Option<[f64; 2]>) -> [f64; 2] {
    let [longitude, latitude, _] = tracks[0].positions[0];
    let centre = centre.unwrap_or([longitude, latitude]);
    let map = FlatMap::new(centre);
    for point in tracks.iter_mut().flat_map(|track| &mut track.positions) {
        let [longitude, latitude, height] = *point;
        *point = map.project(Place { latitude, longitude, height });
    }
    centre
}

/// Warns of lengths that would hardly move, far from the origin, but suit a journey as degrees.
pub(super) fn warn_of_degrees(
    tracks: &[Track],
    header: &Header,
    columns: &[usize],
    warnings: &mut Warnings,
) {
    let is_a_place = |&[x, y, _]: &Point| x.abs() <= 180.0 && y.abs() <= 90.0 && x.hypot(y) > 4.0;
    if !tracks.iter().all(|track| track.positions.iter().all(is_a_place)) {
        return;
    }
    let steps = tracks.iter().flat_map(|track| track.positions.windows(2));
    let path: f64 =
        steps.map(|step| (step[1][0] - step[0][0]).hypot(step[1][1] - step[0][1])).sum();
    let seconds: f64 = tracks.iter().map(|it| it.times[it.times.len() - 1] - it.times[0]).sum();
    if path > 0.0 && path < FASTEST * seconds {
        warnings.add(format!(
            "{} look like degrees of longitude and latitude, but are read as lengths; --degrees converts them",
            header.list(&columns[..2])
        ));
    }
}
