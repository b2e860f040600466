//! A spinning square of particles, for `cutwave bench` to time.

use super::{Material, SolidSpec, Solids, Surface, Surroundings};
use crate::Result;
use crate::geometry::Outline;
use glam::{DVec2, DVec3};

/// About what steel takes in a step of air, with particles as large as the cells.
const SUBSTEPS_PER_STEP: f64 = 20.0;

pub struct Benchmark(Solids);

impl Benchmark {
    /// With about this many particles.
    pub fn new(particles: usize) -> Result<Self> {
        let side = (particles as f64).sqrt().round().max(1.0);
        let corners = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|corner| side * corner);
        let spec = SolidSpec {
            name: "benchmark",
            outline: &Outline { loops: vec![corners.to_vec()] },
            density: 1.0,
            material: Material {
                young: 1.0,
                poisson: 0.3,
                particle_size: 1.0,
                breaking_strain: Some(0.01),
                damping: 0.0,
            },
            velocity: DVec3::Z * (0.01 / side),
            clamp: None,
            markers: &[],
            ambient_pressure: 1e-6,
            surface: Surface::default(),
        };
        Solids::new(&[spec], &Surroundings::default()).map(Self)
    }

    /// Takes whole steps, with their skin and contact. Returns the particles times the substeps.
    pub fn run(&mut self, steps: usize) -> Result<u64> {
        let solids = &mut self.0;
        let before = solids.substeps();
        (0..steps).try_for_each(|_| solids.step(SUBSTEPS_PER_STEP * solids.longest_substep(), &[], &[]))?;
        Ok((solids.substeps() - before) * solids.particle_count() as u64)
    }
}
