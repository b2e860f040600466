//! What the host tells a device of the walls at one time. `shaders/band.wgsl` reads these layouts.

use crate::cut::{Pieces, VolumeId};
use bytemuck::{Pod, Zeroable, cast_slice};
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};
use std::ops::{Deref, Range};
use std::sync::Arc;

/// The cut cells, as small records from which a device lays out its own tapes and sums.
#[derive(Debug, Clone, Default)]
pub struct Band {
    pub pieces: Arc<Pieces>,
    pub facets: Vec<FacetLinks>,
    pub motions: Vec<WallMotion>,
    /// For each axis, in the order of its tape.
    pub runs: [Vec<Run>; 2],
    pub tape_lengths: [u32; 2],
    pub groups: Groups,
    /// The gas whose state each log holds: [`VolumeId::NOWHERE`] for a probe in a solid.
    pub probes: Vec<VolumeId>,
}

impl Deref for Band {
    type Target = Pieces;

    #[inline(always)]
    fn deref(&self) -> &Pieces {
        &self.pieces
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
    pub fn joined(self, end: usize, joint: usize) -> Self {
        Self(self.0 & !(63 << (6 * end)) | (joint as u32) << (6 * end))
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
    /// Runs are broken at each multiple of so many cells, so that no thread has a long walk.
    pub const MOST_PIECES: usize = 32;

    /// With no pieces, `first` is a port that no stencil goes through, and the run is its stencil.
    #[inline]
    pub fn new(first: usize, pieces: usize, start: u32) -> Self {
        Self { first_and_count: (first << 6 | pieces) as u32, start }
    }

    #[inline]
    pub fn first(self) -> usize {
        self.first_and_count as usize >> 6
    }

    #[inline]
    pub fn pieces(self) -> usize {
        self.first_and_count as usize & 63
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
        self.facets.clone_from(&other.facets);
        self.motions.clone_from(&other.motions);
        self.runs.clone_from(&other.runs);
        self.tape_lengths = other.tape_lengths;
        self.groups.starts.clone_from(&other.groups.starts);
        self.groups.members.clone_from(&other.groups.members);
        self.probes.clone_from(&other.probes);
    }

    pub fn piece_count(&self) -> usize {
        self.pieces.count()
    }

    pub fn port_count(&self) -> usize {
        self.ports.len()
    }

    /// Its arrays of 32-bit words, in the order of `shaders/band.wgsl`.
    pub fn words(&self) -> [&[u32]; 9] {
        [
            &self.cells,
            cast_slice(&self.lists),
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
    pub fn numbers(&self) -> [&[f64]; 5] {
        let Pieces { shapes, widths, spans, ends, .. } = &*self.pieces;
        [cast_slice(shapes), cast_slice(widths), cast_slice(spans), cast_slice(ends), cast_slice(&self.motions)]
    }
}
