//! Whether an edge bars the way of a vertex. The edge's line alone does not tell: the vertex may be
//! beside the edge, or beyond a thin plate.

use super::hull::Vertex;
use super::narrow::{GRAZE, Meeting};
use crate::body::impulses::{ROUND_OFF, SLOP};
use glam::DVec2;

/// How far, in cells, a tip is followed through a thin plate, and along a flush side.
const DEPTH_THROUGH_PLATE: f64 = 0.2;
pub(super) const DEPTH_ALONG_SIDE: f64 = 0.5;
/// How far past its ends an edge bars a tip that is behind it, as a part of the tip's depth.
pub(super) const OVERHANG: f64 = 0.1;

/// A convex vertex of one solid near an edge of the other.
pub(super) struct Landing<'a> {
    pub meeting: &'a Meeting<'a>,
    /// The solid that the tip belongs to, and its index there.
    pub side: usize,
    pub index: usize,
    pub tip: &'a Vertex,
    /// The start and end of the edge.
    pub corners: [&'a Vertex; 2],
    /// Where the tip is, along the edge from its start and in front of it.
    pub along: f64,
    pub gap: f64,
}

impl Landing<'_> {
    fn direction(&self) -> DVec2 {
        self.corners[0].directions[1]
    }

    fn length(&self) -> f64 {
        self.corners[0].lengths[1]
    }

    fn outward(&self) -> DVec2 {
        self.corners[0].normal(1)
    }

    fn spans(&self, along: f64) -> bool {
        let overhang = ROUND_OFF * self.meeting.cell - OVERHANG * self.gap.min(0.0);
        (-overhang..=self.length() + overhang).contains(&along)
    }

    /// The edges of the tip's outline, backward (0) or forward (1), while they rise along `up`.
    fn climb(&self, way: usize, up: DVec2) -> impl Iterator<Item = [DVec2; 2]> {
        self.meeting.placed[self.side].climb(self.index, way, up)
    }

    /// Past a concave corner the edge still bars a tip that is heading into the corner or has sunk
    /// into it, but not one that is outside the corner's other wall.
    pub fn is_over_edge(&self) -> bool {
        if self.spans(self.along) {
            return true;
        }
        let (end, excess) = if self.along < 0.0 { (0, -self.along) } else { (1, self.along - self.length()) };
        let (corner, cell) = (self.corners[end], self.meeting.cell);
        let height = (self.tip.point - corner.point).dot(corner.normal(end));
        corner.turn() < -0.02
            && excess <= if self.gap >= 0.0 { self.meeting.approach } else { DEPTH_THROUGH_PLATE * cell }
            && (height >= 0.0 || (height > -DEPTH_THROUGH_PLATE * cell && self.tip.is_lowest(corner.normal(end), 0.5)))
    }

    /// Whether the tip's way out is through the front of the edge.
    pub fn is_from_front(&self) -> bool {
        let (gap, cell) = (self.gap, self.meeting.cell);
        if self.tip.edges().into_iter().any(|flank| self.sinks(flank)) {
            return false;
        }
        if gap >= -ROUND_OFF * cell {
            return true;
        }
        if gap < -GRAZE * cell && (0..2).any(|end| self.slips_off(end)) {
            return false;
        }
        let crosses = (0..2).any(|way| self.crosses(way));
        if crosses && gap > -DEPTH_THROUGH_PLATE * cell {
            return true;
        }
        let distance = self.meeting.placed[1 - self.side].signed_distance(self.tip.point).0;
        let is_flush = crosses && distance <= SLOP * cell && gap > -DEPTH_ALONG_SIDE * cell;
        is_flush || gap >= 1.5 * distance
    }

    /// Whether a flank of the tip goes on behind the edge, as that of a body that comes from behind.
    fn sinks(&self, flank: DVec2) -> bool {
        let run = flank.dot(self.direction());
        let room = if run > 0.0 { self.length() - self.along } else { self.along };
        let depth = -self.gap - (room.max(0.0) / run.abs()).min(1.0) * flank.dot(self.outward());
        depth > (-self.gap).max(0.0) + GRAZE * self.meeting.cell + self.meeting.allowance
    }

    /// Whether round this end of the edge is much the shorter way out, as for two plates end to end.
    fn slips_off(&self, end: usize) -> bool {
        let (corner, inward) = (self.corners[end], [1.0, -1.0][end] * self.direction());
        let is_shallow = |point: DVec2| inward.dot(point - corner.point) + self.meeting.allowance < -0.5 * self.gap;
        corner.is_convex()
            && !corner.is_blunt()
            && is_shallow(self.tip.point)
            && (0..2).flat_map(|way| self.climb(way, inward)).all(|[_, to]| is_shallow(to))
    }

    /// Whether the outline, followed this way from the tip, comes out through the edge.
    fn crosses(&self, way: usize) -> bool {
        let in_frame = |point: DVec2| {
            let offset = point - self.corners[0].point;
            DVec2::new(self.direction().dot(offset), self.outward().dot(offset))
        };
        let exit = self.climb(way, self.outward()).map(|ends| ends.map(in_frame)).find(|[_, to]| to.y >= 0.0);
        exit.is_some_and(|[from, to]| self.spans(from.lerp(to, from.y / (from.y - to.y)).x))
    }
}
