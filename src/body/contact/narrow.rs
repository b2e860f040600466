//! Where two outlines touch, or could within the step.
//!
//! A convex vertex meets an edge or another convex vertex. Only a vertex that is about the lowest
//! of its neighbourhood counts, which leaves few on a finely divided curve.

use super::hull::{Placed, Vertex, near_edges};
use super::landing::Landing;
use crate::body::impulses::{ROUND_OFF, SLOP};
use glam::{DVec2, DVec3};

/// Corners that would catch on each other by less than this, in cells, slip past.
pub(super) const GRAZE: f64 = 0.02;
/// Two corners are sharp together if their normals may differ by more than this cosine.
pub(super) const SHARP: f64 = 0.8;
/// A pair with more touches than this keeps only those that matter most.
const FEW: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Feature {
    VertexOfFirst,
    VertexOfSecond,
    Corners,
    ProbeOfFirst,
    ProbeOfSecond,
    Stop,
    Leash,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Touch {
    pub feature: Feature,
    pub indices: [usize; 2],
    pub point: DVec2,
    /// Towards the first solid.
    pub normal: DVec2,
    pub gap: f64,
    pub is_smooth: bool,
}

/// Two solids near each other.
pub(super) struct Meeting<'a> {
    pub placed: [Placed<'a>; 2],
    pub coasting: [DVec3; 2],
    /// The most that they approach, and turn against each other, in the step.
    pub approach: f64,
    pub turn: f64,
    /// The overlap that there may already be.
    pub depth: f64,
    /// The part of it that is by intent.
    pub allowance: f64,
    pub cell: f64,
}

/// The directions, from the second vertex towards the first, along which a line can pass between
/// two convex vertices: from the first normal counter-clockwise to the second.
struct Wedge {
    normals: [DVec2; 2],
    /// Of the edges that the normals belong to.
    lengths: [f64; 2],
}

impl Wedge {
    fn between(first: &Vertex, second: &Vertex) -> Option<Self> {
        let limit = |edge: usize, sense: f64| {
            let normals = [-first.normal(edge), second.normal(edge)];
            match sense * normals[1].perp_dot(normals[0]) {
                lead if lead.abs() < 1e-6 => (normals[1], first.lengths[edge].max(second.lengths[edge])),
                lead if lead > 0.0 => (normals[0], first.lengths[edge]),
                _ => (normals[1], second.lengths[edge]),
            }
        };
        let limits = [limit(0, 1.0), limit(1, -1.0)];
        let normals = limits.map(|limit| limit.0);
        let separates = |normal: DVec2| first.is_lowest(normal, 2e-6) && second.is_lowest(-normal, 2e-6);
        (first.is_convex() && second.is_convex() && normals.into_iter().all(separates))
            .then_some(Self { normals, lengths: limits.map(|limit| limit.1) })
    }

    fn middle(&self) -> DVec2 {
        let [start, end] = self.normals;
        (start + end + (start - end).perp()).normalize_or(start)
    }

    /// How far `offset` lies along the edge of a normal, from the corner.
    fn along(&self, edge: usize, offset: DVec2) -> f64 {
        [-1.0, 1.0][edge] * self.normals[edge].perp_dot(offset)
    }
}

/// How two vertices keep apart, where that overrules the edges beside them.
enum Verdict {
    /// They slip past each other.
    Pass,
    /// Along the first of these normals and not along the second.
    Edge([DVec2; 2]),
    /// As two points, along a normal and with a gap.
    Points(DVec2, f64),
}

impl Meeting<'_> {
    pub fn find(&self, touches: &mut Vec<Touch>) {
        touches.clear();
        near_edges(self.placed, self.approach + self.depth, Some(self.turn), &mut |indices| {
            let vertices = [0, 1].map(|side| self.placed[side].vertex(indices[side]));
            touches.extend(self.vertex_on_edge(0, &vertices, indices));
            touches.extend(self.vertex_on_edge(1, &vertices, indices));
            touches.extend(self.vertex_on_vertex(&vertices, indices));
        });
        touches.sort_unstable_by_key(|touch| (touch.feature, touch.indices));
        if touches.len() > FEW {
            self.thin_out(touches);
        }
    }

    /// The move of the first solid against the second at a point, if both coast.
    fn drift(&self, point: DVec2) -> DVec2 {
        let [first, second] = [0, 1].map(|side| {
            let (coasting, arm) = (self.coasting[side], point - self.placed[side].position);
            coasting.truncate() + coasting.z * arm.perp()
        });
        first - second
    }

    /// Two sharp corners can miss each other on either side. The side that they are heading for
    /// is chosen, so that a block slides over a seam and a piston enters its bore.
    fn judge(&self, first: &Vertex, second: &Vertex) -> Option<Verdict> {
        let offset = first.point - second.point;
        if offset.length_squared() > (self.approach + self.depth).powi(2) {
            return None;
        }
        let wedge = Wedge::between(first, second)?;
        let normals = wedge.normals;
        if normals[0].dot(normals[1]) > SHARP {
            if offset.length() <= 1e3 * ROUND_OFF * self.cell {
                return Some(Verdict::Points(wedge.middle(), offset.dot(wedge.middle())));
            }
            let faces = offset.dot(normals[0]) > 0.0 && (0..2).all(|edge| wedge.along(edge, offset) < 0.0);
            return faces.then(|| Verdict::Points(offset.normalize(), offset.length()));
        }
        if (0..2).any(|edge| wedge.along(edge, offset) > wedge.lengths[edge]) {
            return None;
        }
        let graze = GRAZE * self.cell;
        let drift = self.drift(first.point.midpoint(second.point));
        let gaps = normals.map(|normal| normal.dot(offset));
        let final_gaps = normals.map(|normal| normal.dot(offset + drift) + self.allowance);
        let is_choice = gaps[0].min(gaps[1]) + self.allowance >= -graze;
        if is_choice && final_gaps.iter().all(|gap| gap.abs() <= graze) {
            return Some(Verdict::Pass);
        }
        let merits = if is_choice { final_gaps } else { gaps };
        if (merits[0] - merits[1]).abs() <= SLOP * self.cell {
            let gap = offset.dot(wedge.middle()).max(gaps[0]).max(gaps[1]);
            return Some(Verdict::Points(wedge.middle(), gap));
        }
        let best = usize::from(merits[1] > merits[0]);
        Some(match wedge.along(best, offset) > 0.0 {
            true => Verdict::Edge([normals[best], normals[1 - best]]),
            false => Verdict::Points(normals[best], gaps[best]),
        })
    }

    fn vertex_on_vertex(&self, [first, second]: &[Vertex; 2], indices: [usize; 2]) -> Option<Touch> {
        let Verdict::Points(normal, gap) = self.judge(first, second)? else {
            return None;
        };
        (gap <= self.approach).then(|| Touch {
            feature: Feature::Corners,
            indices,
            point: first.point.midpoint(second.point),
            normal,
            gap,
            is_smooth: first.is_blunt() || second.is_blunt(),
        })
    }

    /// The vertex of `side` against the edge that leaves the other vertex.
    fn vertex_on_edge(&self, side: usize, vertices: &[Vertex; 2], indices: [usize; 2]) -> Option<Touch> {
        let (tip, start) = (&vertices[side], &vertices[1 - side]);
        let (outward, offset) = (start.normal(1), tip.point - start.point);
        let gap = offset.dot(outward);
        if gap > self.approach || !tip.is_lowest(outward, self.turn.min(tip.sway)) || !tip.is_convex() {
            return None;
        }
        let end = &self.placed[1 - side].vertex(start.neighbours[1]);
        let along = offset.dot(start.directions[1]);
        let landing = Landing { meeting: self, side, index: indices[side], tip, corners: [start, end], along, gap };
        let normal = if side == 0 { outward } else { -outward };
        let is_overruled =
            |corner: &Vertex| match if side == 0 { self.judge(tip, corner) } else { self.judge(corner, tip) } {
                None => false,
                Some(Verdict::Edge([chosen, refused])) => normal.dot(refused) > normal.dot(chosen),
                Some(Verdict::Pass | Verdict::Points(..)) => true,
            };
        let touches = landing.is_over_edge() && !is_overruled(start) && !is_overruled(end) && landing.is_from_front();
        touches.then(|| Touch {
            feature: [Feature::VertexOfFirst, Feature::VertexOfSecond][side],
            indices: [indices[side], indices[1 - side]],
            point: tip.point,
            normal,
            gap,
            is_smooth: tip.is_blunt(),
        })
    }

    /// Of each run of touches along a curve, keeps the ends and the lowest, now and after coasting.
    fn thin_out(&self, touches: &mut Vec<Touch>) {
        let heights = |touch: &Touch| DVec2::new(touch.gap, touch.gap + touch.normal.dot(self.drift(touch.point)));
        let follows = |a: &Touch, b: &Touch| {
            a.feature == b.feature && b.indices[0] - a.indices[0] <= 1 && a.normal.dot(b.normal) > 0.999
        };
        let (mut kept, mut previous) = (1, touches[0]);
        for index in 1..touches.len() {
            let touch = touches[index];
            let is_spare = touches.get(index + 1).is_some_and(|next| {
                let lowest = heights(&previous).min(heights(next)) + 1e-3 * ROUND_OFF * self.cell;
                follows(&previous, &touch) && follows(&touch, next) && heights(&touch).cmpgt(lowest).all()
            });
            if !is_spare {
                touches[kept] = touch;
                kept += 1;
            }
            previous = touch;
        }
        touches.truncate(kept);
    }
}
