//! Shock waves that push, spin and throw rigid bodies.
#![allow(dead_code)]

mod body;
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
mod output;
mod picture;
mod setup;
mod simulation;
mod workers;

pub use case::Case;
pub use error::{Error, Result};
pub use simulation::{
    BodyState, Conservation, DeviceChoice, Driver, Fields, Options, Precision, Safeguards,
    Simulation,
};
