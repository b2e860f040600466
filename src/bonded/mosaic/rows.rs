//! A rectangle, at any angle, as rows of near squares.

use super::{Mosaic, Side};
use crate::geometry::Outline;
use glam::DVec2;

/// An angle, in radians, that is only round-off.
const ASKEW: f64 = 1e-9;

pub fn cut(outline: &Outline, size: f64) -> Option<Mosaic> {
    let [a, b, c, d] = corners(outline)?;
    let [columns, rows] = [b, d].map(|corner| (a.distance(corner) / size).round().max(1.0) as usize);
    let between = |from: DVec2, to: DVec2, step: usize, steps: usize| {
        if step == steps { to } else { from + (to - from) * (step as f64 / steps as f64) }
    };
    let point =
        |[column, row]: [usize; 2]| between(between(a, b, column, columns), between(d, c, column, columns), row, rows);
    let mut sides = Vec::with_capacity(4 * columns * rows);
    for particle in 0..columns * rows {
        let (column, row) = (particle % columns, particle / columns);
        let points = [[column, row], [column + 1, row], [column + 1, row + 1], [column, row + 1]].map(point);
        let beyond = [
            (row > 0).then(|| particle - columns),
            (column + 1 < columns).then_some(particle + 1),
            (row + 1 < rows).then_some(particle + columns),
            (column > 0).then(|| particle - 1),
        ];
        sides.extend((0..4).map(|side| Side {
            ends: [points[side], points[(side + 1) % 4]],
            next: 4 * particle + (side + 1) % 4,
            twin: beyond[side].map(|other| 4 * other + (side + 2) % 4),
            particle,
        }));
    }
    Some(Mosaic { sides, count: columns * rows })
}

fn corners(outline: &Outline) -> Option<[DVec2; 4]> {
    let [points] = &outline.loops[..] else {
        return None;
    };
    let mut corners = Vec::new();
    for (index, &point) in points.iter().enumerate() {
        let before = (point - points[(index + points.len() - 1) % points.len()]).try_normalize()?;
        let after = (points[(index + 1) % points.len()] - point).try_normalize()?;
        if before.perp().distance(after) < ASKEW {
            corners.push(point);
        } else if before.distance(after) >= ASKEW {
            return None;
        }
    }
    corners.try_into().ok()
}
