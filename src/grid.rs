//! The Cartesian grid. Axis 0 is x and axis 1 is y; cell `[0, 0]` is at the lower left.

use glam::DVec2;
use serde::{Deserialize, Serialize};

/// Cells that the OSMP11 stencil reaches on each side of a face.
pub const HALO: usize = 6;

/// What the plane of the grid stands for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Symmetry {
    /// A slice of unit depth.
    #[default]
    Planar,
    /// A meridian of a body of revolution: x is the axis and y the radius.
    Axisymmetric,
}

impl Symmetry {
    /// What turns an area at the height `y` into a volume.
    pub fn depth(self, y: f64) -> f64 {
        match self {
            Self::Planar => 1.0,
            Self::Axisymmetric => std::f64::consts::TAU * y,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    /// The lower left corner of the domain.
    pub origin: DVec2,
    /// The width and height of the domain.
    pub size: DVec2,
    pub cells: [usize; 2],
}

impl Grid {
    pub fn spacing(&self) -> DVec2 {
        self.size / DVec2::new(self.cells[0] as f64, self.cells[1] as f64)
    }

    pub fn cell_area(&self) -> f64 {
        self.spacing().element_product()
    }

    pub fn centers(&self, axis: usize) -> Vec<f64> {
        (0..self.cells[axis] as i64).map(|index| self.center([index; 2])[axis]).collect()
    }

    pub fn cell_count(&self) -> usize {
        self.cells[0] * self.cells[1]
    }

    /// The centre of a cell, which may lie outside the domain.
    pub fn center(&self, [i, j]: [i64; 2]) -> DVec2 {
        self.origin + self.spacing() * DVec2::new(i as f64 + 0.5, j as f64 + 0.5)
    }

    /// A point in cell units, in which cell `[i, j]` spans `[i, i + 1] x [j, j + 1]`.
    pub fn in_cells(&self, point: DVec2) -> DVec2 {
        (point - self.origin) / self.spacing()
    }
}
