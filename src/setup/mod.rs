//! A problem in the solver's own terms, in the user's units, already validated.

mod bend;
mod boundary;
mod charge;
mod coverage;
mod initial;
mod snapshot;
mod state;
#[cfg(test)]
mod tests;
mod tiles;

pub use boundary::{Boundaries, Boundary, Ghost, Stretch};
pub use charge::Charge;
pub use initial::Initial;
pub use snapshot::{Part, Snapshot};
pub use state::StateField;

use crate::body::{BodySpec, Mechanics};
use crate::bonded::Material;
use crate::expression::Condition;
use crate::gas::Gas;
use crate::grid::{Grid, Symmetry};
use glam::DVec2;

#[derive(Debug, Clone)]
pub struct Setup {
    pub gas: Gas,
    pub grid: Grid,
    pub symmetry: Symmetry,
    pub boundaries: Boundaries,
    pub initial: Initial,
    pub charges: Vec<Charge>,
    pub bodies: Vec<BodySpec>,
    /// In the order of their bodies.
    pub bonded: Vec<BondedSpec>,
    pub mechanics: Mechanics,
    pub cfl: f64,
    pub end_time: f64,
    pub probes: Vec<Probe>,
    pub blast_maps: Option<BlastGauge>,
}

#[derive(Debug, Clone)]
pub struct Probe {
    pub name: String,
    pub at: DVec2,
}

/// What a body that bends and breaks has besides its [`BodySpec`].
#[derive(Debug, Clone)]
pub struct BondedSpec {
    pub body: usize,
    pub material: Material,
    pub clamp: Option<Condition>,
    pub markers: Vec<Probe>,
}

/// What the maps of peak overpressure, impulse and arrival time are measured against.
#[derive(Debug, Clone, Copy)]
pub struct BlastGauge {
    pub ambient_pressure: f64,
    /// The overpressure at which the blast counts as having arrived.
    pub arrival_overpressure: f64,
}

impl BlastGauge {
    /// Unless the case says otherwise, a wave has arrived once it has raised the pressure by this share.
    pub const ARRIVAL_SHARE: f64 = 0.01;
}
