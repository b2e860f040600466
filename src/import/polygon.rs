//! Small measures of point lists, shared by the readers.

use glam::DVec2;

use crate::geometry::Bounds;

/// Points closer than this share of an outline's size differ by rounding alone.
pub const ROUNDING: f64 = 1e-12;

/// Whether all points lie on one line. The area cannot tell: a figure of eight has none either.
pub fn is_flat(points: &[DVec2]) -> bool {
    let offsets = || points.iter().map(|&point| point - points[0]);
    let longest = offsets().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    longest.is_none_or(|axis| offsets().all(|offset| axis.perp_dot(offset).abs() <= ROUNDING * axis.length_squared()))
}

pub fn without_repeats(mut points: Vec<DVec2>) -> Vec<DVec2> {
    let rounding = ROUNDING * Bounds::of(&points).size();
    points.dedup_by(|a, b| a.distance(*b) <= rounding);
    while points.len() > 1 && points[0].distance(points[points.len() - 1]) <= rounding {
        points.pop();
    }
    points
}

/// The length of an open run of points.
pub fn length(points: &[DVec2]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// Where two edges pass through each other. Touching is not crossing.
pub fn crossing(first: [DVec2; 2], second: [DVec2; 2]) -> Option<DVec2> {
    let share = |[a, b]: [DVec2; 2], ends: [DVec2; 2]| {
        let [p, q] = ends.map(|end| (b - a).perp_dot(end - a));
        let margin = ROUNDING * a.distance_squared(b);
        (p.min(q) < -margin && p.max(q) > margin).then(|| p / (p - q))
    };
    share(first, second).and(share(second, first)).map(|share| first[0] + share * (first[1] - first[0]))
}

pub fn nearest_on_edge(point: DVec2, [start, end]: [DVec2; 2]) -> DVec2 {
    let edge = end - start;
    start + edge * ((point - start).dot(edge) / edge.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

pub fn distance_to_edge(point: DVec2, [start, end]: [DVec2; 2]) -> f64 {
    (point - start).distance(nearest_on_edge(point - start, [DVec2::ZERO, end - start]))
}
