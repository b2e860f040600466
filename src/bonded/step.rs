//! One step of the gas, as equal substeps of RATTLE.

use super::assembly::Assembly;
use super::bonds::Bonds;
use super::chunks::sum_each;
use super::loads::Start;
use super::skin::{Layout, Skin};
use super::{Answer, Blow, Load, ObstacleMotion, Progress, Solids};
use crate::{Error, Result};
use glam::{DVec2, DVec3};
use std::sync::Arc;

/// The load on a particle from all but the gas.
#[inline(always)]
fn force_on(assembly: &Assembly, bonds: &Bonds, progress: &Progress, gravity: DVec2, particle: usize) -> DVec3 {
    let force = bonds.force_on(assembly, particle) + progress.drags[particle] + progress.touches[particle];
    if gravity == DVec2::ZERO { force } else { force + assembly.particles[particle].weight(gravity) }
}

impl Solids {
    /// `obstacles` has an entry for each of the surroundings'. It runs on the caller's threads.
    pub fn step(&mut self, dt: f64, loads: &[Load], obstacles: &[ObstacleMotion]) -> Result<()> {
        let count = (dt / self.assembly.longest_substep).ceil().max(1.0);
        let Self { assembly, progress, skins, .. } = self;
        progress.substep = dt / count;
        progress.substeps += count as u64;
        let start = Start { assembly, motions: &progress.motions, skin: &skins[1], lead: self.load_time * dt };
        self.loading.gather(start, loads, &progress.closed, progress.substep);
        self.contact.begin_step(obstacles);
        let before = self.moment_of_mass();

        // The kicks that close one substep and open the next are given together, unless bonds break between.
        let mut is_open = false;
        for _ in 0..count as u64 {
            self.kick([is_open, true]);
            is_open = !self.find_forces();
            if !is_open {
                self.kick([true, false]);
                self.break_bonds();
            }
        }
        if is_open {
            self.kick([true, false]);
        }
        self.check()?;
        self.keep_books(dt, loads, before);
        self.renew_skin();
        Ok(())
    }

    /// For each load of the last step.
    pub fn answers(&self) -> &[Answer] {
        &self.answers
    }

    /// For each obstacle, in the last step.
    pub fn blows(&self) -> &[Blow] {
        self.contact.rigid_blows()
    }

    /// Closes a substep, opens one and drifts through it, or does both.
    fn kick(&mut self, halves: [bool; 2]) {
        let Self { assembly, progress: Progress { motions, substep, ledger, .. }, forces, .. } = self;
        let duration = if halves == [true; 2] { *substep } else { 0.5 * *substep };
        let drift = if halves[1] { *substep } else { 0.0 };
        self.loading.kick(assembly, motions, forces, halves);
        sum_each(motions, |particle, motion| {
            motion.velocity += duration * assembly.mobilities[particle] * forces[particle];
            if halves[1] {
                motion.drift(drift);
            }
            0_usize
        });
        let on_clamps: DVec2 = self.clamped.iter().map(|&particle| forces[particle].truncate()).sum();
        ledger.momentum -= duration * on_clamps + self.contact.move_obstacles(duration, drift);
    }

    /// Returns whether a bond should break. Over a drift, a load does the work of its old and new mean.
    fn find_forces(&mut self) -> bool {
        let Self { assembly, bonds, contact, .. } = self;
        let Progress { motions, drags, touches, substep, ledger, .. } = &mut self.progress;
        let is_failing = bonds.strain(assembly, motions);
        if contact.is_stale(motions) {
            contact.search(assembly, motions, &bonds.is_broken);
        }
        ledger.contact -= *substep * contact.press(assembly, motions, touches);
        if assembly.solids.iter().any(|solid| solid.relaxation_time > 0.0) {
            let power: f64 = sum_each(drags, |particle, drag| {
                let old = std::mem::replace(drag, bonds.drag_on(assembly, motions, particle));
                old.midpoint(*drag).dot(motions[particle].velocity)
            });
            ledger.damped -= *substep * power;
        }
        self.sum_forces();
        is_failing
    }

    pub(super) fn sum_forces(&mut self) {
        let Self { assembly, bonds, progress, gravity, forces, .. } = self;
        sum_each(forces, |particle, force| {
            *force = force_on(assembly, bonds, progress, *gravity, particle);
            0_usize
        });
    }

    fn break_bonds(&mut self) {
        let failing = self.bonds.failing(&self.assembly, &self.progress.motions);
        let ends: Vec<_> =
            failing.iter().flat_map(|&bond| self.assembly.bonds[bond].particles).map(|end| end as usize).collect();
        let mut near: Vec<_> =
            ends.iter().flat_map(|&end| self.assembly.links_of(end)).map(|link| link.other as usize).collect();
        near.sort_unstable();
        near.dedup();
        let energy = |solids: &Self| near.iter().map(|&particle| solids.elastic_energy_of(particle)).sum::<f64>();
        let before = energy(self);
        failing.iter().for_each(|&bond| self.bonds.sever(&self.assembly, bond));
        for &particle in &near {
            self.forces[particle] = force_on(&self.assembly, &self.bonds, &self.progress, self.gravity, particle);
        }
        self.progress.ledger.broken += before - energy(self);
        self.progress.closed.extend(failing);
        self.contact.expose(ends.into_iter());
        self.contact.search(&self.assembly, &self.progress.motions, &self.bonds.is_broken);
    }

    /// What RATTLE conserves in place of a particle's elastic energy. The two differ by a term in the
    /// square of the substep, which matters only for ringing at the scale of a particle.
    pub(super) fn elastic_energy_of(&self, particle: usize) -> f64 {
        let (force, weight) = (self.forces[particle], self.assembly.particles[particle].weight(self.gravity));
        let lag = self.assembly.mobilities[particle].dot(force * force - weight * weight);
        self.bonds.energy_of(&self.assembly, &self.progress.motions, particle)
            - self.progress.substep.powi(2) / 8.0 * lag
    }

    fn check(&self) -> Result<()> {
        match self.progress.motions.iter().position(|motion| !(motion.velocity.is_finite() && motion.turn.is_finite()))
        {
            None => Ok(()),
            Some(particle) => Err(Error::Simulation(format!(
                "body \"{}\" is strained or spun far beyond what an elastic solid bears. Raise material.young or its density, or give it a breaking_strain",
                self.assembly.solid_of(particle).name
            ))),
        }
    }

    /// The mass that gravity moves, and its moment about where it began.
    fn moment_of_mass(&self) -> (f64, DVec2) {
        if self.gravity == DVec2::ZERO {
            return Default::default();
        }
        let free =
            self.assembly.particles.iter().zip(&self.progress.motions).filter(|(particle, _)| !particle.is_clamped);
        free.fold(Default::default(), |(mass, moment), (particle, motion)| {
            (mass + particle.mass, moment + particle.mass * motion.shift)
        })
    }

    fn keep_books(&mut self, dt: f64, loads: &[Load], (mass, moment): (f64, DVec2)) {
        let settlement = self.loading.settle(&self.assembly, loads, dt, &mut self.answers);
        let by_gravity = self.gravity.dot(self.moment_of_mass().1 - moment);
        let on_obstacles: f64 = self.blows().iter().map(|blow| blow.work).sum();
        let Progress { ledger, prestress_energy, .. } = &mut self.progress;
        ledger.momentum += settlement.momentum + dt * mass * self.gravity;
        ledger.work += settlement.dry_work + by_gravity - on_obstacles;
        ledger.contact -= on_obstacles;
        *prestress_energy -= settlement.prestress_work;
    }

    /// Takes the cracks that have opened into the skin, and moves that.
    fn renew_skin(&mut self) {
        let Self { assembly, progress: Progress { motions, closed, open, .. }, skins, crack_width, .. } = self;
        let has_parted = |bond: &mut usize| {
            let gap_at = |point: DVec2| {
                let ends = assembly.bonds[*bond].particles.map(|particle| particle as usize);
                let [first, second] = ends.map(|end| motions[end].shift_at(point - assembly.particles[end].center));
                first.distance(second)
            };
            assembly.sides[assembly.faces[*bond].side].ends.into_iter().any(|end| gap_at(end) > *crack_width)
        };
        let known = open.len();
        open.extend(closed.extract_if(.., has_parted));
        let layout = if open.len() == known { skins[1].layout.clone() } else { Arc::new(Layout::new(assembly, open)) };
        skins[0] = std::mem::replace(&mut skins[1], Skin::new(layout, assembly, motions));
    }
}
