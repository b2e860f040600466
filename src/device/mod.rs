//! The narrow interface behind which the CPU and the GPU hold and advance the gas.
//!
//! Everything that crosses it is in the scaled units of [`Scale`].

mod band;
mod ghosts;
mod memory;
mod query;
mod scale;
pub mod shade;
mod survey;
mod update;
mod wall;

pub use band::{Band, FacetLinks, Groups, Run, WallMotion};
pub use ghosts::{GhostKind, GhostRecord, GhostTable};
pub use memory::{check_fit, describe_bytes, free_host_memory};
pub use query::{Answer, Contents, Query, Shading};
pub use scale::{Scale, signal_rate};
pub use survey::{DOUBTFUL_DENSITY, DOUBTFUL_HEAT, RowSurvey};
pub use update::{Update, WallStride};
pub use wall::{SHORTEST, Slope, Wall, WallPressure, length_of};

use crate::Result;
use crate::cut::Lattice;
use crate::gas::Conserved;
use std::ops::Range;

/// The most steps that are queued between two looks at the device.
pub const LONGEST_BATCH: usize = 64;
/// The value of a cell's shock sensor at full strength.
pub const FULL_SHOCK: u32 = 4095;

/// What is fixed for the life of a device.
#[derive(Debug, Clone, Copy)]
pub struct Constants {
    pub lattice: Lattice,
    pub gamma: f64,
    pub cfl: f64,
    /// A cell's width over its height.
    pub aspect: f64,
    /// The ambient pressure and the overpressure of arrival, if blast maps are kept.
    pub blast_gauge: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cover {
    Open,
    /// The cell shows the state of its largest piece.
    Cut,
    Solid,
}

#[derive(Debug, Clone, Copy)]
pub struct Cell {
    pub state: Conserved,
    /// The shock sensor along each axis. Only that of the last step's first sweep counts.
    pub shock: [u16; 2],
    pub cover: Cover,
}

/// The terms on which the device chooses the time steps of a batch.
#[derive(Debug, Clone, Copy)]
pub struct Batch {
    /// The time as moving shocks on the boundaries see it.
    pub time: f64,
    /// The first step may use this up. Later ones pause rather than come near it, so that the
    /// host, which keeps exact time, always decides the last step.
    pub remaining: f64,
    pub longest_step: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Status {
    /// No step was taken.
    #[default]
    Paused,
    Stepped,
    /// No step was taken, because the last one left an unphysical state.
    Unphysical,
}

/// What the device noted at the start of a step.
#[derive(Debug, Clone, Default)]
pub struct StepLog {
    pub status: Status,
    pub dt: f64,
    /// The fastest signal, in cells per unit of time.
    pub rate: f64,
    /// How often the step before used the entropy fix, the positivity blend and the shock fix.
    pub safeguards: [u64; 3],
    /// What the step before took in through the sides of the domain.
    pub inflow: Conserved,
    pub probes: Vec<Conserved>,
    /// For each facet, if a step was taken.
    pub samples: Vec<WallPressure>,
}

/// A wgpu adapter.
#[derive(Debug, Clone)]
pub struct AdapterReport {
    pub name: String,
    pub backend: String,
    pub software: bool,
    pub supports_f64: bool,
    /// The memory that it has for fields, where that can be found out.
    pub memory_bytes: Option<u64>,
    /// The side of the largest square f32 grid that fits in it.
    pub largest_square_grid: Option<usize>,
}

/// What has crossed between the host and a device.
#[derive(Debug, Clone, Copy, Default)]
pub struct Traffic {
    pub bytes: u64,
    pub waits: u64,
    pub waiting_seconds: f64,
    pub uploads: u64,
    pub submissions: u64,
}

/// A step is `begin_step` and then `finish_step`. Calls only queue work; those that return
/// something wait for it.
pub trait Device: Send {
    fn write_rows(&mut self, first_row: usize, cells: &[Cell]) -> Result<()>;
    fn read_rows(&mut self, rows: Range<usize>) -> Result<Vec<Cell>>;
    /// Sets the states of the band's pieces.
    fn write_pieces(&mut self, states: &[Conserved]) -> Result<()>;
    fn read_pieces(&mut self) -> Result<Vec<Conserved>>;
    /// Sets the slopes of the band's groups.
    fn write_slopes(&mut self, slopes: &[Slope]) -> Result<()>;
    /// Fits them to the gas as it has been written.
    fn refit_slopes(&mut self) -> Result<()>;
    fn read_slopes(&mut self) -> Result<Vec<Slope>>;
    fn survey_rows(&mut self) -> Result<Vec<RowSurvey>>;
    /// Each cell's peak overpressure, impulse and arrival time (negative until then).
    fn write_blast_rows(&mut self, first_row: usize, cells: &[[f64; 3]]) -> Result<()>;
    fn read_blast_rows(&mut self, rows: Range<usize>) -> Result<Vec<[f64; 3]>>;
    /// Declares the gas physical, with this fastest signal.
    fn set_rate(&mut self, rate: f64) -> Result<()>;
    fn set_ghosts(&mut self, ghosts: &GhostTable) -> Result<()>;
    /// Sets the walls that a step ends with and later ones begin with, and how the gas gets there.
    fn set_walls(&mut self, update: &Update, band: &Band) -> Result<()>;

    /// The most steps that one batch may hold.
    fn batch_limit(&self) -> usize;
    fn start_batch(&mut self, batch: Batch) -> Result<()>;
    /// Chooses dt, logs, and starts both sweeps. `awaited` says that `collect` comes next, and
    /// should not wait for the sweeps.
    fn begin_step(&mut self, first_axis: usize, awaited: bool) -> Result<()>;
    /// Does the sweeps of an awaited step, on a device that needs the caller's threads for them.
    fn sweep(&mut self) {}
    /// Does the cut-cell update and the mixing.
    fn finish_step(&mut self) -> Result<()>;
    /// Logs without stepping.
    fn pause(&mut self) -> Result<()>;
    /// Swaps the batch's logs, one for each `begin_step` and `pause`, into the front of `logs`.
    fn collect(&mut self, logs: &mut Vec<StepLog>) -> Result<()>;
    /// All that has crossed since the device was opened.
    fn traffic(&self) -> Traffic;

    /// Queues a query about the gas as the work so far leaves it. It must come between steps.
    fn ask(&mut self, query: Query) -> Result<()>;
    /// The answers to the queries since the last call. Those from before a batch's last log have
    /// come with its logs, and need no wait.
    fn answers(&mut self) -> Result<Vec<Answer>>;
    /// Copies the field to its spare, to show what the memory can do. Returns the bytes moved.
    fn copy_field(&mut self, repeats: usize) -> Result<u64>;
    /// Makes later calls fail as on a lost device.
    #[cfg(test)]
    fn lose(&mut self) {}
    /// Makes a GPU drop a submission without a word, after this many more.
    #[cfg(test)]
    fn drop_submission(&mut self, _after: u32) {}
}
