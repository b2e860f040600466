//! Convex outlines without sharp corners. Two of them can meet only in short arcs that face each
//! other, and those are found without a descent of their trees.

use super::hull::{Placed, Vertex};
use super::landing::OVERHANG;
use super::narrow::SHARP;
use glam::DVec2;

/// For arcs of more vertices than this, the trees are quicker than trying every pair.
const LONGEST_ARC: usize = 10;
/// An angle that covers the tolerances within which two vertices count as facing each other.
const LEAST_LEAN: f64 = 1e-5;

/// Lengths are taken from the hull's origin, which lies inside it.
#[derive(Debug, Clone)]
pub(super) struct Oval {
    /// For equal sectors of [`heading`], the vertex that is farthest along the direction where each begins.
    sectors: Vec<u32>,
    inradius: f64,
    /// The farthest that a normal of the outline passes from the origin. Zero for a true circle.
    skew: f64,
    /// The greatest of its vertices'.
    sway: f64,
}

/// Vertices in a row, each of which also names the edge that leaves it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Arc {
    first: usize,
    length: usize,
}

impl Arc {
    /// `count` is the number of vertices in the outline.
    pub fn indices(self, count: usize) -> impl Iterator<Item = usize> {
        (self.first..self.first + self.length).map(move |index| if index < count { index } else { index - count })
    }
}

/// Rises with the angle of a direction, from 0 to 1, and is cheaper.
fn heading(direction: DVec2) -> f64 {
    0.5 + 0.25 * (1.0 - direction.x / direction.abs().element_sum()).copysign(direction.y)
}

impl Oval {
    /// `None` unless the vertices make one such loop round the origin.
    pub fn new(vertices: &[Vertex]) -> Option<Self> {
        let is_gentle =
            |vertex: &Vertex| vertex.is_convex() && vertex.directions[0].dot(vertex.directions[1]) > SHARP + 1e-3;
        let turning: f64 = vertices.iter().map(|vertex| vertex.directions[0].angle_to(vertex.directions[1])).sum();
        let inradius = vertices.iter().map(|vertex| vertex.point.dot(vertex.normal(1))).fold(f64::INFINITY, f64::min);
        if !(vertices.iter().all(is_gentle) && (turning / std::f64::consts::TAU).round() == 1.0 && inradius > 0.0) {
            return None;
        }
        let mut headings: Vec<_> = vertices.iter().map(|vertex| heading(vertex.normal(1))).zip(0..).collect();
        headings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let farthest = |sector: usize| {
            let place = headings.partition_point(|normal| normal.0 < sector as f64 / vertices.len() as f64);
            headings[place % vertices.len()].1
        };
        let sectors = (0..vertices.len()).map(farthest).collect();
        let skews = vertices.iter().flat_map(|vertex| vertex.directions.map(|along| along.dot(vertex.point).abs()));
        let sway = vertices.iter().map(|vertex| vertex.sway).fold(0.0, f64::max);
        Some(Self { sectors, inradius, skew: skews.fold(0.0, f64::max), sway })
    }

    /// The vertex that is farthest along a direction.
    fn support(&self, vertices: &[Vertex], direction: DVec2) -> usize {
        let sector = (heading(direction) * self.sectors.len() as f64) as usize;
        let mut index = self.sectors[sector.min(self.sectors.len() - 1)] as usize;
        while vertices[index].directions[1].dot(direction) > 0.0 {
            index = vertices[index].neighbours[1];
        }
        index
    }
}

/// An arc of each hull, such that their pairs of edges include all that
/// [`near_edges`](super::hull::near_edges) has to visit. `None` if that takes the trees.
pub(super) fn facing_arcs(placed: [Placed; 2], range: f64, tilt: Option<f64>) -> Option<[Arc; 2]> {
    let hulls = placed.map(|placed| placed.hull);
    let ovals = [hulls[0].oval.as_ref()?, hulls[1].oval.as_ref()?];
    let offset = placed[1].position - placed[0].position;
    let distance = offset.length();
    let axis = offset / distance;
    if !axis.is_finite() {
        return None;
    }

    // Where two outlines touch they share a normal, but for the lean of a tilted vertex. That normal
    // passes each origin within its skew, so the sine of its angle to the axis is bounded.
    let mut widest_sine = f64::INFINITY;
    if let Some(tilt) = tilt {
        let slope = tilt.min(ovals[0].sway.max(ovals[1].sway));
        let lean = (slope * (1.0 + slope) + LEAST_LEAN) * (hulls[0].radius.max(hulls[1].radius) + range);
        // Their far sides share such a normal too, and must be out of range.
        if range + lean >= 2.0 * ovals[0].inradius.min(ovals[1].inradius) {
            return None;
        }
        widest_sine = (ovals[0].skew + ovals[1].skew + lean + OVERHANG * range) / distance;
    }

    let towards = [placed[0].unturned(axis), placed[1].unturned(-axis)];
    let supports = [0, 1].map(|side| ovals[side].support(&hulls[side].vertices, towards[side]));
    let height = |side: usize, index: usize| hulls[side].vertices[index].point.dot(towards[side]);
    let heights = [height(0, supports[0]), height(1, supports[1])];
    // Along the axis, only this much of each is in range of the other.
    let depth = heights[0] + heights[1] + (1.0 + OVERHANG) * range - (1.0 - 1e-12) * distance;
    if depth < 0.0 {
        return Some([Arc::default(); 2]);
    }
    let arc = |side: usize| {
        let vertices = &hulls[side].vertices;
        let is_in_range = |index: usize| height(side, index) >= heights[side] - depth;
        let faces = |edge: usize| vertices[edge].directions[1].dot(towards[side]).abs() <= widest_sine;
        let (mut first, mut last, mut length) = (supports[side], supports[side], 1);
        while length <= LONGEST_ARC && faces(last) && is_in_range(vertices[last].neighbours[1]) {
            (last, length) = (vertices[last].neighbours[1], length + 1);
        }
        while length <= LONGEST_ARC && faces(vertices[first].neighbours[0]) && is_in_range(first) {
            (first, length) = (vertices[first].neighbours[0], length + 1);
        }
        (length <= LONGEST_ARC.min(vertices.len())).then_some(Arc { first, length })
    };
    Some([arc(0)?, arc(1)?])
}

#[cfg(test)]
mod tests {
    use super::super::hull::Hull;
    use super::super::leash::depth;
    use super::super::narrow::Meeting;
    use super::*;
    use fastrand::Rng;
    use glam::DVec3;
    use std::f64::consts::TAU;

    /// A circle or an ellipse, evenly divided or not, about its centre or another point.
    fn outline(rng: &mut Rng) -> Vec<DVec2> {
        let (sides, radius) = (rng.usize(10..120), 0.5 + 8.0 * rng.f64());
        let [squash, jitter, shift] =
            [0.6, 0.8, 0.3].map(|most| if rng.usize(..3) == 0 { most * rng.f64() } else { 0.0 });
        let point = |index: usize| {
            let angle = TAU * (index as f64 + jitter * rng.f64()) / sides as f64;
            radius * (DVec2::from_angle(angle) * DVec2::new(1.0, 1.0 - squash) + shift * DVec2::X)
        };
        (0..sides).map(point).collect()
    }

    #[test]
    fn the_arcs_give_the_touches_and_the_depth_that_the_trees_give() {
        let (mut touched, mut crossed) = (0, 0);
        for seed in 0..1000 {
            let mut rng = Rng::with_seed(seed);
            let ovals = [0; 2].map(|_| Hull::new(&[outline(&mut rng)]));
            let mut plain = ovals.clone();
            plain.iter_mut().for_each(|hull| hull.oval = None);
            for _ in 0..40 {
                // One pose in four is typed, with a vertex or an edge squarely on another.
                let is_typed = rng.usize(..4) == 0;
                let mut angle = || TAU * if is_typed { f64::from(rng.u8(..4)) / 4.0 } else { rng.f64() };
                let [first, second, normal] = [0; 3].map(|_| DVec2::from_angle(angle()));
                let farthest = |hull: &Hull, turn: DVec2, along: DVec2| {
                    let points = hull.vertices.iter().map(|vertex| turn.rotate(vertex.point));
                    points.max_by(|a, b| a.dot(along).total_cmp(&b.dot(along))).unwrap()
                };
                let gap = [0.0, -0.04 * rng.f64(), 0.5 * rng.f64()][rng.usize(..3)];
                let slip = if rng.bool() { 0.0 } else { rng.f64() - 0.5 };
                let offset = farthest(&ovals[0], first, normal) - farthest(&ovals[1], second, -normal)
                    + normal.rotate(DVec2::new(gap, slip));
                let (approach, turn) = (0.04 + rng.f64().powi(2), 2e-3 + 0.5 * rng.f64().powi(4));
                let [quick, general] = [&ovals, &plain].map(|hulls| {
                    let placed = [
                        Placed { hull: &hulls[0], position: DVec2::ZERO, turn: first },
                        Placed { hull: &hulls[1], position: offset, turn: second },
                    ];
                    let (coasting, mut touches) = ([DVec3::ZERO; 2], Vec::new());
                    Meeting { placed, coasting, approach, turn, depth: 0.05, allowance: 0.0, cell: 1.0 }
                        .find(&mut touches);
                    let touches: Vec<_> =
                        touches.iter().map(|touch| (touch.feature, touch.indices, touch.gap)).collect();
                    touched +=
                        usize::from(!touches.is_empty() && facing_arcs(placed, approach + 0.05, Some(turn)).is_some());
                    let depth = depth(placed, 1.0, |_| false);
                    crossed += usize::from(depth > 0.0 && facing_arcs(placed, 0.0, None).is_some());
                    (touches, depth)
                });
                assert_eq!(quick.0, general.0, "seed {seed}");
                // Round-off decides whether the edges at two coincident vertices cross.
                assert!(
                    (quick.1 - general.1).abs() < 1e-12 || (gap, slip) == (0.0, 0.0),
                    "seed {seed}: {quick:?} {general:?}"
                );
            }
        }
        assert!(touched > 15_000 && crossed > 5_000, "arcs served only {touched} touches and {crossed} overlaps");
    }
}
