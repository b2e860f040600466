//! Adds to the cut mesh what a device needs besides: how the walls move, and the runs of the tapes.

use super::joints::Seam;
use super::runs::RunPlanner;
use super::{Frame, Skins};
use crate::body::Course;
use crate::cut::{CutMesh, Stretch, cell_of};
use crate::device::{Band, FacetLinks, WallMotion};
use crate::workers::Workers;
use crate::{Error, Result};
use glam::{DVec2, IVec2};

#[derive(Default)]
pub struct BandWriter {
    /// The body of each of the band's motions, and which periodic image of it. Bodies come first.
    pub images: Vec<(u32, IVec2)>,
    /// The facets before and after each stretch of outline that the gas does not touch.
    pub dry: Vec<[usize; 2]>,
    stretches: Vec<Stretch>,
    runs: RunPlanner,
}

impl BandWriter {
    /// Writes all but the groups and the probes.
    pub fn write(
        &mut self,
        band: &mut Band,
        frame: &Frame,
        mesh: &CutMesh,
        bodies: &[Course],
        skins: &Skins,
        workers: &Workers,
    ) -> Result<()> {
        band.pieces.clone_from(&mesh.pieces);
        mesh.list_stretches(&mut self.stretches);
        // A skin's ends stay loose: it stretches, so two facets would not agree on what passes their joint.
        let is_joined = |body: usize| frame.moving[body] && skins.solid(body).is_none();
        self.tell_images_apart(&mut band.facets, mesh, bodies.len(), is_joined);
        self.join_stretches(&mut band.facets, mesh, is_joined);
        self.write_motions(&mut band.motions, frame, bodies);
        skins.write_motions(band, frame, mesh);
        if band.motions.len() > FacetLinks::MOST_MOTIONS {
            return Err(Error::Simulation(format!(
                "the bodies have {} walls that move on their own, and one run can hold {}. Use fewer cells or fewer bodies",
                band.motions.len(),
                FacetLinks::MOST_MOTIONS
            )));
        }
        self.runs.plan(band, mesh, workers);
        Ok(())
    }

    /// Gives each facet its motion, and the joints that it has within a stretch.
    fn tell_images_apart(
        &mut self,
        facets: &mut Vec<FacetLinks>,
        mesh: &CutMesh,
        bodies: usize,
        is_joined: impl Fn(usize) -> bool,
    ) {
        self.images.clear();
        self.images.extend((0..bodies as u32).map(|body| (body, IVec2::ZERO)));
        facets.resize(mesh.pieces.facet_count(), FacetLinks::new(0));
        let mut own = bodies;
        // In this order a body's images follow each other.
        for stretch in &self.stretches {
            let (body, _) = stretch.outline;
            let (image, mut motion) = ((body as u32, stretch.period), body);
            if image.1 != IVec2::ZERO {
                if self.images.get(own).is_some_and(|known| known.0 != image.0) {
                    own = self.images.len();
                }
                motion = own
                    + self.images[own..].iter().position(|&known| known == image).unwrap_or_else(|| {
                        self.images.push(image);
                        self.images.len() - 1 - own
                    });
            }
            let links = FacetLinks::new(motion);
            let is_regular = stretch.facets.start < mesh.regulars.len();
            let [start, end] =
                if is_regular { [FacetLinks::FIRST_PORT, FacetLinks::FIRST_PORT + 1] } else { [FacetLinks::INNER; 2] };
            let joined = links.joined(0, start).joined(1, end);
            facets[stretch.facets.clone()].fill(if is_joined(body) { joined } else { links });
        }
    }

    /// Notes where each outline goes on from one stretch to the next, or out of the gas.
    fn join_stretches(&mut self, facets: &mut [FacetLinks], mesh: &CutMesh, is_joined: impl Fn(usize) -> bool) {
        self.dry.clear();
        for ring in self.stretches.chunk_by(|a, b| a.outline == b.outline) {
            let mut last = ring[ring.len() - 1].facets.end - 1;
            for stretch in ring {
                let next = stretch.facets.start;
                let Seam { joints: [end, start], is_dry } = Seam::between(mesh, [last, next]);
                self.dry.extend(is_dry.then_some([last, next]));
                if is_joined(stretch.outline.0) {
                    facets[last] = facets[last].joined(1, end);
                    facets[next] = facets[next].joined(0, start);
                }
                last = stretch.facets.end - 1;
            }
        }
    }

    fn write_motions(&self, motions: &mut Vec<WallMotion>, frame: &Frame, bodies: &[Course]) {
        let unit = frame.velocity_unit().recip();
        motions.clear();
        motions.extend(self.images.iter().map(|&(body, shift)| {
            let (body, shift) = (&bodies[body as usize], shift.as_dvec2());
            let place = body.position / frame.spacing - 0.5;
            let cell = cell_of(place.clamp(DVec2::splat(-1e9), DVec2::splat(1e9))).as_dvec2();
            WallMotion { cell: cell - shift, center: place - cell, velocity: body.velocity * unit }
        }));
    }
}
