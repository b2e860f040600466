//! The boundary conditions, as a table that a device can evaluate.

use crate::gas::Conserved;
use glam::DVec4;

/// The numbers are those of `shaders/ghost.wgsl`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GhostKind {
    Wall = 0,
    Outflow = 1,
    Periodic = 2,
    /// From a [`GhostRecord`] for each depth.
    Given = 3,
    /// The pressure is the first number of a [`GhostRecord`].
    Outlet = 4,
}

impl GhostKind {
    /// The part of a flux through such a face that counts as coming from outside. A wall may only
    /// push: if it let anything else through, the books would show it.
    #[inline(always)]
    pub fn booked(self, flux: Conserved, axis: usize) -> Conserved {
        match self {
            Self::Wall => flux * Conserved::AXES[1 + axis],
            Self::Periodic => Conserved::ZERO,
            Self::Outflow | Self::Given | Self::Outlet => flux,
        }
    }
}

/// A state that changes from `before` to `after` as a plane shock crosses the cell.
#[derive(Debug, Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct GhostRecord {
    pub before: Conserved,
    pub after: Conserved,
    /// When the shock arrives; the shorter and the longer of its times to cross the cell along the
    /// two axes; and the share of its advance that a sweep along x accounts for.
    pub timing: DVec4,
    /// What the state gains for each unit of the step's length, in the first sweep and in the second.
    pub drifts: [Conserved; 2],
}

impl GhostRecord {
    pub fn steady(state: Conserved) -> Self {
        Self { before: state, after: state, timing: DVec4::new(0.0, 1.0, 1.0, 0.0), drifts: [Conserved::ZERO; 2] }
    }
}

/// A face keeps its kind and its place in `records` for the whole run.
#[derive(Debug, Clone, Default)]
pub struct GhostTable {
    /// For each boundary face: its kind, and where its records start.
    pub faces: Vec<(GhostKind, u32)>,
    pub records: Vec<GhostRecord>,
    /// The fastest signal in any record, in cells per unit of time.
    pub rate: f64,
}
