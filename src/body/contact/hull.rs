//! An outline prepared for questions of distance.

use super::oval::{Oval, facing_arcs};
use super::tree::{Bounds, Content, Node, Tree};
use glam::DVec2;

/// A vertex, with the edges that arrive at it and leave it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Vertex {
    pub point: DVec2,
    /// The unit directions and the lengths of the arriving and the leaving edge.
    pub directions: [DVec2; 2],
    pub lengths: [f64; 2],
    /// The indices of the vertices before and after it.
    pub neighbours: [usize; 2],
    /// The most tilt at which it may become the lowest vertex. A round curve is met only where it is
    /// lowest now, or else it would roll like a polygon whose sides are as long as its step.
    pub sway: f64,
}

impl Vertex {
    /// The outward normal of the arriving (0) or leaving (1) edge.
    pub fn normal(&self, edge: usize) -> DVec2 {
        -self.directions[edge].perp()
    }

    /// The ways to its two neighbours.
    pub fn edges(&self) -> [DVec2; 2] {
        [-self.lengths[0] * self.directions[0], self.lengths[1] * self.directions[1]]
    }

    /// The sine of the turn, positive at a convex vertex.
    pub fn turn(&self) -> f64 {
        self.directions[0].perp_dot(self.directions[1])
    }

    pub fn is_convex(&self) -> bool {
        self.turn() > 1e-10
    }

    pub fn is_blunt(&self) -> bool {
        self.directions[0].dot(self.directions[1]) > 0.97
    }

    /// Whether neither edge descends from here along `up` with a slope above `tolerance`.
    pub fn is_lowest(&self, up: DVec2, tolerance: f64) -> bool {
        up.dot(self.directions[1]) >= -tolerance && up.dot(self.directions[0]) <= tolerance
    }
}

#[derive(Debug, Clone)]
pub(super) struct Hull {
    pub vertices: Vec<Vertex>,
    /// The distance of its farthest vertex from its origin.
    pub radius: f64,
    pub oval: Option<Oval>,
    /// Its items are the edges, each named by the vertex that it leaves.
    tree: Tree,
    /// For each node, a box round the outward directions at the vertices that name its edges.
    facings: Vec<Bounds>,
}

impl Hull {
    pub fn new(loops: &[Vec<DVec2>]) -> Self {
        let mut vertices = Vec::new();
        for points in loops {
            let mut points = points.clone();
            points.dedup();
            if points.first() == points.last() {
                points.pop();
            }
            let (first, count) = (vertices.len(), points.len());
            vertices.extend((0..count).map(|index| {
                let (point, previous, next) = (points[index], (index + count - 1) % count, (index + 1) % count);
                let edges = [point - points[previous], points[next] - point];
                Vertex {
                    point,
                    directions: edges.map(DVec2::normalize_or_zero),
                    lengths: edges.map(DVec2::length),
                    neighbours: [first + previous, first + next],
                    sway: f64::INFINITY,
                }
            }));
        }
        let edge = |vertex: &Vertex| Bounds::between(vertex.point, vertices[vertex.neighbours[1]].point);
        let mut tree = Tree::default();
        tree.rebuild(&mut vertices.iter().map(edge).zip(0..).collect::<Vec<_>>());
        let mut facings: Vec<Bounds> = Vec::with_capacity(tree.nodes.len());
        for node in &tree.nodes {
            facings.push(match node.content {
                Content::Item(index) => {
                    let [a, b] = [0, 1].map(|edge| vertices[index].normal(edge));
                    Bounds::between(a, b).grown(0.25 * a.distance_squared(b))
                }
                Content::Children([a, b]) => facings[a].joined(facings[b]),
            });
        }
        let radius = vertices.iter().map(|vertex| vertex.point.length()).fold(0.0, f64::max);
        let mut hull = Self { vertices, radius, oval: None, tree, facings };
        let size = hull.bounds().half.length();
        for vertex in &mut hull.vertices {
            if vertex.is_blunt() && vertex.lengths[0].max(vertex.lengths[1]) < 2.0 * size * vertex.turn() {
                vertex.sway = 0.75 * vertex.turn();
            }
        }
        hull.oval = Oval::new(&hull.vertices);
        hull
    }

    /// Twice the area over the perimeter, which for a plate is its thickness.
    pub fn thickness(&self) -> f64 {
        let terms =
            self.vertices.iter().map(|vertex| DVec2::new(vertex.point.perp_dot(vertex.edges()[1]), vertex.lengths[1]));
        let sums: DVec2 = terms.sum();
        sums.x / sums.y.max(f64::MIN_POSITIVE)
    }

    pub fn bounds(&self) -> Bounds {
        self.tree.root().map_or(Bounds::default(), |root| root.bounds)
    }

    /// Lowers `best`, a squared distance with its edge, to that of the nearest edge under `node`.
    fn approach(&self, node: &Node, point: DVec2, best: &mut (f64, usize)) {
        match node.content {
            Content::Item(edge) => {
                let vertex = &self.vertices[edge];
                let offset = point - vertex.point;
                let along = offset.dot(vertex.directions[1]).max(0.0).min(vertex.lengths[1]);
                let distance = offset.distance_squared(along * vertex.directions[1]);
                if distance < best.0 {
                    *best = (distance, edge);
                }
            }
            Content::Children(children) => {
                let [a, b] = children.map(|child| {
                    let node = &self.tree.nodes[child];
                    (node.bounds.distance_squared(point), node)
                });
                for (distance, child) in if a.0 <= b.0 { [a, b] } else { [b, a] } {
                    if distance < best.0 {
                        self.approach(child, point, best);
                    }
                }
            }
        }
    }

    /// The distance from the outline, negative inside, and the direction in which it grows.
    fn signed_distance(&self, point: DVec2) -> (f64, DVec2) {
        let Some(root) = self.tree.root() else {
            return (f64::INFINITY, DVec2::X);
        };
        let mut best = (f64::INFINITY, 0);
        self.approach(root, point, &mut best);
        let start = &self.vertices[best.1];
        let along = (point - start.point).dot(start.directions[1]);
        if along > 0.0 && along < start.lengths[1] {
            return ((point - start.point).dot(start.normal(1)), start.normal(1));
        }
        let corner = if along <= 0.0 { start } else { &self.vertices[start.neighbours[1]] };
        let (offset, outward) = (point - corner.point, corner.normal(0) + corner.normal(1));
        let sign = offset.dot(outward).signum();
        (sign * offset.length(), (sign * offset).normalize_or(outward.normalize_or(DVec2::X)))
    }
}

/// A hull where it stands.
#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub hull: &'a Hull,
    pub position: DVec2,
    /// The cosine and sine of its angle.
    pub turn: DVec2,
}

impl Placed<'_> {
    pub fn point(&self, local: DVec2) -> DVec2 {
        self.position + self.turn.rotate(local)
    }

    pub fn unturned(&self, vector: DVec2) -> DVec2 {
        DVec2::new(self.turn.x, -self.turn.y).rotate(vector)
    }

    pub fn local(&self, point: DVec2) -> DVec2 {
        self.unturned(point - self.position)
    }

    /// The points of the outline from a vertex on, backward (0) or forward (1), for as long as they
    /// rise along `up`. Each comes with the one before it.
    pub fn climb(&self, mut index: usize, way: usize, up: DVec2) -> impl Iterator<Item = [DVec2; 2]> {
        let vertices = &self.hull.vertices;
        std::iter::from_fn(move || {
            let from = self.point(vertices[index].point);
            index = vertices[index].neighbours[way];
            let to = self.point(vertices[index].point);
            (to.dot(up) > from.dot(up)).then_some([from, to])
        })
    }

    pub fn vertex(&self, index: usize) -> Vertex {
        let vertex = &self.hull.vertices[index];
        let directions = vertex.directions.map(|direction| self.turn.rotate(direction));
        Vertex { point: self.point(vertex.point), directions, ..*vertex }
    }

    /// The distance from the outline, negative inside, and the direction in which it grows.
    pub fn signed_distance(&self, point: DVec2) -> (f64, DVec2) {
        let (distance, normal) = self.hull.signed_distance(self.local(point));
        (distance, self.turn.rotate(normal))
    }
}

/// Visits at least every pair of edges, one of each hull, that are within `range` of each other.
/// Given a `tilt`, it may leave out a pair in which neither edge's first vertex could touch the other
/// edge, even when turned by that much.
pub(super) fn near_edges(placed: [Placed; 2], range: f64, tilt: Option<f64>, visit: &mut impl FnMut([usize; 2])) {
    let hulls = placed.map(|placed| placed.hull);
    if let Some(arcs) = facing_arcs(placed, range, tilt) {
        for first in arcs[0].indices(hulls[0].vertices.len()) {
            arcs[1].indices(hulls[1].vertices.len()).for_each(|second| visit([first, second]));
        }
        return;
    }
    let seen_from = |side: usize| {
        let (own, other) = (placed[side], placed[1 - side]);
        (own.unturned(other.turn), own.local(other.position))
    };
    if let [Some(first), Some(second)] = hulls.map(|hull| hull.tree.nodes.len().checked_sub(1)) {
        let views = [seen_from(0), seen_from(1)];
        Descent { hulls, views, range, tilt }.descend([first, second], visit);
    }
}

struct Descent<'a> {
    hulls: [&'a Hull; 2],
    /// The turn and position of the other hull in the frame of each.
    views: [(DVec2, DVec2); 2],
    range: f64,
    tilt: Option<f64>,
}

impl Descent<'_> {
    fn node(&self, side: usize, nodes: [usize; 2]) -> &Node {
        &self.hulls[side].tree.nodes[nodes[side]]
    }

    #[inline(always)]
    fn is_apart(&self, side: usize, nodes: [usize; 2]) -> bool {
        let ((turn, position), own) = (self.views[side], self.node(side, nodes));
        let other = self.node(1 - side, nodes).bounds.turned(turn).shifted(position).grown(self.range);
        if !own.bounds.meets(other) {
            return true;
        }
        // The box of a long, slanting edge is mostly empty.
        let Content::Item(edge) = own.content else { return false };
        let vertex = &self.hulls[side].vertices[edge];
        let normal = vertex.normal(1);
        if (other.center - vertex.point).dot(normal).abs() > other.half.dot(normal.abs()) {
            return true;
        }
        self.tilt.is_some_and(|tilt| {
            let facing = self.hulls[1 - side].facings[nodes[1 - side]];
            let down = self.views[1 - side].0.rotate(-normal);
            facing.distance_squared(down) > 2.0 * tilt * tilt && other.distance_squared(vertex.point) > 0.0
        })
    }

    fn descend(&self, nodes: [usize; 2], visit: &mut impl FnMut([usize; 2])) {
        if self.is_apart(1, nodes) || self.is_apart(0, nodes) {
            return;
        }
        let size = |side: usize| self.node(side, nodes).bounds.half.element_sum();
        let (side, children) = match [self.node(0, nodes).content, self.node(1, nodes).content] {
            [Content::Item(first), Content::Item(second)] => return visit([first, second]),
            [Content::Children(children), Content::Item(_)] => (0, children),
            [Content::Children(children), _] if size(0) >= size(1) => (0, children),
            [_, Content::Children(children)] => (1, children),
        };
        for child in children {
            let mut nodes = nodes;
            nodes[side] = child;
            self.descend(nodes, visit);
        }
    }
}
