//! The OSMP11 flux of Daru and Tenaud, with its safeguards: with `correction.rs`, the twin of
//! `shaders/flux.wgsl`.
//!
//! States are density, momentum along the sweep, momentum across it, and energy. Speeds and fluxes
//! are multiplied by `sigma`, the time step over the cell's size. The waves are, in order, the slow
//! acoustic, the entropy, the shear and the fast acoustic one.

use super::lanes::Lanes;
use crate::device::FULL_SHOCK;

/// A flux may take a cell down to this share of its density or internal energy, and no further.
const FLOOR: f64 = 0.1;
/// Nor may it leave a cell with less than this share of its neighbour's density. Roe's flux is
/// unstable in such a hole, and deepens it.
const HOLE: f64 = 0.01;
/// A contact is steep where the roots of the densities on its two sides differ by this factor.
pub const STEEP_CONTACT: f64 = 1.25;
/// The relative jumps of pressure at which the shock sensor starts, and is at full strength.
const SHOCK_JUMP: [f64; 2] = [0.45, 0.9];

#[derive(Clone, Copy)]
pub struct Medium<P> {
    pub sigma: P,
    pub gamma: P,
    /// `gamma - 1`, and its inverse.
    pub gamma_less_one: P,
    pub energy_per_pressure: P,
}

#[derive(Clone, Copy)]
pub struct Primitive<P> {
    pub along: P,
    pub across: P,
    pub pressure: P,
    pub sound: P,
    pub root_density: P,
}

/// Roe's average at a face.
#[derive(Clone, Copy)]
pub struct Face<P> {
    pub along: P,
    pub across: P,
    pub sound: P,
}

/// A state that the first sweep left unphysical still gives finite numbers; the step's end finds it.
#[inline(always)]
pub fn primitive<P: Lanes>(medium: &Medium<P>, state: &[P; 5]) -> Primitive<P> {
    let volume = state[0].all(1.0) / state[0];
    let (along, across) = (state[1] * volume, state[2] * volume);
    let pressure = medium.gamma_less_one * along.mul_add(state[1], across * state[2]).scale_add(-0.5, state[3]);
    let sound = (medium.gamma * pressure * volume).abs().sqrt();
    Primitive { along, across, pressure, sound, root_density: state[0].abs().sqrt() }
}

/// Also gives the strengths of the waves.
#[inline(always)]
pub fn roe_face<P: Lanes>(
    medium: &Medium<P>,
    left: &Primitive<P>,
    right: &Primitive<P>,
    density_jump: P,
) -> (Face<P>, [P; 4]) {
    let one = density_jump.all(1.0);
    let total = one / (left.root_density + right.root_density);
    let (from_left, from_right) = (left.root_density * total, right.root_density * total);
    let (along_jump, across_jump) = (right.along - left.along, right.across - left.across);
    // This form of the sound speed has no cancellation, however cold the gas.
    let spread = along_jump.mul_add(along_jump, across_jump * across_jump) * (medium.gamma_less_one * 0.5);
    let square = from_left * (left.sound * left.sound) + from_right * (right.sound * right.sound);
    let sound = (from_left * from_right).mul_add(spread, square).max(one * 1e-30).sqrt();
    let slowness = one / sound;
    let density = left.root_density * right.root_density;
    let compression = (right.pressure - left.pressure) * slowness * slowness;
    let stretch = density * along_jump * slowness;
    let face = Face {
        along: from_left * left.along + from_right * right.along,
        across: from_left * left.across + from_right * right.across,
        sound,
    };
    (
        face,
        [
            (compression - stretch) * 0.5,
            density_jump - compression,
            density * across_jump,
            (compression + stretch) * 0.5,
        ],
    )
}

/// How far a wave is inside the fan of a sonic point: positive only where Harten's fix acts.
/// `spread` is the wave's speed on the right less that on the left.
#[inline(always)]
pub fn sonic_depth<P: Lanes>(speed: P, spread: P) -> P {
    spread + spread - speed.abs()
}

/// What Harten's fix adds to the size of a wave's speed.
#[inline(always)]
pub fn entropy_fix<P: Lanes>(depth: P, spread: P) -> P {
    P::choose(depth.above(depth.zero()), depth * depth / (spread * 4.0), depth.zero())
}

/// Roe's sound waves carry gas of the mean density, so one that expands the light side of a steep
/// contact draws too much from it. This amount of the entropy wave would hand all of that back.
#[inline(always)]
pub fn overdrawn_mass<P: Lanes>(medium: &Medium<P>, face: &Face<P>, density_jump: P, [slow, fast]: [P; 2]) -> P {
    let (contact, zero) = (density_jump - slow - fast, slow.zero());
    let drawn = contact.min((-slow).max(zero)).max((-fast).min(zero));
    medium.sigma * (face.sound - face.along.abs()).max(zero) * drawn * 2.0
}

/// The sum of the eigenvectors, each times its amount.
#[inline(always)]
pub fn combine_waves<P: Lanes>(medium: &Medium<P>, face: &Face<P>, amounts: &[P; 4]) -> [P; 4] {
    let (acoustic, push) = (amounts[3] + amounts[0], (amounts[3] - amounts[0]) * face.sound);
    let mass = acoustic + amounts[1];
    let kinetic = face.along.mul_add(face.along, face.across * face.across) * 0.5;
    let heat = face.sound * face.sound * medium.energy_per_pressure * acoustic;
    let energy = kinetic.mul_add(mass, face.along.mul_add(push, face.across.mul_add(amounts[2], heat)));
    [mass, face.along.mul_add(mass, push), face.across.mul_add(mass, amounts[2]), energy]
}

#[inline(always)]
pub fn physical_flux<P: Lanes>(medium: &Medium<P>, state: &[P; 5], gas: &Primitive<P>) -> [P; 4] {
    let (speed, push) = (medium.sigma * gas.along, medium.sigma * gas.pressure);
    [medium.sigma * state[1], speed.mul_add(state[1], push), speed * state[2], speed * (state[3] + gas.pressure)]
}

/// One side of a face, for the test of Hu, Adams and Shu. A cell stays positive if on each of its
/// faces `base + sign * dissipation` does, the flux being `(f_left + f_right + dissipation) / 2`.
pub struct Donor<P> {
    base: [P; 4],
    sign: f64,
    least_density: P,
    least_energy: P,
}

impl<P: Lanes> Donor<P> {
    #[inline(always)]
    pub fn new(medium: &Medium<P>, [state, other]: [&[P; 5]; 2], pressure: P, flux_jump: &[P; 4], sign: f64) -> Self {
        Self {
            base: [state[0] - flux_jump[0], state[1] - flux_jump[1], state[2] - flux_jump[2], state[3] - flux_jump[3]],
            sign,
            least_density: (state[0] * FLOOR).max(other[0] * HOLE),
            least_energy: pressure * (medium.energy_per_pressure * FLOOR),
        }
    }

    #[inline(always)]
    fn after(&self, dissipation: &[P; 4]) -> [P; 4] {
        let mut state = self.base;
        for component in 0..4 {
            state[component] = dissipation[component].scale_add(self.sign, state[component]);
        }
        state
    }

    #[inline(always)]
    pub fn is_safe(&self, dissipation: &[P; 4]) -> P::Mask {
        let [density, along, across, energy] = self.after(dissipation);
        let kinetic = along.mul_add(along, across * across) * 0.5;
        density.above(self.least_density) & (density * (energy - self.least_energy)).above(kinetic)
    }

    #[inline(always)]
    pub fn spare_density(&self, dissipation: &[P; 4]) -> P {
        self.after(dissipation)[0] - self.least_density
    }

    #[inline(always)]
    pub fn spare_energy(&self, dissipation: &[P; 4]) -> P {
        let [density, along, across, energy] = self.after(dissipation);
        let volume = density.all(1.0) / density.max(self.least_density);
        energy - (along * volume * along + across * volume * across) * 0.5 - self.least_energy
    }
}

/// The share of the high-order flux that keeps a concave quantity from going negative.
#[inline(always)]
pub fn safe_share<P: Lanes>(with_rusanov: P, with_high_order: P) -> P {
    let (zero, spare) = (with_rusanov.zero(), with_rusanov.max(with_rusanov.zero()));
    P::choose(zero.above(with_high_order), spare / (spare - with_high_order), zero.all(1.0))
}

#[inline(always)]
pub fn blend<P: Lanes>(rusanov: &[P; 4], high_order: &[P; 4], share: P) -> [P; 4] {
    let mut blended = *high_order;
    let is_blended = share.all(1.0).above(share);
    for component in 0..4 {
        let mixed = share.mul_add(high_order[component] - rusanov[component], rusanov[component]);
        blended[component] = P::choose(is_blended, mixed, high_order[component]);
    }
    blended
}

/// The relative jump of pressure at a face, as far as a compression backs it.
#[inline(always)]
pub fn shock_jump<P: Lanes>(left: &Primitive<P>, right: &Primitive<P>, sound: P) -> P {
    let total = left.pressure.abs() + right.pressure.abs();
    ((right.pressure - left.pressure).abs() * sound).min((left.along - right.along) * total) / (total * sound)
}

/// The sensor's whole-number level, for the largest jump near a cell.
#[inline(always)]
pub fn shock_level<P: Lanes>(jump: P) -> P {
    let full = f64::from(FULL_SHOCK);
    let slope = full / (SHOCK_JUMP[1] - SHOCK_JUMP[0]);
    jump.scale_add(slope, jump.all(0.5 - slope * SHOCK_JUMP[0])).floor().max(jump.zero()).min(jump.all(full))
}
