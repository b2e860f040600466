//! The area that two polygons share, and how it changes as they move.

use crate::bonded::motion::wrench;
use glam::{DVec2, DVec3};

/// A corner of a hull that adds less than this share of its area is left out.
const SLIGHT: f64 = 2e-3;

#[derive(Debug, Clone, Copy, Default)]
pub struct Overlap {
    pub area: f64,
    /// The first moment of the area.
    pub moment: DVec2,
    /// What a unit pressure in it exerts on the hull. It is minus the gradient of the area.
    pub push: DVec3,
}

/// Sutherland and Hodgman's clipping. A point is marked if the edge from it lies along the hull.
#[derive(Default)]
pub struct Clipper {
    points: Vec<(DVec2, bool)>,
    spare: Vec<(DVec2, bool)>,
}

impl Clipper {
    /// The part of any loop that is within a convex hull.
    pub fn clip(&mut self, hull: &[DVec2], points: impl Iterator<Item = DVec2>) -> &[(DVec2, bool)] {
        self.points.clear();
        self.points.extend(points.map(|point| (point, false)));
        let mut from = hull[hull.len() - 1];
        for &to in hull {
            let Some(&(mut last)) = self.points.last() else {
                break;
            };
            let depth_of = |point: DVec2| (to - from).perp_dot(point - from);
            let mut last_depth = depth_of(last.0);
            self.spare.clear();
            for &next in &self.points {
                let depth = depth_of(next.0);
                if (depth > 0.0) != (last_depth > 0.0) {
                    let crossing = last.0 + (next.0 - last.0) * (last_depth / (last_depth - depth));
                    self.spare.push((crossing, last_depth > 0.0 || last.1));
                }
                if depth > 0.0 {
                    self.spare.push(next);
                }
                (last, last_depth) = (next, depth);
            }
            std::mem::swap(&mut self.points, &mut self.spare);
            from = to;
        }
        &self.points
    }

    pub fn add(&mut self, overlap: &mut Overlap, hull: &[DVec2], points: impl Iterator<Item = DVec2>) {
        let points = self.clip(hull, points);
        let Some(&(mut last)) = points.last() else {
            return;
        };
        for &next in points {
            let weight = last.0.perp_dot(next.0 - last.0);
            overlap.area += weight / 2.0;
            overlap.moment += weight / 6.0 * (last.0 + next.0);
            if last.1 {
                overlap.push += wrench(last.0.midpoint(next.0), (next.0 - last.0).perp());
            }
            last = next;
        }
    }
}

/// By Andrew's monotone chain, and then without its slight corners.
pub fn convex_hull(mut points: Vec<DVec2>, area: f64) -> Vec<DVec2> {
    points.sort_by(|a, b| (a.x + 0.0).total_cmp(&(b.x + 0.0)).then(a.y.total_cmp(&b.y)));
    let mut hull: Vec<DVec2> = Vec::new();
    for _ in 0..2 {
        let start = hull.len();
        for &point in &points {
            while matches!(hull[start..], [.., a, b] if (b - a).perp_dot(point - b) <= 0.0) {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    while hull.len() > 3 {
        let at = |index: usize| hull[index % hull.len()];
        let added = |index: usize| 0.5 * (at(index + 1) - at(index)).perp_dot(at(index + 2) - at(index + 1));
        match (0..hull.len()).min_by(|&a, &b| added(a).total_cmp(&added(b))) {
            Some(index) if added(index) < SLIGHT * area => hull.remove((index + 1) % hull.len()),
            _ => break,
        };
    }
    hull
}
