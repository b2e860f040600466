//! Roe's waves, and the formulas of the safeguards. With `correction.rs` and `safeguards.rs`, this
//! is the twin of `shaders/flux.wgsl`. Equation numbers are the paper's: see `docs/method.md`.
//!
//! States are density, momentum along the sweep, momentum across it, and energy. Speeds and fluxes
//! are multiplied by `sigma`, the time step over the cell's size. The waves are, in order, the slow
//! acoustic, the entropy, the shear and the fast acoustic one.
//!
//! Densities go down to 1e-30, where a product of two states underflows in f32. So no test may
//! need such a product to find that something is wrong.

use super::correction::Wave;
use crate::device::FULL_SHOCK;
use crate::lanes::Lanes;

/// A flux may take a cell down to this share of its density or internal energy, and no further.
const FLOOR: f64 = 0.1;
/// Nor may it leave a cell with less than this share of its neighbour's density. Roe's flux is
/// unstable in such a hole, and deepens it.
const HOLE: f64 = 0.01;
/// A contact is steep where the roots of the densities on its two sides differ by this factor.
const STEEP_CONTACT: f64 = 1.25;
/// The relative jumps of pressure at which the shock sensor starts, and is at full strength.
const SHOCK_JUMP: [f64; 2] = [0.45, 0.9];
/// The same for the damping of slow shocks.
pub const SLOW_SHOCK_JUMP: [f64; 2] = [0.05, 0.3];
/// The gas before and behind a shock is read this many cells beyond the two at a face.
pub const SHOCK_REACH: usize = 2;
/// A shock is fully slow once zero is this far inside the range of its sound wave's speed.
const SLOW_MARGIN: f64 = 0.125;
/// The error, in radians, of a shock's normal as one grid line sees it.
const NORMAL_ERROR: f64 = 0.2;
/// The share of psi that a slow shock loses.
const SLOW_FLATTENING: f64 = 0.75;
/// How far its viscosity goes from Roe's towards Rusanov's: for a weak shock, and for one whose jump
/// of velocity is `STRONG_SHOCK` speeds of sound. More would cost a bow shock its pitot pressure.
const SLOW_VISCOSITY: [f64; 2] = [0.18, 0.45];
const STRONG_SHOCK: f64 = 8.0;
/// Gas is cold where its speed of sound is under both these multiples: of the jump of velocity at
/// a face, and of the velocity itself.
const COLD_JUMP: f64 = 7.0;
const COLD_SPEED: f64 = 0.05;
/// The share of psi that the coldest gas loses. The heat that this makes keeps its pressure positive.
pub const COLD_FLATTENING: f64 = 0.25;
/// Keeps a quotient finite. It is a normal number in f32.
const TINY: f64 = 1e-37;

#[derive(Clone, Copy)]
pub struct Medium<P> {
    pub sigma: P,
    pub gamma: P,
    /// `gamma - 1`, and its inverse.
    pub gamma_less_one: P,
    pub energy_per_pressure: P,
}

impl<P: Lanes> Medium<P> {
    #[inline(always)]
    pub fn new(zero: P, gamma: f64, sigma: f64) -> Self {
        Self {
            sigma: zero.all(sigma),
            gamma: zero.all(gamma),
            gamma_less_one: zero.all(gamma - 1.0),
            energy_per_pressure: zero.all(1.0 / (gamma - 1.0)),
        }
    }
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
    /// Positive where the gas is cold: what the square of `sound` has been raised by.
    pub coldness: P,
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

/// Also gives the strengths of the waves: the `delta alpha` of equation 10.
///
/// The strengths go as one over the speed of sound and its square. In cold gas they are huge, and
/// cancel. The correction mixes those of many faces, which spoils that and lets noise grow, so the
/// waves are split with a higher speed of sound. They still add up to the jump of the state.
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
    let along = from_left * left.along + from_right * right.along;
    let across = from_left * left.across + from_right * right.across;
    // This form of the sound speed has no cancellation, however cold the gas.
    let jump_square = along_jump.mul_add(along_jump, across_jump * across_jump);
    let mean_square = from_left * (left.sound * left.sound) + from_right * (right.sound * right.sound);
    let square = (from_left * from_right).mul_add(jump_square * (medium.gamma_less_one * 0.5), mean_square);
    let speed_square = along.mul_add(along, across * across);
    let least_square = (jump_square * (COLD_JUMP * COLD_JUMP)).min(speed_square * (COLD_SPEED * COLD_SPEED));
    let sound = square.max(least_square.max(one * 1e-30)).sqrt();
    let slowness = one / sound;
    let density = left.root_density * right.root_density;
    let compression = (right.pressure - left.pressure) * slowness * slowness;
    let stretch = density * along_jump * slowness;
    let face = Face { along, across, sound, coldness: least_square - square };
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

/// Signed Courant numbers.
#[inline(always)]
pub fn wave_speeds<P: Lanes>(medium: &Medium<P>, face: &Face<P>) -> [P; 4] {
    let (along, sound) = (medium.sigma * face.along, medium.sigma * face.sound);
    [along - sound, along, along, along + sound]
}

/// How much faster the slow and the fast wave are on the right than on the left.
#[inline(always)]
pub fn wave_spreads<P: Lanes>(left: &Primitive<P>, right: &Primitive<P>) -> [P; 2] {
    let (stretch, warming) = (right.along - left.along, right.sound - left.sound);
    [stretch - warming, stretch + warming]
}

/// How far those waves are inside the fan of a sonic point: positive only where Harten's fix acts.
#[inline(always)]
pub fn sonic_depths<P: Lanes>(face: &Face<P>, [slow, fast]: [P; 2]) -> [P; 2] {
    [slow + slow - (face.along - face.sound).abs(), fast + fast - (face.along + face.sound).abs()]
}

/// What Harten's fix adds to the size of a wave's speed.
#[inline(always)]
pub fn entropy_fix<P: Lanes>(depth: P, spread: P) -> P {
    P::choose(depth.above(depth.zero()), depth * depth / (spread * 4.0), depth.zero())
}

/// Positive at a steep contact, and at most the larger root of density.
#[inline(always)]
pub fn contact_steepness<P: Lanes>(left: &Primitive<P>, right: &Primitive<P>) -> P {
    left.root_density.min(right.root_density).scale_add(-STEEP_CONTACT, left.root_density.max(right.root_density))
}

/// Roe's sound waves carry gas of the mean density, so one that expands the light side of a steep
/// contact draws too much from it. This amount of the entropy wave would hand all of that back.
#[inline(always)]
pub fn overdrawn_mass<P: Lanes>(medium: &Medium<P>, face: &Face<P>, density_jump: P, [slow, fast]: [P; 2]) -> P {
    let (contact, zero) = (density_jump - slow - fast, slow.zero());
    let drawn = contact.min((-slow).max(zero)).max((-fast).min(zero));
    medium.sigma * (face.sound - face.along.abs()).max(zero) * drawn * 2.0
}

/// The sum of the eigenvectors, each times its amount: the sums of equations 9 and 10.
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

    /// If its products underflow, this says no, and the blend then decides without them.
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

#[inline(always)]
fn pressure_jump<P: Lanes>(left: &Primitive<P>, right: &Primitive<P>) -> P {
    (right.pressure - left.pressure).abs() / (left.pressure.abs() + right.pressure.abs() + left.pressure.all(TINY))
}

/// The relative jump of pressure at a face, as far as a compression backs it. In cold gas the
/// pressure is mostly noise, and a shock would have heated it.
#[inline(always)]
pub fn shock_jump<P: Lanes>(left: &Primitive<P>, right: &Primitive<P>, face: &Face<P>) -> P {
    let slowness = face.sound.all(1.0) / face.sound;
    let closing = left.along - right.along - face.coldness.max(slowness.zero()) * slowness;
    pressure_jump(left, right).min(closing * slowness)
}

/// The sensor's whole-number level, for the largest jump near a cell.
#[inline(always)]
pub fn shock_level<P: Lanes>(jump: P) -> P {
    let full = f64::from(FULL_SHOCK);
    let slope = full / (SHOCK_JUMP[1] - SHOCK_JUMP[0]);
    jump.scale_add(slope, jump.all(0.5 - slope * SHOCK_JUMP[0])).floor().max(jump.zero()).min(jump.all(full))
}

/// What a face in a slow shock gets: shares of psi to lose, and of Rusanov's viscosity to gain.
#[derive(Clone, Copy)]
pub struct Damping<P> {
    pub flattening: P,
    viscosity: P,
}

/// Takes the gas on either side of a face, and the largest jump near it. A shock is slow if the
/// sound waves that run into it from its two sides move in opposite directions on the grid. Its
/// normal lies along the jump of velocity.
#[inline(always)]
pub fn slow_shock_damping<P: Lanes>(left: &Primitive<P>, right: &Primitive<P>, jump: P) -> Damping<P> {
    let (zero, one) = (jump.zero(), jump.all(1.0));
    let (along, across) = (left.along - right.along, left.across - right.across);
    let size = along.mul_add(along, across * across).sqrt();
    let sense = P::choose(right.pressure.above(left.pressure), -size, size);
    // These speeds are all times `size`.
    let from_left = sense.mul_add(left.sound, along.mul_add(left.along, across * left.across));
    let from_right = -sense.mul_add(right.sound, along.mul_add(right.along, across * right.across));
    let sliding = ((left.along + right.along) * across - (left.across + right.across) * along).abs();
    let margin = sliding.scale_add(0.5 * NORMAL_ERROR, from_left.min(from_right)).max(zero);
    let slowness = margin / ((from_left + from_right).abs() * SLOW_MARGIN).max(margin).max(one * TINY);
    let mach = size / left.sound.min(right.sound).max(size * (1.0 / STRONG_SHOCK)).max(one * TINY);
    // Unless the two gases differ, round-off chose the normal and `sense`.
    let strength = jump.min(pressure_jump(left, right)).min(mach);
    let ([start, full], [weak, strong]) = (SLOW_SHOCK_JUMP, SLOW_VISCOSITY);
    let share = slowness * ((strength - one * start) * (1.0 / (full - start))).max(zero).min(one);
    let viscosity = mach.scale_add((strong - weak) / STRONG_SHOCK, one * weak);
    Damping { flattening: share * SLOW_FLATTENING, viscosity: share * viscosity }
}

/// Takes a share of psi out of a wave's amount.
#[inline(always)]
pub fn flatten<P: Lanes>(amount: P, wave: &Wave<P>, share: P) -> P {
    amount - share * wave.speed.abs().mul_add(wave.strength, amount)
}

/// Roe's flux has next to no viscosity for a slow shock, which then sheds a ripple at each cell
/// that it crosses. This takes psi out of `amounts`, and adds viscosity. The entropy wave gets none,
/// so that a contact comes through a shock still sharp.
#[inline(always)]
pub fn damp_slow_shock<P: Lanes>(mut amounts: [P; 4], waves: [&Wave<P>; 4], damping: Damping<P>) -> [P; 4] {
    let fastest = waves[0].speed.abs().max(waves[3].speed.abs());
    for (wave, weight) in [1.0, 0.0, 1.0, 1.0].into_iter().enumerate() {
        let viscosity = damping.viscosity * weight * (fastest - waves[wave].speed.abs());
        amounts[wave] = flatten(amounts[wave], waves[wave], damping.flattening) - viscosity * waves[wave].strength;
    }
    amounts
}
