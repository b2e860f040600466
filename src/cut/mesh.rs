//! The control volumes next to bodies, and how they connect.

use super::bundle::Bundles;
use super::cells::{Content, CutCells};
use super::connect::Stencil;
use super::lattice::{CellId, Lattice, Side, Volume, VolumeId};
use super::link::PortLink;
use super::pieces::Pieces;
use super::regular::Corners;
use super::trace::{ChainId, Tracing};
use glam::{DVec2, IVec2};
use std::ops::Range;
use std::sync::Arc;

/// An opening in the side of a control volume: the paper's `1 - kappa`.
#[derive(Debug, Clone, Copy)]
pub struct Port {
    pub side: Side,
    pub width: f64,
    /// `None` on a side of the domain.
    pub beyond: Option<VolumeId>,
}

/// A nearly straight stretch of wetted outline within one piece, with the solid on its left.
#[derive(Debug, Clone, Copy)]
pub struct Facet<'a> {
    pub piece: usize,
    pub body: usize,
    /// Its cell, before that was wrapped into a periodic domain.
    pub image: IVec2,
    /// In the coordinates of its cell.
    pub points: &'a [DVec2],
}

impl Facet<'_> {
    #[inline(always)]
    pub fn ends(&self) -> [DVec2; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }

    #[inline(always)]
    pub fn chord(&self) -> DVec2 {
        self.ends()[1] - self.ends()[0]
    }

    /// In the coordinates of its cell.
    pub fn middle(&self) -> DVec2 {
        self.ends()[0].midpoint(self.ends()[1])
    }

    /// From its end to the start of another, in cells.
    #[inline]
    pub fn gap_to(&self, next: &Self) -> DVec2 {
        (next.image - self.image).as_dvec2() + (next.ends()[0] - self.ends()[1])
    }

    /// The normal from the body into the gas, times the length, for cells of size `spacing`.
    pub fn normal(&self, spacing: DVec2) -> DVec2 {
        -(self.chord() * spacing).perp()
    }
}

/// What only the host knows of a regular piece.
#[derive(Debug, Clone, Copy, Default)]
pub struct Regular {
    pub(super) chain: ChainId,
    /// Its cut cell.
    pub place: u32,
    pub body: u32,
    pub corners: Corners,
}

impl Regular {
    #[inline(always)]
    pub(super) fn facet<'a>(&self, piece: usize, tracings: &'a [Tracing]) -> Facet<'a> {
        let (chain, points) = self.chain.find(tracings);
        Facet { piece, body: chain.body as usize, image: chain.image, points }
    }
}

/// A cut cell that is not regular.
#[derive(Debug, Clone)]
pub struct Irregular {
    pub place: u32,
    /// At its lower left corner.
    pub(super) winding: i32,
    /// Its chains.
    pub(super) visits: Range<u32>,
}

/// A facet of an irregular piece.
#[derive(Debug, Clone)]
pub(super) struct ListedFacet {
    pub piece: u32,
    pub chain: ChainId,
    pub body: u32,
    pub image: IVec2,
    pub points: Range<u32>,
}

/// Facets that follow each other on an outline without a gap: regular ones, or some of one other piece.
#[derive(Debug, Clone)]
pub struct Stretch {
    pub facets: Range<usize>,
    /// The body, and the loop of it.
    pub outline: (usize, u32),
    order: u64,
}

#[derive(Debug)]
pub struct CutMesh {
    pub lattice: Lattice,
    pub cells: CutCells,
    pub pieces: Arc<Pieces>,
    /// For each piece, its area.
    pub volumes: Vec<f64>,
    pub stencils: Vec<Stencil>,
    pub regulars: Vec<Regular>,
    /// Of their facets.
    pub lengths: Vec<f32>,
    pub irregulars: Vec<Irregular>,
    /// The regular facets and the others, each in as many shares.
    pub bundles: [Vec<Bundles>; 2],
    pub(super) tracings: Vec<Tracing>,
    /// Where each stretch of regular facets starts, and where the last one ends.
    pub(super) stretch_starts: Vec<u32>,
    /// The chains of the irregular cells.
    pub(super) visits: Vec<ChainId>,
    /// Of their pieces: each one's cut cell, each port's side, and the facets with their points.
    pub(super) places: Vec<u32>,
    pub(super) sides: Vec<Side>,
    pub(super) facets: Vec<ListedFacet>,
    pub(super) points: Vec<DVec2>,
}

#[inline(always)]
fn indices(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl CutMesh {
    /// A mesh that has yet to be cut.
    pub fn new(lattice: Lattice) -> Self {
        Self {
            lattice,
            cells: CutCells::new(lattice),
            pieces: Arc::default(),
            volumes: Vec::new(),
            stencils: Vec::new(),
            regulars: Vec::new(),
            lengths: Vec::new(),
            irregulars: Vec::new(),
            bundles: Default::default(),
            tracings: Vec::new(),
            stretch_starts: Vec::new(),
            visits: Vec::new(),
            places: Vec::new(),
            sides: Vec::new(),
            facets: Vec::new(),
            points: Vec::new(),
        }
    }

    pub(super) fn forget_irregular_pieces(&mut self) {
        self.places.clear();
        self.sides.clear();
        self.facets.clear();
        self.points.clear();
    }

    #[inline]
    pub(super) fn visits_of(&self, irregular: &Irregular) -> &[ChainId] {
        &self.visits[indices(&irregular.visits)]
    }

    #[inline(always)]
    pub fn content(&self, cell: CellId) -> Content {
        self.cells.content(cell)
    }

    #[inline(always)]
    pub fn pieces_in(&self, place: usize) -> Range<usize> {
        self.cells.list[place].pieces()
    }

    /// A cut cell's piece, if that is regular.
    #[inline(always)]
    pub fn regular_in(&self, place: usize) -> Option<usize> {
        let cut = &self.cells.list[place];
        (cut.corners != Corners::NONE).then_some(cut.first_piece as usize)
    }

    /// The pieces row by row, which is how they are stored.
    pub fn pieces_by_row(&self) -> impl Iterator<Item = usize> {
        self.cells.list.iter().flat_map(|cut| cut.pieces())
    }

    /// The control volumes in a cell.
    pub fn volume_ids_in(&self, cell: CellId) -> impl Iterator<Item = VolumeId> + use<> {
        let (whole, pieces) = match self.content(cell) {
            Content::Gas => (Some(VolumeId::whole(cell)), 0..0),
            Content::Solid => (None, 0..0),
            Content::Cut(place) => (None, self.pieces_in(place)),
        };
        whole.into_iter().chain(pieces.map(VolumeId::piece))
    }

    #[inline(always)]
    pub fn facet(&self, facet: usize) -> Facet<'_> {
        if let Some(regular) = self.regulars.get(facet) {
            return regular.facet(facet, &self.tracings);
        }
        let ListedFacet { piece, body, image, points, .. } = &self.facets[facet - self.regulars.len()];
        Facet { piece: *piece as usize, body: *body as usize, image: *image, points: &self.points[indices(points)] }
    }

    #[inline(always)]
    pub fn piece_of_facet(&self, facet: usize) -> usize {
        facet.checked_sub(self.regulars.len()).map_or(facet, |other| self.facets[other].piece as usize)
    }

    /// Each with its number.
    pub fn facets(&self) -> impl Iterator<Item = (usize, Facet<'_>)> {
        (0..self.pieces.facet_count()).map(|facet| (facet, self.facet(facet)))
    }

    #[inline(always)]
    pub fn facets_of(&self, piece: usize) -> impl Iterator<Item = Facet<'_>> + Clone {
        self.pieces.facets_of(piece).map(|facet| self.facet(facet))
    }

    /// The facets of a cut cell that has pieces.
    #[inline(always)]
    pub fn facets_in(&self, place: usize) -> Range<usize> {
        let pieces = self.pieces_in(place);
        self.pieces.first_facet(pieces.start)..self.pieces.first_facet(pieces.end)
    }

    /// Lists all facets, in the order of the outlines.
    pub fn list_stretches(&self, stretches: &mut Vec<Stretch>) {
        let stretch = |facets: Range<usize>, id: ChainId, point: u32| {
            let chain = id.find(&self.tracings).0;
            Stretch {
                facets,
                outline: (chain.body as usize, chain.ring),
                order: u64::from(id.rank()) << 32 | u64::from(point),
            }
        };
        stretches.clear();
        let regular = self.stretch_starts.array_windows().map(|&[start, end]| start as usize..end as usize);
        stretches.extend(regular.map(|facets| stretch(facets.clone(), self.regulars[facets.start].chain, 0)));
        let mut first = self.regulars.len();
        for facets in self.facets.chunk_by(|last, next| last.points.end == next.points.start + 1) {
            stretches.push(stretch(first..first + facets.len(), facets[0].chain, facets[0].points.start));
            first += facets.len();
        }
        stretches.sort_unstable_by_key(|stretch| stretch.order);
    }

    #[inline(always)]
    pub fn cell_of(&self, volume_id: VolumeId) -> CellId {
        match volume_id.volume() {
            Volume::Whole(cell) => cell,
            Volume::Piece(piece) => self.pieces.cells[piece],
        }
    }

    #[inline(always)]
    pub fn volume_of(&self, volume_id: VolumeId) -> f64 {
        match volume_id.volume() {
            Volume::Whole(_) => 1.0,
            Volume::Piece(piece) => self.volumes[piece],
        }
    }

    /// A control volume's area times its depth, which its gas is weighed by.
    #[inline(always)]
    pub fn weight_of(&self, volume_id: VolumeId) -> f64 {
        match volume_id.volume() {
            Volume::Whole(cell) => self.lattice.depth_in(cell, 0.0),
            Volume::Piece(piece) => self.pieces.shapes[piece].volume,
        }
    }

    /// The piece of a cut cell that a port on `side` of another cell leads to.
    #[inline(always)]
    pub(super) fn piece_behind(&self, place: usize, side: Side, middle: f64, width: f64) -> Option<usize> {
        self.regular_in(place).or_else(|| self.irregular_piece_at(place, side.opposite(), middle, width))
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
    pub fn beyond(&self, piece: usize, link: PortLink) -> Option<VolumeId> {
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

    /// The facet of a cut cell that is nearest to a point in it, of those that `accept` takes,
    /// with the distance.
    pub fn nearest_facet(
        &self,
        place: usize,
        point: DVec2,
        accept: impl Fn(&Facet, DVec2) -> bool,
    ) -> Option<(Facet<'_>, f64)> {
        let mut nearest = None;
        let mut least = f64::INFINITY;
        for facet in self.facets_in(place).map(|facet| self.facet(facet)) {
            for edge in facet.points.windows(2) {
                let (run, reach) = (edge[1] - edge[0], point - edge[0]);
                let along = (reach.dot(run) / run.length_squared()).clamp(0.0, 1.0);
                let square = (reach - along * run).length_squared();
                if square < least && accept(&facet, run) {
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
            Content::Cut(place) => {
                let facet = self.nearest_facet(place, local, |_, _| true);
                Some(VolumeId::piece(facet.map_or(self.pieces_in(place).start, |(facet, _)| facet.piece)))
            }
            // On a wall that runs along a grid line, the gas is in the next cell.
            Content::Solid => Side::ALL
                .into_iter()
                .filter(|side| (local[side.axis()] - side.end() as f64).abs() < 1e-6)
                .find_map(|side| self.volume_ids_in(self.lattice.beside(cell, side)?).next()),
        }
    }
}
