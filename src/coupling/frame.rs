//! What the coupling knows of a problem that never changes.

use crate::body::Motion;
use crate::cut::{CellId, Lattice, Port, Side, Stencil};
use crate::device::{GhostKind, GhostTable, Scale};
use crate::gas::Gas;
use crate::grid::Grid;
use crate::setup::Setup;
use glam::DVec2;

pub struct Frame {
    pub gas: Gas,
    pub grid: Grid,
    /// The grid's, which takes two divisions to find.
    pub spacing: DVec2,
    pub lattice: Lattice,
    pub scale: Scale,
    /// For each boundary face.
    pub boundaries: Vec<GhostKind>,
    /// For each body, whether it is anything but fixed.
    pub moving: Vec<bool>,
    /// For each body, whether forces move it.
    pub dynamic: Vec<bool>,
    /// For each body, its radius in cells.
    pub radii: Vec<f64>,
    /// In cell units.
    pub probes: Vec<DVec2>,
}

impl Frame {
    pub fn new(setup: &Setup, lattice: Lattice, scale: Scale, ghosts: &GhostTable, stencils: &[Stencil]) -> Self {
        let motions = || setup.bodies.iter().map(|body| &body.motion);
        let radius = |stencil: &Stencil| {
            let in_cells = stencil.loops.iter().flatten().map(|vertex| (vertex / setup.grid.spacing()).length());
            in_cells.fold(0.0, f64::max)
        };
        Self {
            gas: setup.gas,
            grid: setup.grid,
            spacing: setup.grid.spacing(),
            lattice,
            scale,
            boundaries: ghosts.faces.iter().map(|face| face.0).collect(),
            moving: motions().map(|motion| !matches!(motion, Motion::Fixed)).collect(),
            dynamic: motions().map(|motion| !matches!(motion, Motion::Fixed | Motion::Prescribed(_))).collect(),
            radii: stencils.iter().map(radius).collect(),
            probes: setup.probes.iter().map(|probe| setup.grid.in_cells(probe.at)).collect(),
        }
    }

    /// The boundary face at one end of a cell's line.
    pub fn face_of(&self, cell: CellId, side: Side) -> usize {
        self.lattice.boundary_face(side, self.lattice.index(cell)[1 - side.axis()])
    }

    pub fn is_on_edge(&self, cell: CellId) -> bool {
        let index = self.lattice.index(cell);
        (0..2).any(|axis| index[axis] == 0 || index[axis] + 1 == self.lattice.cells[axis])
    }

    /// Whether gas can leave the domain by a port of a cell.
    pub fn is_open(&self, cell: CellId, port: &Port) -> bool {
        port.beyond.is_none() && port.width > 0.0 && self.boundaries[self.face_of(cell, port.side)] != GhostKind::Wall
    }

    /// A cell's place, for a message.
    pub fn describe(&self, cell: CellId) -> String {
        let [column, row] = self.lattice.index(cell);
        let center = self.grid.center([column as i64, row as i64]);
        format!("x = {:.6e}, y = {:.6e} (cell {column}, {row})", center.x, center.y)
    }
}
