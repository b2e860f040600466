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
use crate::simulation::{Balance, StepRecord};
use crate::{Case, Result, Simulation};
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

/// The step after `step` at which the history gets a row. Rows thin out as a run grows long.
fn next_history_step(step: u64) -> u64 {
    let gap = if step < 64 { 8 } else { ((step + 1).next_power_of_two() / 256).max(32) };
    (step + 1).next_multiple_of(gap)
}

pub struct Recorder {
    pub case: Case,
    pub progress: Progress,
    pub tables: Tables,
    scenery: Arc<Scenery>,
    frames: Option<Frames>,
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
    pub fn new(case: Case, folder: Folder, progress: Progress) -> Result<Self> {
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
        let frames = plan.frames.as_ref();
        let frames = frames.map(|plan| Frames::new(&case, plan, &progress.frame_ranges, Arc::clone(&scenery)));
        Ok(Self {
            tables: Tables::new(&case, &folder),
            frames: frames.transpose()?,
            scenery,
            queue: Queue::new(1, 1)?,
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

    pub fn note_step(&mut self, record: StepRecord) {
        self.tables.push_step(record);
        self.progress.peaks.note(record);
    }

    /// Takes note that the simulation may have changed without a step.
    pub fn note_alteration(&mut self) {
        (self.checkpointed_step, self.is_altered) = (None, true);
    }

    /// The time at which a step must next end.
    pub fn next_time(&self) -> f64 {
        let (end, progress) = (self.case.setup().end_time, &self.progress);
        let timetables = [&progress.frames, &progress.snapshots, &progress.checkpoints];
        let times = timetables.into_iter().zip(schedules(&self.case));
        times.filter_map(|(timetable, schedule)| timetable.next(schedule, end)).fold(end, f64::min)
    }

    /// The step after which [`Self::observe`] must next be called.
    pub fn next_step(&self) -> u64 {
        let history = self.progress.last_history_step.map_or(0, next_history_step);
        match Profile::of(self.scenery.grid) {
            Some(_) => history.min(self.progress.space_time.next_step()),
            None => history,
        }
    }

    /// Writes what is due now.
    pub fn observe(&mut self, simulation: &mut Simulation) -> Result<()> {
        let (time, step, end) = (simulation.time(), simulation.steps(), self.case.setup().end_time);
        let progress = &mut self.progress;
        if step >= progress.last_history_step.map_or(0, next_history_step) {
            self.tables.push_history(time, step, &simulation.balance()?);
            progress.last_history_step = Some(step);
        }
        if Profile::of(self.scenery.grid).is_some() {
            progress.space_time.observe(simulation)?;
        }
        let [frame_schedule, snapshot_schedule, checkpoint_schedule] = schedules(&self.case);
        if let Some(frames) = &mut self.frames
            && let Some(number) = progress.frames.take(frame_schedule, end, time)
        {
            frames.capture(simulation, &self.folder, number)?;
        }
        let is_scheduled = progress.checkpoints.take(checkpoint_schedule, end, time).is_some();
        if let Some(number) = progress.snapshots.take(snapshot_schedule, end, time) {
            self.snapshot(simulation, number)?;
        }
        if is_scheduled || self.checkpoint_is_overdue() {
            self.checkpoint(simulation)
        } else if self.tables.wants_flush() {
            self.tables.flush(&mut self.queue)
        } else {
            Ok(())
        }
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
        if self.checkpointed_step == Some(simulation.steps()) {
            return Ok(());
        }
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

/// Those of the frames, the snapshots and the checkpoints.
pub fn schedules(case: &Case) -> [Option<&Schedule>; 3] {
    let plan = case.output();
    [plan.frames.as_ref().map(|frames| &frames.schedule), plan.snapshots.as_ref(), plan.checkpoints.as_ref()]
}
