//! The forces between gas and bodies. Both feel the same ones, on the same facets.
//!
//! A device finds each facet's pressure as if the body kept its velocity. What the pressure gains
//! as the body does not, `rho c dV . n`, is solved with the body's motion, after Banks, Henshaw and
//! Sjögreen (J. Comput. Phys. 245, 2013). So a body may be far lighter than the gas.

use super::Frame;
use super::sums::{Summer, Sums};
use crate::body::{Body, GasLoad, Stride};
use crate::cut::CutMesh;
use crate::device::{Band, Wall, WallPressure, WallStride};
use crate::gas::Conserved;
use crate::workers::Workers;
use glam::{DMat3, DVec2, DVec3, IVec2};

/// A body starts to count as light, and fully does, when sound carries off these multiples of its
/// momentum in a step. The trapezoidal rule would ring beyond 2.
const LIGHT: [f64; 2] = [0.25, 1.0];
/// Between these, a body with next to no mass comes to feel `SPIN_DRAG` times the gas's impedance
/// against its spin: nothing else would keep the noise in the torque from spinning a disc.
const WEIGHTLESS: [f64; 2] = [10.0, 100.0];
const SPIN_DRAG: f64 = 0.01;

/// 0 at `from`, 1 at `to`, and level beyond.
pub fn ramp(value: f64, [from, to]: [f64; 2]) -> f64 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

/// The walls and the gas on them at the start of a step.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub frame: &'a Frame,
    pub mesh: &'a CutMesh,
    pub band: &'a Band,
    pub bodies: &'a [Body],
    /// For each facet.
    pub samples: &'a [WallPressure],
    /// In the device's units.
    pub dt: f64,
}

impl Situation<'_> {
    #[inline]
    pub fn wall(&self, piece: usize, facet: usize) -> Wall {
        Wall::of(self.band, &self.frame.lattice, self.frame.height(), piece, facet)
    }
}

/// What is kept of a body's load until it has moved, in the user's units.
#[derive(Debug, Clone, Copy, Default)]
struct Terms {
    start: DVec3,
    /// The weight of the new velocity in that at which the gas's impedance meets it.
    implicitness: f64,
    spin_drag: f64,
    /// The load on the parts of it that the gas does not touch.
    dry: DVec3,
}

#[derive(Default)]
pub struct Loads {
    pub on_bodies: Vec<GasLoad>,
    /// The whole load that each body felt, once settled.
    pub felt: Vec<DVec3>,
    summer: Summer,
    terms: Vec<Terms>,
}

impl Loads {
    /// The paper's step 2. `dry` has the facets before and after each dry stretch of an outline.
    pub fn gather(&mut self, situation: Situation, dry: &[[usize; 2]], workers: &Workers) {
        self.summer.sum(situation, workers);
        self.on_bodies.clear();
        self.terms.clear();
        (0..situation.bodies.len()).for_each(|body| self.weigh(situation, body));
        self.close_dry_stretches(situation, dry);
    }

    /// Finds how light a body is, and puts its load in the user's units.
    fn weigh(&mut self, Situation { frame, band, bodies, dt, .. }: Situation, body: usize) {
        let (Sums { force, damping: [main, cross], spin_resistance, .. }, scale) =
            (self.summer.sums[body], frame.scale);
        let to_load = frame.lever_unit() * scale.pressure();
        let columns = [main.x, cross.x, cross.z, cross.x, main.y, cross.y, cross.z, cross.y, main.z];
        let damping = DMat3::from_diagonal(to_load)
            * DMat3::from_cols_array(&columns)
            * DMat3::from_diagonal(frame.velocity_unit().recip());
        let response = bodies[body].mobility() * damping;
        let ratio = dt * scale.time() * (response.x_axis.x + response.y_axis.y + response.z_axis.z);
        let lightness = ramp(ratio, LIGHT);
        let implicitness = if frame.dynamic[body] { 0.5 * (1.0 + lightness) } else { 1.0 };
        let spin_drag = SPIN_DRAG * ramp(ratio, WEIGHTLESS) * spin_resistance * to_load.z * scale.time();
        let start = band.motions[body].velocity * frame.velocity_unit();
        self.terms.push(Terms { start, implicitness, spin_drag, dry: DVec3::ZERO });
        self.on_bodies.push(GasLoad {
            force: force * to_load + implicitness * (damping * start),
            damping: implicitness * damping + DMat3::from_diagonal(DVec3::Z * spin_drag),
            lightness,
        });
    }

    /// Where an outline runs through another solid or outside the domain, it gets the pressure of
    /// its two wet ends. Otherwise still air would glue a block to the floor.
    fn close_dry_stretches(&mut self, situation: Situation, dry: &[[usize; 2]]) {
        let Situation { frame, mesh, band, samples, dt, .. } = situation;
        let to_load = frame.lever_unit() * frame.scale.pressure();
        for &[last, next] in dry {
            let (body, wall) = (mesh.facet(last).body, |facet| situation.wall(mesh.facet(facet).piece, facet));
            if frame.dynamic[body] {
                let drift = 0.5 * dt * band.motions[body].velocity.truncate();
                let place = |wall: Wall, end: usize| wall.arms[end] + wall.half_shift(end, dt) - drift;
                let (from, to) = (place(wall(last), 1), place(wall(next), 0));
                let height =
                    |facet: usize, end: usize| f64::from(mesh.facet(facet).image.y) + mesh.facet(facet).ends()[end].y;
                let depth = frame.lattice.depth.at(0.5 * (height(last, 1) + height(next, 0)));
                let force: DVec2 = 0.5 * (samples[last].pressure + samples[next].pressure) * depth * (to - from).perp();
                let load = force.extend(from.midpoint(to).perp_dot(force)) * to_load;
                self.terms[body].dry += load;
                self.on_bodies[body].force += load;
            }
        }
    }

    /// Tells the gas how the bodies went. Returns the momentum and energy that entered them through
    /// dry stretches. `dt` is in the user's units.
    pub fn settle(
        &mut self,
        frame: &Frame,
        strides: &[Stride],
        dt: f64,
        images: &[(u32, IVec2)],
        answers: &mut Vec<WallStride>,
    ) -> Conserved {
        let (unit, mut external) = (frame.velocity_unit().recip(), Conserved::ZERO);
        let energy_unit = frame.scale.pressure() * frame.volume_unit();
        self.felt.clear();
        answers.clear();
        for (((load, terms), sums), stride) in
            self.on_bodies.iter().zip(&self.terms).zip(&self.summer.sums).zip(strides)
        {
            self.felt.push(load.force - load.damping * stride.drag_velocity);
            external += dt * Conserved::new(0.0, terms.dry.x, terms.dry.y, terms.dry.dot(stride.travel));
            let heat = stride.heat + dt * terms.spin_drag * stride.drag_velocity.z * stride.travel.z;
            answers.push(WallStride {
                gain: terms.implicitness * (stride.drag_velocity - terms.start) * unit,
                travel: stride.travel * unit,
                heat: if sums.resistance > 0.0 { heat / (sums.resistance * energy_unit) } else { 0.0 },
            });
        }
        for &(body, _) in &images[strides.len()..] {
            answers.push(answers[body as usize]);
        }
        external
    }
}
