//! The time loop.

use super::observer::Watch;
use super::*;
use crate::coupling::Skins;
use crate::device::{Batch, LONGEST_BATCH, Status, StepLog};
use glam::{DVec2, DVec3};
use std::time::Instant;

/// A run whose step falls below this share of its time has stalled.
const LEAST_STEP: f64 = 1e-11;
/// With prescribed bodies alone, a step allows for a signal this much faster than the last step's
/// fastest, so that the host knows dt before the device has measured the gas.
const HEADROOM: f64 = 1.01;
/// With fewer cells than this, the sweeps are over before another thread has woken.
const CELLS_WORTH_A_THREAD: usize = 4096;

impl Simulation {
    /// Steps until exactly `time`, or for `max_steps`, and shows each step to `observer`. The
    /// result does not depend on how `max_steps` splits the work. After an error, the time, steps,
    /// bodies and (unless the device is lost) fields can still be read.
    pub(crate) fn advance(
        &mut self,
        time: f64,
        max_steps: u64,
        mut observer: &mut (dyn FnMut(StepRecord) + Send),
    ) -> Result<()> {
        self.press_on(time, max_steps, &mut observer)?;
        self.settle(&mut observer).map(drop)
    }

    /// The same, but leaves the last step in the device's queue, for the next call's first log to
    /// report. Until [`Self::settle`], only the time, the steps and the bodies may be read. Returns
    /// the seconds that went into serving the observer.
    pub(crate) fn press_on(&mut self, time: f64, max_steps: u64, observer: &mut dyn Observer) -> Result<f64> {
        let (last_step, mut logs) = (self.steps().saturating_add(max_steps), Vec::new());
        self.watched(observer, |simulation, watch| {
            while simulation.time() < time && simulation.steps() < last_step {
                if simulation.coupling.is_moving() {
                    simulation.step_with_moving_walls(time, &mut logs, watch)?;
                } else {
                    simulation.step_in_a_batch(time, last_step, &mut logs, watch)?;
                }
            }
            Ok(())
        })
    }

    /// Waits until the last step is booked, repaired if need be, and shown to `observer` with all
    /// that it wishes. Returns the seconds that went into serving the observer.
    pub(crate) fn settle(&mut self, observer: &mut dyn Observer) -> Result<f64> {
        if !self.is_unreported && observer.wishes(self.steps()).is_empty() {
            return Ok(0.0);
        }
        self.watched(observer, |simulation, watch| {
            while simulation.is_unreported || watch.has_wishes(simulation.steps()) {
                simulation.look(watch)?;
            }
            Ok(())
        })
    }

    /// Keeps the statistics of some stepping, and makes its failure final.
    fn watched(
        &mut self,
        observer: &mut dyn Observer,
        work: impl FnOnce(&mut Self, &mut Watch) -> Result<()> + Send,
    ) -> Result<f64> {
        self.check_alive()?;
        let (start, coupling_before) = (Instant::now(), self.progress.statistics.coupling_seconds);
        let (before, mut watch) = (self.device.traffic(), Watch::new(observer));
        let result = self.workers.clone().lead(|| work(self, &mut watch)).map(|()| watch.seconds);

        let (after, statistics) = (self.device.traffic(), &mut self.progress.statistics);
        let coupling = statistics.coupling_seconds - coupling_before;
        statistics.fluid_seconds += (start.elapsed().as_secs_f64() - watch.seconds - coupling).max(0.0);
        statistics.transfer_bytes += after.bytes - before.bytes - watch.bytes;
        statistics.waits += after.waits - before.waits;
        statistics.waiting_seconds += after.waiting_seconds - before.waiting_seconds;
        statistics.uploads += after.uploads - before.uploads;
        statistics.submissions += after.submissions - before.submissions;
        result.map_err(|error| {
            let when = format!("at t = {:.6e}, after {} steps", self.time(), self.steps());
            let failure = match error {
                Error::Simulation(what) | Error::Input(what) => Error::Simulation(format!("{when}: {what}")),
                error => error,
            };
            self.failure.insert(failure).clone()
        })
    }

    /// One step of Monasse et al., with one wait for the device.
    fn step_with_moving_walls(&mut self, target: f64, logs: &mut Vec<StepLog>, watch: &mut Watch) -> Result<()> {
        // The time step, and the pressures on the walls.
        let batch = self.start_batch(target)?;
        self.ask(self.steps(), watch)?;
        self.device.begin_step(self.first_axis(0), true)?;
        self.foresee_walls(batch);
        self.collect(logs, watch)?;
        if !self.accept(&logs[0], watch)? {
            return Ok(());
        }
        // The bodies and the new cut cells, beside both sweeps.
        let Self { setup, workers, device, world, coupling, progress, .. } = self;
        coupling.rouse_workers();
        let host = || progress.move_bodies(setup, world, coupling, &logs[0]);
        workers.join(setup.grid.cell_count() >= CELLS_WORTH_A_THREAD, host, || device.sweep()).0?;
        // The cut-cell update and the mixing.
        progress
            .as_coupling(|| device.set_walls(&coupling.update, &coupling.band).and_then(|()| device.finish_step()))?;
        self.tick(&logs[0], batch, target)
    }

    /// Where no load moves a body, the walls need only dt. The host has set that itself, unless the
    /// gas has sped up by a lot, so it cuts the grid while a GPU is still busy with the step before.
    fn foresee_walls(&mut self, batch: Batch) {
        let Self { options, world, coupling, progress, .. } = self;
        if options.device == DeviceChoice::Gpu && coupling.is_prescribed() && progress.last_rate > 0.0 {
            let (time, dt) = (progress.time, options.precision.rounded(batch.longest_step.min(batch.remaining)));
            let (dt, bodies) = (dt * progress.scale.time(), world.bodies());
            coupling.rouse_workers();
            progress.as_coupling(|| {
                coupling.foresee(&Vec::from_iter(bodies.iter().map(|body| body.course_after(time, dt))))
            });
        }
    }

    /// With no moving wall, the plans never change and the device runs on by itself.
    fn step_in_a_batch(
        &mut self,
        target: f64,
        last_step: u64,
        logs: &mut Vec<StepLog>,
        watch: &mut Watch,
    ) -> Result<()> {
        let batch = self.start_batch(target)?;
        let until_synchronized = LONGEST_BATCH as u64 - self.steps() % LONGEST_BATCH as u64;
        let likely = ((target - self.time()) / self.time_step()) as u64;
        let most = if self.setup.boundaries.vary_in_time() { 1 } else { self.device.batch_limit() as u64 };
        let count = likely.clamp(1, most).min(until_synchronized).min(last_step - self.steps());
        for ahead in 0..count {
            self.ask(self.steps() + ahead, watch)?;
            self.device.begin_step(self.first_axis(ahead), false)?;
            self.progress.as_coupling(|| self.device.finish_step())?;
        }
        self.collect(logs, watch)?;
        for log in &logs[..count as usize] {
            if !self.accept(log, watch)? {
                break;
            }
            self.progress.move_bodies(&self.setup, &mut self.world, &mut self.coupling, log)?;
            self.tick(log, batch, target)?;
        }
        Ok(())
    }

    /// Reads the present state's log without stepping.
    fn look(&mut self, watch: &mut Watch) -> Result<()> {
        self.device.start_batch(Batch { time: self.progress.device_time, remaining: 0.0, longest_step: 0.0 })?;
        self.ask(self.steps(), watch)?;
        self.device.pause()?;
        let mut logs = Vec::new();
        self.collect(&mut logs, watch)?;
        self.accept(&logs[0], watch).map(|_| ())
    }

    /// Learns the probes and the fastest signal of gas that has just been put on the device.
    pub(super) fn read_back(&mut self) -> Result<()> {
        self.look(&mut Watch::new(&mut |_: StepRecord| {}))
    }

    /// The sweeps alternate: x then y, then y then x.
    fn first_axis(&self, steps_ahead: u64) -> usize {
        ((self.steps() + steps_ahead) % 2) as usize
    }

    /// What the host allows, in the device's units.
    pub(super) fn longest_step(&self) -> f64 {
        let for_skins = self.coupling.skins.time_step_limit(&self.coupling.frame);
        let for_bodies =
            self.world.time_step_limit(self.time(), self.setup.cfl).min(for_skins) / self.progress.scale.time();
        let foreseen_rate = if self.coupling.is_prescribed() { HEADROOM * self.progress.last_rate } else { 0.0 };
        for_bodies.min(self.setup.cfl / self.ghosts.rate.max(foreseen_rate))
    }

    fn start_batch(&mut self, target: f64) -> Result<Batch> {
        if self.setup.boundaries.vary_in_time() {
            sides::tabulate(&mut self.ghosts, &self.setup, &self.progress.scale, self.progress.time)?;
            self.device.set_ghosts(&self.ghosts)?;
        }
        let remaining = (target - self.time()) / self.progress.scale.time();
        let batch = Batch { time: self.progress.device_time, remaining, longest_step: self.longest_step() };
        self.device.start_batch(batch).map(|()| batch)
    }

    /// Books the step that a log ends, and repairs the gas if that left it unphysical. Returns
    /// whether the device began another step.
    fn accept(&mut self, log: &StepLog, watch: &mut Watch) -> Result<bool> {
        self.book(log);
        if log.status == Status::Unphysical {
            self.repair()?;
        } else {
            self.show(watch);
        }
        Ok(log.status == Status::Stepped)
    }

    fn book(&mut self, log: &StepLog) {
        let (progress, gas) = (&mut self.progress, self.setup.gas);
        let unit = progress.scale.conserved();
        progress.safeguards.entropy_fix += log.safeguards[0];
        progress.safeguards.positivity += log.safeguards[1];
        progress.safeguards.shock_fix += log.safeguards[2];
        progress.boundary_inflow += log.inflow * unit * self.coupling.frame.volume_unit();
        if log.status != Status::Unphysical {
            progress.rate = log.rate;
            let probes = log.probes[..self.setup.probes.len()].iter();
            self.probes.clear();
            self.probes.extend(probes.map(|&state| (state.x > 0.0).then(|| gas.state(state * unit))));
        }
    }

    /// Moves the clocks on. The device's is set right at fixed steps, so batches do not matter.
    fn tick(&mut self, log: &StepLog, batch: Batch, target: f64) -> Result<()> {
        let (precision, progress) = (self.options.precision, &mut self.progress);
        let dt = log.dt * progress.scale.time();
        let has_landed = log.dt >= batch.remaining * (1.0 - 4.0 * precision.epsilon())
            || progress.time + dt >= target * (1.0 - 4.0 * f64::EPSILON);
        progress.time = if has_landed { target } else { progress.time + dt };
        (progress.steps, progress.last_rate) = (progress.steps + 1, log.rate);
        let is_set_right = has_landed || progress.steps.is_multiple_of(LONGEST_BATCH as u64);
        progress.device_time = precision.rounded(if is_set_right {
            progress.time / progress.scale.time()
        } else {
            progress.device_time + log.dt
        });
        self.is_unreported = true;
        if has_landed || dt > LEAST_STEP * progress.time {
            return Ok(());
        }
        Err(Error::Simulation(format!(
            "the time step has fallen to {dt:.3e}; the fastest gas is at {}. Look there for gas that a body crushes, a body that is driven ever faster, or an outflow side that sucks gas in (make it a far_field)",
            self.fastest_place()?
        )))
    }
}

impl Progress {
    /// Loads and moves the bodies, and cuts the grid where they have come to.
    pub(super) fn move_bodies(
        &mut self,
        setup: &Setup,
        world: &mut World,
        coupling: &mut Coupling,
        log: &StepLog,
    ) -> Result<()> {
        let start = Instant::now();
        self.safeguards.held += coupling.band.groups.held_count() as u64;
        self.external += coupling.push_bodies(world, log, self.time)?;
        describe_bodies(&mut self.bodies, world, &coupling.skins, setup.grid.origin, coupling.felt_loads());
        if coupling.is_moving() {
            let (of_bodies, of_walls) = (world.take_fallbacks(), coupling.move_walls(world.bodies())?);
            self.safeguards.clamped_turns += of_bodies.clamped_turns;
            self.safeguards.unconverged_contacts += of_bodies.unconverged_contacts;
            self.safeguards.pockets += of_walls.pockets;
            self.safeguards.lost_quads += of_walls.lost_quads;
        }
        self.statistics.coupling_seconds += start.elapsed().as_secs_f64();
        Ok(())
    }

    fn as_coupling<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let (start, result) = (Instant::now(), work());
        self.statistics.coupling_seconds += start.elapsed().as_secs_f64();
        result
    }
}

pub fn describe_bodies(states: &mut Vec<BodyState>, world: &World, skins: &Skins, origin: DVec2, loads: &[DVec3]) {
    states.clear();
    states.extend(world.bodies().iter().zip(loads).map(|(body, load)| BodyState {
        // Through the displacement, so that a body at rest stays exactly where it was typed.
        position: (body.spec.center + (body.position - (body.spec.center - origin))).to_array(),
        angle: body.angle,
        velocity: body.velocity.truncate().to_array(),
        angular_velocity: body.velocity.z,
        force: load.truncate().to_array(),
        torque: load.z,
    }));
    let Some(solids) = &skins.solids else { return };
    for (solid, &body) in skins.bodies.iter().enumerate() {
        let (bulk, state) = (solids.bulk(solid), &mut states[body]);
        (state.position, state.angle) = ((origin + bulk.center).to_array(), bulk.angle);
        (state.velocity, state.angular_velocity) = (bulk.velocity.truncate().to_array(), bulk.velocity.z);
    }
}
