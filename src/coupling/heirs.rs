//! Most regular pieces stay in their cells, and hold nearly the same corners after a step. Such a
//! new piece is the old one's plain heir, and the two are one node.

use super::nodes::Totals;
use super::regroup::Move;
use crate::cut::{CutCell, VolumeId};
use crate::lanes::{set_bits, vectorized};
use crate::workers::split_off;
use glam::I8Vec2;

/// So many pieces are taken through all their stages while they are in the cache. It is the bits of a word.
const BATCH: usize = 64;

/// New gas on an old piece's side of the wall, and how many cells away that is.
#[derive(Debug, Clone, Copy)]
pub struct Guide {
    pub gas: VolumeId,
    pub offset: I8Vec2,
}

impl Guide {
    pub const NONE: Self = Self { gas: VolumeId::NOWHERE, offset: I8Vec2::ZERO };
}

/// The nodes and the guides of some old regular pieces.
pub struct Heirs<'a> {
    pub first: usize,
    pub totals: &'a mut [Totals],
    pub gas: &'a mut [[VolumeId; 2]],
    pub guides: &'a mut [Guide],
}

impl Heirs<'_> {
    /// Takes the first pieces off.
    #[inline(always)]
    pub fn split_off(&mut self, count: usize) -> Self {
        self.first += count;
        let (totals, gas) = (split_off(&mut self.totals, count), split_off(&mut self.gas, count));
        Self { first: self.first - count, totals, gas, guides: split_off(&mut self.guides, count) }
    }

    /// Fills them all, and calls `lacks_heir` with each piece that does.
    pub fn find(mut self, walls: Move, mut lacks_heir: impl FnMut(usize)) {
        while !self.totals.is_empty() {
            let mut batch = self.split_off(self.totals.len().min(BATCH));
            let changed = vectorized!(_ => batch.fill(walls));
            set_bits(changed).for_each(|bit| lacks_heir(batch.first + bit));
        }
    }

    /// Returns a bit for each piece with no heir.
    #[inline(always)]
    fn fill(&mut self, Move { meshes: [old, new], frame, .. }: Move) -> u64 {
        let (first, count, none) = (self.first, self.totals.len(), CutCell::default());
        let (index, list, mut heirs, mut changed) = (new.cells.index.view(), &new.cells.list[..], [0; BATCH], 0);
        let own = old.pieces.cells[first..][..count].iter().zip(&old.regulars[first..][..count]);
        for (bit, ((&cell, regular), heir)) in own.zip(&mut heirs).enumerate() {
            let cut = list.get(index.place_of(cell)).unwrap_or(&none);
            changed |= u64::from((cut.cell != cell) | !cut.corners.is_like(regular.corners)) << bit;
            *heir = cut.first_piece;
        }
        let (regulars, films) = (&new.regulars[..], &frame.thinnest_films[..]);
        let (volumes, lengths) = (&new.volumes[..regulars.len()], &new.lengths[..regulars.len()]);
        let (old_volumes, gas, guides) =
            (&old.volumes[first..][..count], &mut self.gas[..count], &mut self.guides[..count]);
        // All are given heirs, which saves a branch, and those that have changed then lose them.
        for (index, heir) in (0..count).zip(heirs).take_while(|_| !regulars.is_empty()) {
            let heir = (heir as usize).min(regulars.len() - 1);
            let film = films[regulars[heir].body as usize] as f32 * lengths[heir];
            self.totals[index] =
                Totals { volumes: [old_volumes[index], volumes[heir]], members: [1; 2], film, ..Totals::default() };
            gas[index] = [VolumeId::piece(first + index), VolumeId::piece(heir)];
            guides[index] = Guide { gas: VolumeId::piece(heir), offset: I8Vec2::ZERO };
        }
        for index in set_bits(changed) {
            self.totals[index] = Totals { volumes: [old_volumes[index], 0.0], members: [1, 0], ..Totals::default() };
            (gas[index], guides[index]) = ([VolumeId::piece(first + index), VolumeId::NOWHERE], Guide::NONE);
        }
        changed
    }
}
