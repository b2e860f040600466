//! An outline prepared for questions of distance.

use super::tree::{Bounds, Content, Node, Tree};
use glam::DVec2;

/// A vertex, with the edges that arrive at it and leave it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Vertex {
    pub point: DVec2,
    /// The unit directions and the lengths of the arriving and the leaving edge.
    pub directions: [DVec2; 2],
    pub lengths: [f64; 2],
    pub next: usize,
    /// The most tilt at which it may become the lowest vertex. A round curve is met only where it is
    /// lowest now, or else it would roll like a polygon whose sides are as long as its step.
    pub sway: f64,
}

impl Vertex {
    /// The outward normal of the arriving (0) or leaving (1) edge.
    pub fn normal(&self, edge: usize) -> DVec2 {
        -self.directions[edge].perp()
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
    /// Its items are the edges, each named by the vertex that it leaves.
    tree: Tree,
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
                let (point, next) = (points[index], (index + 1) % count);
                let edges = [
                    point - points[(index + count - 1) % count],
                    points[next] - point,
                ];
                Vertex {
                    point,
                    directions: edges.map(DVec2::normalize_or_zero),
                    lengths: edges.map(DVec2::length),
                    next: first + next,
                    sway: f64::INFINITY,
                }
            }));
        }
        let edge = |vertex: &Vertex| Bounds::between(vertex.point, vertices[vertex.next].point);
        let mut tree = Tree::default();
        tree.rebuild(&mut vertices.iter().map(edge).zip(0..).collect::<Vec<_>>());
        let mut hull = Self { vertices, tree };
        let size = hull.bounds().half.length();
        for vertex in &mut hull.vertices {
            if vertex.is_blunt()
                && vertex.lengths[0].max(vertex.lengths[1]) < 2.0 * size * vertex.turn()
            {
                vertex.sway = 0.75 * vertex.turn();
            }
        }
        hull
    }

    pub fn bounds(&self) -> Bounds {
        self.tree
            .root()
            .map_or(Bounds::default(), |root| root.bounds)
    }

    /// Lowers `best`, a squared distance with its edge, to that of the nearest edge under `node`.
    fn approach(&self, node: &Node, point: DVec2, best: &mut (f64, usize)) {
        match node.content {
            Content::Item(edge) => {
                let vertex = &self.vertices[edge];
                let offset = point - vertex.point;
                let along = offset
                    .dot(vertex.directions[1])
                    .max(0.0)
                    .min(vertex.lengths[1]);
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
        let corner = if along <= 0.0 {
            start
        } else {
            &self.vertices[start.next]
        };
        let (offset, outward) = (point - corner.point, corner.normal(0) + corner.normal(1));
        let sign = offset.dot(outward).signum();
        (
            sign * offset.length(),
            (sign * offset).normalize_or(outward.normalize_or(DVec2::X)),
        )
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

    fn unturned(&self, vector: DVec2) -> DVec2 {
        DVec2::new(self.turn.x, -self.turn.y).rotate(vector)
    }

    pub fn local(&self, point: DVec2) -> DVec2 {
        self.unturned(point - self.position)
    }

    pub fn vertex(&self, index: usize) -> Vertex {
        let vertex = &self.hull.vertices[index];
        let directions = vertex
            .directions
            .map(|direction| self.turn.rotate(direction));
        Vertex {
            point: self.point(vertex.point),
            directions,
            ..*vertex
        }
    }

    /// The distance from the outline, negative inside, and the direction in which it grows.
    pub fn signed_distance(&self, point: DVec2) -> (f64, DVec2) {
        let (distance, normal) = self.hull.signed_distance(self.local(point));
        (distance, self.turn.rotate(normal))
    }
}

/// Visits at least every pair of edges, one of each hull, that are within `range` of each other.
pub(super) fn near_edges(placed: [Placed; 2], range: f64, visit: &mut impl FnMut([usize; 2])) {
    let seen_from = |side: usize| {
        let (own, other) = (placed[side], placed[1 - side]);
        (own.unturned(other.turn), own.local(other.position))
    };
    let hulls = placed.map(|placed| placed.hull);
    if let [Some(first), Some(second)] = hulls.map(|hull| hull.tree.root()) {
        Descent {
            hulls,
            views: [0, 1].map(seen_from),
            range,
        }
        .descend([first, second], visit);
    }
}

struct Descent<'a> {
    hulls: [&'a Hull; 2],
    /// The turn and position of the other hull in the frame of each.
    views: [(DVec2, DVec2); 2],
    range: f64,
}

impl Descent<'_> {
    fn is_apart(&self, side: usize, nodes: [&Node; 2]) -> bool {
        let (turn, position) = self.views[side];
        let other = nodes[1 - side]
            .bounds
            .turned(turn)
            .shifted(position)
            .grown(self.range);
        if !nodes[side].bounds.meets(other) {
            return true;
        }
        // The box of a long, slanting edge is mostly empty.
        let Content::Item(edge) = nodes[side].content else {
            return false;
        };
        let vertex = &self.hulls[side].vertices[edge];
        let normal = vertex.normal(1);
        (other.center - vertex.point).dot(normal).abs() > other.half.dot(normal.abs())
    }

    fn descend(&self, nodes: [&Node; 2], visit: &mut impl FnMut([usize; 2])) {
        if self.is_apart(1, nodes) || self.is_apart(0, nodes) {
            return;
        }
        let size = |side: usize| nodes[side].bounds.half.element_sum();
        let (side, children) = match nodes.map(|node| node.content) {
            [Content::Item(first), Content::Item(second)] => return visit([first, second]),
            [Content::Children(children), Content::Item(_)] => (0, children),
            [Content::Children(children), _] if size(0) >= size(1) => (0, children),
            [_, Content::Children(children)] => (1, children),
        };
        for child in children {
            let mut nodes = nodes;
            nodes[side] = &self.hulls[side].tree.nodes[child];
            self.descend(nodes, visit);
        }
    }
}
