//! A running simulation.

mod options;
mod report;

pub use options::{DeviceChoice, Driver, Options, Precision};
pub use report::*;

use crate::{Case, Result};
use std::io::{Read, Write};

/// Gas and bodies, stepping together on a device.
pub struct Simulation;

#[allow(unused_variables)]
impl Simulation {
    /// Sets a case up at t = 0. A grid that cannot fit is refused at once.
    pub fn new(case: &Case, options: Options) -> Result<Self> {
        todo!()
    }
    /// Takes one step, unless the case's end has been reached.
    pub fn step(&mut self) -> Result<()> {
        todo!()
    }
    /// Steps until exactly `time`.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        todo!()
    }
    /// Steps until exactly `time`, or for `max_steps`, and shows each step to `observer`. The
    /// result does not depend on how `max_steps` splits the work. After an error, the time, steps,
    /// bodies and (unless the device is lost) fields can still be read.
    pub(crate) fn advance(
        &mut self,
        time: f64,
        max_steps: u64,
        observer: &mut dyn FnMut(StepRecord),
    ) -> Result<()> {
        todo!()
    }
    /// The present time, bodies and probes.
    pub(crate) fn record(&self) -> StepRecord<'_> {
        todo!()
    }
    /// The simulated time.
    pub fn time(&self) -> f64 {
        todo!()
    }
    /// The steps taken since t = 0.
    pub fn steps(&self) -> u64 {
        todo!()
    }
    /// The step that the present state allows.
    pub(crate) fn time_step(&self) -> f64 {
        todo!()
    }
    /// The bodies, in the case's order.
    pub fn bodies(&self) -> &[BodyState] {
        todo!()
    }
    /// Copies the gas from the device.
    pub fn fields(&mut self) -> Result<Fields> {
        todo!()
    }
    /// Measures the conservation errors from the fields.
    pub fn conservation(&mut self) -> Result<Conservation> {
        todo!()
    }
    /// How often each safeguard has acted.
    pub fn safeguards(&self) -> Safeguards {
        todo!()
    }
    /// Sums the fields on the device: about the cost of a tenth of a step.
    pub(crate) fn balance(&mut self) -> Result<Balance> {
        todo!()
    }
    pub(crate) fn statistics(&self) -> Statistics {
        todo!()
    }
    pub(crate) fn paint(&mut self, paint: Paint) -> Result<Painting> {
        todo!()
    }
    /// The values that [`Self::paint`] colours, laid out like [`Fields`].
    pub(crate) fn quantity(&mut self, quantity: Quantity) -> Result<Vec<f64>> {
        todo!()
    }
    pub(crate) fn blast_maps(&mut self) -> Result<Option<BlastMaps>> {
        todo!()
    }
    /// For each body, the pressure along its wetted outline, in the outline's order.
    pub(crate) fn wall_pressures(&mut self) -> Result<Vec<Vec<WallSample>>> {
        todo!()
    }
    /// The options in force, with no `Auto` left in `device`.
    pub(crate) fn options(&self) -> Options {
        todo!()
    }
    /// Such as "gpu: llvmpipe (Vulkan)" or "cpu: AVX2, 2 threads".
    pub(crate) fn device_name(&self) -> &str {
        todo!()
    }
    /// Streams out all that changes in a run, without a header or checksum.
    pub(crate) fn save(&mut self, writer: &mut dyn Write) -> Result<()> {
        todo!()
    }
    /// Continues from [`Self::save`], on any device and in either precision; bit for bit on the
    /// same ones. Only the end time and the output of `case` may differ from the saved run's.
    pub(crate) fn restore(case: &Case, options: Options, reader: &mut dyn Read) -> Result<Self> {
        todo!()
    }
    /// The bytes that the fields of `case` take on a device.
    pub(crate) fn memory_needed(case: &Case, precision: Precision) -> u64 {
        todo!()
    }
    pub(crate) fn adapters() -> Vec<AdapterReport> {
        todo!()
    }
    /// Makes the GPU fail as a lost device does, for tests of what follows.
    #[cfg(test)]
    pub(crate) fn lose_device(&mut self) {
        todo!()
    }
}
