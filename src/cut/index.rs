//! Finds a cut cell in constant time: a bit for each cell, and a count of the bits before each word
//! of them (Jacobson's rank, 1989). Renewing it takes work only for the cells that are cut.

use super::lattice::{CellId, Lattice};
use crate::lanes::set_bits;
use bytemuck::{Pod, Zeroable};

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Word {
    bits: u64,
    /// Only right if a bit is set.
    before: u64,
}

#[derive(Debug)]
pub struct Index {
    words: Vec<Word>,
    /// A bit for each word that has any.
    summary: Vec<u64>,
}

/// What a loop keeps of an [`Index`] in registers.
#[derive(Clone, Copy)]
pub struct IndexView<'a>(&'a [Word]);

/// The places of the bits that are set.
#[inline(always)]
fn for_each_bit(words: &[u64], mut visit: impl FnMut(usize)) {
    for (number, &bits) in words.iter().enumerate() {
        for bit in set_bits(bits) {
            visit(64 * number + bit);
        }
    }
}

impl Index {
    pub fn new(lattice: &Lattice) -> Self {
        let words = (lattice.cells[1] << lattice.shift).div_ceil(64);
        Self { words: bytemuck::zeroed_vec(words), summary: vec![0; words.div_ceil(64)] }
    }

    /// Starts again with the cells of these lists, and returns how many different ones they have.
    #[inline(always)]
    pub fn reset(&mut self, lists: impl Iterator<Item = impl Iterator<Item = CellId>>) -> usize {
        let (words, summary, mut count) = (&mut self.words[..], &mut self.summary[..], 0);
        for_each_bit(summary, |word| words[word].bits = 0);
        summary.fill(0);
        for cells in lists {
            for cell in cells {
                words[cell as usize / 64].bits |= 1 << (cell % 64);
                summary[cell as usize / 4096] |= 1 << (cell / 64 % 64);
            }
        }
        for_each_bit(summary, |word| {
            words[word].before = count;
            count += u64::from(words[word].bits.count_ones());
        });
        count as usize
    }

    #[inline(always)]
    pub fn view(&self) -> IndexView<'_> {
        IndexView(&self.words)
    }
}

impl IndexView<'_> {
    #[inline(always)]
    pub fn is_cut(self, cell: CellId) -> bool {
        self.0[cell as usize / 64].bits >> (cell % 64) & 1 == 1
    }

    /// Whether a cut cell is so near that [`Self::place_of`] is right.
    #[inline(always)]
    pub fn is_near(self, cell: CellId) -> bool {
        self.0[cell as usize / 64].bits != 0
    }

    /// How many cut cells come before a cell, row by row.
    #[inline(always)]
    pub fn place_of(self, cell: CellId) -> usize {
        let Word { bits, before } = self.0[cell as usize / 64];
        before as usize + (bits & ((1 << (cell % 64)) - 1)).count_ones() as usize
    }
}
