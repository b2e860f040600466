//! Records the kernels of a step, and reads its log.

use super::kernels::Shape;
use super::layout::{GROUP_SIZE, LOG_HEAD};
use super::{Gpu, slabs};
use crate::Result;
use crate::device::{Batch, Status, StepLog};
use crate::gas::Conserved;
use crate::grid::HALO;

/// Work is submitted after this many cell-steps: milliseconds on any hardware, where a driver's
/// watchdog allows seconds.
const CELLS_PER_SUBMISSION: usize = 1 << 22;

fn groups(threads: impl TryInto<usize>) -> usize {
    threads.try_into().unwrap_or(0).div_ceil(GROUP_SIZE)
}

impl Gpu {
    pub(super) fn open_batch(&mut self, batch: Batch) {
        self.bytes.clear();
        // An infinity might not survive a driver's `min`.
        let limits = [batch.time, batch.remaining.min(1e30), batch.longest_step.min(1e30), 0.0];
        self.shape.real.encode(&mut self.bytes, &limits);
        self.link.write(&self.shared.clock, 0, &[&[0; 8], &self.bytes]);
        self.logged = 0;
    }

    /// Logs the state, and chooses dt if a step is wanted.
    pub(super) fn tick(&mut self, wants_step: bool) {
        let Self { link, stepping, bindings, shared, places, .. } = self;
        let clock = if wants_step { &stepping.begin_step } else { &stepping.pause };
        link.dispatch(clock, &bindings.slabs[0].sweep[0], 0, 1);
        for (index, (slab, bound)) in self.slabs.iter().zip(&bindings.slabs).enumerate() {
            let job = shared.job(index, 0, false).1;
            link.dispatch(&stepping.log_probes, &bound.sweep[0], job, groups(places.probes));
            if self.constants.blast_gauge.is_some() {
                link.dispatch(
                    &stepping.record_blast,
                    &bound.blast,
                    job,
                    groups(slab.rows.len() * places.columns as usize),
                );
            }
        }
        self.logged += 1;
    }

    /// Fills the ghost cells and the tape, which samples the pressure on the walls.
    pub(super) fn prepare_sweep(&mut self, axis: usize, is_first: bool) {
        let Self { link, stepping, bindings, shared, places, .. } = self;
        let read = usize::from(!is_first);
        if axis == 1 {
            slabs::exchange_halos(link, &self.slabs, &self.constants.lattice, self.shape.real, read);
        }
        for (index, bound) in bindings.slabs.iter().enumerate() {
            let (job, offset) = shared.job(index, axis, is_first);
            link.dispatch(&stepping.fill_halo, &bound.sweep[1 - read], offset, groups(job.lines));
            if let Some(cutting) = &self.cutting {
                link.dispatch(
                    &cutting.gather_tape,
                    &bound.gather[read],
                    offset,
                    groups(padded_tape(places.tape_entries[axis] as usize)),
                );
            }
        }
    }

    pub(super) fn sweep(&mut self, axis: usize, is_first: bool) {
        let read = usize::from(!is_first);
        for index in 0..self.slabs.len() {
            let (job, offset) = self.shared.job(index, axis, is_first);
            let (kernel, bound) =
                (&self.stepping.sweep_field[usize::from(is_first)], &self.bindings.slabs[index].sweep[read]);
            self.link.dispatch(kernel, bound, offset, self.shape.groups(job, job.lines as usize));
            self.unsubmitted += (job.lines * job.length) as usize;
            if self.unsubmitted >= 2 * CELLS_PER_SUBMISSION {
                self.link.submit();
                self.unsubmitted = 0;
            }
        }
        let Self { link, bindings, shared, cutting: Some(cutting), .. } = self else {
            return;
        };
        let (entries, (job, offset)) =
            (self.places.tape_entries[axis] as usize, shared.job(self.slabs.len(), axis, is_first));
        let lines = entries.div_ceil(Shape::TAPE_LINE);
        link.dispatch(
            &cutting.sweep_tape[usize::from(is_first)],
            &bindings.tape,
            offset,
            self.shape.groups(job, lines),
        );
        for (index, bound) in bindings.slabs.iter().enumerate() {
            link.dispatch(
                &cutting.scatter_tape,
                &bound.scatter[read],
                shared.job(index, axis, is_first).1,
                groups(entries),
            );
        }
    }

    pub(super) fn mix(&mut self) {
        let Self { link, bindings, shared, places, cutting: Some(cutting), .. } = self else {
            return;
        };
        for (index, bound) in bindings.slabs.iter().enumerate() {
            link.dispatch(
                &cutting.gather_cells,
                &bound.sweep[0],
                shared.job(index, 0, false).1,
                groups(places.gathered),
            );
        }
        link.dispatch(&cutting.mix_groups, &bindings.slabs[0].sweep[0], 0, groups(places.groups));
        for (index, bound) in bindings.slabs.iter().enumerate() {
            link.dispatch(&cutting.store_groups, &bound.sweep[1], shared.job(index, 0, false).1, groups(places.stores));
        }
    }

    fn log_bytes(&self) -> usize {
        self.logged * self.places.log_length as usize * self.shape.real.bytes()
    }

    /// Submits all so far, with a copy of the logs for the host.
    pub(super) fn request_logs(&mut self) -> super::link::Submission {
        let bytes = self.log_bytes();
        self.link.copy((&self.shared.logs, 0), (&self.landing, 0), bytes);
        self.unsubmitted = 0;
        self.link.request(&self.landing)
    }

    pub(super) fn read_logs(&mut self, logs: &mut Vec<StepLog>) -> Result<()> {
        let submission = self.requested.take().unwrap_or_else(|| self.request_logs());
        let (real, places, bytes) = (self.shape.real, self.places, self.log_bytes());
        logs.resize_with(logs.len().max(self.logged), StepLog::default);
        self.link.receive(submission, &self.landing, bytes, |bytes| {
            for (log, bytes) in logs.iter_mut().zip(bytes.chunks(places.log_length as usize * real.bytes())) {
                let [status, dt, rate, entropy_fix, positivity, shock_fix] = real.decode(bytes, 0);
                log.status = [Status::Paused, Status::Stepped, Status::Unphysical][(status as usize).min(2)];
                (log.dt, log.rate) = (dt, rate);
                log.safeguards = [entropy_fix, positivity, shock_fix].map(|count| count as u64);
                log.inflow = Conserved::from_array(real.decode(bytes, 6));
                let (probes, pieces) = (places.probes as usize, places.pieces as usize);
                log.probes.clear();
                log.probes
                    .extend((0..probes).map(|probe| Conserved::from_array(real.decode(bytes, LOG_HEAD + 4 * probe))));
                log.samples.clear();
                log.samples.extend((0..pieces).map(|piece| real.decode(bytes, LOG_HEAD + 4 * probes + 5 * piece)));
            }
        })
    }
}

/// The entries that the sweep of a tape reads.
pub fn padded_tape(entries: usize) -> usize {
    if entries == 0 { 0 } else { entries.next_multiple_of(Shape::TAPE_LINE) + 2 * HALO }
}
