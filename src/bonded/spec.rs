//! Bonded bodies and their surroundings as the caller describes them, and what it may get wrong.

use crate::geometry::Outline;
use crate::{Error, Result};
use glam::{DMat3, DVec2, DVec3};

/// About 3 GB.
const MOST_PARTICLES: f64 = 2e6;
/// Updates of a particle: at 0.1 microseconds each, a quarter of an hour and four months.
const SLOW_RUN: f64 = 1e10;
const ENDLESS_RUN: f64 = 1e14;
/// A substep costs as much as this many particles, however few it moves.
const OVERHEAD: usize = 10;

/// Linear and isotropic, in plane strain.
#[derive(Debug, Clone, Copy)]
pub struct Material {
    pub young: f64,
    pub poisson: f64,
    pub particle_size: f64,
    pub breaking_strain: Option<f64>,
    /// The viscosity's relaxation time, over the time that a shear wave takes to cross a particle.
    pub damping: f64,
}

impl Material {
    pub(super) fn shear_modulus(&self) -> f64 {
        0.5 * self.young / (1.0 + self.poisson)
    }

    pub(super) fn plate_modulus(&self) -> f64 {
        self.young / (1.0 - self.poisson * self.poisson)
    }

    /// Lamé's first constant over the shear modulus.
    pub(super) fn lame_ratio(&self) -> f64 {
        2.0 * self.poisson / (1.0 - 2.0 * self.poisson)
    }

    /// The key that is not physical, and what it must be.
    pub fn fault(&self) -> Option<(&'static str, &'static str)> {
        let is_positive = |value: f64| value > 0.0 && value.is_finite();
        let rules = [
            (is_positive(self.young), "young", "must be above 0"),
            (
                self.poisson > -1.0 && self.poisson < 0.5,
                "poisson",
                "must be above -1 and below 0.5; for rubber try 0.48",
            ),
            (is_positive(self.particle_size), "particle_size", "must be above 0"),
            (
                self.breaking_strain.is_none_or(is_positive),
                "breaking_strain",
                "must be above 0; leave it out for a body that never breaks",
            ),
            (
                (0.0..=10.0).contains(&self.damping),
                "damping",
                "must be from 0 to 10; 0.1 quiets the ringing of fragments",
            ),
        ];
        rules.into_iter().find(|rule| !rule.0).map(|(_, key, rule)| (key, rule))
    }
}

pub struct SolidSpec<'a> {
    pub name: &'a str,
    pub outline: &'a Outline,
    pub density: f64,
    pub material: Material,
    /// Of the centre of mass, and the spin about it.
    pub velocity: DVec3,
    /// Particles whose centres meet it are fixed.
    pub clamp: Option<&'a dyn Fn(DVec2) -> bool>,
    pub markers: &'a [(String, DVec2)],
    /// The pressure in which the body has its outline's shape.
    pub ambient_pressure: f64,
    pub surface: Surface,
}

impl SolidSpec<'_> {
    pub(super) fn refusal(&self, what: impl std::fmt::Display) -> Error {
        Error::Input(format!("body \"{}\": {what}", self.name))
    }

    /// Quick, and needs no memory.
    pub(super) fn check(&self) -> Result<()> {
        if let Some((key, rule)) = self.material.fault() {
            return Err(self.refusal(format!("material.{key} {rule}")));
        }
        if !(self.density > 0.0 && self.density.is_finite()) {
            return Err(self.refusal("a material needs a density above 0"));
        }
        let (area, size) = (self.outline.moments().area, self.material.particle_size);
        if !(area > 0.0 && area.is_finite()) {
            return Err(self.refusal("its shape has no area"));
        }
        let length = 0.5 * self.outline.edges().map(|[from, to]| from.distance(to)).sum::<f64>();
        let count = (area / (size * size)).max(length / size);
        if count > MOST_PARTICLES {
            let least = 1.05 * (area / MOST_PARTICLES).sqrt().max(length / MOST_PARTICLES);
            return Err(self.refusal(format!(
                "it would have {count:.1e} particles, and the most is {MOST_PARTICLES:.0e}. Raise material.particle_size to {least:.2e} or more"
            )));
        }
        Ok(())
    }
}

/// A pair takes the mean of its two values, and a wall takes the body's.
#[derive(Debug, Clone, Copy, Default)]
pub struct Surface {
    pub restitution: f64,
    pub friction: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Surroundings {
    pub gravity: DVec2,
    /// The domain reaches from the origin to here.
    pub size: DVec2,
    pub periodic: [bool; 2],
    /// For `[axis][end]`, the stretches of that side that are walls, as ranges of the other coordinate.
    pub walls: [[Vec<[f64; 2]>; 2]; 2],
    pub obstacles: Vec<Obstacle>,
    /// A crack stays empty, and out of the skin, until its faces are this far apart.
    pub crack_width: f64,
    /// The share of a step, 0 or 0.5, at which the gas takes its areas. The prestress must do the same.
    pub load_time: f64,
}

/// A rigid body.
#[derive(Debug, Clone)]
pub struct Obstacle {
    /// About its centre, at angle zero.
    pub outline: Outline,
    /// At t = 0. Overlap then pushes nothing apart.
    pub pose: DVec3,
    pub surface: Surface,
}

/// A rigid body at the start of a step.
#[derive(Debug, Clone, Copy)]
pub struct ObstacleMotion {
    pub pose: DVec3,
    pub velocity: DVec3,
    /// The change of velocity that a unit impulse causes, so that it gives way within the step.
    pub mobility: DMat3,
}

/// Refuses a run that would never end, and warns of a long one. `name` sets the substep.
pub(super) fn judge_cost(name: &str, particles: usize, substeps: f64) -> Result<Option<String>> {
    let updates = (particles + OVERHEAD) as f64 * substeps;
    let message = format!(
        "body \"{name}\" is so stiff that {particles} particles must take {substeps:.1e} substeps. Raise material.particle_size, lower material.young, or leave out the material to make it rigid"
    );
    if updates < ENDLESS_RUN { Ok((updates > SLOW_RUN).then_some(message)) } else { Err(Error::Input(message)) }
}
