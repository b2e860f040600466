//! Puts a face's flux together, and applies the safeguards to it.

use super::correction::Wave;
use super::field::{MARK, Site, is_swept, shock_of};
use super::flux::*;
use crate::device::FULL_SHOCK;
use crate::lanes::Lanes;

/// A face and the cells on its two sides.
#[derive(Clone, Copy)]
pub struct Meeting<'a, P> {
    pub sites: [&'a Site<P>; 2],
    pub gases: [&'a Primitive<P>; 2],
    pub face: &'a Face<P>,
    pub waves: [&'a Wave<P>; 4],
}

/// The flux of equation 9. `amounts` is psi after the limiter, less the upwind term. `counts` are
/// those of the entropy fix, the positivity blend and the shock fix. A face counts for the cell
/// before it, if it `is_owned`.
#[inline(always)]
pub fn safeguarded_flux<P: Lanes>(
    medium: &Medium<P>,
    at: Meeting<P>,
    mut amounts: [P; 4],
    is_owned: bool,
    counts: &mut [u64; 3],
) -> [P; 4] {
    let Meeting { sites: [left, right], gases, face, waves } = at;
    let zero = face.sound.zero();

    let depths = sonic_depths(face, wave_spreads(gases[0], gases[1]));
    if P::any(depths[0].max(depths[1]).max(face.coldness).above(zero)) {
        counts[0] += count(mend_waves(medium, &at, &mut amounts), left, is_owned);
    }
    let steepness = contact_steepness(gases[0], gases[1]);
    if P::any(steepness.above(zero)) {
        let overdrawn = overdrawn_mass(medium, face, right[0] - left[0], [waves[0].strength, waves[3].strength]);
        amounts[1] = amounts[1] - steepness.max(zero) / gases[0].root_density.max(gases[1].root_density) * overdrawn;
    }

    let mut dissipation = combine_waves(medium, face, &amounts);
    let (from_left, from_right) = (physical_flux(medium, left, gases[0]), physical_flux(medium, right, gases[1]));
    let mut jump = from_right;
    for component in 0..4 {
        jump[component] = from_right[component] - from_left[component];
    }
    let donors = [
        Donor::new(medium, [left, right], gases[0].pressure, &jump, -1.0),
        Donor::new(medium, [right, left], gases[1].pressure, &jump, 1.0),
    ];
    let shock = shock_across(left, right);
    if P::any(shock.above(zero) | !(donors[0].is_safe(&dissipation) & donors[1].is_safe(&dissipation))) {
        counts[1] += count(blend_towards_rusanov(medium, &at, &donors, shock, &mut dissipation), left, is_owned);
        counts[2] += count(shock.above(zero), left, is_owned);
    }
    for component in 0..4 {
        dissipation[component] = (from_left[component] + from_right[component] + dissipation[component]) * 0.5;
    }
    dissipation
}

/// The level of the other sweep's shock sensor at a face.
#[inline(always)]
pub fn shock_across<P: Lanes>(left: &Site<P>, right: &Site<P>) -> P {
    shock_of(left[MARK]).max(shock_of(right[MARK]))
}

/// Flattens cold gas, and applies Harten's fix. Returns where either acted.
#[inline(always)]
fn mend_waves<P: Lanes>(medium: &Medium<P>, at: &Meeting<P>, amounts: &mut [P; 4]) -> P::Mask {
    let Meeting { gases: [left, right], face, waves: waves @ [slow, _, _, fast], .. } = *at;
    let flattening = face.coldness.max(face.sound.zero()) * COLD_FLATTENING / (face.sound * face.sound);
    for wave in 0..4 {
        amounts[wave] = flatten(amounts[wave], waves[wave], flattening);
    }
    // The speed of sound also jumps at a contact, which is no fan: each wave's strength bounds its spread.
    let widest = medium.gamma * face.sound / (left.root_density * right.root_density);
    let spreads = wave_spreads(left, right);
    let spreads = [spreads[0].min(widest * slow.strength.abs()), spreads[1].min(widest * fast.strength.abs())];
    let depths = sonic_depths(face, spreads);
    amounts[0] = amounts[0] - medium.sigma * entropy_fix(depths[0], spreads[0]) * slow.strength;
    amounts[3] = amounts[3] - medium.sigma * entropy_fix(depths[1], spreads[1]) * fast.strength;
    depths[0].max(depths[1]).max(face.coldness).above(widest.zero())
}

/// Blends as far as the `shock` level asks, and then as far as positivity needs. Returns where it did.
#[inline(always)]
fn blend_towards_rusanov<P: Lanes>(
    medium: &Medium<P>,
    at: &Meeting<P>,
    donors: &[Donor<P>; 2],
    shock: P,
    dissipation: &mut [P; 4],
) -> P::Mask {
    let Meeting { sites: [left, right], gases, .. } = *at;
    let fastest = medium.sigma * (gases[0].along.abs() + gases[0].sound).max(gases[1].along.abs() + gases[1].sound);
    let mut rusanov = *dissipation;
    for component in 0..4 {
        rusanov[component] = fastest * (left[component] - right[component]);
    }
    let one = shock.all(1.0);
    *dissipation = blend(&rusanov, dissipation, shock.scale_add(-1.0 / f64::from(FULL_SHOCK), one));
    let for_density = safe_share(donors[0].spare_density(&rusanov), donors[0].spare_density(dissipation))
        .min(safe_share(donors[1].spare_density(&rusanov), donors[1].spare_density(dissipation)));
    *dissipation = blend(&rusanov, dissipation, for_density);
    let for_energy = safe_share(donors[0].spare_energy(&rusanov), donors[0].spare_energy(dissipation))
        .min(safe_share(donors[1].spare_energy(&rusanov), donors[1].spare_energy(dissipation)));
    *dissipation = blend(&rusanov, dissipation, for_energy);
    one.above(for_density.min(for_energy))
}

#[inline(always)]
pub fn count<P: Lanes>(acted: P::Mask, cell: &Site<P>, is_owned: bool) -> u64 {
    if is_owned { u64::from(P::bits(acted & is_swept(cell[MARK])).count_ones()) } else { 0 }
}
