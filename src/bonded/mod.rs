//! Bodies that bend and break: rigid particles joined by elastic bonds, in the user's units.
//!
//! Places are relative to the grid's origin. A `DVec3` holds x, y and rotation, as in `body`.

mod assembly;
mod benchmark;
mod bonds;
mod chunks;
mod contact;
mod loads;
mod mosaic;
mod motion;
mod readings;
mod skin;
mod spec;
mod step;
#[cfg(test)]
mod tests;
mod wall;

pub use benchmark::Benchmark;
pub use contact::Blow;
pub use loads::{Answer, Load};
pub use readings::ParticleView;
pub use spec::{Material, Obstacle, ObstacleMotion, SolidSpec, Surface, Surroundings};
pub use wall::Time;

use crate::{Error, Result};
use assembly::Assembly;
use bonds::Bonds;
use contact::{Contact, Neighbours};
use glam::{DVec2, DVec3};
use loads::Loading;
use motion::Motion;
use serde::{Deserialize, Serialize};
use skin::{Layout, Skin};
use std::sync::Arc;

/// What has entered and left the particles since t = 0, other than through the gas's loads.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Ledger {
    /// From clamps, walls, rigid bodies, gravity and dry stretches of skin.
    pub momentum: DVec2,
    /// Of rigid bodies, gravity and dry stretches.
    pub work: f64,
    /// The energy that bonds held when they broke.
    pub broken: f64,
    pub damped: f64,
    /// What contact took, and what it holds for the moment.
    pub contact: f64,
}

/// All that changes, but for contact's memory.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Progress {
    motions: Vec<Motion>,
    /// The loads of viscosity and of contact, as the last substep left them.
    drags: Vec<DVec3>,
    touches: Vec<DVec3>,
    /// The broken bonds whose faces are still together, and those that are in the skin.
    closed: Vec<usize>,
    open: Vec<usize>,
    /// The last one. Zero before the first step.
    substep: f64,
    substeps: u64,
    prestress_energy: f64,
    ledger: Ledger,
}

/// All that changes in [`Solids`], for a checkpoint.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SolidsState {
    progress: Progress,
    neighbours: Neighbours,
}

/// All the bonded bodies of a case.
pub struct Solids {
    assembly: Assembly,
    gravity: DVec2,
    crack_width: f64,
    load_time: f64,
    progress: Progress,
    /// On each particle, from all but the gas.
    forces: Vec<DVec3>,
    clamped: Vec<usize>,
    bonds: Bonds,
    contact: Contact,
    loading: Loading,
    /// At the start and the end of the last step.
    skins: [Skin; 2],
    answers: Vec<Answer>,
}

impl Solids {
    pub fn new(specs: &[SolidSpec], surroundings: &Surroundings) -> Result<Self> {
        let assembly = Assembly::new(specs)?;
        let count = assembly.particles.len();
        let zeros = || vec![DVec3::ZERO; count];
        let mut motions = vec![Motion::default(); count];
        for (spec, solid) in specs.iter().zip(&assembly.solids) {
            let center = spec.outline.moments().centroid;
            for particle in solid.particles.clone().filter(|&particle| !assembly.particles[particle].is_clamped) {
                let arm = assembly.particles[particle].center - center;
                motions[particle].velocity = spec.velocity + (spec.velocity.z * arm.perp()).extend(0.0);
            }
        }
        let mut solids = Self {
            gravity: surroundings.gravity,
            crack_width: surroundings.crack_width,
            load_time: surroundings.load_time,
            progress: Progress { motions, drags: zeros(), touches: zeros(), ..Progress::default() },
            forces: zeros(),
            clamped: (0..count).filter(|&particle| assembly.particles[particle].is_clamped).collect(),
            bonds: Bonds::new(&assembly, &[]),
            contact: Contact::new(&assembly, surroundings),
            loading: Loading::default(),
            skins: Default::default(),
            answers: Vec::new(),
            assembly,
        };
        let Self { assembly, contact, progress, bonds, .. } = &mut solids;
        contact.expose(assembly.outer_sides.iter().map(|&side| assembly.sides[side].particle));
        contact.search(assembly, &progress.motions, &bonds.is_broken);
        solids.derive();
        Ok(solids)
    }

    /// Refuses a run of this duration if it would never end, and returns a warning if it is long.
    pub fn judge_cost(&self, duration: f64) -> Result<Option<String>> {
        let stiffest = self.assembly.solids.iter().min_by(|a, b| a.longest_substep.total_cmp(&b.longest_substep));
        stiffest.map_or(Ok(None), |solid| {
            spec::judge_cost(&solid.name, self.particle_count(), duration / solid.longest_substep)
        })
    }

    pub fn state(&self) -> SolidsState {
        SolidsState { progress: self.progress.clone(), neighbours: self.contact.neighbours.clone() }
    }

    pub fn restore(&mut self, SolidsState { progress, neighbours }: SolidsState) -> Result<()> {
        let broken = [&progress.closed[..], &progress.open[..]].concat();
        let fits = [progress.motions.len(), progress.drags.len(), progress.touches.len()] == [self.particle_count(); 3]
            && broken.iter().all(|&bond| bond < self.assembly.bonds.len())
            && self.contact.fits(&neighbours);
        if !fits {
            return Err(Error::Input(
                "the checkpoint's particles are not those of this case. Start the run anew".into(),
            ));
        }
        self.bonds = Bonds::new(&self.assembly, &broken);
        (self.progress, self.contact.neighbours) = (progress, neighbours);
        self.derive();
        Ok(())
    }

    /// Finds the forces and the skin from the state.
    fn derive(&mut self) {
        self.bonds.strain(&self.assembly, &self.progress.motions);
        self.sum_forces();
        let layout = Arc::new(Layout::new(&self.assembly, &self.progress.open));
        let skin = Skin::new(layout, &self.assembly, &self.progress.motions);
        self.skins = [skin.clone(), skin];
    }
}
