//! Between a local frame and the geocentric one of DIS.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, PI};

use drgym_kernels::wgs84::meridian_point;
use drgym_runtime::Orientation;

use super::reckoning::Motion;
use crate::error::{Error, within};
use crate::follow::State;

/// A place on Earth from which positions are metres east, north and up.
///
/// An entity's own axes are then forward, left and up, and become DIS's forward, right and down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Origin {
    degrees: [f64; 2],
    centre: [f64; 3],
    /// From east, north and up to geocentric axes.
    axes: Orientation,
}

fn upside_down() -> Orientation {
    Orientation::from_rotation_vector([PI, 0.0, 0.0])
}

impl Origin {
    /// From degrees north and east, and metres above the WGS 84 ellipsoid.
    pub fn new(latitude: f64, longitude: f64, height: f64) -> Result<Self, Error> {
        within("the latitude", latitude, -90.0..=90.0)?;
        within("the longitude", longitude, -180.0..=180.0)?;
        within("the height", height, -1e5..=1e8)?;
        let degrees = [longitude, latitude];
        let (from_axis, north) = meridian_point(latitude, height);
        let (latitude, longitude) = (latitude.to_radians(), longitude.to_radians());
        Ok(Self {
            degrees,
            centre: [from_axis * longitude.cos(), from_axis * longitude.sin(), north],
            axes: Orientation::from_heading(FRAC_PI_2 + longitude)
                * Orientation::from_rotation_vector([FRAC_PI_2 - latitude, 0.0, 0.0]),
        })
    }

    /// Its longitude and latitude, in that order, in degrees.
    pub fn degrees(self) -> [f64; 2] {
        self.degrees
    }

    /// Takes motion whose velocity and acceleration are in world axes.
    pub(super) fn to_geocentric(self, local: Motion) -> Motion {
        let offset = self.axes.rotate(local.position);
        Motion {
            position: from_fn(|axis| self.centre[axis] + offset[axis]),
            velocity: self.axes.rotate(local.velocity),
            acceleration: self.axes.rotate(local.acceleration),
            orientation: self.axes * local.orientation * upside_down(),
            angular_velocity: upside_down().rotate(local.angular_velocity),
        }
    }

    pub(super) fn to_local(self, State { position, orientation }: State) -> State {
        let back = self.axes.inverse();
        State {
            position: back.rotate(from_fn(|axis| position[axis] - self.centre[axis])),
            orientation: orientation.map(|orientation| back * orientation * upside_down()),
        }
    }
}
