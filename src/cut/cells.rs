//! Finds the cut cells in constant time: a bit for each cell, and a count of the bits before each
//! word of them (Jacobson's rank, 1989). The work follows the number of cut cells.

use super::lattice::{CellId, Lattice, Side};
use super::link::PortLink;
use super::regular::Corners;
use bytemuck::{Pod, Zeroable};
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

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Word {
    bits: u64,
    /// Only right if a bit is set.
    before: u64,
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
    lattice: Lattice,
    words: Vec<Word>,
    /// A bit for each word that has any.
    summary: Vec<u64>,
}

/// The places of the bits that are set.
#[inline(always)]
fn for_each_bit(words: &[u64], mut visit: impl FnMut(usize)) {
    for (first, mut bits) in (0..).step_by(64).zip(words.iter().copied()) {
        while bits != 0 {
            visit(first + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}

impl CutCells {
    pub(super) fn new(lattice: Lattice) -> Self {
        let words = (lattice.cells[1] << lattice.shift).div_ceil(64);
        let (rows, summary) = (vec![Row::default(); lattice.cells[1]], vec![0; words.div_ceil(64)]);
        Self { list: Vec::new(), rows, lattice, words: bytemuck::zeroed_vec(words), summary }
    }

    /// Starts again with these cells, which may repeat. Their entries are left to be filled.
    #[inline(always)]
    pub(super) fn reset(&mut self, cells: impl Iterator<Item = CellId>) {
        let (words, summary, mut count) = (&mut self.words[..], &mut self.summary[..], 0);
        for_each_bit(summary, |word| words[word].bits = 0);
        summary.fill(0);
        cells.for_each(|cell| {
            words[cell as usize / 64].bits |= 1 << (cell % 64);
            summary[cell as usize / 4096] |= 1 << (cell / 64 % 64);
        });
        for_each_bit(summary, |word| {
            words[word].before = count;
            count += u64::from(words[word].bits.count_ones());
        });
        self.list.resize(count as usize, CutCell::default());
        self.rows.fill(Row::default());
    }

    /// A cell's place in the list, if it is cut.
    #[inline(always)]
    pub fn find(&self, cell: CellId) -> Option<usize> {
        (self.words[cell as usize / 64].bits >> (cell % 64) & 1 == 1).then(|| self.place_of(cell))
    }

    /// How many cut cells come before a cell. Right only if its word has any.
    #[inline(always)]
    pub(super) fn place_of(&self, cell: CellId) -> usize {
        let Word { bits, before } = self.words[cell as usize / 64];
        before as usize + (bits & ((1 << (cell % 64)) - 1)).count_ones() as usize
    }

    #[inline(always)]
    pub fn content(&self, cell: CellId) -> Content {
        if let Some(place) = self.find(cell) {
            return if self.list[place].piece_count == 0 { Content::Solid } else { Content::Cut(place) };
        }
        let row = self.rows[self.lattice.index(cell)[1]];
        let [start, end] = row.cells.map(|place| place as usize);
        let passed = match self.words[cell as usize / 64].bits {
            0 => start + self.list[start..end].partition_point(|cut| cut.cell < cell),
            _ => self.place_of(cell).min(end),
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
