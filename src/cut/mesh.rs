//! The control volumes next to bodies.

use super::bundle::Bundles;
use super::cells::{Content, CutCells};
use super::connect::Stencil;
use super::facets::{Facet, ListedFacet};
use super::lattice::{CellId, Lattice, Side, Volume, VolumeId};
use super::pieces::Pieces;
use super::regular::Corners;
use super::trace::{ChainId, Tracing};
use glam::{DVec2, IVec2};
use std::ops::Range;
use std::sync::Arc;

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
pub(super) fn indices(range: &Range<u32>) -> Range<usize> {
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

    /// The pieces row by row, as checkpoints hold them.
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
