//! Finds the pieces of a cell that is not regular: one with a corner, several chains, or a side of the domain.

use super::clip::{is_flat, moments_left_of};
use super::facets::ListedFacet;
use super::lattice::{CellId, Lattice, Side};
use super::mesh::{CutMesh, Irregular};
use super::pieces::{Lists, PieceShape, Pieces};
use super::rim::{Rim, Span, survey_one_chain};
use super::slices::{Segment, Slicer};
use super::trace::{Chain, ChainId};
use glam::{DVec2, DVec3};

/// A piece with less volume than this, and no port wider than `SPECK_PORT`, is round-off.
const SPECK_VOLUME: f64 = 1e-13;
pub const SPECK_PORT: f64 = 1e-11;

/// A piece, before it has its number.
struct Found {
    /// Its cut cell.
    place: u32,
    volume: f64,
    centroid: DVec2,
    first_port: usize,
    first_facet: usize,
}

/// One thread's share of the cells.
#[derive(Default)]
#[repr(align(128))]
pub struct Divider {
    pieces: Vec<Found>,
    ports: Vec<Span>,
    facets: Vec<ListedFacet>,
    points: Vec<DVec2>,
    rim: Rim,
    slicer: Slicer,
    segments: Vec<Segment>,
    kept: Vec<Option<u32>>,
}

impl Divider {
    pub fn divide(&mut self, mesh: &CutMesh, irregular: &Irregular) {
        match (mesh.visits_of(irregular), mesh.visits_of(irregular)[0].find(&mesh.tracings).0.ends) {
            (&[chain], Some(ends)) => self.cut_once(mesh, irregular, chain, ends),
            (chains, _) => {
                self.list_lines(mesh, chains, irregular.winding);
                self.slicer.slice(&self.segments, &self.rim.spans);
                self.collect_slices(mesh, irregular);
            }
        }
    }

    /// One chain, with all the gas on its right. Green's theorem gives its moments.
    fn cut_once(&mut self, mesh: &CutMesh, irregular: &Irregular, chain: ChainId, ends: [Side; 2]) {
        let points = chain.find(&mesh.tracings).1;
        let (first, mut right, mut right_moment) = (self.ports.len(), 0.0, 0.0);
        survey_one_chain(
            ends,
            [points[0], points[points.len() - 1]],
            irregular.winding,
            #[inline(always)]
            |span| {
                if span.is_open() {
                    self.ports.push(span);
                    if span.side == Side::Right {
                        right += span.to - span.from;
                        right_moment += 0.5 * (span.to - span.from) * (span.to + span.from);
                    }
                }
            },
        );
        if self.ports.len() == first {
            // A notch that enters and leaves at one point holds no gas worth the name.
            return;
        }
        let wall: DVec3 = points.array_windows().map(|[from, to]| moments_left_of(*from, *to)).sum();
        if let Some(piece) = self.add_piece(mesh, irregular, DVec3::new(0.5 * right, right_moment, right) - wall, first)
        {
            self.points.extend_from_slice(points);
            self.add_facets(mesh, piece, chain, self.points.len() - points.len());
        }
    }

    /// Lists the edges of the chains, and the spans of the rim.
    fn list_lines(&mut self, mesh: &CutMesh, chains: &[ChainId], winding: i32) {
        let chains = chains.iter().map(|chain| chain.find(&mesh.tracings));
        self.rim.survey(chains.clone().map(|(chain, points)| (chain.ends, points)), winding);
        self.segments.clear();
        for (chain, (_, points)) in (0..).zip(chains) {
            self.segments.extend(points.array_windows().map(|&[from, to]| Segment { chain, from, to }));
        }
    }

    fn collect_slices(&mut self, mesh: &CutMesh, irregular: &Irregular) {
        self.kept.clear();
        let (first_piece, first_facet) = (self.pieces.len(), self.facets.len());
        for piece in 0..self.slicer.moments.len() {
            let first = self.ports.len();
            let own = self.rim.spans.iter().zip(&self.slicer.span_pieces).filter(|(_, owner)| **owner == Some(piece));
            self.ports.extend(own.map(|(span, _)| span));
            let kept = self.add_piece(mesh, irregular, self.slicer.moments[piece], first);
            self.kept.push(kept);
        }
        let (segments, wetted) = (std::mem::take(&mut self.segments), std::mem::take(&mut self.slicer.wetted));
        let stretches = wetted.chunk_by(|a, b| {
            let in_step = b.segment == a.segment + 1 && a.range[1] == 1.0 && b.range[0] == 0.0;
            in_step && a.piece == b.piece && segments[a.segment].chain == segments[b.segment].chain
        });
        for stretch in stretches {
            if let Some(piece) = self.kept[stretch[0].piece] {
                let at = |segment: usize, fraction: f64| segments[segment].from.lerp(segments[segment].to, fraction);
                let start = self.points.len();
                self.points.push(at(stretch[0].segment, stretch[0].range[0]));
                self.points.extend(stretch.iter().map(|wetted| at(wetted.segment, wetted.range[1])));
                self.add_facets(
                    mesh,
                    piece,
                    mesh.visits_of(irregular)[segments[stretch[0].segment].chain as usize],
                    start,
                );
            }
        }
        (self.segments, self.slicer.wetted) = (segments, wetted);
        let facets = &mut self.facets[first_facet..];
        facets.sort_by_key(|facet| facet.piece);
        for (number, piece) in self.pieces.iter_mut().enumerate().skip(first_piece) {
            piece.first_facet = first_facet + facets.partition_point(|facet| (facet.piece as usize) < number);
        }
    }

    /// Adds a piece with the ports from `first_port` on, unless it is a speck. `moments` are the
    /// integrals of x, y and 1 over it.
    #[inline]
    fn add_piece(&mut self, mesh: &CutMesh, irregular: &Irregular, moments: DVec3, first_port: usize) -> Option<u32> {
        let place = irregular.place;
        if is_speck(&mesh.lattice, mesh.cells.list[place as usize].cell, moments.z, &self.ports[first_port..]) {
            self.ports.truncate(first_port);
            return None;
        }
        let volume = moments.z.clamp(PieceShape::LEAST_VOLUME, 1.0);
        let centroid = (moments.truncate() / volume).clamp(DVec2::ZERO, DVec2::ONE) - 0.5;
        self.pieces.push(Found { place, volume, centroid, first_port, first_facet: self.facets.len() });
        Some(self.pieces.len() as u32 - 1)
    }

    /// Makes one facet of the points from `first` on if they are nearly in line, and else one of each edge.
    #[inline]
    fn add_facets(&mut self, mesh: &CutMesh, piece: u32, chain: ChainId, first: usize) {
        let (points, last) = (&self.points, self.points.len() - 1);
        let &Chain { body, image, .. } = chain.find(&mesh.tracings).0;
        let mut add = |start: usize, end: usize| {
            if points[start] != points[end] {
                self.facets.push(ListedFacet { piece, chain, body, image, points: start as u32..end as u32 + 1 });
            }
        };
        if points[first] != points[last] && is_flat(&points[first..]) {
            add(first, last);
        } else {
            (first..last).for_each(|edge| add(edge, edge + 1));
        }
    }

    /// Numbers what it has found after the pieces that are there.
    pub fn hand_over(&mut self, mesh: &mut CutMesh, pieces: &mut Pieces) {
        let (first_piece, first_facet, first_point) = (pieces.count(), pieces.facet_count(), mesh.points.len() as u32);
        let first_port = 4 * pieces.regular_count() + pieces.spans.len();
        for found in self.pieces.chunk_by(|a, b| a.place == b.place) {
            let cut = &mut mesh.cells.list[found[0].place as usize];
            (cut.first_piece, cut.piece_count) = (pieces.count() as u32, found.len() as u32);
            let largest = (0..found.len()).max_by(|&a, &b| found[a].volume.total_cmp(&found[b].volume));
            for (index, piece) in found.iter().enumerate() {
                pieces.cells.push(cut.cell);
                pieces.shapes.push(PieceShape::new(&mesh.lattice, cut.cell, piece.volume, piece.centroid));
                pieces.lists.push(Lists {
                    first_port: (first_port + piece.first_port) as u32
                        | if largest == Some(index) { Lists::LARGEST } else { 0 },
                    first_facet: (first_facet + piece.first_facet) as u32,
                });
                mesh.volumes.push(piece.volume);
                mesh.places.push(piece.place);
            }
        }
        pieces.spans.extend(self.ports.iter().map(|span| [span.from, span.to - span.from]));
        mesh.sides.extend(self.ports.drain(..).map(|span| span.side));
        let point = |index: u32| self.points[index as usize] - 0.5;
        pieces.ends.extend(self.facets.iter().map(|facet| [point(facet.points.start), point(facet.points.end - 1)]));
        mesh.facets.extend(self.facets.drain(..).map(|facet| ListedFacet {
            piece: facet.piece + first_piece as u32,
            points: facet.points.start + first_point..facet.points.end + first_point,
            ..facet
        }));
        mesh.points.append(&mut self.points);
        self.pieces.clear();
    }

    fn dissect(&mut self, mesh: &CutMesh, place: u32, visit: &mut impl FnMut(usize, f64, [DVec2; 4])) {
        self.slicer.slice_into_trapezoids(&self.segments, &self.rim.spans);
        // Specks have no piece, so match by volume; both lists are in the same order.
        let mut pieces = mesh.pieces_in(place as usize).peekable();
        for (part, &DVec3 { z: volume, .. }) in self.slicer.moments.iter().enumerate() {
            let same = |&piece: &usize| (mesh.volumes[piece] - volume).abs() <= 1e-9 * volume + 1e-14;
            if let Some(piece) = pieces.next_if(same) {
                for trapezoid in self.slicer.trapezoids.iter().filter(|trapezoid| trapezoid.piece == part) {
                    visit(piece, trapezoid.area(), self.slicer.corners(trapezoid));
                }
            }
        }
    }
}

fn is_speck(lattice: &Lattice, cell: CellId, volume: f64, ports: &[Span]) -> bool {
    let is_shut = |port: &Span| port.to - port.from < SPECK_PORT || lattice.beside(cell, port.side).is_none();
    volume < SPECK_VOLUME && ports.iter().all(is_shut)
}

impl CutMesh {
    /// Calls `visit` with convex parts of every piece, row by row: the piece, the part's area, and
    /// its corners in the cell's coordinates.
    pub fn dissect(&self, mut visit: impl FnMut(usize, f64, [DVec2; 4])) {
        let (mut divider, mut irregulars) = (Divider::default(), self.irregulars.iter().peekable());
        for (place, cut) in (0..).zip(&self.cells.list) {
            match irregulars.next_if(|irregular| irregular.place == place) {
                Some(irregular) => divider.list_lines(self, self.visits_of(irregular), irregular.winding),
                None => {
                    divider.list_lines(self, &[self.regulars[cut.first_piece as usize].chain], cut.corners.winding())
                }
            }
            divider.dissect(self, place, &mut visit);
        }
    }
}
