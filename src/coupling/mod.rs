//! Couples gas and bodies by the conservative cut-cell method of Monasse et al.
//!
//! This is the host's half: it turns the bodies' positions into plans that a device carries out.

mod band;
mod draft;
mod exits;
mod films;
mod frame;
mod heirs;
mod joints;
mod loads;
mod mixing;
mod nearby;
mod nodes;
mod pairs;
mod regroup;
mod runs;
mod shift;
mod skins;
mod succession;
mod sums;
mod swept;
#[cfg(test)]
pub mod tests;
mod update;

pub use frame::Frame;
pub use mixing::{GREATEST_CFL, THINNEST_CRACK, THINNEST_FILM};
pub use nearby::ring;
pub use regroup::Fallbacks;
pub use skins::Skins;

use crate::Result;
use crate::body::{Body, Course, GasLoad, World};
use crate::cut::{CutMesh, PIECES_PER_TASK, Pose, Volume, VolumeId};
use crate::device::{Band, Groups, StepLog, Update, WallPressure};
use crate::gas::Conserved;
use crate::workers::Workers;
use band::BandWriter;
use draft::{Draft, Present};
use films::Films;
use glam::{DVec2, DVec3};
use loads::{Loads, Situation};
use std::mem::swap;

pub struct Coupling {
    pub frame: Frame,
    /// The walls as they are now.
    pub mesh: CutMesh,
    pub band: Band,
    /// What takes the gas from the last walls to these.
    pub update: Update,
    pub skins: Skins,
    /// The steps whose walls had to wait for the loads.
    pub unforeseen_moves: u64,
    workers: Workers,
    poses: Vec<Pose>,
    writer: BandWriter,
    draft: Draft,
    loads: Loads,
    films: Films,
}

impl Coupling {
    pub fn new(frame: Frame, bodies: &[Body], skins: Skins, workers: Workers) -> Result<Self> {
        let mut update = Update::default();
        let mut coupling = Self {
            draft: Draft::in_place(&mut update, &frame, bodies, &skins, &workers)?,
            mesh: CutMesh::new(frame.lattice),
            frame,
            band: Band::default(),
            update,
            skins,
            unforeseen_moves: 0,
            workers,
            poses: Vec::new(),
            writer: BandWriter::default(),
            loads: Loads::default(),
            films: Films::default(),
        };
        coupling.adopt_draft();
        Ok(coupling)
    }

    /// Whether any body can move. If none can, `band` and `update` serve for every step.
    pub fn is_moving(&self) -> bool {
        self.frame.moving.contains(&true)
    }

    /// Gets as many threads ready as a step's geometry has work for.
    pub fn rouse_workers(&self) {
        self.workers.rouse(self.workers.threads_for(self.mesh.pieces.facet_count(), PIECES_PER_TASK));
    }

    /// The paper's steps 2 and 3: loads the bodies with the logged pressures and advances them.
    /// Returns what entered gas and bodies that the bodies' own ledger does not hold.
    pub fn push_bodies(&mut self, world: &mut World, log: &StepLog, time: f64) -> Result<Conserved> {
        let Self { frame, mesh, band, loads, films, skins, writer, workers, .. } = self;
        let (situation, dt) = (
            Situation { frame, mesh, band, bodies: &[], samples: &log.samples, dt: log.dt },
            log.dt * frame.scale.time(),
        );
        loads.gather(Situation { bodies: world.bodies(), ..situation }, &writer.dry, workers);
        films.gather(Situation { bodies: world.bodies(), ..situation }, &log.probes[frame.probes.len()..]);
        skins.push(Situation { bodies: world.bodies(), ..situation }, &mut loads.on_bodies)?;
        world.step(time, dt, &loads.on_bodies, &mut films.cushions)?;
        let through_solids = loads.settle(frame, world.strides(), dt, &writer.images, &mut self.update.strides);
        let by_blows = skins.settle(frame, world.strides(), dt, &mut loads.felt, &mut self.update.strides);
        Ok(through_solids + by_blows + films.settle(situation, world.strides(), &mut loads.felt))
    }

    /// The load that each body felt in the last step.
    pub fn felt_loads(&self) -> &[DVec3] {
        &self.loads.felt
    }

    /// The load of these pressures on the facets, in the device's units, with no step.
    pub fn pressure_loads(&mut self, bodies: &[Body], pressures: &[f64]) -> Vec<DVec3> {
        let samples: Vec<_> = pressures.iter().map(|&pressure| WallPressure { pressure, impedance: 0.0 }).collect();
        let Self { frame, mesh, band, loads, writer, workers, .. } = self;
        loads.gather(Situation { frame, mesh, band, bodies, samples: &samples, dt: 0.0 }, &writer.dry, workers);
        // A bonded body's stand-in is at the origin, and not at its centre.
        let center = |body| self.skins.solid(body).map_or(DVec2::ZERO, |(solids, solid)| solids.bulk(solid).center);
        let about_center =
            |(body, load): (usize, &GasLoad)| load.force - DVec3::Z * center(body).perp_dot(load.force.truncate());
        loads.on_bodies.iter().enumerate().map(about_center).collect()
    }

    /// Whether some body moves, and no load changes how any does.
    pub fn is_prescribed(&self) -> bool {
        self.is_moving() && !self.frame.dynamic.contains(&true) && self.skins.solids.is_none()
    }

    /// Does the work of [`Self::move_walls`] before the loads are known, in case the bodies end
    /// their step on these courses. If they do not, it was in vain but does no harm.
    pub fn foresee(&mut self, courses: &[Course]) {
        if courses.iter().all(|course| course.position.is_finite() && course.angle.is_finite()) {
            self.draft_for(courses.iter().copied());
        }
    }

    /// Returns whether that had not been done yet.
    fn draft_for(&mut self, courses: impl Iterator<Item = Course> + Clone) -> bool {
        let Self { frame, mesh, poses, skins, workers, .. } = self;
        self.draft.renew(&mut self.update, Present { frame, mesh, poses, skins, workers }, courses)
    }

    /// The paper's step 4: cuts the grid where the bodies now are, and renews `update` and `band`.
    pub fn move_walls(&mut self, bodies: &[Body]) -> Result<Fallbacks> {
        self.unforeseen_moves += u64::from(self.draft_for(bodies.iter().map(Body::course)));
        let fallbacks = self.draft.take_outcome()?;
        self.draft.regrouper.add_sources(&mut self.update, &self.films.sources);
        self.adopt_draft();
        Ok(fallbacks)
    }

    fn adopt_draft(&mut self) {
        swap(&mut self.mesh, &mut self.draft.mesh);
        swap(&mut self.band, &mut self.draft.band);
        swap(&mut self.writer, &mut self.draft.writer);
        swap(&mut self.poses, &mut self.draft.poses);
        self.place_probes(false);
    }

    /// `are_saved` says that the groups come from a checkpoint, and not from the draft.
    fn place_probes(&mut self, are_saved: bool) {
        let Self { frame, mesh, band, films, skins, .. } = self;
        band.probes.clear();
        band.probes.extend(frame.probes.iter().map(|&point| mesh.volume_id_at(point).unwrap_or(VolumeId::NOWHERE)));
        if are_saved {
            films.watch(frame, mesh, band, skins, 0..band.groups.count());
        } else {
            films.watch(frame, mesh, band, skins, self.draft.regrouper.shallow_groups());
        }
    }

    /// Takes up saved groups if they fit the mesh, and returns whether it did. Only walls that move
    /// have groups that depend on the past.
    pub fn adopt_groups(&mut self, saved: &Groups) -> bool {
        if self.is_moving() && self.is_grouped_by(saved) {
            self.band.groups = saved.clone();
            self.place_probes(true);
        }
        self.band.groups == *saved
    }

    fn is_grouped_by(&self, groups: &Groups) -> bool {
        let (mesh, starts) = (&self.mesh, || groups.starts.iter().map(|start| (start & !Groups::HELD) as usize));
        let mut members = groups.members.clone();
        members.sort_unstable();
        members.dedup();
        let exists = |member: &VolumeId| match member.volume() {
            Volume::Piece(piece) => piece < mesh.pieces.count(),
            Volume::Whole(cell) => mesh.lattice.holds(cell) && mesh.volume_ids_in(cell).next() == Some(*member),
        };
        starts().is_sorted()
            && (starts().next(), starts().next_back()) == (Some(0), Some(members.len()))
            && members.len() == groups.members.len()
            && members.iter().all(exists)
            && members.iter().filter(|member| !member.is_whole()).count() == mesh.pieces.count()
    }
}
