//! The bodies of a case as they are shown.

use super::canvas::{Canvas, path};
use super::debris::Debris;
use super::range::extremes;
use super::surface::{Colour, INK};
use crate::body::{BodySpec, Motion};
use crate::bonded::Solids;
use crate::grid::{Grid, Symmetry};
use crate::simulation::BodyState;
use glam::{DAffine2, DVec2};
use std::sync::Arc;

pub const BODY_FILL: Colour = [176, 184, 196];
/// Warm, since schlieren runs from white through every bluish grey.
const MOVING_FILL: Colour = [232, 200, 142];
const QUARTER_FILL: Colour = [172, 126, 70];

#[derive(Debug, Clone)]
struct Silhouette {
    /// About the centre of mass, at angle zero.
    loops: Vec<Vec<DVec2>>,
    /// Two opposite quarters, shaded so that a turn shows even on a circle.
    quarters: Vec<Vec<DVec2>>,
    radius: f64,
    /// Twice the area over the perimeter, which for a plate is its thickness.
    thickness: f64,
    fill: Colour,
}

#[derive(Debug, Clone)]
pub struct Scenery {
    pub grid: Grid,
    pub symmetry: Symmetry,
    periodic: [bool; 2],
    silhouettes: Vec<Silhouette>,
    /// The bodies that have a material. Until `debris` is given they are shown as at rest.
    bonded: Vec<usize>,
    pub debris: Option<Debris>,
}

/// The part of a loop on the side of the origin that `normal` points to.
fn clipped(points: &[DVec2], normal: DVec2) -> Vec<DVec2> {
    let mut kept = Vec::new();
    for (&from, &to) in points.iter().zip(points.iter().cycle().skip(1)) {
        let (near, far) = (from.dot(normal), to.dot(normal));
        if near >= 0.0 {
            kept.push(from);
        }
        if (near >= 0.0) != (far >= 0.0) {
            kept.push(from.lerp(to, near / (near - far)));
        }
    }
    kept
}

/// Drops points that would be drawn within a pixel or so of the one before, sparing corners.
fn thinned(points: &[DVec2], to_pixels: DAffine2) -> Vec<DVec2> {
    const NEAR: f64 = 1.5;
    let points: Vec<DVec2> = points.iter().map(|point| to_pixels.transform_point2(*point)).collect();
    let mut kept: Vec<DVec2> = Vec::new();
    for (&point, &next) in points.iter().zip(points.iter().cycle().skip(1)) {
        let is_near = |other: DVec2| other.distance_squared(point) < NEAR * NEAR;
        if !(kept.last().is_some_and(|last| is_near(*last)) && is_near(next)) {
            kept.push(point);
        }
    }
    kept
}

impl Silhouette {
    fn new(body: &BodySpec) -> Self {
        let centred = |points: &Vec<DVec2>| points.iter().map(|point| *point - body.center).collect();
        let loops: Vec<Vec<DVec2>> = body.outline.loops.iter().map(centred).collect();
        let quarters = [1.0, -1.0]
            .into_iter()
            .filter(|_| !matches!(body.motion, Motion::Fixed | Motion::Slide(_)))
            .flat_map(|sign| {
                let quarter = move |points| clipped(&clipped(points, sign * DVec2::X), sign * DVec2::Y);
                loops.iter().map(Vec::as_slice).map(quarter)
            })
            .collect();
        let radius = loops.iter().flatten().map(|point| point.length()).fold(0.0, f64::max);
        let fill = if matches!(body.motion, Motion::Fixed) { BODY_FILL } else { MOVING_FILL };
        let perimeter: f64 = body.outline.edges().map(|[from, to]| from.distance(to)).sum();
        Self { loops, quarters, radius, thickness: 2.0 * body.outline.moments().area / perimeter, fill }
    }
}

impl Scenery {
    pub fn new(grid: Grid, periodic: [bool; 2], bodies: &[BodySpec]) -> Self {
        let silhouettes = bodies.iter().map(Silhouette::new).collect();
        Self { grid, symmetry: Symmetry::Planar, periodic, silhouettes, bonded: Vec::new(), debris: None }
    }

    pub fn with_symmetry(mut self, symmetry: Symmetry) -> Self {
        if symmetry == Symmetry::Axisymmetric {
            self.silhouettes.iter_mut().for_each(|silhouette| silhouette.quarters.clear());
        }
        Self { symmetry, ..self }
    }

    pub fn with_bonded(self, bonded: Vec<usize>) -> Self {
        Self { bonded, ..self }
    }

    /// With the bonded bodies as they are now.
    pub fn with_solids(self: &Arc<Self>, solids: Option<&Solids>) -> Arc<Self> {
        let Some(solids) = solids else {
            return Arc::clone(self);
        };
        let mut scenery = Self { debris: Some(Debris::new(solids, &self.bonded)), ..Self::clone(self) };
        self.bonded.iter().for_each(|&body| scenery.silhouettes[body].loops.clear());
        Arc::new(scenery)
    }

    /// Where a body is: once, or once for each periodic image that may reach into the domain.
    fn placements(&self, silhouette: &Silhouette, state: &BodyState) -> Vec<DAffine2> {
        const MOST_IMAGES: usize = 16;
        let [columns, rows] = [0, 1].map(|axis| {
            let (center, period) = (state.position[axis], self.grid.size[axis]);
            if !self.periodic[axis] {
                return vec![center];
            }
            let inside = center - self.grid.origin[axis];
            let first = ((-silhouette.radius - inside) / period).ceil() as i64;
            let last = ((period + silhouette.radius - inside) / period).floor() as i64;
            (first..=last).take(MOST_IMAGES).map(|image| center + image as f64 * period).collect()
        });
        let place = |x, y| DAffine2::from_angle_translation(state.angle, DVec2::new(x, y));
        rows.iter().flat_map(|&y| columns.iter().map(move |&x| place(x, y))).collect()
    }

    /// Every loop in view, with its body's index, in the case's coordinates.
    pub fn loops(&self, states: &[BodyState]) -> Vec<(usize, Vec<DVec2>)> {
        let mut loops = Vec::new();
        for (body, (silhouette, state)) in self.silhouettes.iter().zip(states).enumerate() {
            for placement in self.placements(silhouette, state) {
                let placed = |points: &Vec<DVec2>| {
                    (body, points.iter().map(|point| placement.transform_point2(*point)).collect())
                };
                loops.extend(silhouette.loops.iter().map(placed));
            }
        }
        let skins = self.debris.iter().flat_map(|debris| &debris.loops);
        loops.extend(skins.map(|(body, ring)| (*body, ring.iter().map(|&point| self.grid.origin + point).collect())));
        loops
    }

    /// The stretches of `axis` that bodies cover, for 1D runs.
    pub fn spans(&self, states: &[BodyState], axis: usize) -> Vec<[f64; 2]> {
        let span = |(_, points): (usize, Vec<DVec2>)| extremes(points.iter().map(|point| point[axis]));
        self.loops(states).into_iter().filter_map(span).collect()
    }

    /// Draws the bodies of a 1D run over its x-t diagram. `states` has them for each row of pixels,
    /// from the bottom.
    pub fn draw_tracks(&self, canvas: &mut Canvas, axis: usize, states: impl Iterator<Item = Vec<BodyState>>) {
        let scale = canvas.width as f64 / self.grid.size[axis];
        for (row, states) in (0..canvas.height).rev().zip(states) {
            for span in self.spans(&states, axis) {
                let [from, to] = span.map(|end| (end - self.grid.origin[axis]) * scale);
                canvas.span(row, [from, to.max(from + 1.0)], BODY_FILL);
            }
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, to_pixels: DAffine2, states: &[BodyState]) {
        if let Some(debris) = &self.debris {
            let period = DVec2::select(self.periodic.into(), self.grid.size, DVec2::ZERO);
            debris.draw(canvas, to_pixels * DAffine2::from_translation(self.grid.origin), period);
        }
        let scale = to_pixels.matrix2.determinant().abs().sqrt();
        for (silhouette, state) in self.silhouettes.iter().zip(states) {
            for placement in self.placements(silhouette, state) {
                let shape = |loops: &[Vec<DVec2>]| {
                    path(loops.iter().map(|points| thinned(points, to_pixels * placement)), true)
                };
                let Some(outline) = shape(&silhouette.loops) else {
                    continue;
                };
                // The outline alone would hide a thin body against dark gas.
                if silhouette.thickness * scale < 2.0 {
                    canvas.stroke(&outline, 3.4, INK);
                    canvas.stroke(&outline, 1.6, silhouette.fill);
                    continue;
                }
                canvas.fill(&outline, silhouette.fill);
                if let Some(quarters) = shape(&silhouette.quarters) {
                    canvas.fill(&quarters, QUARTER_FILL);
                }
                canvas.stroke(&outline, 1.0, INK);
            }
        }
    }
}
