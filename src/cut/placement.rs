//! Puts a body's outline on the grid.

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
    pub loops: Vec<Vec<DVec2>>,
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
            (0..count)
                .map(|vertex| {
                    let (before, after) = (normal(vertex + count - 1), normal(vertex));
                    ring[vertex] + margin * (before + after) / (1.0 + before.dot(after)).max(1e-3)
                })
                .collect()
        };
        Self { loops: outline.loops.iter().map(grow).collect() }
    }

    /// The vertices of one loop in cell units.
    pub fn place(&self, ring: usize, pose: Pose, spacing: DVec2) -> impl Iterator<Item = DVec2> {
        let turn = DVec2::from_angle(pose.angle);
        let (center, x_axis, y_axis) = (pose.position / spacing, turn / spacing, turn.perp() / spacing);
        self.loops[ring].iter().map(move |vertex| center + (x_axis * vertex.x + y_axis * vertex.y))
    }
}
