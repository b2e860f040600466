//! Sorts the chains into their cells, carries the winding number along the rows, and tells the
//! regular cells from the others.

use super::cells::CutCells;
use super::mesh::{CutMesh, Irregular, Regular};
use super::regular::Corners;
use super::trace::{ChainId, Tracing, winding_along_bottom};
use crate::cut::{CellId, Lattice};

/// What the chains in a cut cell add up to.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    /// Later, for an irregular cell, where its next chain goes among the visits.
    chains: u32,
    /// Of the winding number, along its bottom.
    gain: i32,
}

#[derive(Default)]
pub struct Census {
    /// Takes no cell for regular, so that tests can compare the two ways.
    pub is_general: bool,
    tallies: Vec<Tally>,
    /// The cut cell of each chain.
    places: Vec<u32>,
    /// The last cut cell so far in each column.
    tops: Vec<u32>,
}

impl Census {
    /// Lists the mesh's cut cells and its regular pieces, whose cells go to `piece_cells`.
    #[inline(always)]
    pub fn take(&mut self, mesh: &mut CutMesh, piece_cells: &mut Vec<CellId>) {
        self.count_chains(&mesh.lattice, &mut mesh.cells, &mesh.tracings);
        let (regulars, visits) = self.wind_rows(&mesh.lattice, &mut mesh.cells, &mut mesh.irregulars);
        mesh.regulars.resize(regulars, Regular::default());
        mesh.visits.resize(visits, ChainId::default());
        piece_cells.resize(regulars, 0);
        self.number_pieces(mesh, piece_cells);
    }

    #[inline(always)]
    fn count_chains(&mut self, lattice: &Lattice, cells: &mut CutCells, tracings: &[Tracing]) {
        cells.reset(tracings.iter().flat_map(|tracing| &tracing.chains).map(|chain| chain.cell));
        self.tops.resize(lattice.cells[0], 0);
        self.tallies.clear();
        self.tallies.resize(cells.list.len(), Tally::default());
        self.places.resize(tracings.iter().map(|tracing| tracing.chains.len()).sum(), 0);
        let (tallies, tops, mut places) = (&mut self.tallies[..], &mut self.tops[..], self.places.iter_mut());
        for tracing in tracings {
            for (chain, chain_place) in tracing.chains.iter().zip(&mut places) {
                let place = cells.place_of(chain.cell);
                (cells.list[place].cell, cells.list[place].corners) = (chain.cell, chain.corners);
                tallies[place].chains += 1;
                tallies[place].gain += winding_along_bottom(chain.ends);
                tops[lattice.index(chain.cell)[0]] = u32::MAX;
                *chain_place = place as u32;
            }
            for &(row, winding) in &tracing.row_windings {
                cells.rows[row as usize].winding += winding;
            }
        }
    }

    /// Returns how many cells are regular, and how many chains the others have.
    #[inline(always)]
    fn wind_rows(
        &mut self,
        lattice: &Lattice,
        cells: &mut CutCells,
        irregulars: &mut Vec<Irregular>,
    ) -> (usize, usize) {
        let (list, rows, tops) = (&mut cells.list[..], &mut cells.rows[..], &mut self.tops[..]);
        let (mut last_row, mut row_start, mut winding, mut visits) = (usize::MAX, 0, 0, 0);
        irregulars.clear();
        for (place, tally) in (0..list.len() as u32).zip(&mut self.tallies) {
            let cut = &mut list[place as usize];
            let [column, row] = lattice.index(cut.cell);
            let goes_on = std::mem::replace(&mut last_row, row) == row;
            (row_start, winding) =
                std::hint::select_unpredictable(goes_on, (row_start, winding), (place, rows[row].winding));
            rows[row].cells = [row_start, place + 1];
            if (tally.chains != 1)
                | (cut.corners == Corners::NONE)
                | (winding != cut.corners.winding())
                | self.is_general
            {
                irregulars.push(Irregular { place, winding, visits: visits..visits + tally.chains });
                (cut.corners, tally.chains, visits) = (Corners::NONE, visits, visits + tally.chains);
            }
            winding += tally.gain;
            let below = std::mem::replace(&mut tops[column], place).min(place);
            (cut.solid_beyond, cut.in_column) = (winding > 0, [below, place]);
            list[below as usize].in_column[1] = place;
        }
        (list.len() - irregulars.len(), visits as usize)
    }

    #[inline(always)]
    fn number_pieces(&mut self, mesh: &mut CutMesh, piece_cells: &mut [CellId]) {
        let (list, regulars) = (&mut mesh.cells.list[..], &mut mesh.regulars[..]);
        let (mut places, mut piece, mut last_loop) = (self.places.iter(), 0, None);
        mesh.stretch_starts.clear();
        for (number, tracing) in mesh.tracings.iter().enumerate() {
            for (index, (chain, &place)) in tracing.chains.iter().zip(&mut places).enumerate() {
                let (id, cut) = (ChainId::new(number, index), &mut list[place as usize]);
                if cut.corners == Corners::NONE {
                    let next = &mut self.tallies[place as usize].chains;
                    mesh.visits[*next as usize] = id;
                    (*next, last_loop) = (*next + 1, None);
                    continue;
                }
                if last_loop.replace([chain.body, chain.ring]) != Some([chain.body, chain.ring]) {
                    mesh.stretch_starts.push(piece as u32);
                }
                (cut.first_piece, cut.piece_count) = (piece as u32, 1);
                regulars[piece] = Regular { chain: id, place, body: chain.body, corners: cut.corners };
                piece_cells[piece] = cut.cell;
                piece += 1;
            }
        }
        mesh.stretch_starts.push(piece as u32);
    }
}
