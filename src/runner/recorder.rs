//! The observer of a run: it writes what falls due, and never changes a step except to end it at
//! a time that the case schedules.

use super::checkpoint::{self, Header};
use crate::case::Schedule;
use crate::output::final_state::FinalState;
use crate::output::folder::{self, Folder};
use crate::output::frames::Frames;
use crate::output::peaks::Peaks;
use crate::output::queue::Queue;
use crate::output::space_time::SpaceTime;
use crate::output::tables::Tables;
use crate::output::timetable::Timetable;
use crate::output::{files, stills, vtk};
use crate::picture::{Profile, Scenery};
use crate::simulation::{Balance, Findings, Observer, StepRecord, Wishes};
use crate::workers::Workers;
use crate::{Case, Error, Result, Simulation};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What the command line asks of the output, which a resumed run keeps.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub video: bool,
    /// Between checkpoints by the clock.
    pub checkpoint_seconds: Option<f64>,
}

/// All that a checkpoint keeps of the output.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Progress {
    pub preferences: Preferences,
    pub frame_ranges: Vec<[f64; 2]>,
    pub frames: Timetable,
    pub snapshots: Timetable,
    checkpoints: Timetable,
    last_history_step: Option<u64>,
    space_time: SpaceTime,
    pub peaks: Peaks,
    pub setup_seconds: f64,
    pub stepping_seconds: f64,
    pub output_seconds: f64,
}

/// Whether the history has a row for this step. Rows thin out as a run grows long.
fn is_history_step(step: u64) -> bool {
    step.is_multiple_of(if step <= 64 { 8 } else { (step.next_power_of_two() / 256).max(32) })
}

pub struct Recorder {
    pub case: Case,
    pub progress: Progress,
    pub tables: Tables,
    scenery: Arc<Scenery>,
    frames: Option<Frames>,
    /// The step whose frames are due, until the device has painted them.
    unpainted_step: Option<u64>,
    /// Why a frame could not be written. The step that was under way is finished first.
    frame_failure: Option<Error>,
    /// For tables and snapshots, which must be written in order.
    queue: Queue,
    /// When the last checkpoint was finished, and how long it took.
    last_checkpoint: (Instant, Duration),
    checkpointed_step: Option<u64>,
    /// A caller may have changed the simulation, so that the case alone no longer gives its start.
    is_altered: bool,
    // Last, so that the queues have drained before its lock is dropped.
    pub folder: Folder,
}

impl Recorder {
    /// Readies the folder, and writes case.json.
    pub fn new(case: Case, simulation: &Simulation, folder: Folder, progress: Progress) -> Result<Self> {
        files::write_text(&folder.join(folder::CASE), &case.to_json())?;
        let (setup, plan) = (case.setup(), case.output());
        let subfolders = [
            (folder::BODIES, !setup.bodies.is_empty()),
            (folder::SURFACES, !setup.bodies.is_empty()),
            (folder::COEFFICIENTS, plan.references.iter().any(Option::is_some)),
            (folder::PROBES, !setup.probes.is_empty()),
            (folder::MARKERS, setup.bonded.iter().any(|bonded| !bonded.markers.is_empty())),
            (folder::FRAGMENTS, !setup.bonded.is_empty()),
            (folder::FRAMES, plan.frames.is_some()),
            (folder::SNAPSHOTS, plan.snapshots.is_some()),
        ];
        // A run that is under way keeps its subfolders, even if the user has since linked them away.
        let is_under_way = progress.last_history_step.is_some();
        for (name, is_needed) in subfolders {
            if is_needed && !(is_under_way && folder.join(name).is_dir()) {
                folder.make_subfolder(name)?;
            }
        }
        let scenery = Arc::new(stills::scenery(&case));
        let frames = plan.frames.as_ref().map(|plan| {
            Frames::workers_for(simulation)
                .map(|workers| Frames::new(&case, plan, &progress.frame_ranges, Arc::clone(&scenery), workers))
        });
        Ok(Self {
            tables: Tables::new(&case, &folder),
            frames: frames.transpose()?,
            unpainted_step: None,
            frame_failure: None,
            scenery,
            queue: Queue::new(Workers::new(Some(1))?, 1),
            last_checkpoint: (Instant::now(), Duration::ZERO),
            checkpointed_step: None,
            is_altered: false,
            case,
            progress,
            folder,
        })
    }

    /// Takes the files back to how they stood at a checkpoint.
    pub fn rewind(&mut self, table_lengths: &[u64], simulation: &Simulation) -> Result<()> {
        for file in [folder::SUMMARY, folder::REPORT] {
            files::remove(&self.folder.join(file))?;
        }
        self.tables.cut_back(table_lengths)?;
        if !self.progress.peaks.fits(self.case.setup()) {
            self.progress.peaks = Peaks::from_tables(self.case.setup(), &self.folder);
            self.progress.peaks.note(simulation.record());
        }
        let snapshots = self.progress.snapshots.served();
        if snapshots.is_empty() {
            files::remove(&self.folder.join(folder::SNAPSHOT_INDEX))?;
        } else {
            vtk::write_index(self.folder.path(), snapshots, vtk::parts_of(self.case.setup()))?;
        }
        self.folder.remove_numbered(self.progress.frames.served().len(), snapshots.len())
    }

    /// Takes note that the simulation may have changed without a step.
    pub fn note_alteration(&mut self) {
        (self.checkpointed_step, self.is_altered) = (None, true);
    }

    /// The time after `now` at which a step must next end.
    pub fn next_time(&self, now: f64) -> f64 {
        let (end, progress) = (self.case.setup().end_time, &self.progress);
        let [frames, snapshots, checkpoints] = schedules(&self.case);
        let next_frame = match self.unpainted_step {
            Some(_) => progress.frames.next_beyond(frames, end, now),
            None => progress.frames.next(frames, end),
        };
        let times = [next_frame, progress.snapshots.next(snapshots, end), progress.checkpoints.next(checkpoints, end)];
        times.into_iter().flatten().fold(end, f64::min)
    }

    /// The step after which [`Self::observe`] must next be called.
    pub fn next_step(&self) -> u64 {
        if self.is_one_dimensional() { self.progress.space_time.next_step() } else { u64::MAX }
    }

    fn is_one_dimensional(&self) -> bool {
        Profile::of(self.scenery.grid).is_some()
    }

    /// Steps without waiting for the last step's end, and records what comes back meanwhile.
    pub fn press_on(&mut self, simulation: &mut Simulation, time: f64, max_steps: u64) -> Result<()> {
        self.timed(|recorder| simulation.press_on(time, max_steps, recorder))
    }

    /// Brings the record up to the present step.
    pub fn settle(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.timed(|recorder| simulation.settle(recorder))
    }

    /// Books the time of some stepping, which says how much of it went into output.
    fn timed(&mut self, step: impl FnOnce(&mut Self) -> Result<f64>) -> Result<()> {
        let (started, stepped) = (Instant::now(), step(self));
        let output = *stepped.as_ref().unwrap_or(&0.0);
        self.progress.stepping_seconds += started.elapsed().as_secs_f64() - output;
        self.progress.output_seconds += output;
        stepped.and(self.frame_failure.take().map_or(Ok(()), Err))
    }

    /// Writes what is due now. Only what needs the field itself on the host waits for the device:
    /// snapshots, checkpoints and the pictures of a 1D run. The history and the maps follow later.
    pub fn observe(&mut self, simulation: &mut Simulation) -> Result<()> {
        let (time, step, end) = (simulation.time(), simulation.steps(), self.case.setup().end_time);
        let [frames, snapshots, checkpoints] = schedules(&self.case);
        let is_frame_due = self.frames.is_some() && self.progress.frames.is_due(frames, end, time);
        let is_snapshot_due = self.progress.snapshots.is_due(snapshots, end, time);
        let is_scheduled = self.progress.checkpoints.take(checkpoints, end, time).is_some();
        let is_plot_due = self.is_one_dimensional() && (is_frame_due || step >= self.next_step());
        self.unpainted_step = (is_frame_due && !self.is_one_dimensional()).then_some(step);
        if is_plot_due || is_snapshot_due {
            self.settle(simulation)?;
        }
        let started = Instant::now();
        let [frame_schedule, snapshot_schedule, _] = schedules(&self.case);
        if is_plot_due {
            self.progress.space_time.observe(simulation)?;
            if let Some(frames) = &mut self.frames
                && let Some(number) = self.progress.frames.take(frame_schedule, end, time)
            {
                frames.write_plots(simulation, &self.folder, number)?;
            }
        }
        if let Some(number) = self.progress.snapshots.take(snapshot_schedule, end, time) {
            self.snapshot(simulation, number)?;
        }
        if self.tables.wants_flush() {
            self.tables.flush(&mut self.queue)?;
        }
        self.progress.output_seconds += started.elapsed().as_secs_f64();
        if is_scheduled || self.checkpoint_is_overdue() { self.checkpoint(simulation) } else { Ok(()) }
    }

    fn snapshot(&mut self, simulation: &mut Simulation, number: usize) -> Result<()> {
        // The host holds one copy of the fields at most.
        self.queue.drain()?;
        let (fields, bodies) = (simulation.fields()?, simulation.bodies().to_vec());
        let (folder, scenery) = (self.folder.path().to_owned(), self.scenery.with_solids(simulation.record().solids));
        let (times, parts) = (self.progress.snapshots.served().to_vec(), vtk::parts_of(self.case.setup()));
        self.queue.push(move || {
            vtk::write_snapshot(&folder, (number, times[number]), &fields, &scenery, &bodies)?;
            vtk::write_index(&folder, &times, parts)
        })
    }

    fn checkpoint_is_overdue(&self) -> bool {
        let (finished, cost) = self.last_checkpoint;
        // Left to themselves, checkpoints take no more than a fiftieth of a run.
        let usual = (50.0 * cost.as_secs_f64()).max(30.0);
        finished.elapsed().as_secs_f64() >= self.progress.preferences.checkpoint_seconds.unwrap_or(usual)
    }

    /// Waits until all that has been observed is in its files.
    fn drain(&mut self) -> Result<()> {
        let flushed = self.tables.flush(&mut self.queue);
        let frames = self.frames.as_mut().map_or(Ok(()), Frames::drain);
        flushed.and(self.queue.drain()).and(frames)
    }

    /// Writes a checkpoint, unless this step has one.
    pub fn checkpoint(&mut self, simulation: &mut Simulation) -> Result<()> {
        self.settle(simulation)?;
        if self.checkpointed_step == Some(simulation.steps()) {
            return Ok(());
        }
        let draining = Instant::now();
        self.drain()?;
        let started = Instant::now();
        let header = Header {
            case: self.case.to_json(),
            options: simulation.options(),
            steps: simulation.steps(),
            time: simulation.time(),
            progress: self.progress.clone(),
            table_lengths: self.tables.lengths(),
        };
        checkpoint::write(&self.folder, &header, (header.steps > 0 || self.is_altered).then_some(simulation))?;
        self.last_checkpoint = (Instant::now(), started.elapsed());
        self.checkpointed_step = Some(header.steps);
        self.progress.output_seconds += draining.elapsed().as_secs_f64();
        Ok(())
    }

    /// Writes the last row and the final files: all that can be, whatever fails. The row comes
    /// after the last checkpoint, so a resumed run drops it again.
    pub fn finish(&mut self, simulation: &mut Simulation, balance: Option<Balance>) -> Result<()> {
        if let Some(balance) = balance
            && self.progress.last_history_step != Some(simulation.steps())
        {
            self.tables.push_history(simulation.time(), simulation.steps(), &balance);
        }
        let drained = self.drain();
        let (case, folder) = (&self.case, &self.folder);
        let scenery = self.scenery.with_solids(simulation.record().solids);
        let mut state = FinalState { case, scenery: &scenery, folder, simulation };
        let written =
            state.write_fields().and(state.write_surfaces()).and(state.write_blast_maps()).and(state.write_fragments());
        let diagram = self.progress.space_time.write(case, &self.scenery, simulation, folder);
        drained.and(written).and(diagram)
    }
}

impl Observer for Recorder {
    fn note_step(&mut self, record: StepRecord) {
        self.tables.push_step(record);
        self.progress.peaks.note(record);
    }

    fn wishes(&self, step: u64) -> Wishes<'_> {
        let frames = self.frames.as_ref().filter(|_| self.unpainted_step == Some(step));
        Wishes {
            balance: is_history_step(step) && self.progress.last_history_step != Some(step),
            paints: frames.map(Frames::paints).unwrap_or_default(),
        }
    }

    fn note_findings(&mut self, record: StepRecord, Findings { step, balance, paintings }: Findings) {
        if let Some(balance) = balance {
            self.tables.push_history(record.time, step, &balance);
            self.progress.last_history_step = Some(step);
        }
        let ([schedule, ..], end) = (schedules(&self.case), self.case.setup().end_time);
        if self.unpainted_step.take_if(|unpainted| *unpainted == step).is_some()
            && let Some(frames) = &mut self.frames
            && let Some(number) = self.progress.frames.take(schedule, end, record.time)
        {
            self.frame_failure = frames.write_maps(record, paintings, &self.folder, number).err();
        }
    }
}

/// Those of the frames, the snapshots and the checkpoints.
pub fn schedules(case: &Case) -> [Option<&Schedule>; 3] {
    let plan = case.output();
    [plan.frames.as_ref().map(|frames| &frames.schedule), plan.snapshots.as_ref(), plan.checkpoints.as_ref()]
}
