//! What a simulation tells of itself. All values are in the case's units.

use crate::bonded::Solids;
pub use crate::device::AdapterReport;
use crate::gas::{Conserved, Quantity, State};
use glam::DVec2;
use serde::{Deserialize, Serialize};

/// The gas on the grid. Arrays go row by row from the bottom, and are NaN where there is no gas.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Fields {
    /// The centres of the columns.
    pub x: Vec<f64>,
    /// The centres of the rows.
    pub y: Vec<f64>,
    /// Mass over the volume of gas.
    pub density: Vec<f64>,
    /// The gas's velocity along x.
    pub velocity_x: Vec<f64>,
    /// The gas's velocity along y.
    pub velocity_y: Vec<f64>,
    /// The gas's pressure.
    pub pressure: Vec<f64>,
    /// The share of each cell that bodies cover.
    pub solid_fraction: Vec<f64>,
}

/// A body at one time.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BodyState {
    /// The centre of mass, never wrapped at a periodic side.
    pub position: [f64; 2],
    /// The counter-clockwise turn since t = 0, never wrapped.
    pub angle: f64,
    /// Of the centre of mass.
    pub velocity: [f64; 2],
    /// Counter-clockwise.
    pub angular_velocity: f64,
    /// The gas's force over the last step, or at t = 0 that of the initial pressure.
    pub force: [f64; 2],
    /// The gas's torque about the centre of mass.
    pub torque: f64,
}

/// Relative errors of gas plus bodies, after all that crossed the boundaries and all that walls,
/// constraints, contact and drives put in or took out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conservation {
    /// Of the gas's mass.
    pub mass: f64,
    /// Of momentum along x, relative to the most that the energy allows: `sqrt(2 * mass * energy)`.
    pub momentum_x: f64,
    /// Of momentum along y, on the same scale.
    pub momentum_y: f64,
    /// Of total energy.
    pub energy: f64,
}

/// The books behind [`Conservation`]. Each `Conserved` is mass, momentum and energy.
#[derive(Debug, Clone, Copy, Default)]
pub struct Balance {
    pub gas: Conserved,
    /// The momentum and energy of the free, hinged and sliding bodies; the mass is zero.
    pub bodies: Conserved,
    /// The energy that contact took out, as a positive number.
    pub contact_dissipation: f64,
    pub errors: Conservation,
    /// `None` if no body has a material.
    pub solids: Option<SolidBooks>,
}

/// What the bonded bodies hold, and what they have lost.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct SolidBooks {
    pub particles: usize,
    pub substeps: u64,
    pub broken_bonds: usize,
    pub elastic_energy: f64,
    pub breaking_dissipation: f64,
    pub damping_dissipation: f64,
}

/// How often each safeguard has acted. All of them conserve mass, momentum and energy.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Safeguards {
    /// Faces at a sonic point, where Harten's fix added dissipation.
    pub entropy_fix: u64,
    /// Faces blended towards Rusanov's flux to keep density and pressure positive, and groups at a
    /// wall whose state between the sweeps was limited for the same reason.
    pub positivity: u64,
    /// Faces along a strong shock, blended towards Rusanov's flux against odd-even break-up.
    pub shock_fix: u64,
    /// Unphysical cells that were mixed with their neighbours.
    pub remixed: u64,
    /// Tiny sealed pockets that were joined to the nearest gas as they opened or closed.
    pub pockets: u64,
    /// Cells of near vacuum that were given a trace of mass or heat, from the cell that had the most.
    pub vacuum: u64,
    /// Films between a body and an open side that kept their state for a step. What that took
    /// crossed the side.
    pub held: u64,
    /// Facets that moved too far in a step for the gas that they swept to be followed.
    pub lost_quads: u64,
    /// Bodies that would have made a quarter turn in a step, and were held back.
    pub clamped_turns: u64,
    /// Islands of bodies in contact whose impulses did not converge in a step.
    pub unconverged_contacts: u64,
}

/// The state after one step.
#[derive(Clone, Copy)]
pub struct StepRecord<'a> {
    pub time: f64,
    pub bodies: &'a [BodyState],
    /// `None` while a body covers the probe.
    pub probes: &'a [Option<State>],
    pub solids: Option<&'a Solids>,
}

/// Totals since t = 0; they carry over a checkpoint.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Statistics {
    pub fluid_seconds: f64,
    pub coupling_seconds: f64,
    /// Bytes sent to and from the device while stepping.
    pub transfer_bytes: u64,
    /// Times that the host waited for the device while stepping.
    pub waits: u64,
    /// The part of `fluid_seconds` that those took.
    pub waiting_seconds: f64,
    pub uploads: u64,
    pub submissions: u64,
    /// The deepest overlap of bodies in contact, in cells.
    pub deepest_overlap: f64,
}

/// A request to colour the field on the device.
#[derive(Debug, Clone, Copy)]
pub struct Paint<'a> {
    pub quantity: Quantity,
    /// The values at the two ends of the palette, between which it is linear.
    pub range: [f64; 2],
    /// RGBA, or any four bytes: they are copied, not blended. At most 4096 entries.
    pub palette: &'a [[u8; 4]],
    /// Cells to a pixel along x and y. A pixel shows the mean over its cells that hold gas.
    pub stride: [usize; 2],
}

/// Row 0 is at the bottom. A pixel with no gas is `[0; 4]`.
#[derive(Debug, Clone)]
pub struct Painting {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 4]>,
}

/// Laid out like [`Fields`].
#[derive(Debug, Clone, Default)]
pub struct BlastMaps {
    pub peak_overpressure: Vec<f64>,
    /// The time integral of positive overpressure.
    pub impulse: Vec<f64>,
    /// NaN where the blast has not arrived.
    pub arrival_time: Vec<f64>,
}

/// A stretch of wetted outline within one cell.
#[derive(Debug, Clone, Copy)]
pub struct WallSample {
    /// Its middle, wrapped into the domain.
    pub point: DVec2,
    /// The unit normal, from the body into the gas.
    pub normal: DVec2,
    pub length: f64,
    /// Which loop of the body's outline it lies on.
    pub outline_loop: usize,
    pub pressure: f64,
}
