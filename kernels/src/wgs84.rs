//! The shape of the Earth, as GPS and DIS take it.

/// The radius of the equator, in metres.
pub const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// The distance of a place from the Earth's axis, and north of the plane of the equator, in metres.
///
/// The latitude is in degrees, and the height in metres above the ellipsoid.
pub fn meridian_point(latitude: f64, height: f64) -> (f64, f64) {
    let (sin, cos) = libm::sincos(latitude.to_radians());
    let normal = EQUATORIAL_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin * sin).sqrt();
    ((normal + height) * cos, (normal * (1.0 - ECCENTRICITY_SQUARED) + height) * sin)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pole_lies_at_the_published_polar_radius() {
        let (from_axis, north) = meridian_point(90.0, 10.0);
        assert!(from_axis.abs() < 1e-6 && (north - 6_356_762.314_245).abs() < 1e-5);
    }
}
