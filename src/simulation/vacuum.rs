//! Keeps the gas in a vacuum within the range of numbers, during a repair.
//!
//! Its neighbours have nothing to give, so what it lacks comes from the cell that will miss it least.

use super::Simulation;
use super::repair::Patch;
use crate::Result;
use crate::cut::VolumeId;
use crate::gas::{Conserved, State};
use glam::DVec2;

/// Gas thinner than this, in the device's units, is a void. It is below the round-off of any real
/// gas, and far enough above the least density that topping up is seldom needed.
const VOID: f64 = 1e-18;
/// Gas that is cured gets about this share of the fastest signal for its speed of sound, so that f32
/// resolves its pressure.
const WARMTH: f64 = 0.03;

#[derive(Default)]
pub(super) struct Vacuum {
    voids: Vec<VolumeId>,
    has_unsound_void: bool,
    /// The control volume with the most mass, and how much.
    densest: Option<(VolumeId, f64)>,
    /// The same for heat.
    hottest: Option<(VolumeId, f64)>,
    /// Of the fastest signal in sound gas.
    speed: f64,
}

impl Vacuum {
    /// Takes note of a control volume, with its `rate` if it is sound.
    pub fn note(&mut self, simulation: &Simulation, volume_id: VolumeId, state: Conserved, rate: Option<f64>) {
        if state.x.abs() < VOID && state.is_finite() {
            self.voids.push(volume_id);
            self.has_unsound_void |= rate.is_none();
        } else if rate.is_some() {
            let (gas, volume) = (simulation.setup.gas, simulation.coupling.mesh.weight_of(volume_id));
            let primitive = gas.state(state);
            self.speed = self.speed.max(primitive.velocity.length() + gas.sound_speed(primitive));
            let (mass, heat) = (state.x * volume, gas.heat(primitive) * volume);
            for (donor, amount) in [(&mut self.densest, mass), (&mut self.hottest, heat)] {
                if donor.is_none_or(|(_, most)| amount > most) {
                    *donor = Some((volume_id, amount));
                }
            }
        }
    }

    /// Fills all voids to `VOID`, if one has become unsound. Returns the fastest signal in them.
    pub fn top_up(&self, simulation: &mut Simulation, patch: &mut Patch) -> Result<f64> {
        let can_spare = |&(_, mass): &(VolumeId, f64)| mass > 1e6 * VOID * self.voids.len() as f64;
        let Some((donor, _)) = self.densest.filter(|donor| self.has_unsound_void && can_spare(donor)) else {
            return Ok(0.0);
        };
        let (gas, mut fastest) = (simulation.setup.gas, 0.0_f64);
        for &volume_id in &self.voids {
            let velocity = gas.state(*simulation.entry(patch, volume_id)?).velocity;
            let velocity = if velocity.is_finite() { velocity.clamp_length_max(self.speed) } else { DVec2::ZERO };
            let cured = gas.conserved(self.warm_state(VOID, velocity));
            fastest = fastest.max(replace(simulation, patch, volume_id, cured, donor)?.unwrap_or(0.0));
        }
        Ok(fastest)
    }

    /// Heats gas that has lost its pressure, if that takes at most `share` of the donor's heat.
    /// Returns the fastest signal in it.
    pub fn warm(
        &self,
        simulation: &mut Simulation,
        patch: &mut Patch,
        volume_id: VolumeId,
        share: f64,
    ) -> Result<Option<f64>> {
        let Some((donor, _)) = self.hottest else {
            return Ok(None);
        };
        let (gas, old, spare) =
            (simulation.setup.gas, *simulation.entry(patch, volume_id)?, *simulation.entry(patch, donor)?);
        let velocity = gas.state(old).velocity;
        let cured = Conserved::new(old.x, old.y, old.z, gas.conserved(self.warm_state(old.x, velocity)).w);
        // Priced as a whole cell, since a sliver of dense gas is no vacuum.
        let mesh = &simulation.coupling.mesh;
        let is_cheap = (cured.w - old.w) * mesh.lattice.depth_in(mesh.cell_of(volume_id), 0.0)
            < share * gas.heat(gas.state(spare)) * mesh.weight_of(donor);
        if is_cheap && velocity.length() < 2.0 * self.speed && simulation.rate_if_sound(cured).is_some() {
            return replace(simulation, patch, volume_id, cured, donor);
        }
        Ok(None)
    }

    fn warm_state(&self, density: f64, velocity: DVec2) -> State {
        State { density, velocity, pressure: density * (WARMTH * self.speed).powi(2) }
    }
}

/// Gives `volume_id` a new state at the donor's expense, and returns its fastest signal.
fn replace(
    simulation: &mut Simulation,
    patch: &mut Patch,
    volume_id: VolumeId,
    new: Conserved,
    donor: VolumeId,
) -> Result<Option<f64>> {
    let [volume, donor_volume] = [volume_id, donor].map(|volume_id| simulation.coupling.mesh.weight_of(volume_id));
    let taken = (new - *simulation.entry(patch, volume_id)?) * (volume / donor_volume);
    let left = *simulation.entry(patch, donor)? - taken;
    simulation.store(patch, volume_id, new)?;
    simulation.store(patch, donor, left)?;
    simulation.progress.safeguards.vacuum += 1;
    Ok(simulation.rate_if_sound(new))
}
