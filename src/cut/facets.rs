//! The wetted outlines, facet by facet.

use super::mesh::{CutMesh, indices};
use super::trace::ChainId;
use glam::{DVec2, IVec2};
use std::ops::Range;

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
    /// From its cells to their periodic images that it lies in.
    pub period: IVec2,
    order: u64,
}

impl CutMesh {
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

    /// The body and the chord of a cut cell's wall, if it has one piece and one chain wets that.
    #[inline(always)]
    pub fn lone_wall(&self, place: usize) -> Option<(u32, DVec2)> {
        let facets =
            (self.pieces_in(place).len() == 1).then(|| self.facets_in(place)).filter(|facets| !facets.is_empty())?;
        let chord = self.pieces.ends(facets.end - 1)[1] - self.pieces.ends(facets.start)[0];
        let Some(first) = facets.start.checked_sub(self.regulars.len()) else {
            return Some((self.regulars[facets.start].body, chord));
        };
        let (first, last) = (&self.facets[first], &self.facets[first + facets.len() - 1]);
        (first.chain.rank() == last.chain.rank()).then_some((first.body, chord))
    }

    /// Lists all facets, in the order of the outlines.
    pub fn list_stretches(&self, stretches: &mut Vec<Stretch>) {
        let stretch = |facets: Range<usize>, id: ChainId, point: u32| {
            let chain = id.find(&self.tracings).0;
            Stretch {
                facets,
                outline: (chain.body as usize, chain.ring),
                period: chain.image - IVec2::from(self.lattice.index(chain.cell).map(|index| index as i32)),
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
}
