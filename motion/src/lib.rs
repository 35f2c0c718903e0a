//! Where movement comes from: recordings on disk, or a seed.
//!
//! A [`Trace`] is one entity's unbroken movement on an even tick grid. [`read`] turns files into
//! [`Recording`]s that hold traces, with [`ReadOptions`] saying what a file cannot, and
//! [`Synthetic`] generates traces.
//!
//! ```
//! use drgym_motion::{ReadOptions, Synthetic, read};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("walk.csv");
//! std::fs::write(&path, "t,x,y\n0.000,0,0\n0.017,1,0\n0.033,2,1\n0.050,3,1\n")?;
//!
//! let recordings = read(&path, &ReadOptions::default())?;
//! let walk = &recordings[0].traces()[0];
//! assert_eq!(walk.hz(), 60.0);
//! assert_eq!(walk.positions()[2], [2.0, 1.0, 0.0]);
//!
//! let drive = Synthetic::Vehicle.generate(7, 600, 2);
//! assert_eq!((drive.len(), drive.hz()), (600, 10.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod geometry;
mod options;
mod read;
mod recording;
mod shell_text;
mod summary;
mod synthetic;
mod tolerance;
mod trace;

pub use drgym_kernels::csv_text;
pub use error::{Error, ErrorKind};
pub use options::{Column, DateOrder, Decimal, ReadOptions, TimeUnit};
pub use read::{Sheet, TextFile, read};
pub use recording::Recording;
pub use shell_text::shell_text;
pub use summary::Summary;
pub use synthetic::Synthetic;
pub use tolerance::{suggest_kind_tolerances, suggest_tolerance};
pub use trace::{Trace, by_kind};
