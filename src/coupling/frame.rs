//! What the coupling knows of a problem that never changes.

use crate::cut::{CellId, Lattice, Port};
use crate::device::Scale;
use crate::gas::Gas;
use crate::grid::Grid;
use glam::{DVec2, DVec3};

pub struct Frame {
    pub gas: Gas,
    pub grid: Grid,
    /// The grid's, which takes two divisions to find.
    pub spacing: DVec2,
    pub lattice: Lattice,
    pub scale: Scale,
    /// The device's unit of depth, in the user's.
    pub depth_unit: f64,
    pub cfl: f64,
    /// For each boundary face, whether it is shut.
    pub is_wall: Vec<bool>,
    /// For each body, whether it is anything but fixed.
    pub moving: Vec<bool>,
    /// For each body, whether forces move it.
    pub dynamic: Vec<bool>,
    /// For each body, the depth in cells below which gas on it is joined to other gas.
    pub thinnest_films: Vec<f64>,
    /// In cell units.
    pub probes: Vec<DVec2>,
}

impl Frame {
    /// Whether gas can leave the domain by a port of a cell.
    pub fn is_open(&self, cell: CellId, port: &Port) -> bool {
        self.lattice.beside(cell, port.side).is_none() && !self.is_wall[self.lattice.face_of(cell, port.side)]
    }

    /// A cell's height, in widths of a cell.
    pub fn height(&self) -> f64 {
        self.spacing.y / self.spacing.x
    }

    /// The device's units of a body's velocity, in the user's.
    pub fn velocity_unit(&self) -> DVec3 {
        DVec3::new(self.scale.speed, self.scale.speed, self.scale.time().recip())
    }

    /// The same for an area and its moment. Round a ring, all but the axial part cancels.
    pub fn lever_unit(&self) -> DVec3 {
        let parts = if self.lattice.depth.has_rings() { DVec3::X } else { DVec3::new(1.0, 1.0, self.scale.length) };
        self.scale.length * self.depth_unit * parts
    }

    /// The same for a volume.
    pub fn volume_unit(&self) -> f64 {
        self.grid.cell_area() * self.depth_unit
    }

    /// A cell's place, for a message.
    pub fn describe(&self, cell: CellId) -> String {
        let [column, row] = self.lattice.index(cell);
        let center = self.grid.center([column as i64, row as i64]);
        format!("x = {:.6e}, y = {:.6e} (cell {column}, {row})", center.x, center.y)
    }
}
