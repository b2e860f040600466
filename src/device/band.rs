//! What the host tells a device of the walls at one time. `shaders/band.wgsl` reads these layouts.
//!
//! Points are in cells, from the centre of their piece's cell. Volumes and widths are multiplied by
//! their [`Depth`](crate::cut::Depth).

use crate::cut::{CellId, Lattice, Side, VolumeId};
use crate::grid::HALO;
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The cut cells, as small records from which a device lays out its own tapes and sums.
#[derive(Debug, Clone, Default)]
pub struct Band {
    /// One more than there are pieces, to end the last one's ports and facets.
    pub pieces: Vec<PieceLinks>,
    pub shapes: Vec<PieceShape>,
    pub ports: Vec<PortLink>,
    pub widths: Vec<f64>,
    pub facets: Vec<FacetLinks>,
    /// Each facet's first and last point. The solid is on its left.
    pub ends: Vec<[DVec2; 2]>,
    pub motions: Vec<WallMotion>,
    /// For each axis, in the order of its tape.
    pub runs: [Vec<Run>; 2],
    pub tape_lengths: [u32; 2],
    pub groups: Groups,
    /// The gas whose state each log holds: [`VolumeId::NOWHERE`] for a probe in a solid.
    pub probes: Vec<VolumeId>,
}

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PieceLinks {
    /// With [`Self::LARGEST`] set if the field shows this piece in its cell.
    pub cell: u32,
    pub first_port: u32,
    pub first_facet: u32,
}

impl PieceLinks {
    pub const LARGEST: u32 = 1 << 31;
}

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PieceShape {
    pub volume: f64,
    pub centroid: DVec2,
}

/// What lies along the grid line through a port: `gap` whole cells, and then `far`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct PortLink(u32);

impl PortLink {
    /// No stencil looks further, so longer gaps count as this.
    pub const LONGEST_GAP: usize = 2 * HALO;
    /// Values of `far` past all pieces: a side of the domain, and a wall of it right at the port.
    pub const OUTSIDE: usize = (1 << 23) - 1;
    pub const SHUT: usize = Self::OUTSIDE - 1;
    const ON_STENCIL: u32 = 1 << 4;

    /// `corners` says whether the port reaches the low and the high end of its side.
    #[inline]
    pub fn new(side: Side, corners: [bool; 2], gap: usize, far: usize) -> Self {
        Self(side.index() as u32 | u32::from(corners[0]) << 2 | u32::from(corners[1]) << 3).leading_to(gap, far)
    }

    #[inline]
    pub fn leading_to(self, gap: usize, far: usize) -> Self {
        Self(self.0 & 31 | (gap.min(Self::LONGEST_GAP) as u32) << 5 | (far as u32) << 9)
    }

    /// The same port, as the one through which its piece's stencil goes on.
    #[inline]
    pub fn on_stencil(self) -> Self {
        Self(self.0 | Self::ON_STENCIL)
    }

    #[inline]
    pub fn is_on_stencil(self) -> bool {
        self.0 & Self::ON_STENCIL != 0
    }

    #[inline]
    pub fn side(self) -> Side {
        Side::ALL[self.0 as usize & 3]
    }

    /// How far the port's middle is from that of its side. A slot that reaches no corner is not
    /// resolved, and counts as centred.
    #[inline]
    fn offset(self, width: f64) -> f64 {
        0.5 * (1.0 - width) * (f64::from(self.0 >> 3 & 1) - f64::from(self.0 >> 2 & 1))
    }

    #[inline]
    pub fn gap(self) -> usize {
        self.0 as usize >> 5 & 15
    }

    #[inline]
    pub fn far(self) -> usize {
        self.0 as usize >> 9
    }

    /// The piece right behind the port, if there is one.
    #[inline]
    pub fn neighbour(self) -> Option<usize> {
        (self.gap() == 0 && self.far() < Self::SHUT).then_some(self.far())
    }

    /// How many of the whole cells its run updates: those whose stencils hold the piece, shared
    /// with the run at the gap's other end.
    #[inline]
    pub fn claim(self) -> usize {
        if self.far() < Self::SHUT { (self.gap() + self.side().end()) / 2 } else { self.gap().min(HALO) }
    }
}

/// How a facet moves, and what its two ends meet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct FacetLinks(u32);

impl FacetLinks {
    pub const MOST_MOTIONS: usize = 1 << 20;
    /// An end where the outline runs into another solid, or does not move.
    pub const LOOSE: usize = 0;
    /// An end where the outline goes on in the same piece.
    pub const INNER: usize = 1;
    /// Higher values name the piece's port that the outline goes on through, from this one up.
    pub const FIRST_PORT: usize = 2;
    pub const JOINTS: usize = 64;

    #[inline]
    pub fn new(motion: usize) -> Self {
        Self((motion as u32) << 12)
    }

    #[inline]
    pub fn join(&mut self, end: usize, joint: usize) {
        self.0 |= (joint as u32) << (6 * end);
    }

    #[inline]
    pub fn joint(self, end: usize) -> usize {
        (self.0 as usize >> (6 * end)) % Self::JOINTS
    }

    #[inline]
    pub fn motion(self) -> usize {
        self.0 as usize >> 12
    }
}

/// A body at the start of a step, or a periodic image of it.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct WallMotion {
    /// The centre of mass, as a cell and a point in it, so that f32 resolves the arms.
    pub cell: DVec2,
    pub center: DVec2,
    /// Along x and y, and of turning.
    pub velocity: DVec3,
}

/// A stretch of a tape: pieces that follow each other on a grid line, between their margins.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Run {
    first_and_count: u32,
    pub start: u32,
}

impl Run {
    /// Longer rows of pieces are broken up, so that no thread has a long walk.
    pub const MOST_PIECES: usize = 31;

    /// With no pieces, `first` is a port that no stencil goes through, and the run is its stencil.
    #[inline]
    pub fn new(first: usize, pieces: usize, start: u32) -> Self {
        Self { first_and_count: (first << 5 | pieces) as u32, start }
    }

    #[inline]
    pub fn first(self) -> usize {
        self.first_and_count as usize >> 5
    }

    #[inline]
    pub fn pieces(self) -> usize {
        self.first_and_count as usize & 31
    }
}

/// The mixing groups: each is one body of gas with one mean and one slope.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Groups {
    /// Where each starts in `members`, with [`Self::HELD`], and where the last one ends.
    pub starts: Vec<u32>,
    /// A group's pieces come before its whole cells.
    pub members: Vec<VolumeId>,
}

impl Groups {
    /// It hangs on an open side with no room to grow, and keeps its state.
    pub const HELD: u32 = 1 << 31;

    pub fn count(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    #[inline]
    pub fn range(&self, group: usize) -> Range<usize> {
        (self.starts[group] & !Self::HELD) as usize..(self.starts[group + 1] & !Self::HELD) as usize
    }

    #[inline]
    pub fn members_of(&self, group: usize) -> &[VolumeId] {
        &self.members[self.range(group)]
    }

    pub fn held_count(&self) -> usize {
        self.starts.iter().filter(|&start| start & Self::HELD != 0).count()
    }

    #[inline]
    pub fn is_held(&self, group: usize) -> bool {
        self.starts[group] & Self::HELD != 0
    }
}

impl Band {
    /// A clone that reuses its storage.
    pub fn copy_from(&mut self, other: &Self) {
        self.pieces.clone_from(&other.pieces);
        self.shapes.clone_from(&other.shapes);
        self.ports.clone_from(&other.ports);
        self.widths.clone_from(&other.widths);
        self.facets.clone_from(&other.facets);
        self.ends.clone_from(&other.ends);
        self.motions.clone_from(&other.motions);
        self.runs.clone_from(&other.runs);
        self.tape_lengths = other.tape_lengths;
        self.groups.starts.clone_from(&other.groups.starts);
        self.groups.members.clone_from(&other.groups.members);
        self.probes.clone_from(&other.probes);
    }

    pub fn regular_count(&self) -> usize {
        0
    }

    pub fn port_count(&self) -> usize {
        self.ports.len()
    }

    pub fn piece_count(&self) -> usize {
        self.shapes.len()
    }

    #[inline]
    pub fn cell(&self, piece: usize) -> CellId {
        self.pieces[piece].cell & !PieceLinks::LARGEST
    }

    #[inline]
    pub fn is_largest(&self, piece: usize) -> bool {
        self.pieces[piece].cell & PieceLinks::LARGEST != 0
    }

    #[inline]
    pub fn ports_of(&self, piece: usize) -> Range<usize> {
        self.pieces[piece].first_port as usize..self.pieces[piece + 1].first_port as usize
    }

    #[inline]
    pub fn facets_of(&self, piece: usize) -> Range<usize> {
        self.pieces[piece].first_facet as usize..self.pieces[piece + 1].first_facet as usize
    }

    /// The port through which a piece's stencil goes on, unless a wall closes that side.
    #[inline]
    pub fn stencil_port(&self, piece: usize, side: Side) -> Option<usize> {
        self.ports_of(piece).find(|&port| self.ports[port].is_on_stencil() && self.ports[port].side() == side)
    }

    /// How far a port's middle is from that of its side.
    #[inline(always)]
    pub fn port_offset(&self, lattice: &Lattice, piece: usize, port: usize) -> f64 {
        let link = self.ports[port];
        link.offset(self.widths[port] / lattice.depth_on(self.cell(piece), link.side()).max(1e-30))
    }

    /// Its arrays of 32-bit words, in the order of `shaders/band.wgsl`.
    pub fn words(&self) -> [&[u32]; 8] {
        use bytemuck::cast_slice;
        [
            cast_slice(&self.pieces),
            cast_slice(&self.ports),
            cast_slice(&self.facets),
            cast_slice(&self.runs[0]),
            cast_slice(&self.runs[1]),
            &self.groups.starts,
            cast_slice(&self.groups.members),
            cast_slice(&self.probes),
        ]
    }

    /// The same for its numbers.
    pub fn numbers(&self) -> [&[f64]; 4] {
        use bytemuck::cast_slice;
        [cast_slice(&self.shapes), &self.widths, cast_slice(&self.ends), cast_slice(&self.motions)]
    }
}
