//! A port, packed into one word.

use super::lattice::Side;
use crate::grid::HALO;
use bytemuck::{Pod, Zeroable};
use glam::DVec2;

/// What lies along the grid line through a port: `gap` whole cells, and then `far`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct PortLink(u32);

impl PortLink {
    /// No stencil looks further, so longer gaps count as this.
    pub const LONGEST_GAP: usize = 2 * HALO;
    /// Values of `far` past all pieces: a side of the domain, and a wall of it right at the port.
    pub const OUTSIDE: usize = (1 << 23) - 1;
    pub const SHUT: usize = Self::OUTSIDE - 1;
    /// Fills the places of the ports that a regular piece does not have.
    pub const ABSENT: Self = Self(0);
    const ON_STENCIL: u32 = 1 << 4;

    /// `corners` says whether the port reaches the low and the high end of its side.
    #[inline]
    pub const fn new(side: Side, corners: [bool; 2]) -> Self {
        Self(side as u32 | (corners[0] as u32) << 2 | (corners[1] as u32) << 3)
    }

    #[inline]
    pub fn leading_to(self, gap: usize, far: usize) -> Self {
        Self(self.0 & 31 | (gap.min(Self::LONGEST_GAP) as u32) << 5 | (far as u32) << 9)
    }

    /// The same port, marked as one through which its piece's stencil goes on, if it is.
    #[inline]
    pub fn on_stencil(self, is_on: bool) -> Self {
        Self(self.0 | if is_on { Self::ON_STENCIL } else { 0 })
    }

    #[inline]
    pub const fn is_absent(self) -> bool {
        self.0 == Self::ABSENT.0
    }

    #[inline]
    pub fn is_on_stencil(self) -> bool {
        self.0 & Self::ON_STENCIL != 0
    }

    #[inline]
    pub const fn side(self) -> Side {
        Side::ALL[self.0 as usize & 3]
    }

    /// 1 if it reaches only the high end of its side, and -1 if only the low one.
    #[inline]
    pub fn lean(self) -> f64 {
        [0.0, -1.0, 1.0, 0.0][self.0 as usize >> 2 & 3]
    }

    /// How far the port's middle is from that of its side. A slot that reaches no corner is not
    /// resolved, and counts as centred.
    #[inline]
    pub fn offset(self, width: f64) -> f64 {
        0.5 * (1.0 - width) * self.lean()
    }

    /// Where a port that reaches one corner has its other end, from the cell's centre.
    #[inline]
    pub fn loose_end(self, width: f64) -> DVec2 {
        /// For each side and corner, the side's middle and the way to that corner.
        const FRAMES: [[DVec2; 2]; 8] = {
            let (mut frames, mut code) = ([[DVec2::ZERO; 2]; 8], 0);
            while code < 8 {
                let (out, lean) = ([-0.5, 0.5][code % 2], [1.0, -1.0][code / 4]);
                frames[code] = match code % 4 / 2 {
                    0 => [DVec2::new(out, 0.0), DVec2::new(0.0, lean)],
                    _ => [DVec2::new(0.0, out), DVec2::new(lean, 0.0)],
                };
                code += 1;
            }
            frames
        };
        let [middle, way] = FRAMES[self.0 as usize & 7];
        middle + way * (0.5 - width)
    }

    /// Whether gas can leave the domain by it.
    #[inline]
    pub fn leads_outside(self) -> bool {
        self.gap() == 0 && self.far() == Self::OUTSIDE
    }

    #[inline]
    pub fn gap(self) -> usize {
        self.0 as usize >> 5 & 15
    }

    #[inline]
    pub fn far(self) -> usize {
        self.0 as usize >> 9
    }

    /// Whether a stencil goes on through it into this piece, with no cell between.
    #[inline(always)]
    pub fn passes_into(self, piece: usize) -> bool {
        self.0 >> 4 == (piece as u32) << 5 | 1
    }

    /// Whether a stencil goes on through it, and no whole cell is behind it.
    #[inline(always)]
    pub fn passes_at_once(self) -> bool {
        self.0 & 31 << 4 == Self::ON_STENCIL
    }

    /// The piece right behind the port, if there is one.
    #[inline]
    pub fn neighbour(self) -> Option<usize> {
        (self.gap() == 0 && self.far() < Self::SHUT).then_some(self.far())
    }

    /// How many of the whole cells its run updates: those whose stencils hold the piece, shared
    /// with the run at the gap's other end.
    #[inline]
    pub fn claim(self) -> usize {
        let shared = (self.gap() + self.side().end()) / 2;
        std::hint::select_unpredictable(self.far() < Self::SHUT, shared, self.gap().min(HALO))
    }
}
