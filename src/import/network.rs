//! Finds the outlines among lines that fork, overlap or overshoot, by walking round their outside.

use std::f64::consts::PI;

use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};

use super::nearness::{Edges, Junctions};
use super::pen::Piece;
use super::polygon::{self, crossing, nearest_on_edge};
use crate::geometry::Bounds;

/// A vertex that is nearer to an edge than this share of the drawing's size lies on it.
const ON_EDGE: f64 = 1e-6;
/// Two lines that cross within this share of the drawing's size from their ends make a corner.
const OVERSHOOT: f64 = 0.05;

/// The loops among open chains, and the edges that are on none. `gap` is a share of the bounds' size.
pub fn untangle(mut chains: Vec<Piece>, bounds: Bounds, gap: f64) -> (Vec<Piece>, Vec<Piece>) {
    let mut ends = Junctions::new(bounds, gap);
    for chain in &mut chains {
        for end in [0, chain.points.len() - 1] {
            let number = ends.number(chain.points[end]);
            chain.points[end] = ends.points[number];
        }
    }
    let edges_of = |(index, chain): (usize, &Piece)| {
        Vec::from_iter(chain.points.windows(2).map(|pair| ([pair[0], pair[1]], index)))
    };
    let mut edges: Vec<_> = chains.iter().enumerate().flat_map(edges_of).collect();
    edges.extend(ties(&chains, &Edges::new(edges.iter().copied()), ends.gap, OVERSHOOT * bounds.size()));

    let mut nodes = Junctions::new(bounds, ON_EDGE);
    let edges: Vec<_> = edges.into_iter().map(|(edge, chain)| (nodes.edge(edge), chain)).collect();
    let (passed, mut owners) = (nodes.passed(), FxHashMap::default());
    for ([from, to], chain) in edges.into_iter().filter(|([from, to], _)| from != to) {
        for pair in [vec![from], passed([from, to]), vec![to]].concat().windows(2) {
            owners.entry(link(pair[0], pair[1])).or_insert(chain);
        }
    }
    let piece = |numbers: &[usize], chain: usize| {
        chains[chain].with_points(numbers.iter().map(|&number| nodes.points[number]).collect())
    };
    let mut loops = Vec::new();
    for rim in Network::new(&nodes.points, owners.keys()).rims() {
        let links = rim.iter().zip(rim.iter().cycle().skip(1));
        let first = links.filter_map(|(&from, &to)| owners.remove(&link(from, to))).min().unwrap_or(0);
        loops.push(Piece { closed: true, ..piece(&rim, first) });
    }
    loops.retain(|piece| !polygon::is_flat(&piece.points));
    let mut rest: Vec<_> = owners.into_iter().collect();
    rest.sort_unstable_by_key(|&(ends, chain)| (chain, ends));
    (loops, rest.iter().map(|(ends, chain)| piece(ends, *chain)).collect())
}

fn link(from: usize, to: usize) -> [usize; 2] {
    [from.min(to), from.max(to)]
}

/// Short edges from the chains' ends to the lines that they stop short of, and edges of no length
/// where two ends overshoot each other.
fn ties(chains: &[Piece], edges: &Edges, gap: f64, overshoot: f64) -> Vec<([DVec2; 2], usize)> {
    let mut ties = Vec::new();
    for (index, chain) in chains.iter().enumerate() {
        for points in [chain.points.clone(), chain.points.iter().rev().copied().collect()] {
            let end = points[0];
            let last_edges = |reach: f64| {
                let pairs = points.windows(2).take_while(move |pair| pair[0].distance(end) <= reach);
                pairs.map(|pair| [pair[0], pair[1]])
            };
            let is_own = |[from, to]: [DVec2; 2]| last_edges(gap).any(|own| own == [from, to] || own == [to, from]);
            let others = edges.near(end, gap).filter(|&(edge, owner)| owner != index || !is_own(edge));
            let landings = others.map(|(edge, _)| nearest_on_edge(end, edge));
            ties.extend(
                landings.min_by(|a, b| a.distance(end).total_cmp(&b.distance(end))).map(|at| ([end, at], index)),
            );
            for own in last_edges(overshoot) {
                let stub = [own[0], own[0].move_towards(own[1], overshoot)];
                for (edge, owner) in edges.around(stub, gap) {
                    let is_near_end =
                        |at: &DVec2| chains[owner].ends().iter().any(|end| end.distance(*at) <= overshoot);
                    ties.extend(crossing(stub, edge).filter(is_near_end).map(|at| ([at; 2], index)));
                }
            }
        }
    }
    ties
}

struct Network<'a> {
    points: &'a [DVec2],
    /// For each node, the angles to its neighbours and their numbers, counter-clockwise.
    ways: Vec<Vec<(f64, usize)>>,
    is_gone: Vec<bool>,
}

impl<'a> Network<'a> {
    fn new<'b>(points: &'a [DVec2], links: impl Iterator<Item = &'b [usize; 2]>) -> Self {
        let mut ways = vec![Vec::new(); points.len()];
        for (from, to) in links.flat_map(|&[a, b]| [(a, b), (b, a)]) {
            ways[from].push(((points[to] - points[from]).to_angle(), to));
        }
        ways.iter_mut().for_each(|ways| ways.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))));
        Self { points, ways, is_gone: vec![false; points.len()] }
    }

    /// The next neighbour of a node counter-clockwise from the way `back`.
    fn turn(&self, node: usize, back: (f64, usize)) -> Option<usize> {
        let ways = &self.ways[node];
        let (before, after) =
            ways.split_at(ways.partition_point(|way| way.0.total_cmp(&back.0).then(way.1.cmp(&back.1)).is_le()));
        after.iter().chain(before).map(|way| way.1).find(|&next| !self.is_gone[next])
    }

    /// Peels the network from the outside. A line that ends on a rim goes with it, so it divides
    /// nothing, and the loops that are left inside are holes.
    fn rims(mut self) -> Vec<Vec<usize>> {
        let mut from_left: Vec<_> = (0..self.points.len()).collect();
        from_left.sort_by(|&a, &b| self.points[a].x.total_cmp(&self.points[b].x));
        let mut rims = Vec::new();
        for start in from_left {
            let Some(first) = self.turn(start, (PI, usize::MAX)).filter(|_| !self.is_gone[start]) else { continue };
            let (mut path, mut on_path, mut visited) = (vec![start], FxHashSet::from_iter([start]), vec![start]);
            let (mut from, mut node) = (start, first);
            loop {
                if on_path.insert(node) {
                    path.push(node);
                    visited.push(node);
                } else {
                    let circuit = path.split_off(path.iter().rposition(|&passed| passed == node).unwrap_or(0));
                    circuit[1..].iter().for_each(|passed| _ = on_path.remove(passed));
                    path.push(node);
                    rims.extend((circuit.len() > 2).then_some(circuit));
                }
                let back = ((self.points[from] - self.points[node]).to_angle(), from);
                (from, node) = (node, self.turn(node, back).unwrap_or(from));
                if (from, node) == (start, first) {
                    break;
                }
            }
            visited.into_iter().for_each(|node| self.is_gone[node] = true);
        }
        rims
    }
}
