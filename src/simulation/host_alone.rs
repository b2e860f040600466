//! Times the host's half of a step, for the benchmark.

use super::*;
use crate::device::{Status, StepLog, WallPressure};
use std::time::Instant;

const STEPS: usize = 101;

impl Simulation {
    /// The median seconds for loads, motion and plans, while the bodies coast through uniform gas
    /// with the present time step. The device is left behind, so this ends the simulation.
    pub(crate) fn time_host_alone(mut self) -> Result<f64> {
        let dt = self.time_step();
        let mut log = StepLog { status: Status::Stepped, dt: dt / self.progress.scale.time(), ..StepLog::default() };
        let Self { setup, workers, world, coupling, progress, .. } = &mut self;
        let mut seconds = workers.lead(|| {
            let step = |_| {
                log.probes.resize(coupling.band.probes.len(), Conserved::new(1.0, 0.0, 0.0, 1.0));
                log.samples.resize(coupling.band.facets.len(), WallPressure { pressure: 1.0, impedance: 1.0 });
                let start = Instant::now();
                coupling.rouse_workers();
                progress.move_bodies(setup, world, coupling, &log)?;
                progress.time += dt;
                Ok(start.elapsed().as_secs_f64())
            };
            (0..STEPS).map(step).collect::<Result<Vec<_>>>()
        })?;
        seconds.sort_by(f64::total_cmp);
        Ok(seconds[STEPS / 2])
    }
}
