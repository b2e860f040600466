//! Records the kernels of a step, and reads its log.

use super::kernels::{Kernel, Shape};
use super::layout::{GROUP_SIZE, LOG_HEAD, STAMPS};
use super::resources::View;
use super::{Gpu, slabs};
use crate::device::{Batch, Status, StepLog, WallPressure};
use crate::gas::Conserved;
use crate::grid::HALO;
use crate::{Error, Result};

/// Work is submitted once it sweeps this many cells, and no slab is much larger. That takes a weak
/// card tenths of a second, where Windows resets a device after two.
pub const CELLS_PER_SUBMISSION: usize = 1 << 24;

/// The sweep that a kernel belongs to: its axis, and whether it is the first of its step.
type Sweep = (usize, bool);
const NO_SWEEP: Sweep = (0, false);
/// Tells `spread_groups` to fit the slopes whatever the clock says.
const OUTSIDE_A_STEP: Sweep = (0, true);

impl Gpu {
    /// Runs a kernel that touches no field.
    fn launch(&mut self, kernel: Kernel, sweep: Sweep, threads: u32) {
        self.launch_on(0, kernel, View::Field(0), sweep, (threads as usize).div_ceil(GROUP_SIZE));
    }

    /// Runs a kernel on each slab, whose threads take what lies in it.
    fn launch_on_slabs(&mut self, kernel: Kernel, view: View, sweep: Sweep, threads: u32) {
        for slab in 0..self.slabs.len() {
            self.launch_on(slab, kernel, view, sweep, (threads as usize).div_ceil(GROUP_SIZE));
        }
    }

    pub(super) fn launch_on(
        &mut self,
        slab: usize,
        kernel: Kernel,
        view: View,
        (axis, is_first): Sweep,
        workgroups: usize,
    ) {
        if let Some(pipeline) = self.pipelines.get(kernel) {
            let offset = self.shared.job(slab, axis, is_first).1;
            self.link.dispatch(pipeline, self.bindings.of(slab, view), offset, workgroups);
        }
    }

    /// The slab after the last is the tape.
    fn launch_sweep(&mut self, slab: usize, view: View, (axis, is_first): Sweep, lines: usize) {
        if let Some(pipeline) = self.pipelines.sweep(matches!(view, View::Tape), is_first, axis) {
            let (job, offset) = self.shared.job(slab, axis, is_first);
            self.link.dispatch(pipeline, self.bindings.of(slab, view), offset, self.shape.groups(job, lines));
        }
    }

    /// Records what has been put off so that it can share an upload with the next batch's terms.
    pub(super) fn catch_up(&mut self, batch: Option<Batch>) {
        let has_new_walls = self.has_new_walls;
        self.upload(batch);
        if has_new_walls {
            self.launch(Kernel::LayBand, NO_SWEEP, self.places.groups + self.places.runs[0] + self.places.runs[1]);
        }
        if std::mem::take(&mut self.must_finish) {
            self.mix();
        }
    }

    /// Logs the state, and chooses dt if a step is wanted.
    pub(super) fn tick(&mut self, wants_step: bool) {
        self.launch(if wants_step { Kernel::BeginStep } else { Kernel::Pause }, NO_SWEEP, 1);
        self.stamps = (self.stamps + 1) % STAMPS;
        self.log_stamps.push(self.stamps);
        self.has_paused = !wants_step;
        self.launch_on_slabs(Kernel::LogProbes, View::Field(0), NO_SWEEP, self.places.probes);
        for slab in 0..self.slabs.len() {
            let cells = self.slabs[slab].rows.len() * self.places.columns as usize;
            self.launch_on(slab, Kernel::RecordBlast, View::BlastMaps, NO_SWEEP, cells.div_ceil(GROUP_SIZE));
        }
    }

    /// `awaited` sends the log on its way before the sweeps, so that the host can work beside them.
    pub(super) fn begin(&mut self, first_axis: usize, awaited: bool) {
        let (first, second, members) = ((first_axis, true), (1 - first_axis, false), self.places.members);
        self.tick(true);
        self.launch(Kernel::LoadWalls, first, self.places.pieces);
        self.requested = awaited.then(|| self.request_logs());
        self.sweep(first);
        self.launch_on_slabs(Kernel::GatherMembers, View::Field(1), first, members);
        self.launch(Kernel::BalanceGroups, first, self.places.groups);
        self.launch_on_slabs(Kernel::StoreBalance, View::Field(0), first, members);
        self.sweep(second);
        // The first steps of a batch go at once, so the device works while the rest is recorded.
        if self.log_stamps.len().is_power_of_two() {
            self.submit();
        }
    }

    fn sweep(&mut self, sweep @ (axis, is_first): Sweep) {
        let (read, entries) = (usize::from(!is_first), self.places.tape_entries[axis]);
        if axis == 1 {
            slabs::exchange_halos(&mut self.link, &self.slabs, &self.constants.lattice, self.shape.real, read);
        }
        for slab in 0..self.slabs.len() {
            let lines = self.shared.job(slab, axis, is_first).0.lines as usize;
            self.launch_on(slab, Kernel::FillHalo, View::Field(1 - read), sweep, lines.div_ceil(GROUP_SIZE));
        }
        self.launch_on_slabs(Kernel::GatherTape, View::ToTape(read), sweep, padded_tape(entries as usize) as u32);
        for slab in 0..self.slabs.len() {
            let job = *self.shared.job(slab, axis, is_first).0;
            self.pace(job.lines as usize * job.length as usize);
            self.launch_sweep(slab, View::Field(read), sweep, job.lines as usize);
        }
        self.launch_sweep(self.slabs.len(), View::Tape, sweep, (entries as usize).div_ceil(Shape::TAPE_LINE));
        self.launch_on_slabs(Kernel::ScatterTape, View::FromTape(read), sweep, entries);
    }

    fn mix(&mut self) {
        let places = self.places;
        self.launch_on_slabs(
            Kernel::GatherDonors,
            View::Field(0),
            NO_SWEEP,
            places.donors + places.transfers + places.pieces,
        );
        self.launch(Kernel::MixGroups, NO_SWEEP, places.groups);
        self.spread(NO_SWEEP);
        self.launch_on_slabs(Kernel::StoreMembers, View::Field(1), NO_SWEEP, places.members + places.covered);
        self.launch_on(0, Kernel::SumInflow, View::Field(0), NO_SWEEP, places.inflow_parts as usize);
    }

    pub(super) fn refit(&mut self) {
        self.launch_on_slabs(Kernel::GatherMembers, View::Field(0), NO_SWEEP, self.places.members);
        self.launch(Kernel::AverageGroups, NO_SWEEP, self.places.groups);
        self.spread(OUTSIDE_A_STEP);
    }

    fn spread(&mut self, when: Sweep) {
        if self.places.groups > 0 {
            slabs::exchange_halos(&mut self.link, &self.slabs, &self.constants.lattice, self.shape.real, 0);
            self.launch_on_slabs(Kernel::SpreadGroups, View::Field(0), when, self.places.groups);
        }
    }

    /// Submits the work so far, if a pass over this many more cells would make it too long.
    pub(super) fn pace(&mut self, cells: usize) {
        if self.unsubmitted > 0 && self.unsubmitted + cells > CELLS_PER_SUBMISSION {
            self.submit();
        }
        self.unsubmitted += cells;
    }

    fn submit(&mut self) {
        self.launch(Kernel::Stamp, NO_SWEEP, 1);
        (self.stamps, self.unsubmitted) = ((self.stamps + 1) % STAMPS, 0);
        self.link.submit();
    }

    fn log_bytes(&self) -> usize {
        let left_out = if self.has_paused { 2 * self.places.facets as usize } else { 0 };
        (self.log_stamps.len() * self.places.log_length as usize - left_out) * self.shape.real.bytes()
    }

    /// Submits all so far, with a copy of the logs and the answers for the host.
    fn request_logs(&mut self) -> super::link::Submission {
        let bytes = self.log_bytes();
        self.link.copy((&self.shared.clock, self.shape.real.log_offset()), (&self.landing, 0), bytes);
        self.unsubmitted = 0;
        let submission = self.link.request(&self.landing);
        self.queries.request();
        submission
    }

    pub(super) fn read_logs(&mut self, logs: &mut Vec<StepLog>) -> Result<()> {
        let submission = self.requested.take().unwrap_or_else(|| self.request_logs());
        let (real, places, bytes, stamps) = (self.shape.real, self.places, self.log_bytes(), &self.log_stamps);
        logs.resize_with(logs.len().max(stamps.len()), StepLog::default);
        let is_fresh = self.link.receive(submission, &self.landing, bytes, |bytes| {
            let records = logs.iter_mut().zip(bytes.chunks(places.log_length as usize * real.bytes()));
            records.zip(stamps).all(|((log, bytes), &expected)| {
                let [stamp, status, dt, rate, entropy_fix, positivity, shock_fix] = real.decode(bytes, 0);
                log.status = [Status::Paused, Status::Stepped, Status::Unphysical][(status as usize).min(2)];
                (log.dt, log.rate) = (dt, rate);
                log.safeguards = [entropy_fix, positivity, shock_fix].map(|count| count as u64);
                log.inflow = Conserved::from_array(real.decode(bytes, 7));
                let (probes, first_sample) = (places.probes as usize, LOG_HEAD + 4 * places.probes as usize);
                log.probes.clear();
                log.probes
                    .extend((0..probes).map(|probe| Conserved::from_array(real.decode(bytes, LOG_HEAD + 4 * probe))));
                let facets = if log.status == Status::Stepped { places.facets as usize } else { 0 };
                let samples = (0..facets).map(|facet| real.decode(bytes, first_sample + 2 * facet));
                log.samples.clear();
                log.samples.extend(samples.map(|[pressure, impedance]| WallPressure { pressure, impedance }));
                stamp == f64::from(expected)
            })
        })?;
        if is_fresh { Ok(()) } else { Err(self.skipped_work()) }
    }

    /// Metal drops a command buffer that fails, and wgpu does not tell.
    pub(super) fn skipped_work(&self) -> Error {
        self.link.fail("it skipped some of the work that it was sent")
    }
}

/// The entries that the sweep of a tape reads.
pub fn padded_tape(entries: usize) -> usize {
    if entries == 0 { 0 } else { entries.next_multiple_of(Shape::TAPE_LINE) + 2 * HALO }
}
