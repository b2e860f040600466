//! Bonded bodies as they are shown: particles coloured by their stress, and cracks.

use super::canvas::{Canvas, path};
use super::surface::{Colour, INK};
use crate::bonded::{ParticleView, Solids};
use glam::{DAffine2, DVec2};

const AT_REST: Colour = [232, 200, 142];
const MOST_STRESSED: Colour = [200, 30, 30];

/// At one instant, from the grid's origin.
#[derive(Debug, Clone, Default)]
pub struct Debris {
    /// With their bodies numbered as in the case.
    pub particles: Vec<ParticleView>,
    /// The skin's loops, each with its body.
    pub loops: Vec<(usize, Vec<DVec2>)>,
    cracks: Vec<[DVec2; 2]>,
}

impl Debris {
    /// `bodies` has the case's number for each solid.
    pub fn new(solids: &Solids, bodies: &[usize]) -> Self {
        let loops =
            |(solid, &body): (usize, &usize)| solids.outline(solid).loops.into_iter().map(move |ring| (body, ring));
        Self {
            particles: solids
                .particles()
                .into_iter()
                .map(|view| ParticleView { body: bodies[view.body], ..view })
                .collect(),
            loops: bodies.iter().enumerate().flat_map(loops).collect(),
            cracks: solids.cracks().collect(),
        }
    }

    /// `period` is zero along an axis that is not periodic.
    pub fn draw(&self, canvas: &mut Canvas, to_pixels: DAffine2, period: DVec2) {
        let strand = |points: &[DVec2]| {
            let image = DVec2::select(period.cmpgt(DVec2::ZERO), (points[0] / period).floor() * period, DVec2::ZERO);
            points.iter().map(|&point| to_pixels.transform_point2(point - image)).collect::<Vec<_>>()
        };
        // Under the particles, so that a thin body keeps its colour.
        for outline in self.loops.iter().filter_map(|(_, ring)| path([strand(ring)], true)) {
            canvas.stroke(&outline, 2.4, INK);
        }
        for particle in &self.particles {
            let colour = std::array::from_fn(|channel| {
                let [low, high] = [AT_REST, MOST_STRESSED].map(|colour| f64::from(colour[channel]));
                (low + (high - low) * particle.utilisation.min(1.0)) as u8
            });
            if let Some(shape) = path(particle.loops.iter().map(|ring| strand(ring)), true) {
                canvas.fill(&shape, colour);
                canvas.stroke(&shape, 0.6, colour);
            }
        }
        if let Some(cracks) = path(self.cracks.iter().map(|ends| strand(ends)), false) {
            canvas.stroke(&cracks, 0.7, INK);
        }
    }
}
