//! Between a local frame and the geocentric one of DIS.

use std::array::from_fn;

use drgym_dis::{Motion, Pose, entity_axes};
use drgym_kernels::quaternion::{Quaternion, conjugate, product, rotate};
use drgym_kernels::wgs84::{FlatMap, Place};
use drgym_runtime::Orientation;

use crate::error::{Error, within};
use crate::follow::State;

/// A place on Earth from which positions are metres east, north and up, along straight axes. The
/// ground falls away from them, by 8 m at 10 km.
///
/// An entity's own axes are then forward, left and up, and become DIS's forward, right and down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Origin {
    place: Place,
    centre: [f64; 3],
    /// From east, north and up to geocentric axes.
    axes: Quaternion,
}

impl Origin {
    /// From degrees north and east, and metres above the WGS 84 ellipsoid.
    pub fn new(latitude: f64, longitude: f64, height: f64) -> Result<Self, Error> {
        within("the latitude", latitude, -90.0..=90.0)?;
        within("the longitude", longitude, -180.0..=180.0)?;
        within("the height", height, -1e5..=1e8)?;
        let place = Place { latitude, longitude, height };
        Ok(Self { place, centre: place.geocentric(), axes: place.axes() })
    }

    /// Its longitude and latitude, in that order, in degrees.
    pub fn degrees(self) -> [f64; 2] {
        [self.place.longitude, self.place.latitude]
    }

    /// Its height above the WGS 84 ellipsoid, in metres.
    pub fn height(self) -> f64 {
        self.place.height
    }

    /// Takes a state off the flat map around this origin, onto which `drgym-motion` reads latitudes
    /// and longitudes. There z is the height above the ellipsoid, and an orientation is from
    /// east, north and up where the entity is.
    pub fn off_the_map(self, State { position, orientation }: State) -> State {
        let place = FlatMap::new(self.degrees()).place(position);
        let tilt = to_orientation(product(conjugate(self.axes), place.axes()));
        State::new(self.offset_of(place.geocentric()), orientation.map(|level| tilt * level))
    }

    fn offset_of(self, geocentric: [f64; 3]) -> [f64; 3] {
        rotate(conjugate(self.axes), from_fn(|axis| geocentric[axis] - self.centre[axis]))
    }

    /// Takes motion whose velocity and acceleration are in world axes.
    pub(super) fn to_geocentric(self, local: Motion) -> Motion {
        let offset = rotate(self.axes, local.pose.position);
        let [about_forward, about_left, about_up] = local.angular_velocity;
        Motion {
            pose: Pose {
                position: from_fn(|axis| self.centre[axis] + offset[axis]),
                orientation: entity_axes(product(self.axes, local.pose.orientation)),
            },
            velocity: rotate(self.axes, local.velocity),
            acceleration: rotate(self.axes, local.acceleration),
            angular_velocity: [about_forward, -about_left, -about_up],
        }
    }

    pub(super) fn to_local(self, Pose { position, orientation }: Pose) -> Pose {
        let orientation = entity_axes(product(conjugate(self.axes), orientation));
        Pose { position: self.offset_of(position), orientation }
    }
}

pub(super) fn to_orientation(unit: Quaternion) -> Orientation {
    Orientation::from_quaternion(unit).expect("a product of unit quaternions is one")
}
