//! The control volumes next to bodies, and how they connect.

use super::lattice::{CellId, Lattice, Side, Volume, VolumeId};
use super::trace::Tracing;
use glam::{DVec2, IVec2};
use std::ops::Range;

/// A cell that an outline passes through. It has no pieces if another solid covers it.
#[derive(Debug, Clone)]
pub struct CutCell {
    pub cell: CellId,
    pub pieces: Range<u32>,
    pub facets: Range<u32>,
    /// Whether the uncut cells that follow it in its row are solid.
    pub solid_beyond: bool,
}

/// A connected body of gas within a cut cell.
#[derive(Debug, Clone)]
pub struct Piece {
    pub cell: CellId,
    /// Its entry in [`CutMesh::cells`].
    pub cut_cell: u32,
    pub volume: f64,
    /// In the coordinates of its cell.
    pub centroid: DVec2,
    pub ports: Range<u32>,
    pub facets: Range<u32>,
}

impl Piece {
    /// Its area times its depth.
    #[inline]
    pub fn weight(&self, lattice: &Lattice) -> f64 {
        // A hairline along the axis still has some.
        (self.volume * lattice.depth_in(self.cell, self.centroid.y - 0.5)).max(f64::EPSILON * f64::EPSILON)
    }
}

/// An opening in the side of a control volume: the paper's `1 - kappa`.
#[derive(Debug, Clone, Copy)]
pub struct Port {
    pub side: Side,
    /// Where it starts along the side.
    pub from: f64,
    pub width: f64,
    /// `None` on a side of the domain.
    pub beyond: Option<VolumeId>,
}

/// A nearly straight stretch of wetted outline within one piece, with the solid on its left.
#[derive(Debug, Clone)]
pub struct Facet {
    pub piece: u32,
    pub body: u32,
    /// The chain that it is part of.
    pub chain: u32,
    /// Its cell, before that was wrapped into a periodic domain.
    pub image: IVec2,
    pub points: Range<u32>,
    /// Its first and last point.
    pub ends: [DVec2; 2],
}

impl Facet {
    pub fn chord(&self) -> DVec2 {
        self.ends[1] - self.ends[0]
    }

    /// From its end to the start of another, in cells.
    #[inline]
    pub fn gap_to(&self, next: &Self) -> DVec2 {
        (next.image - self.image).as_dvec2() + (next.ends[0] - self.ends[1])
    }

    /// The normal from the body into the gas, times the length, for cells of size `spacing`.
    pub fn normal(&self, spacing: DVec2) -> DVec2 {
        -(self.chord() * spacing).perp()
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Content {
    Gas,
    Solid,
    /// An entry of [`CutMesh::cells`] that has pieces.
    Cut(usize),
}

#[derive(Debug)]
pub struct CutMesh {
    pub lattice: Lattice,
    /// Row by row.
    pub cells: Vec<CutCell>,
    pub pieces: Vec<Piece>,
    pub ports: Vec<Port>,
    pub facets: Vec<Facet>,
    /// The facets in the order of the outlines.
    pub outline_order: Vec<u32>,
    /// For each facet, the next round its loop.
    pub successors: Vec<u32>,
    /// The facets after which the gas does not touch the outline for a stretch.
    pub dry_after: Vec<u32>,
    pub(super) tracing: Tracing,
    /// Where each row starts in `cells`, and where the last one ends.
    pub(super) row_starts: Vec<u32>,
    /// The winding number at the left end of each row.
    pub(super) row_windings: Vec<i32>,
}

/// Reads a row from left to right.
pub struct RowCursor<'a> {
    mesh: &'a CutMesh,
    ahead: Range<usize>,
    solid: bool,
}

impl RowCursor<'_> {
    /// What is in a column, no further left than the last, and the column where that ends.
    #[inline]
    pub fn at(&mut self, column: usize) -> (Content, usize) {
        let mut end = self.mesh.lattice.cells[0];
        for cut in &self.mesh.cells[self.ahead.clone()] {
            let there = self.mesh.lattice.index(cut.cell)[0];
            if there == column {
                let content = if cut.pieces.is_empty() { Content::Solid } else { Content::Cut(self.ahead.start) };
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

#[inline]
pub fn indices(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl CutMesh {
    /// A mesh with no bodies.
    pub fn new(lattice: Lattice) -> Self {
        Self {
            lattice,
            cells: Vec::new(),
            pieces: Vec::new(),
            ports: Vec::new(),
            facets: Vec::new(),
            outline_order: Vec::new(),
            successors: Vec::new(),
            dry_after: Vec::new(),
            tracing: Tracing::default(),
            row_starts: vec![0; lattice.cells[1] + 1],
            row_windings: vec![0; lattice.cells[1]],
        }
    }

    /// The part of `cells` that lies in a row.
    #[inline]
    pub fn row(&self, row: usize) -> Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    #[inline]
    pub fn content(&self, cell: CellId) -> Content {
        let row = self.lattice.index(cell)[1];
        let range = self.row(row);
        let cells = &self.cells[range.clone()];
        let passed = cells.partition_point(|cut| cut.cell <= cell);
        let solid = match passed.checked_sub(1).map(|last| &cells[last]) {
            Some(cut) if cut.cell == cell && !cut.pieces.is_empty() => {
                return Content::Cut(range.start + passed - 1);
            }
            Some(cut) => cut.cell == cell || cut.solid_beyond,
            None => self.row_windings[row] > 0,
        };
        if solid { Content::Solid } else { Content::Gas }
    }

    pub fn row_cursor(&self, row: usize) -> RowCursor<'_> {
        RowCursor { mesh: self, ahead: self.row(row), solid: self.row_windings[row] > 0 }
    }

    #[inline]
    pub fn pieces_in(&self, cut_cell: usize) -> Range<usize> {
        indices(&self.cells[cut_cell].pieces)
    }

    #[inline]
    pub fn facets_in(&self, cut_cell: usize) -> &[Facet] {
        &self.facets[indices(&self.cells[cut_cell].facets)]
    }

    /// The control volumes in a cell.
    pub fn volume_ids_in(&self, cell: CellId) -> impl Iterator<Item = VolumeId> + use<> {
        let (whole, pieces) = match self.content(cell) {
            Content::Gas => (Some(VolumeId::whole(cell)), 0..0),
            Content::Solid => (None, 0..0),
            Content::Cut(cut_cell) => (None, self.pieces_in(cut_cell)),
        };
        whole.into_iter().chain(pieces.map(VolumeId::piece))
    }

    /// Whether a piece is the one whose state stands for its cell in the field.
    #[inline]
    pub fn is_largest(&self, piece: usize) -> bool {
        let rivals = self.pieces_in(self.pieces[piece].cut_cell as usize);
        let by_volume = |a: &usize, b: &usize| self.pieces[*a].volume.total_cmp(&self.pieces[*b].volume);
        rivals.len() == 1 || rivals.max_by(by_volume) == Some(piece)
    }

    #[inline]
    pub fn port_range(&self, piece: usize) -> Range<usize> {
        indices(&self.pieces[piece].ports)
    }

    #[inline]
    pub fn ports_of(&self, piece: usize) -> &[Port] {
        &self.ports[self.port_range(piece)]
    }

    #[inline]
    pub fn facets_of(&self, piece: usize) -> impl Iterator<Item = &Facet> + Clone {
        self.facets[indices(&self.pieces[piece].facets)].iter()
    }

    /// In the coordinates of the facet's cell.
    #[inline]
    pub fn points_of(&self, facet: &Facet) -> &[DVec2] {
        &self.tracing.points[indices(&facet.points)]
    }

    /// The body and the loop of it that a facet lies on.
    pub fn loop_of(&self, facet: &Facet) -> (u32, u32) {
        (facet.body, self.tracing.chains[facet.chain as usize].ring)
    }

    #[inline]
    pub fn cell_of(&self, volume_id: VolumeId) -> CellId {
        match volume_id.volume() {
            Volume::Whole(cell) => cell,
            Volume::Piece(piece) => self.pieces[piece].cell,
        }
    }

    #[inline]
    pub fn volume_of(&self, volume_id: VolumeId) -> f64 {
        match volume_id.volume() {
            Volume::Whole(_) => 1.0,
            Volume::Piece(piece) => self.pieces[piece].volume,
        }
    }

    /// A control volume's area times its depth, which its gas is weighed by.
    #[inline]
    pub fn weight_of(&self, volume_id: VolumeId) -> f64 {
        match volume_id.volume() {
            Volume::Whole(cell) => self.lattice.depth_in(cell, 0.0),
            Volume::Piece(piece) => self.pieces[piece].weight(&self.lattice),
        }
    }

    /// The piece of a cut cell that has a port on `side` starting at `from`.
    #[inline]
    pub fn piece_behind(&self, cut_cell: usize, side: Side, from: f64) -> Option<usize> {
        self.pieces_in(cut_cell)
            .find(|&piece| self.ports_of(piece).iter().any(|port| port.side == side && port.from == from))
    }

    /// The ports of any control volume on one of its sides.
    #[inline]
    pub fn ports_on(&self, volume_id: VolumeId, side: Side) -> impl Iterator<Item = Port> {
        let (whole, listed) = match volume_id.volume() {
            Volume::Whole(cell) => (self.whole_port(cell, side), &[][..]),
            Volume::Piece(piece) => (None, self.ports_of(piece)),
        };
        listed.iter().copied().filter(move |port| port.side == side).chain(whole)
    }

    /// Calls `visit` with each port of any control volume.
    #[inline]
    pub fn for_each_port(&self, volume_id: VolumeId, visit: impl FnMut(Port)) {
        match volume_id.volume() {
            Volume::Whole(cell) => Side::ALL.into_iter().filter_map(|side| self.whole_port(cell, side)).for_each(visit),
            Volume::Piece(piece) => self.ports_of(piece).iter().copied().for_each(visit),
        }
    }

    fn whole_port(&self, cell: CellId, side: Side) -> Option<Port> {
        let beyond = match self.lattice.beside(cell, side) {
            Some(next) => Some(self.volume_id_behind(next, side.opposite(), 0.0)?),
            None => None,
        };
        Some(Port { side, from: 0.0, width: 1.0, beyond })
    }

    #[inline]
    fn volume_id_behind(&self, cell: CellId, side: Side, from: f64) -> Option<VolumeId> {
        match self.content(cell) {
            Content::Gas => Some(VolumeId::whole(cell)),
            Content::Solid => None,
            Content::Cut(cut_cell) => self.piece_behind(cut_cell, side, from).map(VolumeId::piece),
        }
    }

    /// Calls `visit` with the gas `offset` cells away that can be reached with no detour and
    /// through no wall, once for each way there.
    pub fn reach(&self, start: VolumeId, offset: IVec2, visit: &mut impl FnMut(VolumeId)) {
        if offset == IVec2::ZERO {
            return visit(start);
        }
        for axis in (0..2).filter(|&axis| offset[axis] != 0) {
            let side = Side::new(axis, usize::from(offset[axis] > 0));
            let mut pass = |port: &Port| match (port.beyond, offset - side.step()) {
                (Some(next), IVec2::ZERO) => visit(next),
                (Some(next), rest) => self.reach(next, rest, visit),
                (None, _) => {}
            };
            match start.volume() {
                Volume::Whole(cell) => self.whole_port(cell, side).iter().for_each(pass),
                Volume::Piece(piece) => {
                    self.ports_of(piece).iter().filter(|port| port.side == side).for_each(&mut pass)
                }
            }
        }
    }

    /// The facet of a cut cell that is nearest to a point in it, of those that `accept` takes,
    /// with the distance.
    pub fn nearest_facet(
        &self,
        cut_cell: usize,
        point: DVec2,
        accept: impl Fn(&Facet, DVec2) -> bool,
    ) -> Option<(&Facet, f64)> {
        let mut nearest = None;
        let mut least = f64::INFINITY;
        for facet in self.facets_in(cut_cell) {
            for edge in self.points_of(facet).windows(2) {
                let (run, reach) = (edge[1] - edge[0], point - edge[0]);
                let along = (reach.dot(run) / run.length_squared()).clamp(0.0, 1.0);
                let square = (reach - along * run).length_squared();
                if square < least && accept(facet, run) {
                    least = square;
                    nearest = Some(facet);
                }
            }
        }
        nearest.map(|facet| (facet, least.sqrt()))
    }

    /// The gas at a point given in cell units. A point just inside a wall gets the gas next to it.
    pub fn volume_id_at(&self, point: DVec2) -> Option<VolumeId> {
        let last = IVec2::from_array(self.lattice.cells.map(|count| count as i32 - 1));
        let index = super::cell_of(point).clamp(IVec2::ZERO, last);
        let cell = self.lattice.wrap(index)?;
        let local = point - index.as_dvec2();
        match self.content(cell) {
            Content::Gas => Some(VolumeId::whole(cell)),
            Content::Cut(cut_cell) => {
                let facet = self.nearest_facet(cut_cell, local, |_, _| true);
                Some(VolumeId::piece(facet.map_or(self.pieces_in(cut_cell).start, |(facet, _)| facet.piece as usize)))
            }
            // On a wall that runs along a grid line, the gas is in the next cell.
            Content::Solid => Side::ALL
                .into_iter()
                .filter(|side| (local[side.axis()] - side.end() as f64).abs() < 1e-6)
                .find_map(|side| self.volume_ids_in(self.lattice.beside(cell, side)?).next()),
        }
    }
}
