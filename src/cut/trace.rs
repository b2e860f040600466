//! Follows outlines across the grid and cuts them into chains, one for each visit to a cell.
//!
//! Which cell a point is in is decided once, by rounding down, and all else follows from that by
//! counting. So neighbouring cells agree on their crossings, however degenerate the input.

use super::clip::{bounds, cell_of, is_flat, split};
use super::lattice::{CellId, Lattice, Side};
use super::placement::{BodyOutline, Placement, Pose};
use super::regular::Corners;
use crate::lanes::vectorized;
use glam::{DVec2, IVec2};
use std::hint::select_unpredictable;
use std::ops::Range;

/// A stretch of outline within one cell, with the solid on its left.
#[derive(Debug, Clone)]
#[repr(C)]
pub struct Chain {
    pub cell: CellId,
    /// The cell before it was wrapped into a periodic domain.
    pub image: IVec2,
    pub body: u32,
    /// Tells the loops of one body apart.
    pub ring: u32,
    /// In the cell's own coordinates, `[0, 1]` each way.
    pub points: Range<u32>,
    /// The sides by which it enters and leaves; `None` for a loop that stays in the cell.
    pub ends: Option<[Side; 2]>,
    /// Those of the regular piece that it makes if nothing else is in its cell.
    pub corners: Corners,
    /// How much it makes the winding number grow from its cell's lower left corner to the lower right.
    pub gain: i8,
}

/// A tracing, and a chain of it.
#[derive(Debug, Clone, Copy, Default)]
pub struct ChainId(u32);

impl ChainId {
    pub const MOST_TRACINGS: usize = 64;
    const MOST_CHAINS: usize = 1 << 26;

    #[inline(always)]
    pub fn new(tracing: usize, chain: usize) -> Self {
        Self((tracing * Self::MOST_CHAINS + chain) as u32)
    }

    /// It rises along the outlines.
    pub fn rank(self) -> u32 {
        self.0
    }

    /// The chain and its points.
    #[inline(always)]
    pub fn find(self, tracings: &[Tracing]) -> (&Chain, &[DVec2]) {
        let tracing = &tracings[self.0 as usize / Self::MOST_CHAINS];
        let chain = &tracing.chains[self.0 as usize % Self::MOST_CHAINS];
        (chain, &tracing.points[chain.points.start as usize..chain.points.end as usize])
    }
}

/// The outlines, and where they are.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub outlines: &'a [BodyOutline],
    pub poses: &'a [Pose],
    pub spacing: DVec2,
}

impl Scene<'_> {
    pub fn effort(&self) -> usize {
        self.outlines.iter().flat_map(|outline| &outline.loops).map(|ring| ring.effort).sum()
    }
}

/// One thread's share of the outlines.
#[derive(Debug, Default)]
#[repr(align(128))]
pub struct Tracing {
    /// In the order of the outlines.
    pub chains: Vec<Chain>,
    points: Vec<DVec2>,
    /// Each adds to the winding number at the lower left corner of a row.
    pub row_windings: Vec<(u32, i32)>,
    spare: [Vec<DVec2>; 3],
}

impl Tracing {
    /// Traces the arcs that make up a share of the scene's effort. A chain belongs to the arc that it starts on.
    pub fn trace(&mut self, lattice: &Lattice, scene: Scene, share: Range<usize>) {
        self.chains.clear();
        self.points.clear();
        self.row_windings.clear();
        let mut passed = 0;
        for (body, outline) in scene.outlines.iter().enumerate() {
            for (number, ring) in outline.loops.iter().enumerate() {
                let [from, to] = [share.start, share.end].map(|at| at.saturating_sub(passed).min(ring.effort));
                passed += ring.effort;
                if from < to {
                    let placement = Placement::new(scene.poses[body], scene.spacing);
                    let reach = outline.radius / scene.spacing;
                    let may_leave = (0..2).any(|axis| {
                        let middle = 0.5 * lattice.cells[axis] as f64;
                        !lattice.periodic[axis] && (placement.center[axis] - middle).abs() + reach[axis] > middle
                    });
                    let arc = Arc {
                        body: body as u32,
                        ring: number as u32,
                        share: from..to,
                        of: ring.effort,
                        flat_vertices: ring.flat_vertices,
                    };
                    self.add_arc(lattice, arc, &ring.vertices, placement, may_leave);
                }
            }
        }
    }

    fn add_arc(&mut self, lattice: &Lattice, arc: Arc, vertices: &[DVec2], placement: Placement, may_leave: bool) {
        let Self { chains, points, row_windings, spare } = self;
        // Only the vertices of the arc are placed, unless all are needed to trim the loop.
        let (vertices, placement) = if may_leave {
            spare[0].clear();
            spare[0].extend(vertices.iter().map(|&vertex| placement.place(vertex)));
            trim_to_domain(lattice, spare);
            (&spare[0][..], Placement::IDENTITY)
        } else {
            (vertices, placement)
        };
        vectorized!(_ => {
            let (lattice, own_chains, own_points) = (*lattice, std::mem::take(chains), std::mem::take(points));
            let mut pen = Pen { chains: own_chains, points: own_points, row_windings, lattice, arc };
            pen.draw(vertices, placement);
            (*chains, *points) = (pen.chains, pen.points);
        });
    }
}

/// Cuts off what lies more than half a cell beyond a side that is not periodic.
fn trim_to_domain(lattice: &Lattice, [vertices, below, above]: &mut [Vec<DVec2>; 3]) {
    let (low, high) = bounds(vertices);
    for axis in (0..2).filter(|&axis| !lattice.periodic[axis]) {
        if low[axis] < -0.5 {
            split(vertices, axis, -0.5, below, above);
            std::mem::swap(vertices, above);
        }
        let limit = lattice.cells[axis] as f64 + 0.5;
        if high[axis] > limit {
            split(vertices, axis, limit, below, above);
            std::mem::swap(vertices, below);
        }
    }
}

/// A share of a loop's edges, out of so many parts.
struct Arc {
    body: u32,
    ring: u32,
    share: Range<usize>,
    of: usize,
    flat_vertices: usize,
}

struct Pen<'a> {
    chains: Vec<Chain>,
    points: Vec<DVec2>,
    row_windings: &'a mut Vec<(u32, i32)>,
    lattice: Lattice,
    arc: Arc,
}

impl Pen<'_> {
    #[inline(always)]
    fn draw(&mut self, vertices: &[DVec2], placement: Placement) {
        let (count, place) = (vertices.len(), |vertex| placement.place(vertex));
        let edges = count * self.arc.share.start / self.arc.of..count * self.arc.share.end / self.arc.of;
        if count < 3 {
            return;
        }
        let mut cell = cell_of(place(vertices[edges.start]));
        let leaves = |&edge: &usize| cell_of(place(vertices[if edge + 1 < count { edge + 1 } else { 0 }])) != cell;
        let Some(first) = edges.clone().find(leaves) else {
            if self.arc.share.start == 0 && (edges.end..count).find(leaves).is_none() {
                let (start, closed) = (self.points.len(), vertices.iter().chain(&vertices[..1]));
                self.points.extend(closed.map(|&vertex| place(vertex) - cell.as_dvec2()));
                self.end_chain(cell, start, None, [DVec2::ZERO; 2]);
            }
            return;
        };
        let (mut from, mut corner) = (place(vertices[first]), cell.as_dvec2());
        let (mut entry, mut start, mut next) = (None, 0, first);
        for edge in first.. {
            next = if next + 1 < count { next + 1 } else { 0 };
            let to = place(vertices[next]);
            while let Some((side, point)) = exit_of(corner, from, to) {
                if let Some((entry, first)) = entry {
                    self.points.push(point);
                    self.end_chain(cell, start, Some([entry, side]), [first, point]);
                }
                if edge >= edges.end {
                    return;
                }
                let step = side.step().as_dvec2();
                (cell, corner) = (cell + side.step(), corner + step);
                (entry, start) = (Some((side.opposite(), point - step)), self.points.len());
                self.points.push(point - step);
            }
            self.points.push(to - corner);
            from = to;
        }
    }

    /// `tips` are the chain's first and last point, if it has `ends`.
    #[inline(always)]
    fn end_chain(&mut self, image: IVec2, start: usize, ends: Option<[Side; 2]>, tips: [DVec2; 2]) {
        let gain = ends.map_or(0, |[entry, exit]| i8::from(exit == Side::Bottom) - i8::from(entry == Side::Bottom));
        let (mut index, mut is_inner) = ([image.x as usize, image.y as usize], true);
        if !self.lattice.is_inner(index) {
            let Some(wrapped) = wrap(&self.lattice, image, gain, self.row_windings) else { return };
            (index, is_inner) = (wrapped, self.lattice.is_inner(wrapped));
        }
        let own = &self.points[start..];
        let corners = match ends {
            Some(ends) if is_inner && (own.len() <= 2 + self.arc.flat_vertices || is_flat(own)) => {
                Corners::of(ends, tips)
            }
            _ => Corners::NONE,
        };
        let (Arc { body, ring, .. }, points) = (&self.arc, start as u32..self.points.len() as u32);
        self.chains.push(Chain {
            cell: self.lattice.id(index),
            image,
            body: *body,
            ring: *ring,
            points,
            ends,
            corners,
            gain,
        });
    }
}

/// The domain's cell for a chain, if it has one.
fn wrap(lattice: &Lattice, image: IVec2, gain: i8, row_windings: &mut Vec<(u32, i32)>) -> Option<[usize; 2]> {
    let (row, column) = (lattice.wrap_along(1, image.y)?, lattice.wrap_along(0, image.x));
    // A row's count starts at its left end: crossings further left, or in other periods, shift it.
    let periods = match column {
        Some(column) if column as i32 == image.x => 0,
        Some(_) => image.x.div_euclid(lattice.cells[0] as i32),
        None => -i32::from(image.x < 0),
    };
    if periods != 0 {
        row_windings.push((row as u32, -periods * i32::from(gain)));
    }
    Some([column?, row])
}

/// Where an edge leaves the cell with this corner, unless it ends there.
#[inline(always)]
fn exit_of(corner: DVec2, from: DVec2, to: DVec2) -> Option<(Side, DVec2)> {
    let above = to.cmpge(corner + 1.0);
    let beyond = to.cmplt(corner) | above;
    if !(beyond.x | beyond.y) {
        return None;
    }
    let (start, run, sides) = (from - corner, to - from, DVec2::select(above, DVec2::ONE, DVec2::ZERO));
    let fractions = DVec2::select(beyond, (sides - start) / run, DVec2::INFINITY);
    // Chosen without branches, which could not be foreseen.
    let is_upright = fractions.x <= fractions.y;
    let point = start + run * select_unpredictable(is_upright, fractions.x, fractions.y);
    let within = |along: f64| if along > 0.0 { if along < 1.0 { along } else { 1.0 } } else { 0.0 };
    let side = select_unpredictable(is_upright, usize::from(above.x), 2 + usize::from(above.y));
    let x = select_unpredictable(is_upright, sides.x, within(point.x));
    Some((Side::ALL[side], DVec2::new(x, select_unpredictable(is_upright, within(point.y), sides.y))))
}
