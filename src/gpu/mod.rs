//! The GPU path: the only module that talks to wgpu.

mod adapter;
mod fields;
mod kernels;
mod layout;
mod link;
mod plans;
mod queries;
mod resources;
mod slabs;
mod step;

pub use adapter::{adapters, find};

use crate::Result;
use crate::device::*;
use crate::gas::Conserved;
use kernels::{Kernels, Pipelines, Shape};
use layout::{Places, Real};
use link::Link;
use queries::Queries;
use resources::{Bindings, Shared};
use slabs::Slab;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub struct Request {
    pub double: bool,
    /// `None` lets the adapter decide.
    pub tiled: Option<bool>,
    pub slab_bytes: Option<u64>,
    pub has_bodies: bool,
}

struct Gpu {
    link: Link,
    constants: Constants,
    shape: Shape,
    kernels: Kernels,
    pipelines: Pipelines,
    queries: Queries,
    slabs: Vec<Slab>,
    shared: Shared,
    bindings: Bindings,
    must_rebind: bool,
    places: Places,
    /// Where the logs are read from.
    landing: wgpu::Buffer,
    /// The submission that ends with the logs, if they have been asked for.
    requested: Option<link::Submission>,
    /// What the device's count of logs and submissions should be: now, and in each log of the batch.
    stamps: u32,
    log_stamps: Vec<u32>,
    /// The last log is known to be of no step, and so to have no samples.
    has_paused: bool,
    /// The lists of the walls that the next upload takes, if it has any.
    staged: Vec<u8>,
    has_new_walls: bool,
    /// A step's end waits for that upload.
    must_finish: bool,
    /// Cells swept since the last submission.
    unsubmitted: usize,
    /// Scratch space for numbers on their way to the device.
    bytes: Vec<u8>,
}

/// Returns the device and its name.
pub fn open(adapter: &wgpu::Adapter, constants: Constants, request: &Request) -> Result<(Box<dyn Device>, String)> {
    let (info, lattice, real) = (adapter.get_info(), constants.lattice, Real { double: request.double });
    let mut link = Link::open(adapter, request.double)?;
    let sizes = |rows: usize| slabs::sizes(&lattice, real, rows, constants.blast_gauge.is_some());
    let [state, marks, blast_maps] = sizes(lattice.cells[1]);
    check_fit(lattice.cells, (2 * state + marks + blast_maps) as u64, adapter::memory_of(adapter), &info.name)?;
    let limit = request.slab_bytes.map_or(usize::MAX, |bytes| bytes as usize).min(link.largest_binding());
    // Where the rows allow it, no slab is so large that one sweep of it could wake a watchdog.
    let rows = slabs::split(&lattice, real, limit.min(16 * step::CELLS_PER_SUBMISSION))
        .or_else(|_| slabs::split(&lattice, real, limit))?;
    let slabs: Vec<_> = rows.into_iter().map(|rows| Slab::new(&link, rows.clone(), sizes(rows.len()))).collect();
    link.check()?;

    let shape = Shape { tiled: request.tiled.unwrap_or(!adapter::is_software(adapter)), real };
    let kernels = Kernels::new(&link.device, real);
    let pipelines = kernels.compile(shape, request.has_bodies, &constants);
    let shared = Shared::new(&mut link, &constants, shape, &slabs);
    let bindings = shared.bind_all(&link, &kernels, &slabs);
    link.check()?;
    let gpu = Gpu {
        landing: link.readable(0),
        link,
        constants,
        shape,
        kernels,
        pipelines,
        queries: Queries::default(),
        slabs,
        shared,
        bindings,
        must_rebind: false,
        places: Places {
            columns: lattice.cells[0] as u32,
            rows: lattice.cells[1] as u32,
            row_shift: lattice.shift,
            periodic: lattice.periodic.map(u32::from),
            ..Places::default()
        },
        requested: None,
        stamps: 0,
        log_stamps: Vec::new(),
        has_paused: false,
        staged: Vec::new(),
        has_new_walls: false,
        must_finish: false,
        unsubmitted: 0,
        bytes: Vec::new(),
    };
    Ok((Box::new(gpu), format!("{} ({:?})", info.name, info.backend)))
}

impl Gpu {
    /// Parts of wgpu panic when the device is lost under them.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.link.check()?;
        catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or_else(|_| Err(self.link.fail("the driver failed")))
    }

    /// The same, after all work that has been put off.
    fn in_order<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.guarded(|gpu| {
            gpu.catch_up(None);
            work(gpu)
        })
    }

    /// The same, for work that only records commands.
    fn record(&mut self, work: impl FnOnce(&mut Self)) -> Result<()> {
        self.in_order(|gpu| {
            work(gpu);
            Ok(())
        })
    }
}

impl Device for Gpu {
    fn write_rows(&mut self, first_row: usize, cells: &[Cell]) -> Result<()> {
        self.in_order(|gpu| gpu.upload_rows(first_row, cells))
    }

    fn read_rows(&mut self, rows: Range<usize>) -> Result<Vec<Cell>> {
        self.in_order(|gpu| gpu.download_rows(rows))
    }

    fn write_pieces(&mut self, states: &[Conserved]) -> Result<()> {
        self.record(|gpu| gpu.write_slots(gpu.places.record_slot, bytemuck::cast_slice(states)))
    }

    fn read_pieces(&mut self) -> Result<Vec<Conserved>> {
        self.in_order(|gpu| gpu.download_slots(gpu.places.record_slot, gpu.places.pieces))
    }

    fn write_slopes(&mut self, slopes: &[Slope]) -> Result<()> {
        self.record(|gpu| gpu.write_slots(gpu.places.slope_slot, bytemuck::cast_slice(slopes)))
    }

    fn refit_slopes(&mut self) -> Result<()> {
        self.record(Self::refit)
    }

    fn read_slopes(&mut self) -> Result<Vec<Slope>> {
        let rises = self.in_order(|gpu| gpu.download_slots(gpu.places.slope_slot, 2 * gpu.places.groups))?;
        Ok(bytemuck::cast_slice(&rises).to_vec())
    }

    fn survey_rows(&mut self) -> Result<Vec<RowSurvey>> {
        self.in_order(Self::survey)
    }

    fn write_blast_rows(&mut self, first_row: usize, cells: &[[f64; 3]]) -> Result<()> {
        self.in_order(|gpu| gpu.upload_blast_rows(first_row, cells))
    }

    fn read_blast_rows(&mut self, rows: Range<usize>) -> Result<Vec<[f64; 3]>> {
        self.in_order(|gpu| gpu.download_blast_rows(rows))
    }

    fn set_rate(&mut self, rate: f64) -> Result<()> {
        let words = [(rate as f32).to_bits(), 0];
        self.record(|gpu| {
            gpu.link.write(&gpu.shared.clock, gpu.shape.real.rate_offset(), &[bytemuck::cast_slice(&words)])
        })
    }

    fn set_ghosts(&mut self, ghosts: &GhostTable) -> Result<()> {
        self.guarded(|gpu| gpu.send_ghosts(ghosts))
    }

    fn set_walls(&mut self, update: &Update, band: &Band) -> Result<()> {
        self.in_order(|gpu| gpu.stage_walls(update, band))
    }

    fn batch_limit(&self) -> usize {
        let (real, room) = (self.shape.real, self.shared.clock.size() as usize);
        ((room - real.log_offset()) / (self.places.log_length as usize * real.bytes())).min(LONGEST_BATCH)
    }

    fn start_batch(&mut self, batch: Batch) -> Result<()> {
        self.log_stamps.clear();
        self.guarded(|gpu| {
            gpu.catch_up(Some(batch));
            Ok(())
        })
    }

    fn begin_step(&mut self, first_axis: usize, awaited: bool) -> Result<()> {
        self.record(|gpu| gpu.begin(first_axis, awaited))
    }

    fn finish_step(&mut self) -> Result<()> {
        self.must_finish = true;
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        self.record(|gpu| gpu.tick(false))
    }

    fn collect(&mut self, logs: &mut Vec<StepLog>) -> Result<()> {
        self.in_order(|gpu| gpu.read_logs(logs))
    }

    fn traffic(&self) -> Traffic {
        self.link.traffic
    }

    fn ask(&mut self, query: Query) -> Result<()> {
        self.record(|gpu| gpu.record_query(query))
    }

    fn answers(&mut self) -> Result<Vec<Answer>> {
        self.guarded(Self::read_answers)
    }

    fn copy_field(&mut self, repeats: usize) -> Result<u64> {
        self.in_order(|gpu| gpu.copy_to_spare(repeats))
    }

    #[cfg(test)]
    fn lose(&mut self) {
        self.link.device.destroy();
    }

    #[cfg(test)]
    fn drop_submission(&mut self, after: u32) {
        self.link.until_dropped = Some(after);
    }
}
