//! The work next to walls. Each file is the twin of the shader with its name.

mod halfway;
mod lay;
mod mix;
mod pressure;
mod slopes;
mod tape;

pub use tape::{Fold, TAPE_LINE};

use super::field::Field;
use super::march::{LEAST_DENSITY, Tally};
use crate::cut::{CellId, Volume, VolumeId};
use crate::device::{Band, Constants, GhostKind, Slope, Update, WallPressure, signal_rate};
use crate::gas::{Conserved, Gas};
use crate::lanes::Lanes;
use crate::workers::Workers;
use glam::{DVec2, DVec3};
use lay::Layout;
use std::ops::Range;

/// With fewer pieces or groups than this, waking a thread costs more than it saves.
const ITEMS_PER_TASK: usize = 192;

pub struct Walls {
    pub constants: Constants,
    pub band: Band,
    /// Each piece's mean state. With `slopes`, it is all that outlasts a step.
    pub states: Vec<Conserved>,
    /// For each group.
    pub slopes: Vec<Slope>,
    workers: Workers,
    update: Update,
    layout: Layout,
    budgets: Vec<Budget>,
    loads: Vec<FacetLoad>,
    /// For each piece, what the last sweep passed through its ports, and through the domain's sides.
    passed: Vec<[Conserved; 2]>,
    /// For each group, its mean and what is left over: between the sweeps, or after them.
    means: Vec<[Conserved; 2]>,
    /// For each member of a group, its new state.
    results: Vec<Conserved>,
}

/// What a piece has been through in the present step. Amounts are states times volumes.
#[derive(Debug, Clone, Default)]
struct Budget {
    /// Its state at the centre of its cell, as the next sweep starts.
    centered: Conserved,
    /// What its slope says that the first sweep will add to its state.
    drift: Conserved,
    /// For each axis, the slope of the flux along a face, times dt over the cell's size.
    tilt: [Conserved; 2],
    /// The amount that the first sweep adds.
    halfway: Conserved,
    /// The amount that the step adds.
    gain: Conserved,
    /// The part of that from beyond the domain's sides.
    inflow: Conserved,
    /// Its own pressure. Taking that from all its faces keeps still gas still in f32.
    pressure: f64,
    volume: f64,
    facets: Range<u32>,
}

/// What a facet's load still depends on, until the bodies have moved.
#[derive(Debug, Clone, Copy, Default)]
struct FacetLoad {
    lever: DVec3,
    length: f64,
    sample: WallPressure,
    motion: u32,
}

impl Walls {
    pub fn new(constants: Constants, workers: &Workers) -> Self {
        Self {
            constants,
            band: Band::default(),
            states: Vec::new(),
            slopes: Vec::new(),
            workers: workers.clone(),
            update: Update::default(),
            layout: Layout::default(),
            budgets: Vec::new(),
            loads: Vec::new(),
            passed: Vec::new(),
            means: Vec::new(),
            results: Vec::new(),
        }
    }

    pub fn set(&mut self, update: &Update, band: &Band, faces: &[(GhostKind, u32)]) {
        self.update.copy_from(update);
        self.band.copy_from(band);
        // The old pieces' states are still needed.
        self.states.resize(self.states.len().max(band.piece_count()), Conserved::ZERO);
        self.slopes.resize(band.groups.count(), Slope::ZERO);
        self.layout.lay(&self.band, &self.constants, faces, &self.workers);
    }

    #[inline(always)]
    fn gas(&self) -> Gas {
        Gas { gamma: self.constants.gamma }
    }

    #[inline(always)]
    fn cell_of(&self, volume_id: VolumeId) -> CellId {
        match volume_id.volume() {
            Volume::Whole(cell) => cell,
            Volume::Piece(piece) => self.band.cells[piece],
        }
    }

    /// The mean state of a whole cell now, or of a piece at the start of the step.
    #[inline(always)]
    pub fn state_of<P: Lanes>(&self, field: &Field<P>, volume_id: VolumeId) -> Conserved {
        match volume_id.volume() {
            Volume::Whole(cell) => field.state(self.constants.lattice.index(cell)),
            Volume::Piece(piece) => self.states[piece],
        }
    }

    #[inline(always)]
    fn slope_of(&self, piece: usize) -> &Slope {
        &self.slopes[self.layout.group_of(piece)]
    }

    /// A piece's linear state at a point of its cell.
    #[inline(always)]
    fn state_at(&self, piece: usize, point: DVec2) -> Conserved {
        let change = self.slope_of(piece).over(point - self.band.shapes[piece].centroid);
        self.gas().extrapolated(self.states[piece], change)
    }
}

/// Shares `items` out among the threads. `work` gets a stretch of them, and where that starts.
fn in_stretches<P: Lanes, T: Send>(zero: P, workers: &Workers, items: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
    let length = items.len().div_ceil(workers.tasks(items.len(), ITEMS_PER_TASK)).max(1);
    workers.each(&mut items.chunks_mut(length).collect::<Vec<_>>(), |task, stretch| {
        zero.vectorize(
            #[inline(always)]
            || work(task * length, stretch),
        );
    });
}

#[inline(always)]
fn measure(constants: &Constants, state: Conserved, tally: &mut Tally) {
    let gas = Gas { gamma: constants.gamma };
    if state.x > LEAST_DENSITY && gas.state(state).is_physical() {
        tally.rate = tally.rate.max(signal_rate(gas, state, constants.aspect));
    } else {
        tally.unphysical = true;
    }
}
