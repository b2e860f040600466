//! A run from its start, or from a checkpoint, to its final files.

mod recording;

pub use recording::{Recording, run};

use super::checkpoint::Checkpoint;
use super::recorder::{Preferences, Progress, Recorder, schedules};
use crate::case::Schedule;
use crate::output::folder::{CHECKPOINTS, Destination, Folder, SUMMARY};
use crate::output::peaks::Peaks;
use crate::output::summary::{Status, Summary};
use crate::output::tables::Tables;
use crate::output::timetable;
use crate::output::{coarse, files, report};
use crate::simulation::Observer;
use crate::{Case, Error, Options, Result, Simulation};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// What a resumed run changes.
pub struct Continuation<'a> {
    pub end_time: Option<f64>,
    /// Given the run's own settings, to alter.
    pub adjust: &'a dyn Fn(&mut Options, &mut Preferences),
}

pub struct Run {
    pub simulation: Simulation,
    recorder: Recorder,
    /// The steps to take between two looks at the clock.
    chunk: u64,
    /// How long a chunk should take, and so how long an interruption may have to wait.
    chunk_seconds: f64,
}

impl Run {
    fn new(simulation: Simulation, recorder: Recorder) -> Self {
        Self { simulation, recorder, chunk: 1, chunk_seconds: 0.1 }
    }

    /// Nothing in the destination is touched until the simulation has been set up.
    pub fn start(case: Case, options: Options, destination: &Destination, preferences: Preferences) -> Result<Self> {
        let mut run = Self::prepare(case, options, destination, preferences)?;
        run.record_start().map(|()| run)
    }

    fn prepare(case: Case, options: Options, destination: &Destination, preferences: Preferences) -> Result<Self> {
        destination.check()?;
        let started = Instant::now();
        let mut simulation = Simulation::new(&case, options)?;
        let mut progress = Progress::default();
        (progress.preferences, progress.setup_seconds) = (preferences, started.elapsed().as_secs_f64());
        progress.peaks = Peaks::new(case.setup());

        let started = Instant::now();
        if let Some(plan) = &case.output().frames {
            progress.frame_ranges = coarse::frame_ranges(&case, plan, &mut simulation)?;
        }
        let mut recorder = Recorder::new(case, &simulation, Folder::claim(destination)?, progress)?;
        recorder.progress.output_seconds = started.elapsed().as_secs_f64();
        Ok(Self::new(simulation, recorder))
    }

    fn record_start(&mut self) -> Result<()> {
        let Self { simulation, recorder, .. } = self;
        recorder.tables.start()?;
        recorder.note_step(simulation.record());
        recorder.observe(simulation)?;
        recorder.checkpoint(simulation)
    }

    /// Continues the run in a folder. What the user should know of its state is added to `notes`.
    pub fn resume(path: &Path, continuation: Continuation, notes: &mut Vec<String>) -> Result<Self> {
        if !CHECKPOINTS.iter().any(|name| path.join(name).exists()) {
            return Err(Error::Input(format!(
                "there is no checkpoint in {}; name the output folder of a run, or start one with `cutwave run`",
                path.display()
            )));
        }
        let started = Instant::now();
        let folder = Folder::open(path)?;
        // Tables are not synced, so a power cut can leave them behind the newest checkpoint.
        let lost_rows = |checkpoint: &Checkpoint| {
            let tables = Tables::new(&checkpoint.case, &folder);
            let file = tables.shorter_than(&checkpoint.header.table_lengths)?.display();
            Some(format!("{file} has lost rows from before step {}", checkpoint.header.steps))
        };
        let (age, mut checkpoint) = Checkpoint::find(&folder, lost_rows, notes)?;
        let case = match continuation.end_time {
            Some(end) => ending_at(&checkpoint.case, end, checkpoint.header.time)?,
            None => checkpoint.case.clone(),
        };
        let mut options = checkpoint.header.options;
        (continuation.adjust)(&mut options, &mut checkpoint.header.progress.preferences);
        let mut simulation = checkpoint.restore(&case, options)?;

        let (has_state, mut header) = (checkpoint.has_state(), checkpoint.header);
        header.progress.setup_seconds += started.elapsed().as_secs_f64();
        Checkpoint::discard_newer(&folder, age)?;
        let mut recorder = Recorder::new(case, &simulation, folder, header.progress)?;
        if has_state {
            recorder.note_alteration();
        }
        recorder.rewind(&header.table_lengths, &simulation)?;
        // A new end time may be now, and make a last frame due.
        recorder.observe(&mut simulation)?;
        recorder.settle(&mut simulation)?;
        if continuation.end_time.is_some() || options != header.options {
            recorder.checkpoint(&mut simulation)?;
        }
        Ok(Self::new(simulation, recorder))
    }

    pub fn case(&self) -> &Case {
        &self.recorder.case
    }

    pub fn folder(&self) -> &Folder {
        &self.recorder.folder
    }

    pub fn peaks(&self) -> &Peaks {
        &self.recorder.progress.peaks
    }

    pub fn preferences(&self) -> Preferences {
        self.recorder.progress.preferences
    }

    /// Steps to the end, or for `max_steps`, or until `interrupt` is set, and writes the final
    /// files, after a failure too. `watch` is called several times a second.
    pub fn complete(
        &mut self,
        max_steps: Option<u64>,
        interrupt: &AtomicBool,
        watch: &mut dyn FnMut(&Simulation),
    ) -> Result<Summary> {
        let last_step = max_steps.map_or(u64::MAX, |more| self.simulation.steps().saturating_add(more));
        let stepped = self.step_until((f64::INFINITY, last_step), interrupt, watch);
        self.conclude(stepped)
    }

    /// Writes the final files of a run whose stepping ended so.
    fn conclude(&mut self, stepped: Result<Status>) -> Result<Summary> {
        let Self { simulation, recorder, .. } = self;
        let stepped = stepped.and_then(|status| simulation.verify().map(|()| status));
        let saved = stepped.and_then(|status| recorder.checkpoint(simulation).map(|()| status));
        let started = Instant::now();
        let balance = simulation.balance();
        let finished = recorder.finish(simulation, balance.clone().ok());
        let ending = saved.and_then(|status| balance.clone().and(finished).map(|()| status));
        recorder.progress.output_seconds += started.elapsed().as_secs_f64();

        let Progress { setup_seconds, stepping_seconds, output_seconds, .. } = recorder.progress;
        let seconds = [setup_seconds, stepping_seconds, output_seconds];
        let summarise = |ending| {
            Summary::new(&recorder.case, simulation, &recorder.progress.peaks, seconds, balance.clone().ok(), ending)
        };
        let frames = recorder.progress.frames.served().len();
        let reported = report::write(&recorder.case, &summarise(&ending), frames, &recorder.folder);
        let ending = ending.clone().and_then(|status| reported.map(|()| status));
        let summary = summarise(&ending);
        let path = recorder.folder.join(SUMMARY);
        let written = files::write_text(&path, &format!("{:#}", serde_json::json!(summary)));
        ending.and(written).map(|()| summary)
    }

    /// Steps until `time`, `last_step`, the end or an interruption, whichever comes first.
    fn step_until(
        &mut self,
        (time, last_step): (f64, u64),
        interrupt: &AtomicBool,
        watch: &mut dyn FnMut(&Simulation),
    ) -> Result<Status> {
        let Self { simulation, recorder, chunk, chunk_seconds } = self;
        let status = loop {
            let step = simulation.steps();
            if simulation.is_finished() {
                break Status::Done;
            } else if interrupt.load(Ordering::Relaxed) {
                break Status::Interrupted;
            } else if step >= last_step || simulation.time() >= time {
                break Status::Stopped;
            }
            let steps = (*chunk).min(last_step.min(recorder.next_step()) - step);
            let (started, target) = (Instant::now(), recorder.next_time(simulation.time()).min(time));
            recorder.press_on(simulation, target, steps)?;
            let fitting = *chunk_seconds * (simulation.steps() - step) as f64 / started.elapsed().as_secs_f64();
            *chunk = (fitting as u64).clamp(1, chunk.saturating_mul(4));
            recorder.observe(simulation)?;
            watch(simulation);
        };
        recorder.settle(simulation).map(|()| status)
    }
}

/// The case with another end, and its frames, snapshots and checkpoints at the same spacing.
fn ending_at(case: &Case, end: f64, now: f64) -> Result<Case> {
    let old_end = case.setup().end_time;
    if end < now {
        return Err(Error::Input(format!("--end-time {end} has passed: the run is at t = {now}; give a later time")));
    } else if end == old_end {
        return Ok(case.clone());
    }
    let mut json: serde_json::Value = serde_json::from_str(&case.to_json()).unwrap_or_default();
    json["time"]["end"] = end.into();
    for (key, schedule) in ["frames", "snapshots", "checkpoints"].into_iter().zip(schedules(case)) {
        if let Some(schedule @ Schedule::Count(2..)) = schedule
            && let Some(entry) = json["output"][key].as_object_mut()
        {
            entry.remove("count");
            entry.insert("every".to_owned(), timetable::spacing(schedule, old_end).into());
        }
    }
    Case::from_json(&json.to_string())
}

#[cfg(test)]
mod tests;
