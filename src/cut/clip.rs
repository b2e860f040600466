//! Clipping polygons to grid lines. Concave input gives correct signed areas.

use glam::{DVec2, DVec3, IVec2};

/// A stretch of outline is one facet while no edge turns further from its chord than this tangent.
pub const FLATNESS: f64 = 0.25;

/// Splits `polygon` at `coordinate[axis] = at` (Sutherland and Hodgman).
pub fn split(polygon: &[DVec2], axis: usize, at: f64, below: &mut Vec<DVec2>, above: &mut Vec<DVec2>) {
    below.clear();
    above.clear();
    let Some(&(mut from)) = polygon.last() else {
        return;
    };
    for &to in polygon {
        if (from[axis] < at) != (to[axis] < at) {
            let mut crossing = from + (to - from) * ((at - from[axis]) / (to[axis] - from[axis]));
            crossing[axis] = at;
            below.push(crossing);
            above.push(crossing);
        }
        if to[axis] < at { &mut *below } else { &mut *above }.push(to);
        from = to;
    }
}

/// The integrals of x, y and 1 between an edge and the y axis. Summed counter-clockwise round a
/// polygon they are its own, by Green's theorem.
#[inline(always)]
pub fn moments_left_of(from: DVec2, to: DVec2) -> DVec3 {
    let sum = from + to;
    let moments = DVec3::new(sum.x * sum.x - from.x * to.x, sum.x * sum.y + from.x * from.y + to.x * to.y, 3.0 * sum.x);
    moments * ((to.y - from.y) * (1.0 / 6.0))
}

/// Whether a polyline makes one facet.
#[inline(always)]
pub fn is_flat(points: &[DVec2]) -> bool {
    let chord = points[points.len() - 1] - points[0];
    let follows_chord =
        |[from, to]: &[DVec2; 2]| (to - from).perp_dot(chord).abs() <= FLATNESS * (to - from).dot(chord);
    points.len() == 2 || points.array_windows().all(follows_chord)
}

/// The integrals of x, y and 1 over a counter-clockwise polygon.
pub fn moments(polygon: &[DVec2]) -> DVec3 {
    polygon.iter().zip(polygon.iter().cycle().skip(1)).map(|(&from, &to)| moments_left_of(from, to)).sum()
}

pub fn bounds(points: &[DVec2]) -> (DVec2, DVec2) {
    points.iter().fold((DVec2::INFINITY, DVec2::NEG_INFINITY), |(low, high), &point| (low.min(point), high.max(point)))
}

/// `floor`, without the library call that plain x86-64 needs for it.
#[inline]
pub fn cell_of(point: DVec2) -> IVec2 {
    let floor = |value: f64| {
        let truncated = value as i32;
        truncated - i32::from(f64::from(truncated) > value)
    };
    IVec2::new(floor(point.x), floor(point.y))
}

/// Shares a polygon out among unit cells.
#[derive(Default)]
pub struct AreaSharer {
    columns: Strips,
    rows: Strips,
}

impl AreaSharer {
    /// Shows `visit` the polygon's part in each cell.
    pub fn split(&mut self, polygon: &[DVec2], mut visit: impl FnMut(IVec2, &[DVec2])) {
        let rows = &mut self.rows;
        self.columns.cut(polygon, 0, |column, strip| {
            rows.cut(strip, 1, |row, part| visit(IVec2::new(column, row), part));
        });
    }
}

#[derive(Default)]
struct Strips {
    strip: Vec<DVec2>,
    rest: Vec<DVec2>,
    spare: Vec<DVec2>,
}

impl Strips {
    fn cut(&mut self, polygon: &[DVec2], axis: usize, mut visit: impl FnMut(i32, &[DVec2])) {
        if polygon.len() < 3 {
            return;
        }
        let (low, high) = bounds(polygon);
        let first = cell_of(low)[axis];
        let last = (-cell_of(-high)[axis] - 1).max(first);
        for index in first..last {
            let remainder = if index == first { polygon } else { &self.rest };
            split(remainder, axis, f64::from(index + 1), &mut self.strip, &mut self.spare);
            std::mem::swap(&mut self.rest, &mut self.spare);
            visit(index, &self.strip);
        }
        visit(last, if first == last { polygon } else { &self.rest });
    }
}
