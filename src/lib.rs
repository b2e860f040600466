//! Shock waves that push, spin and throw rigid bodies.
//!
//! Load a [`Case`], start a [`Simulation`] of it, step, and read the gas and the bodies:
//!
//! ```
//! use cutwave::{Case, Options, Simulation};
//!
//! let case = Case::load("lift_off")?.with("domain.cells", "[100, 20]")?;
//! let mut simulation = Simulation::new(&case, Options::default())?;
//! simulation.advance_to(0.1)?;
//!
//! let cylinder = simulation.bodies()[0];
//! assert!(cylinder.position[0] > 0.2 && cylinder.velocity[1] > 0.0);
//! let highest_pressure = simulation.fields()?.pressure.into_iter().fold(0.0, f64::max);
//! assert!(highest_pressure > 10.0);
//! assert!(simulation.conservation()?.energy < 1e-5);
//! # Ok::<(), cutwave::Error>(())
//! ```
//!
//! Between steps, [`Simulation::apply_load`], [`Simulation::set_velocity`] and
//! [`Simulation::set_fields`] steer it. [`run`] and a [`Recording`] write the files of `cutwave run`,
//! and [`sweep`] those of `cutwave sweep`.
#![warn(missing_docs)]

#[doc(hidden)]
pub mod bindings;
mod body;
mod bonded;
mod case;
#[doc(hidden)]
pub mod cli;
mod coupling;
mod cpu;
mod cut;
mod device;
mod error;
mod expression;
mod gas;
mod geometry;
mod gpu;
mod grid;
mod import;
mod lanes;
mod lettering;
mod output;
mod picture;
mod runner;
mod sets;
mod setup;
mod simulation;
mod workers;

pub use case::Case;
pub use error::{Error, Result};
pub use output::{BodySummary, ProbeSummary, Status, Summary};
pub use runner::sweep::{SweepRow, sweep};
pub use runner::{Recording, run};
pub use simulation::readings::{BlastMaps, GasState, WallPressure};
pub use simulation::{
    BodyState, Conservation, DeviceChoice, Driver, Fields, Options, Precision, Safeguards, Simulation,
};

// A binding keeps these inside objects of its own language, and Python aligns those to no more than this.
const _: () = assert!(align_of::<(Case, Simulation, Recording, bindings::Session, bindings::Study)>() <= 16);
