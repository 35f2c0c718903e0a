//! Longitude and latitude as metres.

use drgym_kernels::wgs84::{EQUATORIAL_RADIUS, meridian_point};
use libm::sincos;

use crate::Error;
use crate::geometry::Point;

/// A flat map that is true in distance and bearing from its centre.
pub(super) struct LocalMap {
    /// Longitude and latitude. Without one, the first position becomes it.
    pub centre: Option<[f64; 2]>,
}

impl LocalMap {
    /// Metres east, north and up.
    pub fn project(&mut self, [longitude, latitude, altitude]: Point) -> Result<Point, Error> {
        if latitude.abs() > 90.0 || longitude.abs() > 360.0 {
            return Err(Error::invalid(
                format!("latitude {latitude} and longitude {longitude} are not a place on Earth"),
                "give them in decimal degrees, or call the columns x and y if they are lengths",
            ));
        }
        let [centre_longitude, centre_latitude] = *self.centre.get_or_insert([longitude, latitude]);
        let (centre_out, centre_up) = meridian_point(centre_latitude, 0.0);
        let (from_axis, along_axis) = meridian_point(latitude, 0.0);
        let (sin_turn, cos_turn) = sincos((longitude - centre_longitude).to_radians());
        let (out, polar) = (from_axis * cos_turn - centre_out, along_axis - centre_up);

        let (sin, cos) = sincos(centre_latitude.to_radians());
        let (east, north, up) =
            (from_axis * sin_turn, cos * polar - sin * out, sin * polar + cos * out);
        // Unroll the ground onto the tangent plane, or distant movement would shrink and fold over.
        let flat = libm::hypot(east, north);
        let arc = EQUATORIAL_RADIUS * libm::atan2(flat, EQUATORIAL_RADIUS + up);
        let stretch = if flat > 0.0 { arc / flat } else { 1.0 };
        Ok([east * stretch, north * stretch, altitude])
    }
}
