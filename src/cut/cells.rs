//! The cut cells, and what lies between them.

use super::index::Index;
use super::lattice::{CellId, Lattice, Side};
use super::link::PortLink;
use super::regular::Corners;
use std::ops::Range;

/// A cell that an outline passes through. It has no pieces if another solid covers it.
#[derive(Debug, Clone, Copy, Default)]
pub struct CutCell {
    pub cell: CellId,
    pub first_piece: u32,
    pub piece_count: u32,
    /// The cut cells next below and above it, or itself.
    pub(super) in_column: [u32; 2],
    /// Of its piece, if that is regular.
    pub corners: Corners,
    /// Whether the uncut cells that follow it in its row are solid.
    pub solid_beyond: bool,
}

impl CutCell {
    #[inline(always)]
    pub fn pieces(&self) -> Range<usize> {
        self.first_piece as usize..(self.first_piece + self.piece_count) as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Content {
    Gas,
    Solid,
    /// An entry of [`CutCells::list`] that has pieces.
    Cut(usize),
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Row {
    /// Its part of the list.
    pub cells: [u32; 2],
    /// At its left end.
    pub winding: i32,
}

#[derive(Debug)]
pub struct CutCells {
    /// Row by row.
    pub list: Vec<CutCell>,
    pub(super) rows: Vec<Row>,
    pub index: Index,
    lattice: Lattice,
}

impl CutCells {
    pub(super) fn new(lattice: Lattice) -> Self {
        Self { list: Vec::new(), rows: vec![Row::default(); lattice.cells[1]], index: Index::new(&lattice), lattice }
    }

    /// Starts again with the cells of these lists, which may repeat. Their entries are left to be filled.
    #[inline(always)]
    pub(super) fn reset(&mut self, lists: impl Iterator<Item = impl Iterator<Item = CellId>>) {
        self.list.resize(self.index.reset(lists), CutCell::default());
        self.rows.fill(Row::default());
    }

    /// A cell's place in the list, if it is cut.
    #[inline(always)]
    pub fn find(&self, cell: CellId) -> Option<usize> {
        self.index.view().is_cut(cell).then(|| self.index.view().place_of(cell))
    }

    #[inline(always)]
    pub fn content(&self, cell: CellId) -> Content {
        if let Some(place) = self.find(cell) {
            return if self.list[place].piece_count == 0 { Content::Solid } else { Content::Cut(place) };
        }
        let row = self.rows[self.lattice.index(cell)[1]];
        let [start, end] = row.cells.map(|place| place as usize);
        let passed = match self.index.view().is_near(cell) {
            false => start + self.list[start..end].partition_point(|cut| cut.cell < cell),
            true => self.index.view().place_of(cell).min(end),
        };
        let is_solid = if passed > start { self.list[passed - 1].solid_beyond } else { row.winding > 0 };
        if is_solid { Content::Solid } else { Content::Gas }
    }

    /// How many uncut cells lie beyond a side of a cut cell, and the cut cell after them, unless
    /// that is further than a stencil looks or a side of the domain comes first.
    #[inline(always)]
    pub(super) fn look_along(&self, place: usize, side: Side) -> (usize, Option<usize>) {
        let (CutCell { cell, in_column: [below, above], .. }, axis) = (self.list[place], side.axis());
        let next = [place.saturating_sub(1), (place + 1).min(self.list.len() - 1), below as usize, above as usize];
        let (next, index) = (next[side.index()], self.lattice.index(cell)[axis]);
        let room = [index, self.lattice.cells[axis] - 1 - index][side.end()];
        let steps = self.list[next].cell.abs_diff(cell) >> (axis as u32 * self.lattice.shift);
        let gap = (steps as usize).wrapping_sub(1);
        if self.lattice.periodic[axis] && room < PortLink::LONGEST_GAP && gap >= room {
            return self.look_round(cell, side, room);
        }
        (gap.min(room), (gap < room.min(PortLink::LONGEST_GAP)).then_some(next))
    }

    /// The same across a periodic side, which is `room` cells away.
    fn look_round(&self, cell: CellId, side: Side, room: usize) -> (usize, Option<usize>) {
        let beyond = |gap: usize| self.find(self.lattice.offset(cell, side.step() * (gap as i32 + 1))?);
        let found = (room..PortLink::LONGEST_GAP).find_map(|gap| Some((gap, Some(beyond(gap)?))));
        found.unwrap_or((PortLink::LONGEST_GAP, None))
    }

    pub fn row_cursor(&self, row: usize) -> RowCursor<'_> {
        let Row { cells: [start, end], winding } = self.rows[row];
        RowCursor { cells: self, ahead: start as usize..end as usize, solid: winding > 0 }
    }
}

/// Reads a row from left to right.
pub struct RowCursor<'a> {
    cells: &'a CutCells,
    ahead: Range<usize>,
    solid: bool,
}

impl RowCursor<'_> {
    /// What is in a column, no further left than the last, and the column where that ends.
    #[inline]
    pub fn at(&mut self, column: usize) -> (Content, usize) {
        let mut end = self.cells.lattice.cells[0];
        for cut in &self.cells.list[self.ahead.clone()] {
            let there = self.cells.lattice.index(cut.cell)[0];
            if there == column {
                let content = if cut.piece_count == 0 { Content::Solid } else { Content::Cut(self.ahead.start) };
                return (content, column + 1);
            }
            if there > column {
                end = there;
                break;
            }
            self.solid = cut.solid_beyond;
            self.ahead.start += 1;
        }
        (if self.solid { Content::Solid } else { Content::Gas }, end)
    }
}
