//! All that never changes: the particles of every body at rest, and the bonds between them.

use super::mosaic::{Mosaic, Side};
use super::spec::{Material, SolidSpec, Surface};
use crate::Result;
use crate::geometry::passes_right;
use glam::{DMat3, DVec2, DVec3};
use std::ops::Range;

/// The substep's share of the longest that is surely stable. Contact needs the rest.
const SAFETY: f64 = 0.8;

pub struct Solid {
    pub name: String,
    pub material: Material,
    pub surface: Surface,
    pub ambient_pressure: f64,
    pub relaxation_time: f64,
    pub particles: Range<usize>,
    /// The particle that carries each marker, and where that is at rest.
    pub markers: Vec<(usize, DVec2)>,
    pub longest_substep: f64,
}

pub struct Particle {
    pub center: DVec2,
    pub area: f64,
    pub mass: f64,
    pub inertia: f64,
    pub body: usize,
    pub is_clamped: bool,
}

impl Particle {
    pub fn masses(&self) -> DVec3 {
        DVec3::new(self.mass, self.mass, self.inertia)
    }

    /// A clamp bears its own particles' weight unseen.
    pub fn weight(&self, gravity: DVec2) -> DVec3 {
        if self.is_clamped { DVec3::ZERO } else { (self.mass * gravity).extend(0.0) }
    }
}

/// A face between two particles.
#[derive(Clone, Copy)]
pub struct Bond {
    pub particles: [u32; 2],
    /// From each centre to the middle of the face.
    pub arms: [DVec2; 2],
    /// Out of the first particle, times the length of face over which a gap swells each particle.
    pub normal: DVec2,
    pub stiffness: f64,
    pub bending_stiffness: f64,
    /// The gap at which it breaks, times the length of `normal`.
    pub breaking_swell: f64,
    /// What a turn of one radian opens at an end of the face, likewise.
    pub edge_swell: f64,
}

/// What only breaking and the reports need of a bond.
pub struct Face {
    /// That of the first particle.
    pub side: usize,
    /// Of the triangle from a centre to the face.
    pub area: f64,
}

/// A bond as one of its particles has it.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub bond: u32,
    pub other: u32,
}

#[derive(Default)]
pub struct Assembly {
    pub solids: Vec<Solid>,
    pub particles: Vec<Particle>,
    /// One over mass and inertia, or zero for a clamped particle.
    pub mobilities: Vec<DVec3>,
    pub sides: Vec<Side>,
    /// The sides that are part of an outline.
    pub outer_sides: Vec<usize>,
    pub bonds: Vec<Bond>,
    pub faces: Vec<Face>,
    links: Vec<Link>,
    link_starts: Vec<u32>,
    pub longest_substep: f64,
}

impl Assembly {
    pub fn new(specs: &[SolidSpec]) -> Result<Self> {
        specs.iter().try_for_each(SolidSpec::check)?;
        let mut assembly = Self::default();
        specs.iter().try_for_each(|spec| assembly.add(spec))?;
        assembly.link();
        assembly.outer_sides = (0..assembly.sides.len()).filter(|&side| assembly.sides[side].twin.is_none()).collect();
        for (body, spec) in specs.iter().enumerate() {
            // Fragments ring at the scale of a particle. Each change of the substep then moves RATTLE's
            // energy, by an amount that goes as the substep cubed.
            let share = if spec.material.breaking_strain.is_some() { 0.5 } else { 1.0 };
            assembly.solids[body].longest_substep = share * assembly.stable_substep(&assembly.solids[body]);
        }
        assembly.longest_substep = assembly.solids.iter().map(|solid| solid.longest_substep).fold(f64::MAX, f64::min);
        Ok(assembly)
    }

    /// The first of two bonded particles is that with the lower number.
    #[inline]
    pub fn links_of(&self, particle: usize) -> &[Link] {
        &self.links[self.link_starts[particle] as usize..self.link_starts[particle + 1] as usize]
    }

    pub fn solid_of(&self, particle: usize) -> &Solid {
        &self.solids[self.particles[particle].body]
    }

    fn add(&mut self, spec: &SolidSpec) -> Result<()> {
        let (material, body) = (spec.material, self.solids.len());
        let mosaic = Mosaic::cut(spec.outline, material.particle_size)
            .ok_or_else(|| spec.refusal("its outline touches or crosses itself, so it cannot be cut into particles"))?;
        let (first, first_side) = (self.particles.len(), self.sides.len());
        for moments in mosaic.moments() {
            let (center, area, mass) = (moments.centroid, moments.area, spec.density * moments.area);
            let is_clamped = spec.clamp.is_some_and(|clamp| clamp(center));
            let particle = Particle { center, area, mass, inertia: mass * moments.gyration, body, is_clamped };
            self.mobilities.push(if is_clamped { DVec3::ZERO } else { particle.masses().recip() });
            self.particles.push(particle);
        }
        if spec.clamp.is_some() && !self.particles[first..].iter().any(|particle| particle.is_clamped) {
            return Err(spec.refusal("its clamp holds no particle's centre. Widen it, or lower material.particle_size"));
        }
        self.sides.extend(mosaic.sides.iter().map(|side| Side {
            ends: side.ends,
            next: first_side + side.next,
            twin: side.twin.map(|twin| first_side + twin),
            particle: first + side.particle,
        }));
        let mut faces: Vec<_> = (first_side..self.sides.len())
            .filter_map(|side| Some(([side, self.sides[side].twin?].map(|side| self.sides[side].particle), side)))
            .filter(|([own, other], _)| own < other)
            .collect();
        faces.sort_unstable();
        faces.into_iter().for_each(|(particles, side)| self.add_bond(&material, particles, side));
        let marker = |(name, point): &(String, DVec2)| match carrier(&mosaic, *point, material.particle_size) {
            Some(particle) => Ok((first + particle, *point)),
            None => {
                Err(spec.refusal(format!("marker \"{name}\" is outside it. Put it in the material or on its outline")))
            }
        };
        self.solids.push(Solid {
            name: spec.name.to_owned(),
            material,
            surface: spec.surface,
            ambient_pressure: spec.ambient_pressure,
            relaxation_time: material.damping
                * material.particle_size
                * (spec.density / material.shear_modulus()).sqrt(),
            particles: first..self.particles.len(),
            markers: spec.markers.iter().map(marker).collect::<Result<_>>()?,
            longest_substep: 0.0,
        });
        Ok(())
    }

    fn add_bond(&mut self, material: &Material, particles: [usize; 2], side: usize) {
        let (face, ends) = (self.sides[side], particles.map(|particle| &self.particles[particle]));
        let (length, normal) = (face.run().length(), -face.run().perp().normalize_or_zero());
        let arms = ends.map(|particle| face.middle() - particle.center);
        // A face of a merged sliver may lie askew to the centres.
        let span = (arms[0] - arms[1]).dot(normal).max(0.5 * arms[0].distance(arms[1])).max(0.1 * length);
        // A clamp holds the face itself, so only the free particle's half of the bond strains.
        let share = if ends[0].is_clamped == ends[1].is_clamped { 0.5 } else { 1.0 };
        let (strained, width) = (0.5 * span / share, share * length);
        self.faces.push(Face { side, area: 0.25 * length * span });
        self.bonds.push(Bond {
            particles: particles.map(|particle| particle as u32),
            arms,
            normal: width * normal,
            stiffness: 2.0 * material.shear_modulus() * length / strained,
            bending_stiffness: material.plate_modulus() * length.powi(3) / (12.0 * strained),
            breaking_swell: material.breaking_strain.map_or(f64::INFINITY, |strain| strain * strained * width),
            edge_swell: 0.5 * length * width,
        });
    }

    fn link(&mut self) {
        let mut links: Vec<_> = (self.bonds.iter().zip(0..))
            .flat_map(|(&Bond { particles: [a, b], .. }, bond)| {
                [(a, Link { bond, other: b }), (b, Link { bond, other: a })]
            })
            .collect();
        links.sort_by_key(|link| link.0);
        let start = |particle: u32| links.partition_point(|link| link.0 < particle) as u32;
        self.link_starts = (0..=self.particles.len() as u32).map(start).collect();
        self.links = links.into_iter().map(|link| link.1).collect();
    }

    /// From a bound on the highest frequency: no motion strains a bond more than its two particles
    /// would, each moving twice as far against a fixed neighbour. It holds as bonds break.
    fn stable_substep(&self, solid: &Solid) -> f64 {
        let outer = |vector: DVec3| DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z);
        let (material, first) = (solid.material, &self.particles[solid.particles.start]);
        // A lone particle has no bonds, but its contacts should be as stiff as its material.
        let mut highest = 16.0 * material.shear_modulus() * first.area / (first.mass * material.particle_size.powi(2));
        for particle in solid.particles.clone() {
            let (mut matrix, scale) = (DMat3::ZERO, self.mobilities[particle].map(f64::sqrt));
            for link in self.links_of(particle) {
                let bond = &self.bonds[link.bond as usize];
                let (arm, normal) =
                    (bond.arms[usize::from(particle > link.other as usize)], bond.normal.normalize_or_zero());
                let along = |direction: DVec2| outer(scale * direction.extend(arm.perp_dot(direction)));
                matrix +=
                    bond.stiffness * ((1.0 + material.lame_ratio().max(0.0)) * along(normal) + along(normal.perp()));
                matrix += bond.bending_stiffness * outer(scale * DVec3::Z);
            }
            highest = highest.max(2.0 * (matrix.abs() * DVec3::ONE).max_element());
        }
        let damping_ratio = 0.5 * solid.relaxation_time * highest.sqrt();
        SAFETY * 2.0 / highest.sqrt() / (damping_ratio.hypot(1.0) + damping_ratio)
    }
}

/// The particle that holds a point, or that it misses by under a hundredth of a size.
fn carrier(mosaic: &Mosaic, point: DVec2, size: f64) -> Option<usize> {
    let mut holds = vec![false; mosaic.count];
    for side in &mosaic.sides {
        holds[side.particle] ^= passes_right(side.ends, point);
    }
    let misses = mosaic.sides.iter().map(|side| (nearest_on(side.ends, point).1, side.particle));
    let nearest = || misses.filter(|miss| miss.0 < 0.01 * size).min_by(|a, b| a.0.total_cmp(&b.0)).map(|miss| miss.1);
    holds.iter().position(|&holds| holds).or_else(nearest)
}

/// The fraction of a segment that is nearest to a point, and the distance.
pub fn nearest_on([from, to]: [DVec2; 2], point: DVec2) -> (f64, f64) {
    let run = to - from;
    let fraction = ((point - from).dot(run) / run.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (fraction, (point - from).distance(fraction * run))
}
