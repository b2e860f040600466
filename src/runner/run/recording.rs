//! The library's way to the files of `cutwave run`.

use super::{Continuation, Destination, Preferences, Run, Status, Summary};
use crate::{Case, Error, Options, Result, Simulation};
use std::ops::{Deref, DerefMut};
use std::path::Path;
use std::sync::atomic::AtomicBool;

/// Runs a case to its end, and writes all that `cutwave run` writes to a new or empty folder.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let out = folder.path().join("sod");
/// let summary = cutwave::run(&cutwave::Case::load("sod")?, Default::default(), &out)?;
/// assert_eq!(summary.status, cutwave::Status::Done);
/// assert!(out.join("report.html").exists());
/// # Ok::<(), cutwave::Error>(())
/// ```
pub fn run(case: &Case, options: Options, out: impl AsRef<Path>) -> Result<Summary> {
    Recording::start(case, options, out)?.finish()
}

/// A [`Simulation`] that writes all that `cutwave run` writes, while its caller steers it.
///
/// It has the simulation's methods. The final files are written when it reaches the case's end,
/// fails, or is stopped. One that is dropped before that can be resumed from its last checkpoint.
///
/// ```
/// # use cutwave::{Case, Options, Recording};
/// # let folder = tempfile::tempdir().unwrap();
/// # let out = folder.path().join("held");
/// let case = Case::load("lift_off")?.with("domain.cells", "[100, 20]")?.with("output", "{}")?;
/// let mut recording = Recording::start(&case, Options::default(), &out)?;
/// while recording.time() < 0.05 {
///     let speed = recording.body("cylinder")?.velocity[0];
///     recording.apply_load("cylinder", [-10.0 * speed, 0.0], 0.0)?;
///     recording.step()?;
/// }
/// assert!(recording.stop()?.bodies[0].velocity_x < 0.4);
///
/// drop(recording);
/// let summary = Recording::resume(&out)?.finish()?;
/// assert_eq!(summary.time, 0.255);
/// # Ok::<(), cutwave::Error>(())
/// ```
pub struct Recording {
    run: Run,
    /// The last step that has been recorded. The start is recorded only when stepping begins, so
    /// that it shows the fields which the caller has set.
    recorded: Option<u64>,
    ending: Option<Result<Summary>>,
}

impl Recording {
    /// Sets a case up at t = 0, with its results to go to a new or empty folder.
    pub fn start(case: &Case, options: Options, out: impl AsRef<Path>) -> Result<Self> {
        let destination = Destination::Given { path: out.as_ref().to_owned(), overwrite: false };
        Self::start_in(case, options, &destination, Preferences::default())
    }

    pub(crate) fn start_in(
        case: &Case,
        options: Options,
        destination: &Destination,
        preferences: Preferences,
    ) -> Result<Self> {
        Ok(Self { run: Run::prepare(case.clone(), options, destination, preferences)?, recorded: None, ending: None })
    }

    /// Continues the run in a folder from its last sound checkpoint, as `cutwave resume` does.
    pub fn resume(folder: impl AsRef<Path>) -> Result<Self> {
        let mut notes = Vec::new();
        let mut run = Run::resume(folder.as_ref(), Continuation { end_time: None, adjust: &|_, _| {} }, &mut notes)?;
        run.simulation.add_notices(notes);
        Ok(Self { recorded: Some(run.simulation.steps()), run, ending: None })
    }

    /// Takes one step, unless the case's end has been reached.
    pub fn step(&mut self) -> Result<()> {
        self.advance(self.setup().end_time, 1)
    }

    /// Steps until exactly `time`, or the case's end if that comes first.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        self.advance(time, u64::MAX)
    }

    /// Steps until the case's end, and writes the final files.
    pub fn finish(&mut self) -> Result<Summary> {
        self.advance_to(self.setup().end_time)?;
        self.stop()
    }

    /// Writes a checkpoint and the final files now. Only [`Self::resume`] goes on from there.
    pub fn stop(&mut self) -> Result<Summary> {
        self.end(Ok(Status::Stopped))
    }

    pub(crate) fn advance(&mut self, time: f64, max_steps: u64) -> Result<()> {
        if !time.is_finite() {
            return Err(Error::Input(format!("cannot advance to t = {time}: give a finite time")));
        } else if let Some(ending) = &self.ending {
            return match ending.as_ref().map_err(Error::clone)?.status {
                Status::Done => Ok(()),
                _ => Err(Self::stopped()),
            };
        }
        let limits = (time, self.steps().saturating_add(max_steps));
        let stepped = self.catch_up().and_then(|()| self.run.step_until(limits, &AtomicBool::new(false), &mut |_| {}));
        self.recorded = Some(self.steps());
        match stepped {
            Ok(Status::Stopped) => Ok(()),
            ending => self.end(ending).map(drop),
        }
    }

    pub(crate) fn stopped() -> Error {
        Error::Input("this recording has been stopped. Resume its folder to go on".to_owned())
    }

    pub(crate) fn run(&self) -> &Run {
        &self.run
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.ending.is_some()
    }

    pub(crate) fn into_simulation(self) -> Simulation {
        self.run.simulation
    }

    /// Makes sure that the record reaches up to the present step.
    fn catch_up(&mut self) -> Result<()> {
        match self.recorded.replace(self.steps()) {
            None if self.steps() == 0 => self.run.record_start(),
            Some(step) if step == self.steps() => Ok(()),
            _ => Err(Error::Input(
                "steps were taken that the recording did not see. Step the `Recording`, not its `Simulation`"
                    .to_owned(),
            )),
        }
    }

    /// Writes the final files, the first time that it is called.
    pub(crate) fn end(&mut self, stepped: Result<Status>) -> Result<Summary> {
        if let Some(ending) = &self.ending {
            return ending.clone();
        }
        let stepped = self.catch_up().and(stepped).map(|status| if self.is_finished() { Status::Done } else { status });
        self.ending.insert(self.run.conclude(stepped)).clone()
    }
}

impl Deref for Recording {
    type Target = Simulation;

    fn deref(&self) -> &Simulation {
        &self.run.simulation
    }
}

impl DerefMut for Recording {
    fn deref_mut(&mut self) -> &mut Simulation {
        self.run.recorder.note_alteration();
        &mut self.run.simulation
    }
}
