//! A running simulation.

mod archive;
mod devices;
mod inspect;
mod options;
mod repair;
mod report;
mod start;
mod stepping;
#[cfg(test)]
mod tests;
mod vacuum;

pub use options::{DeviceChoice, Driver, Options, Precision};
pub use report::*;

use crate::body::World;
use crate::coupling::Coupling;
use crate::device::{Device, GhostTable, Scale};
use crate::gas::{Conserved, State};
use crate::setup::Setup;
use crate::workers::Workers;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// Gas and bodies, stepping together on a device.
pub struct Simulation {
    setup: Setup,
    options: Options,
    workers: Workers,
    device: Box<dyn Device>,
    device_name: String,
    notices: Vec<String>,
    ghosts: GhostTable,
    world: World,
    coupling: Coupling,
    progress: Progress,
    probes: Vec<Option<State>>,
    /// The last step's end has not been read back from the device yet.
    is_unreported: bool,
    /// What stopped the run for good.
    failure: Option<Error>,
}

/// What changes in a run, besides the gas and the [`World`].
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Progress {
    time: f64,
    steps: u64,
    scale: Scale,
    /// The time as the device adds it up, in its units and precision.
    device_time: f64,
    /// The fastest signal, in the device's units.
    rate: f64,
    bodies: Vec<BodyState>,
    /// Of gas and bodies at t = 0.
    initial_totals: Conserved,
    boundary_inflow: Conserved,
    /// What came from elsewhere that the world's ledger does not hold.
    external: Conserved,
    safeguards: Safeguards,
    statistics: Statistics,
}

impl Simulation {
    /// Takes one step, unless the case's end has been reached.
    pub fn step(&mut self) -> Result<()> {
        self.advance(self.setup.end_time, 1, &mut |_| {})
    }

    /// Steps until the case's end.
    pub fn finish(&mut self) -> Result<()> {
        self.advance_to(self.setup.end_time)
    }

    /// Steps until exactly `time`.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        if !time.is_finite() {
            return Err(Error::Input(format!("cannot advance to t = {time}: give a finite time")));
        }
        self.advance(time, u64::MAX, &mut |_| {})
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.progress.time
    }

    /// The steps taken since t = 0.
    pub fn steps(&self) -> u64 {
        self.progress.steps
    }

    /// The bodies, in the case's order.
    pub fn bodies(&self) -> &[BodyState] {
        &self.progress.bodies
    }

    /// Measures the conservation errors from the fields.
    pub fn conservation(&mut self) -> Result<Conservation> {
        Ok(self.balance()?.errors)
    }

    /// How often each safeguard has acted.
    pub fn safeguards(&self) -> Safeguards {
        self.progress.safeguards
    }

    /// The present time, bodies and probes.
    pub(crate) fn record(&self) -> StepRecord<'_> {
        StepRecord { time: self.time(), bodies: self.bodies(), probes: &self.probes }
    }

    /// The step that the present state allows.
    pub(crate) fn time_step(&self) -> f64 {
        (self.setup.cfl / self.progress.rate).min(self.longest_step()) * self.progress.scale.time()
    }

    pub(crate) fn statistics(&self) -> Statistics {
        Statistics { deepest_overlap: self.world.deepest_overlap(), ..self.progress.statistics }
    }

    /// The options in force, with no `Auto` left in `device`.
    pub(crate) fn options(&self) -> Options {
        self.options
    }

    /// Such as "gpu: llvmpipe (Vulkan)" or "cpu: AVX2, 2 threads".
    pub(crate) fn device_name(&self) -> &str {
        &self.device_name
    }

    /// What the user should know of how the run was set up, such as a GPU that was passed over.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Makes the GPU fail as a lost device does, for tests of what follows.
    #[cfg(test)]
    pub(crate) fn lose_device(&mut self) {
        self.device.lose();
    }

    /// The grid's rows, in batches small enough that the host never holds the field.
    fn row_batches(&self) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let [columns, rows] = self.setup.grid.cells;
        let height = ((1 << 18) / columns).max(1);
        (0..rows).step_by(height).map(move |first| first..rows.min(first + height))
    }
}
