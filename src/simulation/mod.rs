//! A running simulation.

mod archive;
mod books;
mod charges;
mod control;
mod devices;
mod filling;
mod host_alone;
mod inspect;
mod observer;
mod options;
mod painting;
pub mod readings;
mod repair;
mod report;
mod sides;
mod snapshot;
mod solids;
mod start;
mod stepping;
#[cfg(test)]
mod tests;
mod vacuum;

pub use observer::{Findings, Observer, Wishes};
pub use options::{DeviceChoice, Driver, Options, Precision};
pub use report::*;

use crate::body::World;
use crate::coupling::Coupling;
use crate::device::{Device, GhostTable, Scale};
use crate::gas::{Conserved, Quantity, State};
use crate::setup::Setup;
use crate::workers::Workers;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// A relative error of conservation that no round-off explains.
const GROSS_ERROR: f64 = 1e-3;
/// A steady stream is rounded the same way in every step, so a very long run may gather up to this
/// share of the precision's epsilon a step. In f32 that passes `GROSS_ERROR` after 130,000 steps.
const DRIFT: f64 = 1.0 / 16.0;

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
    /// Boxed for its alignment.
    coupling: Box<Coupling>,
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
    /// The same at the start of the last step; zero before the first.
    #[serde(default)]
    last_rate: f64,
    bodies: Vec<BodyState>,
    /// Of gas and bodies at t = 0, and what `set_fields` has added.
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
        self.advance_and_verify(self.setup.end_time, 1)
    }

    /// Steps until the case's end. A result that is not finite, or has a conservation error of more
    /// than 1e-3, is an [`Error::Simulation`], here and in any other call that reaches the end.
    pub fn finish(&mut self) -> Result<()> {
        if self.is_finished() { self.verify() } else { self.advance_to(self.setup.end_time) }
    }

    /// Steps until exactly `time`.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        self.advance_and_verify(time, u64::MAX)
    }

    /// Whether the case's end has been reached.
    ///
    /// ```
    /// # let mut simulation = cutwave::Simulation::new(&cutwave::Case::load("sod")?, Default::default())?;
    /// while !simulation.is_finished() {
    ///     simulation.step()?;
    /// }
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn is_finished(&self) -> bool {
        self.time() >= self.setup.end_time
    }

    pub(crate) fn advance_and_verify(&mut self, time: f64, max_steps: u64) -> Result<()> {
        if !time.is_finite() {
            return Err(Error::Input(format!("cannot advance to t = {time}: give a finite time")));
        }
        let was_finished = self.is_finished();
        self.advance(time, max_steps, &mut |_| {})?;
        if self.is_finished() && !was_finished { self.verify() } else { Ok(()) }
    }

    /// Fails the run for good unless its books balance. They sum every cell, so they also show any
    /// value that is not finite.
    pub(crate) fn verify(&mut self) -> Result<()> {
        self.check_alive()?;
        let Conservation { mass, momentum_x, momentum_y, energy } = self.conservation()?;
        let errors = [("mass", mass), ("momentum x", momentum_x), ("momentum y", momentum_y), ("energy", energy)];
        let limit = GROSS_ERROR.max(DRIFT * self.options.precision.epsilon() * self.steps() as f64);
        let problem = match errors.into_iter().find(|(_, error)| error.is_nan() || *error > limit) {
            None => return Ok(()),
            Some((name, error)) if error.is_finite() => {
                format!("its {name} is off by {error:.1e} of the whole, which is more than round-off")
            }
            Some((name, _)) => format!("its {name} is not finite"),
        };
        let failure = Error::Simulation(format!(
            "at t = {:.6e}, after {} steps: the result cannot be trusted, since {problem}. Try the precision f64 or \
             another device, and please report the case",
            self.time(),
            self.steps()
        ));
        Err(self.failure.insert(failure).clone())
    }

    /// Repeats the failure that stopped the run, if one has.
    pub(crate) fn check_alive(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn add_notices(&mut self, notices: Vec<String>) {
        self.notices.extend(notices);
    }

    pub(crate) fn setup(&self) -> &Setup {
        &self.setup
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
        StepRecord {
            time: self.time(),
            bodies: self.bodies(),
            probes: &self.probes,
            solids: self.coupling.skins.solids.as_ref(),
        }
    }

    /// The step that the present state allows. A step is shorter where it has to end at a given time.
    ///
    /// ```
    /// # let mut simulation = cutwave::Simulation::new(&cutwave::Case::load("sod")?, Default::default())?;
    /// let step = simulation.time_step();
    /// simulation.step()?;
    /// assert!((simulation.time() / step - 1.0).abs() < 1e-6);
    /// # Ok::<(), cutwave::Error>(())
    /// ```
    pub fn time_step(&self) -> f64 {
        (self.setup.cfl / self.progress.rate).min(self.longest_step()) * self.progress.scale.time()
    }

    pub(crate) fn workers(&self) -> &Workers {
        &self.workers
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

    /// All that has crossed to and from the device, in steps or not.
    #[cfg(test)]
    pub(crate) fn traffic(&self) -> crate::device::Traffic {
        self.device.traffic()
    }

    /// Makes the GPU fail as a lost device does, for tests of what follows.
    #[cfg(test)]
    pub(crate) fn lose_device(&mut self) {
        self.device.lose();
    }

    /// Puts the books out by this share of the mass, for tests of what follows.
    #[cfg(test)]
    pub(crate) fn lose_mass(&mut self, share: f64) {
        self.progress.external.x += share * self.progress.initial_totals.x;
    }

    /// The grid's rows, in batches small enough that the host never holds the field.
    fn row_batches(&self) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let [columns, rows] = self.setup.grid.cells;
        let height = ((1 << 18) / columns).max(1);
        (0..rows).step_by(height).map(move |first| first..rows.min(first + height))
    }
}
