//! The bonds' forces, after Monasse and Mariotti (arXiv 0907.2202). They are the exact gradient of
//!
//! `sum over bonds of (stiffness gap² / 2 + bending stiffness (1 - cos(twist))) + sum over particles of bulk swell² / 2`
//!
//! A gap lies between the middle of a face as its two particles carry it, and a swell is the area
//! that a particle's gaps add to it.

use super::assembly::{Assembly, Bond};
use super::chunks::{sum_each, sum_pairs};
use super::motion::{Motion, wrench};
use glam::{DVec2, DVec3};

/// A bond as it is now. The force is that on its first particle.
#[derive(Clone, Copy, Default)]
struct Pull {
    force: DVec2,
    torques: [f64; 2],
    /// What a unit of tension in either particle adds to the force and the torques.
    normal: DVec2,
    levers: [f64; 2],
}

#[derive(Clone, Copy, Default)]
struct Dilation {
    bulk: f64,
    tension: f64,
}

impl Dilation {
    #[inline(always)]
    fn swell(&mut self, assembly: &Assembly, swells: &[f64], particle: usize) {
        self.tension =
            self.bulk * assembly.links_of(particle).iter().map(|link| swells[link.bond as usize]).sum::<f64>();
    }
}

pub struct Bonds {
    pub is_broken: Vec<bool>,
    pulls: Vec<Pull>,
    /// What each bond adds to the swell of either particle.
    swells: Vec<f64>,
    dilations: Vec<Dilation>,
}

/// How a bond is deformed.
struct Strain {
    gap: DVec2,
    arms: [DVec2; 2],
    /// As each particle carries it.
    normals: [DVec2; 2],
    /// The sine of the angle from the first particle to the second.
    twist: f64,
}

impl Strain {
    #[inline(always)]
    fn of(bond: &Bond, motions: &[Motion]) -> Self {
        let [first, second] = bond.particles.map(|particle| &motions[particle as usize]);
        let swings = [first.turn.rotate(bond.arms[0]), second.turn.rotate(bond.arms[1])];
        Self {
            gap: (second.shift - first.shift) + (swings[1] - swings[0]),
            arms: [bond.arms[0] + swings[0], bond.arms[1] + swings[1]],
            normals: [first.rotation().rotate(bond.normal), second.rotation().rotate(bond.normal)],
            twist: first.rotation().perp_dot(second.rotation()),
        }
    }

    #[inline(always)]
    fn normal(&self) -> DVec2 {
        0.5 * (self.normals[0] + self.normals[1])
    }

    /// Whether the greater principal strain, of the opening at the worse end of the face and of the
    /// slip along it, is past the limit. So one row of particles breaks in bending too.
    #[inline(always)]
    fn breaks(&self, bond: &Bond) -> bool {
        let opening = self.gap.dot(self.normal()) + bond.edge_swell * self.twist.abs();
        self.gap.perp_dot(self.normal()).powi(2) > bond.breaking_swell * (bond.breaking_swell - opening)
    }
}

impl Bonds {
    pub fn new(assembly: &Assembly, broken: &[usize]) -> Self {
        let mut bonds = Self {
            is_broken: vec![false; assembly.bonds.len()],
            pulls: vec![Pull::default(); assembly.bonds.len()],
            swells: vec![0.0; assembly.bonds.len()],
            dilations: vec![Dilation::default(); assembly.particles.len()],
        };
        broken.iter().for_each(|&bond| bonds.is_broken[bond] = true);
        (0..assembly.particles.len()).for_each(|particle| bonds.weigh(assembly, particle));
        bonds
    }

    /// A particle gives way at its free faces, which softens it.
    fn weigh(&mut self, assembly: &Assembly, particle: usize) {
        let bonds = || assembly.links_of(particle).iter().map(|link| link.bond as usize);
        let bonded: f64 = bonds().filter(|&bond| !self.is_broken[bond]).map(|bond| assembly.faces[bond].area).sum();
        let (own, material) = (&assembly.particles[particle], assembly.solid_of(particle).material);
        let area = own.area.max(bonded) + material.lame_ratio() * (own.area - bonded).max(0.0);
        self.dilations[particle].bulk =
            if own.is_clamped { 0.0 } else { material.lame_ratio() * material.shear_modulus() / area };
    }

    pub fn sever(&mut self, assembly: &Assembly, bond: usize) {
        self.is_broken[bond] = true;
        (self.pulls[bond], self.swells[bond]) = Default::default();
        for particle in assembly.bonds[bond].particles.map(|particle| particle as usize) {
            self.weigh(assembly, particle);
            self.dilations[particle].swell(assembly, &self.swells, particle);
        }
    }

    /// Finds the stress in every bond and particle. Returns whether any bond should break.
    pub fn strain(&mut self, assembly: &Assembly, motions: &[Motion]) -> bool {
        let Self { is_broken, pulls, swells, dilations } = self;
        let failing: usize = sum_pairs(pulls, swells, |index, pull, swell| {
            if is_broken[index] {
                (*pull, *swell) = Default::default();
                return 0;
            }
            let bond = &assembly.bonds[index];
            let strain = Strain::of(bond, motions);
            let (Strain { gap, arms, normals, twist }, normal) = (&strain, strain.normal());
            let (force, moment) = (bond.stiffness * gap, bond.bending_stiffness * twist);
            *swell = gap.dot(normal);
            *pull = Pull {
                force,
                torques: [arms[0].perp_dot(force) + moment, -arms[1].perp_dot(force) - moment],
                normal,
                levers: [
                    arms[0].perp_dot(normal) - 0.5 * normals[0].perp_dot(*gap),
                    -arms[1].perp_dot(normal) - 0.5 * normals[1].perp_dot(*gap),
                ],
            };
            usize::from(strain.breaks(bond))
        });
        sum_each(dilations, |particle, dilation| {
            dilation.swell(assembly, swells, particle);
            0_usize
        });
        failing > 0
    }

    pub fn failing(&self, assembly: &Assembly, motions: &[Motion]) -> Vec<usize> {
        let fails = |bond: &Bond| Strain::of(bond, motions).breaks(bond);
        (0..assembly.bonds.len()).filter(|&bond| !self.is_broken[bond] && fails(&assembly.bonds[bond])).collect()
    }

    /// The load of each of a particle's bonds on it, and which end of the bond it is.
    #[inline(always)]
    fn loads_on(&self, assembly: &Assembly, particle: usize) -> impl Iterator<Item = (usize, usize, DVec3)> {
        let own = self.dilations[particle].tension;
        assembly.links_of(particle).iter().map(move |link| {
            let (pull, end) = (&self.pulls[link.bond as usize], usize::from(particle > link.other as usize));
            let tension = own + self.dilations[link.other as usize].tension;
            let force = [1.0, -1.0][end] * (pull.force + tension * pull.normal);
            (link.bond as usize, end, force.extend(pull.torques[end] + tension * pull.levers[end]))
        })
    }

    #[inline(always)]
    pub fn force_on(&self, assembly: &Assembly, particle: usize) -> DVec3 {
        self.loads_on(assembly, particle).map(|load| load.2).sum()
    }

    /// Kelvin and Voigt's viscosity. It resists no rigid motion, and exerts no net force or moment.
    pub fn drag_on(&self, assembly: &Assembly, motions: &[Motion], particle: usize) -> DVec3 {
        let (mut drag, own) = (DVec3::ZERO, &motions[particle]);
        for link in assembly.links_of(particle).iter().filter(|link| !self.is_broken[link.bond as usize]) {
            let (bond, other) = (&assembly.bonds[link.bond as usize], &motions[link.other as usize]);
            let end = usize::from(particle > link.other as usize);
            let half = 0.5 * ((bond.arms[end] - bond.arms[1 - end]) + (other.shift - own.shift));
            let offset = 0.5 * (own.rotation().rotate(bond.arms[end]) + other.rotation().rotate(bond.arms[1 - end]));
            let (near, far, change) = (offset + half, offset - half, other.velocity - own.velocity);
            let slip = change.truncate() + (other.velocity.z * far - own.velocity.z * near).perp();
            drag += wrench(near, bond.stiffness * slip) + DVec3::Z * (bond.bending_stiffness * change.z);
        }
        assembly.solid_of(particle).relaxation_time * drag
    }

    /// A particle's share of the elastic energy.
    pub fn energy_of(&self, assembly: &Assembly, motions: &[Motion], particle: usize) -> f64 {
        let (mut energy, mut swell) = (0.0, 0.0);
        for link in assembly.links_of(particle).iter().filter(|link| !self.is_broken[link.bond as usize]) {
            let bond = &assembly.bonds[link.bond as usize];
            let (strain, chord) =
                (Strain::of(bond, motions), motions[particle].turn - motions[link.other as usize].turn);
            energy += bond.stiffness * strain.gap.length_squared() + bond.bending_stiffness * chord.length_squared();
            swell += strain.gap.dot(strain.normal());
        }
        0.25 * energy + 0.5 * self.dilations[particle].bulk * swell * swell
    }

    /// The mean stress xx, yy and xy that its bonds put in a particle, positive in tension.
    pub fn stress_in(&self, assembly: &Assembly, motions: &[Motion], particle: usize) -> DVec3 {
        let moment = |(bond, end, load): (usize, usize, DVec3)| {
            let arm = motions[particle].rotation().rotate(assembly.bonds[bond].arms[end]);
            DVec3::new(arm.x * load.x, arm.y * load.y, 0.5 * (arm.x * load.y + arm.y * load.x))
        };
        self.loads_on(assembly, particle).map(moment).sum::<DVec3>() / assembly.particles[particle].area
    }

    /// The most that bending adds to the stress at an end of one of a particle's faces.
    pub fn bending_in(&self, assembly: &Assembly, motions: &[Motion], particle: usize) -> f64 {
        let bonds = assembly.links_of(particle).iter().map(|link| link.bond as usize);
        let stress = |index: usize| {
            let (bond, side) = (&assembly.bonds[index], &assembly.sides[assembly.faces[index].side]);
            6.0 * bond.bending_stiffness * Strain::of(bond, motions).twist.abs() / side.run().length_squared()
        };
        bonds.filter(|&bond| !self.is_broken[bond]).map(stress).fold(0.0, f64::max)
    }
}
