//! Hands the gas on to another run.

use crate::cut::Content;
use crate::gas::Conserved;
use crate::setup::{Part, Snapshot};
use crate::{Result, Simulation};

impl Simulation {
    /// The gas in the device's units, and those units.
    pub(crate) fn snapshot(&mut self) -> Result<(Snapshot, Conserved)> {
        let (pieces, mesh, grid) = (self.device.read_pieces()?, &self.coupling.mesh, self.setup.grid);
        let (mut cells, mut parts) = (Vec::with_capacity(grid.cell_count()), Vec::new());
        for rows in self.row_batches() {
            for cell in self.device.read_rows(rows)? {
                let content = mesh.content(mesh.lattice.id([cells.len() % grid.cells[0], cells.len() / grid.cells[0]]));
                cells.push(if content == Content::Gas { cell.state } else { Conserved::ZERO });
            }
        }
        self.coupling.mesh.dissect(|piece, area, corners| {
            let [column, row] = mesh.lattice.index(mesh.pieces.cells[piece]);
            parts.extend((area > 0.0).then_some(Part {
                cell: row * grid.cells[0] + column,
                corners,
                state: pieces[piece],
            }));
        });
        Ok((Snapshot { grid, symmetry: self.setup.symmetry, cells, parts }, self.progress.scale.conserved()))
    }
}
