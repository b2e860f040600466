//! Goes from one control volume to the next, through ports only.

use super::irregular::SPECK_PORT;
use super::lattice::{CellId, Side, Volume, VolumeId};
use super::link::PortLink;
use super::mesh::CutMesh;
use glam::IVec2;

/// An opening in the side of a control volume: the paper's `1 - kappa`.
#[derive(Debug, Clone, Copy)]
pub struct Port {
    pub side: Side,
    pub width: f64,
    /// `None` on a side of the domain.
    pub beyond: Option<VolumeId>,
}

impl CutMesh {
    /// The piece of a cut cell that a port on `side` of another cell leads to.
    #[inline(always)]
    pub(super) fn piece_behind(&self, place: usize, side: Side, middle: f64, width: f64) -> Option<usize> {
        match self.pieces_in(place) {
            // Only a speck's ports are left out, and those are narrow.
            pieces if pieces.len() == 1 && width >= SPECK_PORT => Some(pieces.start),
            _ if self.regular_in(place).is_some() => None,
            _ => self.irregular_piece_at(place, side.opposite(), middle, width),
        }
    }

    fn irregular_piece_at(&self, place: usize, side: Side, middle: f64, width: f64) -> Option<usize> {
        // Both sides of a port have it from the same two points, but a regular piece keeps only its width.
        let is_twin = |port: usize| {
            let (own, [from, own_width]) = (self.sides[port], self.pieces.spans[port]);
            own == side && (from + 0.5 * own_width - middle).abs().max((own_width - width).abs()) <= 1e-9 * width
        };
        let first = |piece: usize| self.pieces.first_port(piece) - 4 * self.regulars.len();
        self.pieces_in(place).find(|&piece| (first(piece)..first(piece + 1)).any(is_twin))
    }

    /// The gas right behind a port of a piece.
    #[inline(always)]
    fn beyond(&self, piece: usize, link: PortLink) -> Option<VolumeId> {
        match link.gap() {
            0 => link.neighbour().map(VolumeId::piece),
            _ => self.lattice.beside(self.pieces.cells[piece], link.side()).map(VolumeId::whole),
        }
    }

    /// Calls `visit` with each port of any control volume.
    #[inline(always)]
    pub fn for_each_port(&self, volume_id: VolumeId, mut visit: impl FnMut(Port)) {
        match volume_id.volume() {
            Volume::Whole(cell) => Side::ALL.into_iter().filter_map(|side| self.whole_port(cell, side)).for_each(visit),
            Volume::Piece(piece) => {
                for port in self.pieces.ports_of(piece) {
                    let link = self.pieces.ports[port];
                    visit(Port { side: link.side(), width: self.pieces.width(port), beyond: self.beyond(piece, link) });
                }
            }
        }
    }

    /// The gas behind one side of a regular piece.
    #[inline(always)]
    pub fn beside_regular(&self, piece: usize, side: Side) -> Option<VolumeId> {
        let link = *self.pieces.ports.as_chunks::<4>().0[piece].get(self.regulars[piece].corners.port_on(side))?;
        // Its cell is an inner one.
        let step = [u32::MAX, 1, u32::MAX << self.lattice.shift, 1 << self.lattice.shift][side.index()];
        let (whole, next) = (VolumeId::whole(self.pieces.cells[piece].wrapping_add(step)), VolumeId::piece(link.far()));
        (link.far() != PortLink::SHUT).then_some(std::hint::select_unpredictable(link.gap() == 0, next, whole))
    }

    /// Calls `visit` with the gas behind each port on one side of any control volume.
    #[inline(always)]
    pub fn for_each_neighbour(&self, volume_id: VolumeId, side: Side, visit: impl FnMut(VolumeId)) {
        match volume_id.volume() {
            Volume::Whole(cell) => self.whole_port(cell, side).and_then(|port| port.beyond).into_iter().for_each(visit),
            Volume::Piece(piece) if piece < self.regulars.len() => {
                self.beside_regular(piece, side).into_iter().for_each(visit)
            }
            Volume::Piece(piece) => {
                let links = self.pieces.ports[self.pieces.ports_of(piece)].iter().filter(|link| link.side() == side);
                links.filter_map(|&link| self.beyond(piece, link)).for_each(visit);
            }
        }
    }

    fn whole_port(&self, cell: CellId, side: Side) -> Option<Port> {
        let behind = |next: CellId| match self.cells.find(next) {
            None => Some(VolumeId::whole(next)),
            Some(place) => self.piece_behind(place, side, 0.5, 1.0).map(VolumeId::piece),
        };
        let beyond = match self.lattice.beside(cell, side) {
            Some(next) => Some(behind(next)?),
            None => None,
        };
        Some(Port { side, width: 1.0, beyond })
    }

    /// Calls `visit` with the gas `offset` cells away that can be reached with no detour and
    /// through no wall, once for each way there.
    pub fn reach(&self, start: VolumeId, offset: IVec2, visit: &mut impl FnMut(VolumeId)) {
        if offset == IVec2::ZERO {
            return visit(start);
        }
        for axis in (0..2).filter(|&axis| offset[axis] != 0) {
            let side = Side::new(axis, usize::from(offset[axis] > 0));
            self.for_each_neighbour(start, side, |next| match offset - side.step() {
                IVec2::ZERO => visit(next),
                rest => self.reach(next, rest, visit),
            });
        }
    }
}
