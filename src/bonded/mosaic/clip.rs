//! Clips Voronoi cells to an outline, by following the outline from cell to cell.
//!
//! Neighbours share each point that is found, and the outline keeps its own, so nothing is rounded.

use super::{Mosaic, Side, round_tile, tiles};
use crate::geometry::{Outline, edges, passes_right, signed_area};
use crate::sets::Sets;
use glam::DVec2;
use rustc_hash::FxHashMap;
use spade::{DelaunayTriangulation, Point2, Triangulation};

type Delaunay = DelaunayTriangulation<Point2<f64>>;

/// Where the outline crosses the face between two cells, as one of them sees it.
#[derive(Clone, Copy)]
struct Crossing {
    point: usize,
    /// Whether the outline leaves the cell here, so that the face is in the solid from here on.
    leaves: bool,
}

struct Clipper {
    /// In sizes from `origin`.
    delaunay: Delaunay,
    origin: DVec2,
    size: f64,
    /// The cells' corners come first, numbered as the triangles are.
    points: Vec<DVec2>,
    /// By directed edge of the triangulation.
    crossings: FxHashMap<usize, Vec<Crossing>>,
    /// With its cell for a particle, and its last point for `next`.
    sides: Vec<Side>,
    /// The side that starts at a point in a cell.
    starts: FxHashMap<(usize, usize), usize>,
}

fn vector(point: Point2<f64>) -> DVec2 {
    DVec2::new(point.x, point.y)
}

/// Each connected part of a cell is a particle. `None` if round-off left the parts unclosed.
pub fn cells(outline: &Outline, seeds: &[DVec2], size: f64) -> Option<Mosaic> {
    let [low, high] = outline.bounds();
    let (origin, far) = (low.midpoint(high), 4.0 * (low.distance(high) / size + 1.0));
    // Four far seeds close every cell that matters.
    let fence = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].map(|direction| far * direction);
    let sites = seeds.iter().map(|&seed| (seed - origin) / size).chain(fence);
    let delaunay = Delaunay::bulk_load(sites.map(|site| Point2::new(site.x, site.y)).collect()).ok()?;
    let mut points = vec![DVec2::ZERO; delaunay.num_all_faces()];
    delaunay.inner_faces().for_each(|face| points[face.index()] = origin + size * vector(face.circumcenter()));
    let (crossings, sides, starts) = Default::default();
    let mut clipper = Clipper { delaunay, origin, size, points, crossings, sides, starts };
    for points in &outline.loops {
        clipper.follow(points)?;
    }
    for (ends, cells) in clipper.faces_in_solid()? {
        let first = clipper.sides.len();
        clipper.add_side(ends, cells[0], Some(first + 1));
        clipper.add_side([ends[1], ends[0]], cells[1], Some(first));
    }
    clipper.close_tiles()
}

impl Clipper {
    fn add_side(&mut self, ends: [usize; 2], cell: usize, twin: Option<usize>) {
        self.starts.insert((ends[0], cell), self.sides.len());
        self.sides.push(Side { ends: ends.map(|end| self.points[end]), next: ends[1], twin, particle: cell });
    }

    fn follow(&mut self, points: &[DVec2]) -> Option<()> {
        let (first, origin, size) = (self.points.len(), self.origin, self.size);
        self.points.extend(points);
        let start = (points[0] - origin) / size;
        let mut cell = self.delaunay.nearest_neighbor(Point2::new(start.x, start.y))?.fix();
        for (index, [from, to]) in edges(points).enumerate() {
            let (start, run, mut last) = ((from - origin) / size, (to - from) / size, first + index);
            loop {
                let exits = self.delaunay.vertex(cell).out_edges().filter_map(|edge| {
                    let [own, other] = edge.positions().map(vector);
                    let approach = run.dot(other - own);
                    let fraction = (own.midpoint(other) - start).dot(other - own) / approach;
                    (approach > 0.0 && fraction < 1.0).then_some((fraction, edge))
                });
                let Some((fraction, edge)) = exits.min_by(|a, b| a.0.total_cmp(&b.0)) else {
                    break;
                };
                let (point, beyond) = (self.points.len(), edge.to().fix());
                self.points.push(from + (to - from) * fraction);
                self.crossings.entry(edge.index()).or_default().push(Crossing { point, leaves: true });
                self.crossings.entry(edge.rev().index()).or_default().push(Crossing { point, leaves: false });
                self.add_side([last, point], cell.index(), None);
                (last, cell) = (point, beyond);
            }
            self.add_side([last, first + (index + 1) % points.len()], cell.index(), None);
        }
        Some(())
    }

    /// The ends of each stretch of face within the solid, and the cells on its left and right.
    fn faces_in_solid(&self) -> Option<Vec<([usize; 2], [usize; 2])>> {
        let (mut faces, mut whole, mut inside) = (Vec::new(), Vec::new(), Vec::new());
        let mut regions = Sets::new(self.delaunay.num_all_faces());
        for edge in self.delaunay.undirected_edges().map(|edge| edge.as_directed()) {
            let (corners, cells) =
                ([edge.rev().face().index(), edge.face().index()], edge.vertices().map(|v| v.index()));
            let Some(mut crossings) = self.crossings.get(&edge.index()).cloned() else {
                regions.join(corners[0], corners[1]);
                whole.push((corners, cells));
                continue;
            };
            let along = (vector(edge.to().position()) - vector(edge.from().position())).perp();
            let place = |crossing: &Crossing| (self.points[crossing.point] - self.origin).dot(along);
            crossings.sort_by(|a, b| place(a).total_cmp(&place(b)));
            if !crossings[0].leaves {
                crossings.insert(0, Crossing { point: corners[0], leaves: true });
                inside.push(corners[0]);
            }
            if crossings.last()?.leaves {
                crossings.push(Crossing { point: corners[1], leaves: false });
                inside.push(corners[1]);
            }
            for [from, to] in crossings.as_chunks().0 {
                faces.push((from.leaves && !to.leaves).then_some(([from.point, to.point], cells))?);
            }
        }
        let mut is_solid = vec![false; self.delaunay.num_all_faces()];
        inside.into_iter().for_each(|corner| is_solid[regions.find(corner)] = true);
        faces.extend(whole.into_iter().filter(|(corners, _)| is_solid[regions.find(corners[0])]));
        Some(faces)
    }

    fn close_tiles(self) -> Option<Mosaic> {
        let Self { mut sides, starts, .. } = self;
        let mut is_reached = vec![false; sides.len()];
        for side in &mut sides {
            side.next = *starts.get(&(side.next, side.particle))?;
            if std::mem::replace(&mut is_reached[side.next], true) {
                return None;
            }
        }
        let mut firsts = tiles(&sides);
        // Neighbours in space are then near each other in memory.
        let place = |first: usize| ((sides[first].ends[0].y / (4.0 * self.size)).floor(), sides[first].ends[0].x);
        firsts.sort_by(|&a, &b| place(a).0.total_cmp(&place(b).0).then(place(a).1.total_cmp(&place(b).1)));
        let polygon = |first: usize| round_tile(&sides, first).map(|side| sides[side].ends[0]).collect::<Vec<_>>();
        let is_hole = |first: usize| {
            round_tile(&sides, first).all(|side| sides[side].twin.is_none()) && signed_area(&polygon(first)) < 0.0
        };
        let mut sets = Sets::new(firsts.len());
        for (hole, &inner) in firsts.iter().enumerate().filter(|&(_, &first)| is_hole(first)) {
            let Side { ends: [point, _], particle: cell, .. } = sides[inner];
            let encloses = |outer| {
                round_tile(&sides, outer).filter(|&side| passes_right(sides[side].ends, point)).count() % 2 == 1
            };
            let holds = |&outer: &usize| sides[outer].particle == cell && !is_hole(outer) && encloses(outer);
            sets.join(hole, firsts.iter().position(holds)?);
        }
        for (tile, &first) in firsts.iter().enumerate() {
            round_tile(&sides, first).collect::<Vec<_>>().into_iter().for_each(|side| sides[side].particle = tile);
        }
        let mut mosaic = Mosaic { sides, count: firsts.len() };
        mosaic.unite(sets);
        Some(mosaic)
    }
}
