//! What the host tells a device about the walls. `shaders/plan.wgsl` mirrors these layouts.

use crate::cut::{CellId, Spot};
use crate::gas::Conserved;
use bytemuck::{Pod, Zeroable};
use glam::DVec4;

/// One cell of a tape: a long 1D problem made of the short stretches of grid line next to walls,
/// each between its own ghost cells. A tape goes through the same sweep as the field.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct TapeEntry {
    pub source: Spot,
    pub action: Action,
}

/// What is done to a tape entry's source. With no bit set, it is only read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Action(u32);

impl Action {
    pub const READ: Self = Self(0);
    /// The tape's result replaces the source.
    pub const OWN: Self = Self(1);
    const FLIP: u32 = 2;
    const MIRROR: u32 = 4;
    const BOUNDARY: u32 = 8;
    const INDEX_SHIFT: u32 = 4;

    /// The ghost of the source in a wall of [`Band::mirrors`].
    pub fn mirror(index: usize) -> Self {
        Self(Self::MIRROR | (index as u32) << Self::INDEX_SHIFT)
    }

    /// The ghost beyond a boundary face next to the source; `index` is `face * HALO + depth`.
    pub fn boundary(index: usize) -> Self {
        Self(Self::BOUNDARY | (index as u32) << Self::INDEX_SHIFT)
    }

    /// The same, then reflected in a wall of the domain.
    pub fn flipped(self) -> Self {
        Self((self.0 & !Self::OWN.0) ^ Self::FLIP)
    }

    pub fn flips(self) -> bool {
        self.0 & Self::FLIP != 0
    }

    pub fn mirror_index(self) -> Option<usize> {
        (self.0 & Self::MIRROR != 0).then_some((self.0 >> Self::INDEX_SHIFT) as usize)
    }

    pub fn boundary_index(self) -> Option<usize> {
        (self.0 & Self::BOUNDARY != 0).then_some((self.0 >> Self::INDEX_SHIFT) as usize)
    }
}

/// All that the sweeps need to know of the walls.
#[derive(Debug, Clone, Default)]
pub struct Band {
    pub tapes: [Vec<TapeEntry>; 2],
    /// For each axis, walls: the unit normal, the speed along it, and zero.
    pub mirrors: [Vec<DVec4>; 2],
    /// Each piece's cell, with [`Self::LARGEST`] set if the piece stands for it.
    pub piece_cells: Vec<u32>,
    /// [`Spot::NOWHERE`] for a probe in a solid.
    pub probes: Vec<Spot>,
}

impl Band {
    pub const LARGEST: u32 = 1 << 31;

    /// A clone that reuses its storage.
    pub fn copy_from(&mut self, other: &Self) {
        self.tapes.clone_from(&other.tapes);
        self.mirrors.clone_from(&other.mirrors);
        self.piece_cells.clone_from(&other.piece_cells);
        self.probes.clone_from(&other.probes);
    }

    #[inline]
    pub fn slots(&self) -> Slots {
        Slots {
            pieces: self.piece_cells.len() as u32,
            tapes: [self.tapes[0].len() as u32, self.tapes[1].len() as u32],
            mirrors: [self.mirrors[0].len() as u32, self.mirrors[1].len() as u32],
        }
    }

    /// Its size with `real_bytes` to a number.
    pub fn bytes(&self, real_bytes: usize) -> usize {
        let per_axis = |axis: usize| 8 * self.tapes[axis].len() + 4 * real_bytes * self.mirrors[axis].len();
        per_axis(0) + per_axis(1) + 4 * (self.piece_cells.len() + self.probes.len())
    }
}

/// Where things are in a device's working array of states.
#[derive(Debug, Clone, Copy, Default)]
pub struct Slots {
    pub pieces: u32,
    pub tapes: [u32; 2],
    pub mirrors: [u32; 2],
}

impl Slots {
    /// Always zero.
    pub const ZERO: u32 = 0;

    /// A piece's state. It is the only thing that outlasts a step. The shaders keep their inflow in
    /// the slot before the first.
    pub fn piece(piece: usize) -> u32 {
        2 + piece as u32
    }

    /// A piece's state after the first sweep.
    pub fn halfway(&self, piece: usize) -> u32 {
        Self::piece(piece) + self.pieces
    }

    /// The flux of a piece's pressure alone, times dt over the cell's size.
    pub fn push(&self, axis: usize, piece: usize) -> u32 {
        Self::piece(piece) + (2 + axis as u32) * self.pieces
    }

    /// The flux through the low face of a tape entry, times dt over the cell's size.
    pub fn flux(&self, axis: usize, entry: u32) -> u32 {
        self.push(2, 0) + axis as u32 * self.tapes[0] + entry
    }

    /// Room for the first of [`Band::mirrors`].
    pub fn mirror(&self, axis: usize) -> u32 {
        self.flux(1, self.tapes[1]) + axis as u32 * self.mirrors[0]
    }

    /// The state of a whole cell of [`Update::gathered`], after the sweeps.
    pub fn gathered(&self, index: usize) -> u32 {
        self.mirror(1) + self.mirrors[1] + index as u32
    }
}

/// `weight * (plus - minus)`, of two slots. Differences keep still gas still in f32.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Term {
    pub plus: u32,
    pub minus: u32,
}

/// A mixing group. Its new state is its reference, plus its source, plus its terms.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Group {
    pub reference: u32,
    /// Its terms start where those of the group before it end.
    pub end: u32,
}

/// Gives a control volume the state of its group.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Store {
    /// Zero for a cell that has become solid.
    pub group: u32,
    pub target: Spot,
    /// The cell that shows the state, or [`Self::HIDDEN`].
    pub cell: CellId,
}

impl Store {
    pub const HIDDEN: CellId = u32::MAX;
}

/// The cut-cell update and the mixing of one step, as sums over slots.
#[derive(Debug, Clone, Default)]
pub struct Update {
    pub gathered: Vec<CellId>,
    /// The first is no gas: its sum is what came in through the domain's sides.
    pub groups: Vec<Group>,
    pub sources: Vec<Conserved>,
    pub terms: Vec<Term>,
    pub weights: Vec<f64>,
    pub stores: Vec<Store>,
    /// The first slot for the groups' states: past all that is read or stored.
    pub results: u32,
}

impl Update {
    /// A clone that reuses its storage.
    pub fn copy_from(&mut self, other: &Self) {
        self.gathered.clone_from(&other.gathered);
        self.groups.clone_from(&other.groups);
        self.sources.clone_from(&other.sources);
        self.terms.clone_from(&other.terms);
        self.weights.clone_from(&other.weights);
        self.stores.clone_from(&other.stores);
        self.results = other.results;
    }

    pub fn slot_count(&self) -> usize {
        self.results as usize + self.groups.len()
    }

    /// Its size with `real_bytes` to a number.
    pub fn bytes(&self, real_bytes: usize) -> usize {
        4 * self.gathered.len()
            + (8 + 4 * real_bytes) * self.groups.len()
            + (8 + real_bytes) * self.terms.len()
            + 12 * self.stores.len()
    }
}
