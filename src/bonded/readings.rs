//! What reports, pictures and snapshots read of the solids.

use super::mosaic::{round_tile, tiles};
use super::{Ledger, Solids};
use crate::sets::Sets;
use glam::{DVec2, DVec3};

/// About where steel yields.
const NOMINAL_STRAIN: f64 = 0.002;

/// What all the particles hold now.
#[derive(Debug, Clone, Copy, Default)]
pub struct Books {
    pub momentum: DVec2,
    pub kinetic: f64,
    /// Counted from the start, so it falls below zero as a body swells against the ambient pressure.
    pub elastic: f64,
    pub ledger: Ledger,
}

#[cfg(test)]
impl Books {
    /// It changes only by the work of the gas.
    pub fn balance(&self) -> f64 {
        let Ledger { work, broken, damped, contact, .. } = self.ledger;
        self.kinetic + self.elastic + broken + damped + contact - work
    }
}

/// A body or a fragment as a whole.
#[derive(Debug, Clone, Copy, Default)]
pub struct Bulk {
    pub mass: f64,
    pub center: DVec2,
    /// The mean of the particles' turns, by mass.
    pub angle: f64,
    /// With the angular momentum over the inertia.
    pub velocity: DVec3,
}

#[derive(Debug, Clone)]
pub struct ParticleView {
    pub body: usize,
    /// Pieces are numbered through all the bodies.
    pub fragment: usize,
    /// With the solid on the left. There are several where it took in slivers or has holes.
    pub loops: Vec<Vec<DVec2>>,
    pub velocity: DVec3,
    /// The mean xx, yy and xy, positive in tension, beyond the ambient pressure.
    pub stress: DVec3,
    /// Von Mises's in plane strain, plus the most that bending adds within the particle.
    pub equivalent_stress: f64,
    /// That over the stress that would break it in a bar. For a material that never breaks, a strain of
    /// `NOMINAL_STRAIN` stands in.
    pub utilisation: f64,
}

impl Solids {
    pub fn particle_count(&self) -> usize {
        self.assembly.particles.len()
    }

    /// What a body holds as a stress, and what its dry skin feels.
    pub fn ambient_pressure(&self, body: usize) -> f64 {
        self.assembly.solids[body].ambient_pressure
    }

    pub fn broken_bonds(&self) -> usize {
        self.progress.closed.len() + self.progress.open.len()
    }

    /// Since t = 0.
    pub fn substeps(&self) -> u64 {
        self.progress.substeps
    }

    pub fn longest_substep(&self) -> f64 {
        self.assembly.longest_substep
    }

    /// It costs about one substep.
    pub fn books(&self) -> Books {
        let mut books =
            Books { elastic: self.progress.prestress_energy, ledger: self.progress.ledger, ..Books::default() };
        for (index, (particle, motion)) in self.assembly.particles.iter().zip(&self.progress.motions).enumerate() {
            books.momentum += particle.mass * motion.velocity.truncate();
            books.kinetic += 0.5 * particle.masses().dot(motion.velocity * motion.velocity);
            books.elastic += self.elastic_energy_of(index);
        }
        books
    }

    pub fn bulk(&self, body: usize) -> Bulk {
        self.bulk_of(self.assembly.solids[body].particles.clone())
    }

    /// The connected pieces of a body, the heaviest first.
    pub fn fragments(&self, body: usize) -> Vec<Bulk> {
        let (numbers, count) = self.pieces();
        let mut members = vec![Vec::new(); count];
        self.assembly.solids[body].particles.clone().for_each(|particle| members[numbers[particle]].push(particle));
        let pieces = members.into_iter().filter(|members| !members.is_empty());
        let mut fragments: Vec<_> = pieces.map(|members| self.bulk_of(members.into_iter())).collect();
        fragments.sort_by(|a, b| b.mass.total_cmp(&a.mass));
        fragments
    }

    /// Where each marker is, body by body.
    pub fn markers(&self) -> impl Iterator<Item = DVec2> {
        self.assembly
            .solids
            .iter()
            .flat_map(|solid| &solid.markers)
            .map(|&(particle, point)| self.carried(particle, point))
    }

    pub fn particles(&self) -> Vec<ParticleView> {
        let (Self { assembly, bonds, .. }, motions) = (self, &self.progress.motions);
        let view = |(index, fragment): (usize, usize)| {
            let (particle, stress) = (&assembly.particles[index], bonds.stress_in(assembly, motions, index));
            let material = assembly.solid_of(index).material;
            let normal = stress.with_z(material.poisson * (stress.x + stress.y));
            let differences = normal - DVec3::new(normal.y, normal.z, normal.x);
            let von_mises = (0.5 * differences.length_squared() + 3.0 * stress.z * stress.z).sqrt();
            let equivalent_stress = von_mises + bonds.bending_in(assembly, motions, index);
            ParticleView {
                body: particle.body,
                fragment,
                loops: Vec::new(),
                velocity: motions[index].velocity,
                stress,
                equivalent_stress,
                utilisation: equivalent_stress / (material.young * material.breaking_strain.unwrap_or(NOMINAL_STRAIN)),
            }
        };
        let mut views: Vec<_> = self.pieces().0.into_iter().enumerate().map(view).collect();
        for first in tiles(&assembly.sides) {
            let particle = assembly.sides[first].particle;
            let corners = round_tile(&assembly.sides, first).map(|side| assembly.sides[side].ends[0]);
            views[particle].loops.push(corners.map(|corner| self.carried(particle, corner)).collect());
        }
        views
    }

    /// Both faces of every broken bond.
    pub fn cracks(&self) -> impl Iterator<Item = [DVec2; 2]> {
        self.progress.closed.iter().chain(&self.progress.open).flat_map(move |&bond| {
            let ends = self.assembly.sides[self.assembly.faces[bond].side].ends;
            self.assembly.bonds[bond].particles.map(|particle| ends.map(|end| self.carried(particle as usize, end)))
        })
    }

    /// Where a particle has taken a point.
    fn carried(&self, particle: usize, point: DVec2) -> DVec2 {
        point + self.progress.motions[particle].shift_at(point - self.assembly.particles[particle].center)
    }

    fn pieces(&self) -> (Vec<usize>, usize) {
        let mut sets = Sets::new(self.particle_count());
        for (bond, _) in self.assembly.bonds.iter().zip(&self.bonds.is_broken).filter(|(_, is_broken)| !**is_broken) {
            sets.join(bond.particles[0] as usize, bond.particles[1] as usize);
        }
        sets.numbered()
    }

    fn bulk_of(&self, members: impl Iterator<Item = usize> + Clone) -> Bulk {
        let members = members.map(|index| (&self.assembly.particles[index], &self.progress.motions[index]));
        let (mut mass, mut home, mut pose, mut momentum) = (0.0, DVec2::ZERO, DVec3::ZERO, DVec2::ZERO);
        for (particle, motion) in members.clone() {
            mass += particle.mass;
            home += particle.mass * particle.center;
            pose += particle.mass * motion.shift.extend(motion.angle);
            momentum += particle.mass * motion.velocity.truncate();
        }
        let (shift, velocity) = (pose.truncate() / mass, momentum / mass);
        let (center, mut inertia, mut spin) = (home / mass + shift, 0.0, 0.0);
        for (particle, motion) in members {
            let arm = particle.center + motion.shift - center;
            inertia += particle.inertia + particle.mass * arm.length_squared();
            spin += particle.inertia * motion.velocity.z
                + particle.mass * arm.perp_dot(motion.velocity.truncate() - velocity);
        }
        Bulk { mass, center, angle: pose.z / mass, velocity: velocity.extend(spin / inertia) }
    }
}
