//! One entity's movement on an even tick grid.

use std::collections::BTreeMap;
use std::ops::Range;

use drgym_kernels::quaternion::normalised;

use crate::Error;
use crate::error::quoted;

/// One entity's unbroken movement on an even tick grid. Every number in it is finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    pub(crate) name: String,
    pub(crate) file: Option<String>,
    pub(crate) entity: Option<String>,
    pub(crate) kind: Option<String>,
    pub(crate) hz: f64,
    pub(crate) dims: usize,
    pub(crate) start_seconds: f64,
    pub(crate) positions: Vec<[f64; 3]>,
    pub(crate) orientations: Option<Vec<[f64; 4]>>,
}

impl Trace {
    /// A trace that starts at time zero, with one position for each tick.
    ///
    /// # Errors
    ///
    /// If `hz` is not positive and finite, `dims` is not 2 or 3, a coordinate is not finite, or z
    /// is not 0 in 2-D.
    pub fn new(
        name: impl Into<String>,
        hz: f64,
        dims: usize,
        positions: Vec<[f64; 3]>,
    ) -> Result<Self, Error> {
        let trace = Self {
            name: name.into(),
            file: None,
            entity: None,
            kind: None,
            hz,
            dims,
            start_seconds: 0.0,
            positions,
            orientations: None,
        };
        if !(hz.is_finite() && hz > 0.0) {
            return Err(trace.fault(&format!("a rate of {hz} Hz"), "give a positive, finite rate"));
        }
        if !(2..=3).contains(&dims) {
            return Err(trace.fault(&format!("{dims} dimensions"), "use 2 or 3 dimensions"));
        }
        for (tick, position) in trace.positions.iter().enumerate() {
            if !position.iter().all(|value| value.is_finite()) {
                let what = format!("a position that is not finite at tick {tick}");
                return Err(trace.fault(&what, "end the trace there and start another after it"));
            }
            if dims == 2 && position[2] != 0.0 {
                let what = format!("2 dimensions, but z = {} at tick {tick}", position[2]);
                return Err(trace.fault(&what, "set z to 0, or use 3 dimensions"));
            }
        }
        Ok(trace)
    }

    /// Adds a quaternion (x, y, z, w) for each tick, scaled to unit length.
    ///
    /// # Errors
    ///
    /// If there is not one for each tick, or one is zero or not finite.
    pub fn with_orientations(mut self, mut orientations: Vec<[f64; 4]>) -> Result<Self, Error> {
        if orientations.len() != self.len() {
            let what = format!("{} ticks but {} orientations", self.len(), orientations.len());
            return Err(self.fault(&what, "give one orientation for each position"));
        }
        for (tick, orientation) in orientations.iter_mut().enumerate() {
            *orientation = normalised(*orientation).ok_or_else(|| {
                let what = format!("a quaternion that is zero or not finite at tick {tick}");
                self.fault(&what, "use [0, 0, 0, 1] for no rotation")
            })?;
        }
        self.orientations = Some(orientations);
        Ok(self)
    }

    /// Makes it of a kind of entity, or of none.
    #[must_use]
    pub fn with_kind(self, kind: Option<&str>) -> Self {
        Self { kind: kind.map(str::to_owned), ..self }
    }

    fn fault(&self, what: &str, help: &str) -> Error {
        Error::invalid(format!("trace {} has {what}", quoted(&self.name)), help)
    }

    /// A label for people. It can hold any text from a user's file, so escape it in output.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of the file that it was read from, whose traces all share one clock.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// What the file calls the entity, if it names any.
    pub fn entity(&self) -> Option<&str> {
        self.entity.as_deref()
    }

    /// Its kind of entity, such as `ball`, if [`ReadOptions::kind`](crate::ReadOptions::kind) gave one.
    pub fn kind(&self) -> Option<&str> {
        self.kind.as_deref()
    }

    /// Ticks a second.
    pub fn hz(&self) -> f64 {
        self.hz
    }

    /// 2 or 3.
    pub fn dims(&self) -> usize {
        self.dims
    }

    /// The number of ticks.
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// Whether there are no ticks.
    pub fn is_empty(&self) -> bool {
        self.positions.is_empty()
    }

    /// Whether it is ever anywhere but where it starts.
    pub fn moves(&self) -> bool {
        self.positions.iter().any(|position| *position != self.positions[0])
    }

    /// The time of the first tick, on the file's own clock.
    pub fn start_seconds(&self) -> f64 {
        self.start_seconds
    }

    /// The position at each tick. In 2-D, z is 0.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.positions
    }

    /// A unit quaternion (x, y, z, w) for each tick, if the trace has orientations.
    pub fn orientations(&self) -> Option<&[[f64; 4]]> {
        self.orientations.as_deref()
    }

    /// A copy of those of `ticks` that the trace has.
    pub fn slice(&self, ticks: Range<usize>) -> Self {
        let end = ticks.end.min(self.len());
        let start = ticks.start.min(end);
        Self {
            name: self.name.clone(),
            file: self.file.clone(),
            entity: self.entity.clone(),
            kind: self.kind.clone(),
            start_seconds: self.start_seconds + start as f64 / self.hz,
            positions: self.positions[start..end].to_vec(),
            orientations: self.orientations().map(|all| all[start..end].to_vec()),
            ..*self
        }
    }
}

/// The traces of each kind of entity, in order of name. Any that have none come first.
pub fn by_kind(traces: &[Trace]) -> BTreeMap<Option<&str>, Vec<&Trace>> {
    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    traces.iter().for_each(|trace| kinds.entry(trace.kind()).or_default().push(trace));
    kinds
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line() -> Trace {
        Trace::new("line", 4.0, 2, (0..5).map(|x| [f64::from(x), 0.0, 0.0]).collect()).unwrap()
    }

    #[test]
    fn bad_values_are_refused() {
        for (hz, dims, position) in [
            (0.0, 2, [0.0; 3]),
            (f64::NAN, 2, [0.0; 3]),
            (1.0, 4, [0.0; 3]),
            (1.0, 3, [0.0, f64::INFINITY, 0.0]),
            (1.0, 2, [0.0, 0.0, 1.0]),
        ] {
            assert!(Trace::new("bad", hz, dims, vec![position]).is_err());
        }
        assert!(line().with_orientations(vec![[0.0; 4]; 5]).is_err());
        assert!(line().with_orientations(vec![[0.5; 4]; 4]).is_err());
    }

    #[test]
    fn a_slice_starts_later_and_stops_at_the_end() {
        let turned = line().with_orientations(vec![[0.0, 0.0, 3.0, 4.0]; 5]).unwrap();
        let tail = turned.slice(3..99);
        assert_eq!(tail.start_seconds(), 0.75);
        assert_eq!(tail.positions(), [[3.0, 0.0, 0.0], [4.0, 0.0, 0.0]]);
        assert_eq!(tail.orientations().unwrap(), [[0.0, 0.0, 0.6, 0.8]; 2]);
    }
}
