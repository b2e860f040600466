//! The boundary of a solid.

use glam::DVec2;

/// Closed loops that neither cross themselves nor each other, without a repeated last point.
/// The solid is on the left of each: outer loops run counter-clockwise and holes clockwise.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Outline {
    pub loops: Vec<Vec<DVec2>>,
}

/// How a solid's area is spread.
#[derive(Debug, Clone, Copy)]
pub struct Moments {
    pub area: f64,
    pub centroid: DVec2,
    /// The mean squared distance from the centroid: inertia over mass.
    pub gyration: f64,
}

impl Outline {
    pub fn edges(&self) -> impl Iterator<Item = [DVec2; 2]> + '_ {
        self.loops.iter().flat_map(|points| edges(points))
    }

    /// The lower left and upper right corners of the box around it.
    pub fn bounds(&self) -> [DVec2; 2] {
        let nothing = [DVec2::INFINITY, DVec2::NEG_INFINITY];
        self.loops.iter().flatten().fold(nothing, |[low, high], &point| [low.min(point), high.max(point)])
    }

    pub fn translated(&self, offset: DVec2) -> Self {
        Self { loops: self.loops.iter().map(|points| points.iter().map(|&point| point + offset).collect()).collect() }
    }

    /// Worked out about the solid itself and in its own size, so neither place nor scale costs digits.
    pub fn moments(&self) -> Moments {
        let [low, high] = self.bounds();
        let (middle, size) = (low.midpoint(high), (high - low).max_element());
        let local = || self.edges().map(|edge| edge.map(|point| (point - middle) / size));
        let (mut doubled_area, mut first) = (0.0, DVec2::ZERO);
        for [from, to] in local() {
            let weight = from.perp_dot(to - from);
            doubled_area += weight;
            first += weight * (from + to);
        }
        let centroid = first / (3.0 * doubled_area);
        let second: f64 = local()
            .map(|edge| edge.map(|point| point - centroid))
            .map(|[from, to]| from.perp_dot(to - from) * (from.dot(from) + from.dot(to) + to.dot(to)))
            .sum();
        // Round-off must not move the centre of a symmetric solid off its axes.
        let is_noise = centroid.abs().cmplt(DVec2::splat(4.0 * f64::EPSILON));
        Moments {
            area: 0.5 * doubled_area * size * size,
            centroid: middle + DVec2::select(is_noise, DVec2::ZERO, centroid) * size,
            gyration: second / (6.0 * doubled_area) * size * size,
        }
    }

    /// A point on the boundary may count either way.
    pub fn contains(&self, point: DVec2) -> bool {
        self.edges().filter(|&edge| passes_right(edge, point)).count() % 2 == 1
    }

    /// The distance from a point to the boundary, positive inside the solid.
    pub fn depth(&self, point: DVec2) -> f64 {
        let distance = |[from, to]: [DVec2; 2]| {
            let (along, offset) = (to - from, point - from);
            (offset - along * (offset.dot(along) / along.dot(along)).clamp(0.0, 1.0)).length()
        };
        let nearest = self.edges().map(distance).fold(f64::INFINITY, f64::min);
        if self.contains(point) { nearest } else { -nearest }
    }
}

/// The edges of a loop.
pub fn edges(points: &[DVec2]) -> impl Iterator<Item = [DVec2; 2]> + '_ {
    points.iter().zip(points.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// The area of a loop, positive if it runs counter-clockwise.
pub fn signed_area(points: &[DVec2]) -> f64 {
    0.5 * edges(points).map(|[from, to]| (from - points[0]).perp_dot(to - from)).sum::<f64>()
}

/// The centroid of a loop. That of a sliver, which is lost in round-off, is at least within its box.
pub fn centroid(points: &[DVec2]) -> DVec2 {
    let (mut doubled_area, mut first, mut low, mut high) = (0.0, DVec2::ZERO, DVec2::ZERO, DVec2::ZERO);
    for [from, to] in edges(points).map(|edge| edge.map(|point| point - points[0])) {
        doubled_area += from.perp_dot(to);
        first += from.perp_dot(to) * (from + to);
        (low, high) = (low.min(to), high.max(to));
    }
    points[0] + if doubled_area == 0.0 { low.midpoint(high) } else { (first / (3.0 * doubled_area)).clamp(low, high) }
}

/// Whether an edge crosses the level ray that runs from a point to the right.
pub fn passes_right([from, to]: [DVec2; 2], point: DVec2) -> bool {
    (from.y > point.y) != (to.y > point.y) && ((to - from).perp_dot(point - from) > 0.0) == (to.y > from.y)
}
