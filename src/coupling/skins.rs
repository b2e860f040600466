//! Bonded bodies as walls of the gas. Each of their facets is a small rigid wall with a motion of
//! its own, so the devices need know nothing of them.

use super::Frame;
use super::loads::Situation;
use crate::Result;
use crate::body::{Body, GasLoad, Stride};
use crate::bonded::{Load, ObstacleMotion, Solids};
use crate::cut::{BodyOutline, CutMesh, Facet};
use crate::device::{Band, FacetLinks, WallMotion, WallStride, length_of};
use crate::gas::Conserved;
use glam::{DMat3, DVec2, DVec3};

#[derive(Default)]
pub struct Skins {
    /// `None` if the case has no bonded body.
    pub solids: Option<Solids>,
    /// The number of each solid among the case's bodies, in order.
    pub bodies: Vec<usize>,
    loads: Vec<Load>,
    /// The centre of each solid at the start of the step.
    centers: Vec<DVec2>,
    obstacles: Vec<ObstacleMotion>,
}

/// In the user's units, from the grid's origin.
fn ends_of(frame: &Frame, facet: &Facet) -> [DVec2; 2] {
    facet.ends().map(|end| (facet.image.as_dvec2() + end) * frame.spacing)
}

/// The case's numbers of the first `count` bodies that are not among the `solids`.
fn rigid(solids: &[usize], count: usize) -> impl Iterator<Item = usize> {
    (0..count).filter(|body| solids.binary_search(body).is_err())
}

impl Skins {
    pub fn new(solids: Solids, bodies: Vec<usize>) -> Self {
        Self { solids: Some(solids), bodies, ..Self::default() }
    }

    /// The solids, and a body's number among them if it is one.
    pub fn solid(&self, body: usize) -> Option<(&Solids, usize)> {
        Some((self.solids.as_ref()?, self.bodies.binary_search(&body).ok()?))
    }

    /// Their poses stay at zero.
    pub fn renew_outlines(&self, frame: &Frame, outlines: &mut [BodyOutline]) {
        let Some(solids) = &self.solids else { return };
        for (solid, &body) in self.bodies.iter().enumerate() {
            outlines[body] = BodyOutline::new(&solids.outline(solid), &frame.grid);
        }
    }

    /// Adds a motion for each of their facets, in the order of the facets.
    pub fn write_motions(&self, band: &mut Band, frame: &Frame, mesh: &CutMesh) {
        for (number, facet) in mesh.facets().take_while(|_| self.solids.is_some()) {
            if let Some((solids, solid)) = self.solid(facet.body) {
                band.facets[number] = FacetLinks::new(band.motions.len());
                band.motions.push(WallMotion {
                    cell: mesh.lattice.index(mesh.pieces.cells[facet.piece]).map(|index| index as f64).into(),
                    center: facet.middle() - 0.5,
                    velocity: solids.wall_velocity(solid, ends_of(frame, &facet)) / frame.velocity_unit(),
                });
            }
        }
    }

    /// Steps the solids, and adds their blows to the rigid bodies' loads. Their own stand-ins get none.
    pub fn push(&mut self, situation: Situation, on_bodies: &mut [GasLoad]) -> Result<()> {
        let Situation { frame, mesh, bodies, samples, dt, .. } = situation;
        let Some(solids) = &mut self.solids else { return Ok(()) };
        let scale = frame.scale;
        self.loads.clear();
        for ((number, facet), sample) in mesh.facets().zip(samples) {
            if let Ok(solid) = self.bodies.binary_search(&facet.body) {
                let wall = situation.wall(facet.piece, number);
                let lever = wall.lever(dt);
                self.loads.push(Load {
                    body: solid,
                    ends: ends_of(frame, &facet),
                    area: lever.truncate() * scale.length,
                    pressure: sample.pressure * scale.pressure(),
                    impedance: sample.impedance * scale.density * scale.speed,
                    speed: lever.dot(wall.velocity) / length_of(lever.truncate()) * scale.speed,
                });
            }
        }
        let motion = |body: &Body| ObstacleMotion {
            pose: body.position.extend(body.angle),
            velocity: body.velocity,
            mobility: body.mobility(),
        };
        self.obstacles.clear();
        self.obstacles.extend(rigid(&self.bodies, bodies.len()).map(|body| motion(&bodies[body])));
        self.centers.clear();
        self.centers.extend((0..self.bodies.len()).map(|solid| solids.bulk(solid).center));
        solids.step(dt * scale.time(), &self.loads, &self.obstacles)?;
        for (body, blow) in rigid(&self.bodies, bodies.len()).zip(solids.blows()) {
            on_bodies[body].force += blow.impulse / (dt * scale.time());
        }
        for &body in &self.bodies {
            on_bodies[body] = GasLoad { force: DVec3::ZERO, damping: DMat3::ZERO, lightness: 0.0 };
        }
        Ok(())
    }

    /// Tells the gas how each facet went. Returns what the blows gave the rigid bodies, which their
    /// ledger takes for the gas's doing. `dt` is in the user's units.
    pub fn settle(
        &self,
        frame: &Frame,
        strides: &[Stride],
        dt: f64,
        felt: &mut [DVec3],
        answers: &mut Vec<WallStride>,
    ) -> Conserved {
        let Some(solids) = &self.solids else {
            return Conserved::ZERO;
        };
        for (load, answer) in self.loads.iter().zip(solids.answers()) {
            let normal = (load.area.normalize_or_zero() / frame.scale.speed).extend(0.0);
            let heat = answer.heat / (frame.scale.speed * frame.spacing.y);
            answers.push(WallStride { gain: answer.gain * normal, travel: answer.travel * normal, heat });
            // The ambient pressure is on the dry skin too, so in all it adds nothing.
            let force = (solids.ambient_pressure(load.body) - load.pressure - load.impedance * answer.gain) * load.area;
            let arm = load.ends[0].midpoint(load.ends[1]) - self.centers[load.body];
            felt[self.bodies[load.body]] += force.extend(arm.perp_dot(force));
        }
        let mut given = Conserved::ZERO;
        for (body, blow) in rigid(&self.bodies, strides.len()).zip(solids.blows()) {
            felt[body] -= blow.impulse / dt;
            given += Conserved::new(0.0, blow.impulse.x, blow.impulse.y, blow.impulse.dot(strides[body].travel));
        }
        given
    }

    /// The longest step in which no skin moves more than `cfl` cells along either axis.
    pub fn time_step_limit(&self, frame: &Frame) -> f64 {
        self.solids
            .as_ref()
            .map_or(f64::INFINITY, |solids| frame.cfl / (solids.fastest_wall() / frame.spacing).max_element())
    }
}
