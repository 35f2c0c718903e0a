//! Longitude and latitude as metres.

use drgym_kernels::wgs84::{FlatMap, Place};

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
        let map = FlatMap::new(*self.centre.get_or_insert([longitude, latitude]));
        Ok(map.project(Place { latitude, longitude, height: altitude }))
    }
}
