//! Finds the points and edges that lie near each other, without trying every pair.

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::polygon::{crossing, distance_to_edge};
use crate::geometry::{self, Bounds, BoxTree};

/// Points that are closer than this share of a drawing's size are copies of each other.
pub const SAME_POINT: f64 = 1e-9;

/// Numbers points so that those within a gap of each other get the same number.
pub struct Junctions {
    origin: DVec2,
    pub gap: f64,
    cells: FxHashMap<(i64, i64), Vec<usize>>,
    /// The first point that was given each number.
    pub points: Vec<DVec2>,
}

impl Junctions {
    /// The gap is `share` of the size of the bounds.
    pub fn new(bounds: Bounds, share: f64) -> Self {
        let gap = (share * bounds.size()).max(f64::MIN_POSITIVE);
        Self { origin: bounds.low, gap, cells: FxHashMap::default(), points: Vec::new() }
    }

    pub fn number(&mut self, point: DVec2) -> usize {
        let cell = (point - self.origin) / self.gap;
        let (x, y) = (cell.x as i64, cell.y as i64);
        let around = (-1..=1).flat_map(|i| (-1..=1).map(move |j| (x + i, y + j)));
        let mut known = around.filter_map(|cell| self.cells.get(&cell)).flatten();
        if let Some(&number) = known.find(|&&number| ((self.points[number] - point) / self.gap).length() <= 1.0) {
            return number;
        }
        self.cells.entry((x, y)).or_default().push(self.points.len());
        self.points.push(point);
        self.points.len() - 1
    }

    pub fn edge(&mut self, ends: [DVec2; 2]) -> [usize; 2] {
        let [a, b] = ends.map(|end| self.number(end));
        [a.min(b), a.max(b)]
    }

    /// The same for all copies of a loop, wherever they start and whichever way they run.
    pub fn signature(&mut self, points: &[DVec2]) -> Vec<[usize; 2]> {
        let edges = geometry::edges(points).map(|edge| self.edge(edge));
        let mut edges: Vec<_> = edges.filter(|[a, b]| a != b).collect();
        edges.sort_unstable();
        edges
    }

    /// Gives the junctions that an edge between two of them passes, in order and without its ends.
    pub fn passed(&self) -> impl Fn([usize; 2]) -> Vec<usize> {
        let tree = BoxTree::new(self.points.iter().map(|point| Bounds::of([point]).grown(self.gap)));
        move |ends| {
            let edge = ends.map(|end| self.points[end]);
            let is_on =
                |number: &usize| !ends.contains(number) && distance_to_edge(self.points[*number], edge) <= self.gap;
            let mut passed: Vec<_> = tree.find(|bounds| bounds.meets_edge(edge)).filter(is_on).collect();
            let along = |number: &usize| (self.points[*number] - edge[0]).dot(edge[1] - edge[0]);
            passed.sort_by(|a, b| along(a).total_cmp(&along(b)));
            passed
        }
    }
}

/// Edges, each with a number that tells whose it is.
pub struct Edges {
    edges: Vec<([DVec2; 2], usize)>,
    tree: BoxTree,
}

impl Edges {
    pub fn new(edges: impl Iterator<Item = ([DVec2; 2], usize)>) -> Self {
        let edges: Vec<_> = edges.collect();
        Self { tree: BoxTree::new(edges.iter().map(|(edge, _)| Bounds::of(edge))), edges }
    }

    /// The loops are numbered in the order that they come in.
    pub fn of_loops<'a>(loops: impl Iterator<Item = &'a Vec<DVec2>>) -> Self {
        Self::new(loops.zip(0..).flat_map(|(points, owner)| geometry::edges(points).map(move |edge| (edge, owner))))
    }

    /// At least those that come within `gap` of an edge.
    pub fn around(&self, edge: [DVec2; 2], gap: f64) -> impl Iterator<Item = ([DVec2; 2], usize)> {
        self.tree.find(move |bounds| bounds.grown(gap).meets_edge(edge)).map(|index| self.edges[index])
    }

    pub fn near(&self, point: DVec2, gap: f64) -> impl Iterator<Item = ([DVec2; 2], usize)> {
        self.around([point; 2], gap).filter(move |&(edge, _)| distance_to_edge(point, edge) <= gap)
    }

    /// Where other loops cross or touch the one with these points and this number, and their numbers.
    pub fn meetings(&self, points: &[DVec2], own: usize, gap: f64) -> impl Iterator<Item = (usize, DVec2)> {
        geometry::edges(points).flat_map(move |edge| {
            self.around(edge, gap).filter(move |&(_, owner)| owner != own).filter_map(move |(other, owner)| {
                let touch = |[end, _]: [DVec2; 2], edge| (distance_to_edge(end, edge) <= gap).then_some(end);
                let place = crossing(edge, other).or_else(|| touch(edge, other)).or_else(|| touch(other, edge));
                Some((owner, place?))
            })
        })
    }

    /// The numbers of the loops that a point is inside.
    pub fn enclosing(&self, point: DVec2) -> Vec<usize> {
        let ray = Bounds { low: point, high: point.with_x(f64::INFINITY) };
        let near = self.tree.find(|bounds| bounds.meets(&ray)).map(|index| self.edges[index]);
        let mut owners: Vec<_> =
            near.filter(|&(edge, _)| geometry::passes_right(edge, point)).map(|(_, owner)| owner).collect();
        owners.sort_unstable();
        owners.chunk_by(usize::eq).filter(|passes| passes.len() % 2 == 1).map(|passes| passes[0]).collect()
    }
}
