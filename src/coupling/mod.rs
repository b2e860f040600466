//! Couples gas and bodies by the conservative cut-cell method of Monasse et al.
//!
//! This is the host's half: it turns the bodies' positions into plans that a device carries out.

mod band;
mod exits;
mod films;
mod frame;
mod joints;
mod loads;
mod mixing;
mod nodes;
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
pub use mixing::{GREATEST_CFL, THINNEST_CRACK, THINNEST_FILM, ring};
pub use regroup::Fallbacks;
pub use skins::Skins;

use crate::Result;
use crate::body::{Body, GasLoad, World};
use crate::bonded::Time;
use crate::cut::{BodyOutline, CutMesh, Cutter, PIECES_PER_TASK, Pose, Scene, Volume, VolumeId};
use crate::device::{Band, Groups, StepLog, Update, WallPressure};
use crate::gas::Conserved;
use crate::workers::Workers;
use band::BandWriter;
use films::Films;
use glam::{DVec2, DVec3};
use loads::{Loads, Situation};
use regroup::{Move, Regrouper};
use shift::{RigidShift, Shift};

/// No wall crosses a whole cell in a step unless it moves this many cells along an axis.
const LEAST_LEAP: f64 = 0.99;

pub struct Coupling {
    pub frame: Frame,
    /// The walls as they are now.
    pub mesh: CutMesh,
    pub band: Band,
    /// What takes the gas from the last walls to these.
    pub update: Update,
    pub skins: Skins,
    workers: Workers,
    outlines: Vec<BodyOutline>,
    poses: Vec<Pose>,
    last_mesh: CutMesh,
    cutter: Cutter,
    writer: BandWriter,
    regrouper: Regrouper,
    loads: Loads,
    films: Films,
}

impl Coupling {
    pub fn new(frame: Frame, bodies: &[Body], skins: Skins, workers: Workers) -> Result<Self> {
        let mut coupling = Self {
            mesh: CutMesh::new(frame.lattice),
            last_mesh: CutMesh::new(frame.lattice),
            outlines: bodies.iter().map(|body| BodyOutline::new(&body.outline, &frame.grid)).collect(),
            frame,
            band: Band::default(),
            update: Update::default(),
            workers,
            poses: bodies.iter().map(pose_of).collect(),
            skins,
            cutter: Cutter::default(),
            writer: BandWriter::default(),
            regrouper: Regrouper::default(),
            loads: Loads::default(),
            films: Films::default(),
        };
        let Self { frame, mesh, band, update, workers, outlines, poses, cutter, writer, regrouper, skins, .. } =
            &mut coupling;
        skins.renew_outlines(frame, outlines);
        cutter.cut(mesh, Scene { outlines, poses, spacing: frame.spacing }, &frame.is_wall, workers)?;
        writer.write(band, frame, mesh, bodies, skins, workers)?;
        regrouper.group_in_place(update, &mut band.groups, frame, mesh, workers)?;
        coupling.place_probes(false);
        Ok(coupling)
    }

    /// Whether any body can move. If none can, `band` and `update` serve for every step.
    pub fn is_moving(&self) -> bool {
        self.frame.moving.contains(&true)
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

    /// The paper's step 4: cuts the grid where the bodies now are, and renews `update` and `band`.
    pub fn move_walls(&mut self, bodies: &[Body]) -> Result<Fallbacks> {
        let Self { frame, mesh, last_mesh, band, update, workers, skins, writer, regrouper, .. } = self;
        // For each body, forwards and backwards in time.
        let (mut shifts, spacing) = (Vec::with_capacity(bodies.len()), frame.spacing);
        for (number, (pose, body)) in self.poses.iter_mut().zip(bodies).enumerate() {
            let (from, to) = (std::mem::replace(pose, pose_of(body)), pose_of(body));
            shifts.push(match skins.solid(number) {
                Some((solids, solid)) => {
                    [Time::Start, Time::End].map(|time| Shift::Skin { solids, solid, time, spacing })
                }
                None => [(from, to), (to, from)].map(|(from, to)| Shift::Rigid(RigidShift::between(from, to, spacing))),
            });
        }
        skins.renew_outlines(frame, &mut self.outlines);
        std::mem::swap(mesh, last_mesh);
        self.cutter.cut(
            mesh,
            Scene { outlines: &self.outlines, poses: &self.poses, spacing },
            &frame.is_wall,
            workers,
        )?;
        let may_leap = shifts.iter().zip(&self.outlines).any(|([shift, _], outline)| match shift {
            Shift::Rigid(shift) => shift.farthest(outline.radius / spacing).max_element() > LEAST_LEAP,
            Shift::Skin { .. } => true,
        });
        let walls =
            Move { frame, meshes: [last_mesh, mesh], shifts: &shifts, may_leap, sources: &self.films.sources, workers };
        let mut groups = std::mem::take(&mut band.groups);
        let (fallbacks, written) = workers.join(
            mesh.pieces.count() >= 2 * PIECES_PER_TASK,
            || regrouper.regroup(update, &mut groups, walls),
            || writer.write(band, frame, mesh, bodies, skins, workers),
        );
        band.groups = groups;
        let fallbacks = written.and(fallbacks)?;
        self.place_probes(false);
        Ok(fallbacks)
    }

    /// `are_adopted` says that the groups are not those of the last regrouping.
    fn place_probes(&mut self, are_adopted: bool) {
        let Self { frame, mesh, band, films, skins, .. } = self;
        band.probes.clear();
        band.probes.extend(frame.probes.iter().map(|&point| mesh.volume_id_at(point).unwrap_or(VolumeId::NOWHERE)));
        if are_adopted {
            films.watch(frame, mesh, band, skins, 0..band.groups.count());
        } else {
            films.watch(frame, mesh, band, skins, self.regrouper.shallow_groups());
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

fn pose_of(body: &Body) -> Pose {
    Pose { position: body.position, angle: body.angle }
}
