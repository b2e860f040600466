//! Energy and mass that are added to the gas at t = 0.

use crate::grid::{Grid, Symmetry};
use glam::DVec2;

#[derive(Debug, Clone)]
pub struct Charge {
    /// Its place among the case's layers, for messages.
    pub layer: usize,
    pub center: DVec2,
    /// At least a cell.
    pub radius: f64,
    pub energy: f64,
    pub mass: f64,
    pub is_tnt: bool,
}

impl Charge {
    /// One along each axis on which a ball can be told from a slab, and zero across a 1D run.
    pub fn resolved_axes(grid: &Grid) -> DVec2 {
        DVec2::from(grid.cells.map(|count| f64::from(count > 1 || grid.cell_count() == 1)))
    }

    /// The volume that it fills if nothing is in its way, within a factor of two or so.
    pub fn rough_volume(&self, grid: &Grid, symmetry: Symmetry) -> f64 {
        let reach = (2.0 * self.radius * Self::resolved_axes(grid)).to_array();
        let extent = |axis: usize| if reach[axis] > 0.0 { reach[axis].min(grid.size[axis]) } else { grid.size[axis] };
        0.75 * extent(0) * extent(1) * symmetry.depth(self.center.y.max(grid.origin.y + 0.125 * extent(1)))
    }
}
