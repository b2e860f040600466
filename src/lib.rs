//! Shock waves that push, spin and throw rigid bodies.
#![allow(dead_code)]

mod body;
mod case;
#[doc(hidden)]
pub mod cli;
mod error;
mod expression;
mod gas;
mod geometry;
mod grid;
mod output;
mod picture;
mod setup;
mod simulation;

pub use case::Case;
pub use error::{Error, Result};
pub use simulation::{
    BodyState, Conservation, DeviceChoice, Driver, Fields, Options, Precision, Safeguards,
    Simulation,
};
