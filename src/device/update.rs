//! What takes the gas from one [`Band`](super::Band) to the next. `shaders/mix.wgsl` reads these layouts.

use crate::cut::{CellId, VolumeId};
use crate::gas::Conserved;
use bytemuck::{Pod, Zeroable, cast_slice};
use glam::DVec3;
use std::ops::Range;

/// For each group of the new band, the old gas that it inherits.
#[derive(Debug, Clone, Default)]
pub struct Update {
    /// Where each group starts in `donors` and in `swept`, and where the last one ends.
    pub starts: Vec<[u32; 2]>,
    /// The old control volumes. A group's pieces come before its whole cells.
    pub donors: Vec<VolumeId>,
    /// The gas that walls sweep from group to group. [`VolumeId::NOWHERE`] is the group's own, on its
    /// way through an open side of the domain.
    pub swept: Vec<VolumeId>,
    /// How much of it the group gains.
    pub volumes: Vec<f64>,
    /// The cells that have become solid.
    pub covered: Vec<CellId>,
    /// For each motion of the old band.
    pub strides: Vec<WallStride>,
    /// What each group gains from the cushions of thin films. Empty if there are none.
    pub sources: Vec<Conserved>,
}

/// How a body went through the step.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct WallStride {
    /// The velocity at which the gas's impedance met it, less that at the start.
    pub gain: DVec3,
    /// The velocity at which its loads did work.
    pub travel: DVec3,
    /// What the gas gets back, for each unit of a facet's impedance times its length.
    pub heat: f64,
}

impl Update {
    /// A clone that reuses its storage.
    pub fn copy_from(&mut self, other: &Self) {
        self.starts.clone_from(&other.starts);
        self.donors.clone_from(&other.donors);
        self.swept.clone_from(&other.swept);
        self.volumes.clone_from(&other.volumes);
        self.covered.clone_from(&other.covered);
        self.strides.clone_from(&other.strides);
        self.sources.clone_from(&other.sources);
    }

    #[inline]
    pub fn donors_of(&self, group: usize) -> &[VolumeId] {
        &self.donors[self.starts[group][0] as usize..self.starts[group + 1][0] as usize]
    }

    #[inline]
    pub fn transfers_of(&self, group: usize) -> Range<usize> {
        self.starts[group][1] as usize..self.starts[group + 1][1] as usize
    }

    /// Its arrays of 32-bit words, in the order of `shaders/band.wgsl`.
    pub fn words(&self) -> [&[u32]; 4] {
        [cast_slice(&self.starts), cast_slice(&self.donors), cast_slice(&self.swept), &self.covered]
    }

    /// The same for its numbers.
    pub fn numbers(&self) -> [&[f64]; 3] {
        [&self.volumes, cast_slice(&self.strides), cast_slice(&self.sources)]
    }
}
