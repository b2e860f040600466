//! Small measures of point lists, shared by the readers.

use glam::DVec2;

/// Points closer than this share of an outline's size differ by rounding alone.
pub const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Bounds {
    pub low: DVec2,
    pub high: DVec2,
}

impl Bounds {
    pub fn of<'a>(points: impl IntoIterator<Item = &'a DVec2>) -> Self {
        let (mut low, mut high) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        for &point in points {
            (low, high) = (low.min(point), high.max(point));
        }
        Self { low, high }
    }

    /// The longer side, or zero where there are no points.
    pub fn size(&self) -> f64 {
        (self.high - self.low).max_element().max(0.0)
    }

    pub fn holds(&self, point: DVec2) -> bool {
        self.low.cmple(point).all() && point.cmple(self.high).all()
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.low.cmple(other.high).all() && other.low.cmple(self.high).all()
    }
}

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

/// Whether two edges pass through each other. Touching is not crossing.
pub fn cross(first: [DVec2; 2], second: [DVec2; 2]) -> bool {
    let separates = |[a, b]: [DVec2; 2], ends: [DVec2; 2]| {
        let [p, q] = ends.map(|end| (b - a).perp_dot(end - a));
        let margin = ROUNDING * a.distance_squared(b);
        p.min(q) < -margin && p.max(q) > margin
    };
    separates(first, second) && separates(second, first)
}
