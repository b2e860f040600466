//! Makes an outline of loose loops. One sweep across the plane, after Shamos and Hoey, finds any
//! crossing and tells solids from holes in O(n log n), with exact predicates.

use super::Outline;
use glam::DVec2;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};

/// Why loops are no outline. Loops are named by their index.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flaw {
    /// A loop has fewer than three distinct points, or they lie on one line.
    NoArea(usize),
    /// Two loops, or one with itself, cross or touch.
    Crossing { loops: [usize; 2], near: DVec2 },
}

impl Outline {
    /// Nests finite loops of any winding by the even-odd rule, and drops repeated points. The
    /// loops keep their order.
    pub fn from_loops(mut loops: Vec<Vec<DVec2>>) -> Result<Self, Flaw> {
        for (index, points) in loops.iter_mut().enumerate() {
            drop_repeats(points);
            if !points.iter().skip(2).any(|&point| side([points[0], points[1]], point).is_ne()) {
                return Err(Flaw::NoArea(index));
            }
        }
        let backwards = find_backward_loops(&loops)?;
        for (points, _) in loops.iter_mut().zip(backwards).filter(|(_, is_backward)| *is_backward) {
            points.reverse();
        }
        Ok(Self { loops })
    }
}

/// Points that differ only by round-off, such as the ends of a computed circle, count as one.
fn drop_repeats(points: &mut Vec<DVec2>) {
    let reach = points.iter().fold(DVec2::ZERO, |reach, point| reach.max(point.abs()));
    let coincide = |first: DVec2, second: DVec2| (first - second).abs().cmple(8.0 * f64::EPSILON * reach).all();
    points.dedup_by(|next, kept| coincide(*next, *kept));
    while points.len() > 1 && coincide(points[0], points[points.len() - 1]) {
        points.pop();
    }
}

/// `Greater` if the point is to the left of the line.
fn side([from, to]: [DVec2; 2], point: DVec2) -> Ordering {
    let [from, to, point] = [from, to, point].map(|point| robust::Coord { x: point.x, y: point.y });
    robust::orient2d(from, to, point).partial_cmp(&0.0).unwrap_or(Ordering::Equal)
}

/// The order of the sweep: by x, then by y.
fn sweep_order(first: DVec2, second: DVec2) -> Ordering {
    first.to_array().partial_cmp(&second.to_array()).unwrap_or(Ordering::Equal)
}

/// Edges that the sweep line meets are ordered from the bottom up.
#[derive(Debug, Clone, Copy)]
struct Edge {
    /// In the order of the sweep.
    ends: [DVec2; 2],
    /// Its loop, and the vertex that it leaves.
    id: (usize, usize),
    /// Whether its loop runs along it in the order of the sweep.
    is_forward: bool,
}

impl Edge {
    fn new(loops: &[Vec<DVec2>], id: (usize, usize)) -> Self {
        let points = &loops[id.0];
        let (from, to) = (points[id.1], points[(id.1 + 1) % points.len()]);
        let is_forward = sweep_order(from, to).is_lt();
        Self { ends: if is_forward { [from, to] } else { [to, from] }, id, is_forward }
    }

    /// A point that the two share, other than the vertex that joins neighbours.
    fn meeting(&self, other: &Self) -> Option<DVec2> {
        let lies_on = |edge: &Self, point: DVec2| {
            sweep_order(edge.ends[0], point).is_lt()
                && sweep_order(point, edge.ends[1]).is_lt()
                && side(edge.ends, point).is_eq()
        };
        let touch = |edge: &Self, other: &Self| other.ends.into_iter().find(|&end| lies_on(edge, end));
        let straddles =
            |edge: &Self, other: &Self| other.ends.map(|end| side(edge.ends, end) as i8).iter().product::<i8>() < 0;
        if straddles(self, other) && straddles(other, self) {
            let [along, across] = [self, other].map(|edge| edge.ends[1] - edge.ends[0]);
            let share = (other.ends[0] - self.ends[0]).perp_dot(across) / along.perp_dot(across);
            return Some(self.ends[0] + along * if share.is_finite() { share } else { 0.5 });
        }
        touch(self, other).or_else(|| touch(other, self))
    }
}

impl Ord for Edge {
    fn cmp(&self, other: &Self) -> Ordering {
        let against = |earlier: &Self, later: &Self| {
            side(earlier.ends, later.ends[0]).then_with(|| side(earlier.ends, later.ends[1]))
        };
        if self.id == other.id {
            return Ordering::Equal;
        }
        match sweep_order(self.ends[0], other.ends[0]) {
            Ordering::Less => against(self, other).reverse(),
            _ => against(other, self),
        }
        .then(self.id.cmp(&other.id))
    }
}

impl PartialOrd for Edge {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Edge {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Edge {}

/// For each loop, whether the solid is on its right.
fn find_backward_loops(loops: &[Vec<DVec2>]) -> Result<Vec<bool>, Flaw> {
    let point = |(index, vertex): (usize, usize)| loops[index][vertex];
    let mut vertices: Vec<_> =
        (0..loops.len()).flat_map(|index| (0..loops[index].len()).map(move |vertex| (index, vertex))).collect();
    vertices.sort_by(|&first, &second| sweep_order(point(first), point(second)));
    if let Some(pair) = vertices.windows(2).find(|pair| point(pair[0]) == point(pair[1])) {
        return Err(Flaw::Crossing { loops: [pair[0].0, pair[1].0], near: point(pair[0]) });
    }
    let check = |lower: Option<&Edge>, upper: Option<&Edge>| {
        let flaw = lower.zip(upper).and_then(|(lower, upper)| {
            Some(Flaw::Crossing { loops: [lower.id.0, upper.id.0], near: lower.meeting(upper)? })
        });
        flaw.map_or(Ok(()), Err)
    };
    let neighbours = |active: &BTreeSet<Edge>, edge: Edge| {
        [active.range(..edge).next_back().copied(), active.range((Excluded(edge), Unbounded)).next().copied()]
    };
    let mut backwards: Vec<Option<bool>> = vec![None; loops.len()];
    let mut active = BTreeSet::new();
    for (index, vertex) in vertices {
        let (here, count) = (point((index, vertex)), loops[index].len());
        let edges = [vertex, (vertex + count - 1) % count].map(|start| Edge::new(loops, (index, start)));
        for edge in edges.into_iter().filter(|edge| edge.ends[1] == here) {
            active.remove(&edge);
            let [below, above] = neighbours(&active, edge);
            check(below.as_ref(), above.as_ref())?;
        }
        for edge in edges.into_iter().filter(|edge| edge.ends[0] == here) {
            let [below, above] = neighbours(&active, edge);
            check(below.as_ref(), Some(&edge))?;
            check(Some(&edge), above.as_ref())?;
            active.insert(edge);
        }
        if backwards[index].is_none() {
            // The loop begins here. The solid is on one side of its lower edge, and the edge
            // under that tells which.
            let lower = edges[0].min(edges[1]);
            let [below, _] = neighbours(&active, lower);
            let is_hole = below.is_some_and(|below| Some(below.is_forward) != backwards[below.id.0]);
            backwards[index] = Some(lower.is_forward == is_hole);
        }
    }
    Ok(backwards.into_iter().flatten().collect())
}
