//! The shape of the Earth, as GPS and DIS take it.

use std::array::from_fn;
use std::f64::consts::FRAC_PI_2;

use libm::{atan2, hypot, sincos};

use crate::quaternion::{Quaternion, from_rotation_vector, product, rotate};

/// The radius of the equator, in metres.
pub const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// A place on, above or under the Earth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
    /// Metres above the ellipsoid.
    pub height: f64,
}

/// The distance along the vertical from the ellipsoid to the Earth's axis.
fn normal_radius(sin_latitude: f64) -> f64 {
    EQUATORIAL_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin_latitude * sin_latitude).sqrt()
}

impl Place {
    /// From metres along the geocentric axes.
    pub fn from_geocentric([x, y, z]: [f64; 3]) -> Self {
        let from_axis = hypot(x, y);
        let mut latitude = atan2(z, from_axis * (1.0 - ECCENTRICITY_SQUARED));
        // That is exact on the ellipsoid. Off it, each round gains two digits.
        for _ in 0..5 {
            let sin = libm::sin(latitude);
            latitude = atan2(z + ECCENTRICITY_SQUARED * normal_radius(sin) * sin, from_axis);
        }
        let (sin, cos) = sincos(latitude);
        Self {
            latitude: latitude.to_degrees(),
            longitude: atan2(y, x).to_degrees(),
            height: from_axis * cos + z * sin - EQUATORIAL_RADIUS.powi(2) / normal_radius(sin),
        }
    }

    /// Metres along the geocentric axes.
    pub fn geocentric(self) -> [f64; 3] {
        let (from_axis, north) = meridian_point(self.latitude, self.height);
        let (sin, cos) = sincos(self.longitude.to_radians());
        [from_axis * cos, from_axis * sin, north]
    }

    /// The rotation from east, north and up at this place to the geocentric axes.
    pub fn axes(self) -> Quaternion {
        product(
            from_rotation_vector([0.0, 0.0, FRAC_PI_2 + self.longitude.to_radians()]),
            from_rotation_vector([FRAC_PI_2 - self.latitude.to_radians(), 0.0, 0.0]),
        )
    }
}

/// The distance of a place from the Earth's axis, and north of the plane of the equator, in metres.
fn meridian_point(latitude: f64, height: f64) -> (f64, f64) {
    let (sin, cos) = sincos(latitude.to_radians());
    let normal = normal_radius(sin);
    ((normal + height) * cos, (normal * (1.0 - ECCENTRICITY_SQUARED) + height) * sin)
}

/// The ground, unrolled so that it is true in distance and bearing from a centre.
///
/// A point on it is metres east and north of that centre, and the height above the ellipsoid.
#[derive(Clone, Copy, Debug)]
pub struct FlatMap {
    centre: Place,
}

impl FlatMap {
    /// The map around a longitude and a latitude, in degrees.
    pub fn new([longitude, latitude]: [f64; 2]) -> Self {
        Self { centre: Place { latitude, longitude, height: 0.0 } }
    }

    /// Where a place is on the map.
    pub fn project(self, place: Place) -> [f64; 3] {
        let (centre_out, centre_up) = meridian_point(self.centre.latitude, 0.0);
        let (from_axis, along_axis) = meridian_point(place.latitude, 0.0);
        let (sin_turn, cos_turn) = sincos((place.longitude - self.centre.longitude).to_radians());
        let out = from_axis * cos_turn - centre_out;
        let polar = along_axis - centre_up;

        let (sin, cos) = sincos(self.centre.latitude.to_radians());
        let [east, north, up] =
            [from_axis * sin_turn, cos * polar - sin * out, sin * polar + cos * out];
        // Unroll the ground onto the tangent plane, or distant movement would shrink and fold over.
        let flat = hypot(east, north);
        let arc = EQUATORIAL_RADIUS * atan2(flat, EQUATORIAL_RADIUS + up);
        let stretch = if flat > 0.0 { arc / flat } else { 1.0 };
        [east * stretch, north * stretch, place.height]
    }

    /// The place that a point of the map stands for.
    pub fn place(self, [east, north, height]: [f64; 3]) -> Place {
        // The arc is an angle, as seen from a pivot one radius below the centre.
        let axes = self.centre.axes();
        let pivot = Place { height: -EQUATORIAL_RADIUS, ..self.centre }.geocentric();
        let (sin, cos) = sincos(hypot(east, north) / EQUATORIAL_RADIUS);
        let (towards_north, towards_east) = sincos(atan2(north, east));
        let ray = rotate(axes, [sin * towards_east, sin * towards_north, cos]);

        // The ray meets the ellipsoid at the positive root of a quadratic.
        let dot = |[a, b, c]: [f64; 3], [x, y, z]: [f64; 3]| {
            a * x + b * y + c * z / (1.0 - ECCENTRICITY_SQUARED)
        };
        let half_linear = dot(pivot, ray) / dot(ray, ray);
        let constant = (dot(pivot, pivot) - EQUATORIAL_RADIUS.powi(2)) / dot(ray, ray);
        let reach = (half_linear * half_linear - constant).sqrt() - half_linear;
        Place { height, ..Place::from_geocentric(from_fn(|axis| pivot[axis] + reach * ray[axis])) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::quaternion::length;

    fn distance(a: Place, b: Place) -> f64 {
        length(from_fn(|axis| a.geocentric()[axis] - b.geocentric()[axis]))
    }

    #[test]
    fn the_pole_lies_at_the_published_polar_radius() {
        let (from_axis, north) = meridian_point(90.0, 10.0);
        assert!(from_axis.abs() < 1e-6 && (north - 6_356_762.314_245).abs() < 1e-5);
    }

    #[test]
    fn a_place_comes_back_from_geocentric_axes_and_from_any_map() {
        let spots = [[11.5, 48.1], [15.0, 49.0], [-179.9, -33.0], [151.2, -33.9], [0.0, 90.0]];
        for ([longitude, latitude], height) in spots.into_iter().zip([0.0, -400.0, 1e4, 4e5, 9.0]) {
            let place = Place { latitude, longitude, height };
            assert!(distance(Place::from_geocentric(place.geocentric()), place) < 1e-4);
            for map in spots.map(FlatMap::new) {
                assert!(distance(map.place(map.project(place)), place) < 1e-4, "{map:?} {place:?}");
            }
        }
    }
}
