//! The solid that an outline sweeps as it turns about the x axis.

use super::{Outline, signed_area};
use glam::DVec2;
use std::f64::consts::{PI, TAU};

/// A point that is nearer the axis than this share of its solid's size was meant to be on it.
const ON_AXIS: f64 = 1e-12;

impl Outline {
    /// Drops what lies below the axis. A loop that meets the axis is closed by its mirror image, so
    /// that the axis is no face of the solid and has no corners for contact to catch on.
    pub fn revolved(&self) -> Self {
        let [low, high] = self.bounds();
        let blur = ON_AXIS * (high - low).max_element();
        let mut loops = Vec::new();
        for points in &self.loops {
            if points.iter().all(|point| point.y > blur) {
                loops.push(points.clone());
            } else {
                loops.extend(arches(points, blur).into_iter().map(closed).filter(|points| signed_area(points) != 0.0));
            }
        }
        Self { loops }
    }

    /// The volume that the part above the axis sweeps, and the x of its centre (Pappus's theorem).
    pub fn ring(&self) -> (f64, f64) {
        let [low, high] = self.bounds();
        let (middle, mut volume, mut moment) = (low.x.midpoint(high.x), 0.0, 0.0);
        for edge in self.edges().filter(|[from, to]| from.y > 0.0 || to.y > 0.0) {
            let [from, to] = edge.map(|end| if end.y < 0.0 { crossing(edge) } else { end } - DVec2::X * middle);
            // Each edge bounds a frustum, for which Simpson's rule is exact.
            for (weight, point) in [(1.0, from), (4.0, from.midpoint(to)), (1.0, to)] {
                let slice = weight / 6.0 * (from.x - to.x) * PI * point.y * point.y;
                volume += slice;
                moment += slice * point.x;
            }
        }
        let offset = moment / volume;
        // Round-off must not move the centre of a symmetric solid.
        (volume, if offset.abs() < TAU * f64::EPSILON * (high.x - low.x) { middle } else { middle + offset })
    }
}

fn crossing([from, to]: [DVec2; 2]) -> DVec2 {
    DVec2::new(from.x + (to.x - from.x) * (from.y / (from.y - to.y)), 0.0)
}

/// The stretches of a loop that rise from the axis and come back to it.
fn arches(points: &[DVec2], blur: f64) -> Vec<Vec<DVec2>> {
    let start = points.iter().position(|point| point.y <= blur).unwrap_or(0);
    let point = |index: usize| points[(start + index) % points.len()];
    let foot = |below: DVec2, above: DVec2| if below.y < -blur { crossing([below, above]) } else { below.with_y(0.0) };
    let (mut arches, mut arch) = (Vec::new(), Vec::new());
    for [from, to] in (0..points.len()).map(|index| [point(index), point(index + 1)]) {
        match (from.y > blur, to.y > blur) {
            (false, true) => arch.extend([foot(from, to), to]),
            (true, true) => arch.push(to),
            (true, false) => {
                arch.push(foot(to, from));
                arches.push(std::mem::take(&mut arch));
            }
            (false, false) => {}
        }
    }
    arches
}

fn closed(mut arch: Vec<DVec2>) -> Vec<DVec2> {
    let last = arch.len() - 1;
    if arch[0] == arch[last] {
        arch.pop();
    } else {
        let mirrored: Vec<_> = arch[1..last].iter().rev().map(|point| point.with_y(-point.y)).collect();
        arch.extend(mirrored);
    }
    arch
}
