//! Sorts the chains into their cells, carries the winding number along the rows, and tells the
//! regular cells from the others.

use super::cells::{CutCell, CutCells, Row};
use super::lattice::{CellId, Lattice};
use super::mesh::{CutMesh, Irregular, Regular};
use super::regular::Corners;
use super::trace::{ChainId, Tracing};
use std::hint::select_unpredictable;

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
        self.count_chains(mesh.lattice, &mut mesh.cells, &mesh.tracings);
        let CutCells { list, rows, .. } = &mut mesh.cells;
        let visits = self.wind_rows(mesh.lattice, list, rows, &mut mesh.irregulars);
        mesh.regulars.resize(list.len() - mesh.irregulars.len(), Regular::default());
        mesh.visits.resize(visits, ChainId::default());
        piece_cells.resize(mesh.regulars.len(), 0);
        self.number_pieces(mesh, piece_cells);
    }

    #[inline(always)]
    fn count_chains(&mut self, lattice: Lattice, cells: &mut CutCells, tracings: &[Tracing]) {
        cells.reset(tracings.iter().map(|tracing| tracing.chains.iter().map(|chain| chain.cell)));
        self.tops.resize(lattice.cells[0], 0);
        self.tallies.clear();
        self.tallies.resize(cells.list.len(), Tally::default());
        self.places.resize(tracings.iter().map(|tracing| tracing.chains.len()).sum(), 0);
        let (index, list, tops) = (cells.index.view(), &mut cells.list[..], &mut self.tops[..]);
        let (tallies, mut places) = (&mut self.tallies[..list.len()], &mut self.places[..]);
        for tracing in tracings {
            let (own, others) = places.split_at_mut(tracing.chains.len());
            for (chain, chain_place) in tracing.chains.iter().zip(own) {
                let place = index.place_of(chain.cell);
                (list[place].cell, list[place].corners) = (chain.cell, chain.corners);
                tallies[place].chains += 1;
                tallies[place].gain += i32::from(chain.gain);
                tops[lattice.index(chain.cell)[0]] = u32::MAX;
                *chain_place = place as u32;
            }
            places = others;
            for &(row, winding) in &tracing.row_windings {
                cells.rows[row as usize].winding += winding;
            }
        }
    }

    /// Returns how many chains the irregular cells have.
    #[inline(always)]
    fn wind_rows(
        &mut self,
        lattice: Lattice,
        list: &mut [CutCell],
        rows: &mut [Row],
        irregulars: &mut Vec<Irregular>,
    ) -> usize {
        let (tallies, tops, lone) = (&mut self.tallies[..list.len()], &mut self.tops[..], u32::from(!self.is_general));
        let (mut last_row, mut row_start, mut winding, mut visits) = (usize::MAX, 0, 0, 0);
        irregulars.clear();
        for index in 0..list.len() {
            let (place, cut, tally) = (index as u32, &mut list[index], &mut tallies[index]);
            let [column, row] = lattice.index(cut.cell);
            let goes_on = std::mem::replace(&mut last_row, row) == row;
            row_start = select_unpredictable(goes_on, row_start, place);
            winding = select_unpredictable(goes_on, winding, rows[row].winding);
            rows[row].cells = [row_start, place + 1];
            if tally.chains != lone || cut.corners == Corners::NONE || winding != cut.corners.winding() {
                irregulars.push(Irregular { place, winding, visits: visits..visits + tally.chains });
                (cut.corners, cut.piece_count) = (Corners::NONE, 0);
                (tally.chains, visits) = (visits, visits + tally.chains);
            }
            winding += tally.gain;
            let below = std::mem::replace(&mut tops[column], place).min(place);
            (cut.solid_beyond, cut.in_column) = (winding > 0, [below, place]);
            list[below as usize].in_column[1] = place;
        }
        visits as usize
    }

    #[inline(always)]
    fn number_pieces(&mut self, mesh: &mut CutMesh, cells: &mut [CellId]) {
        let (list, regulars) = (&mut mesh.cells.list[..], &mut mesh.regulars[..cells.len()]);
        let (mut places, mut piece, mut last_loop) = (&self.places[..], 0, u64::MAX);
        mesh.stretch_starts.clear();
        for (number, tracing) in mesh.tracings.iter().enumerate() {
            for (index, (chain, &place)) in tracing.chains.iter().zip(places).enumerate() {
                let (id, cut) = (ChainId::new(number, index), &mut list[place as usize]);
                if cut.corners == Corners::NONE {
                    let next = &mut self.tallies[place as usize].chains;
                    mesh.visits[*next as usize] = id;
                    (*next, last_loop) = (*next + 1, u64::MAX);
                    continue;
                }
                let own_loop = u64::from(chain.ring) << 32 | u64::from(chain.body);
                if std::mem::replace(&mut last_loop, own_loop) != own_loop {
                    mesh.stretch_starts.push(piece as u32);
                }
                (cut.first_piece, cut.piece_count) = (piece as u32, 1);
                regulars[piece] = Regular { chain: id, place, body: chain.body, corners: chain.corners };
                cells[piece] = chain.cell;
                piece += 1;
            }
            places = &places[tracing.chains.len()..];
        }
        mesh.stretch_starts.push(piece as u32);
    }
}
