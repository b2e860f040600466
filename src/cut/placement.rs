//! Puts a body's outline on the grid.

use super::clip::FLATNESS;
use crate::geometry::Outline;
use crate::grid::Grid;
use glam::DVec2;

/// Where a body is, relative to the grid's origin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pose {
    pub position: DVec2,
    pub angle: f64,
}

/// An outline about its centre, ready to be placed.
#[derive(Debug, Clone)]
pub struct BodyOutline {
    pub loops: Vec<Loop>,
    /// No vertex is further from the centre.
    pub radius: f64,
}

#[derive(Debug, Clone)]
pub struct Loop {
    pub vertices: Vec<DVec2>,
    /// What tracing it takes: its vertices, and about as many cells as it crosses.
    pub effort: usize,
    /// So many of its vertices in a row are sure to make one facet.
    pub flat_vertices: usize,
}

/// Takes points of a body into cell units.
#[derive(Debug, Clone, Copy)]
pub struct Placement {
    pub center: DVec2,
    axes: [DVec2; 2],
}

impl Placement {
    pub const IDENTITY: Self = Self { center: DVec2::ZERO, axes: DVec2::AXES };

    pub fn new(pose: Pose, spacing: DVec2) -> Self {
        let turn = DVec2::from_angle(pose.angle);
        Self { center: pose.position / spacing, axes: [turn / spacing, turn.perp() / spacing] }
    }

    #[inline(always)]
    pub fn place(&self, vertex: DVec2) -> DVec2 {
        self.center + (self.axes[0] * vertex.x + self.axes[1] * vertex.y)
    }
}

impl BodyOutline {
    /// Grows the outline by a few units of round-off. Edges that were typed on a grid line, on a
    /// wall or on each other then overlap it, alike on every side, and leave no hairline of gas.
    pub fn new(outline: &Outline, grid: &Grid) -> Self {
        let reach = outline.loops.iter().flatten().fold(DVec2::ZERO, |reach, vertex| reach.max(vertex.abs()));
        let margin = 8.0 * f64::EPSILON * (grid.origin.abs() + grid.size + reach);
        let grow = |ring: &Vec<DVec2>| {
            let count = ring.len();
            let normal = |edge: usize| (ring[edge % count] - ring[(edge + 1) % count]).perp().normalize_or_zero();
            let vertex = |vertex: usize| {
                let (before, after) = (normal(vertex + count - 1), normal(vertex));
                ring[vertex] + margin * (before + after) / (1.0 + before.dot(after)).max(1e-3)
            };
            let run = |edge: usize| ((ring[edge] - ring[(edge + 1) % count]).abs()).min(grid.size);
            let cells = (0..count).map(run).sum::<DVec2>() / grid.spacing();
            // The tangent of a turn is more than the turn, and cells that are not square widen it.
            let turn = |vertex: usize| {
                let (before, after) =
                    (ring[(vertex + count - 1) % count] - ring[vertex], ring[vertex] - ring[(vertex + 1) % count]);
                before.perp_dot(after).abs() / before.dot(after).max(0.0) * grid.spacing().max_element()
                    / grid.spacing().min_element()
            };
            let sharpest = (0..count).map(turn).fold(0.0, |most, turn| if turn <= most { most } else { turn.min(1.0) });
            Loop {
                vertices: (0..count).map(vertex).collect(),
                effort: count + cells.element_sum() as usize,
                flat_vertices: (0.9 * FLATNESS / sharpest).min(1e6) as usize,
            }
        };
        let loops: Vec<_> = outline.loops.iter().map(grow).collect();
        let farthest = loops.iter().flat_map(|ring| &ring.vertices).fold(0.0, |most, at| at.length_squared().max(most));
        Self { loops, radius: f64::sqrt(farthest) }
    }
}
