//! Puts a face's flux together, and applies the safeguards to it.

use super::correction::Wave;
use super::field::{MARK, Site, is_swept, shock_of};
use super::flux::*;
use super::lanes::Lanes;
use crate::device::FULL_SHOCK;

/// A face and the cells on its two sides.
pub struct Meeting<'a, P> {
    pub sites: [&'a Site<P>; 2],
    pub gases: [&'a Primitive<P>; 2],
    pub face: &'a Face<P>,
    /// The slow and the fast wave.
    pub acoustic: [&'a Wave<P>; 2],
}

/// `amounts` is psi after the limiter, less the upwind term. `counts` are those of the entropy fix,
/// the positivity blend and the shock fix. A face counts for the cell before it, if it `is_owned`.
#[inline(always)]
pub fn safeguarded_flux<P: Lanes>(
    medium: &Medium<P>,
    at: Meeting<P>,
    mut amounts: [P; 4],
    is_owned: bool,
    counts: &mut [u64; 3],
) -> [P; 4] {
    let Meeting { sites: [left, right], gases, face, acoustic } = at;
    let zero = face.sound.zero();

    let (stretch, warming) = (gases[1].along - gases[0].along, gases[1].sound - gases[0].sound);
    let spreads = [stretch - warming, stretch + warming];
    let speeds = [face.along - face.sound, face.along + face.sound];
    if P::any(sonic_depth(speeds[0], spreads[0]).max(sonic_depth(speeds[1], spreads[1])).above(zero)) {
        // The speed of sound also jumps at a contact, which is no fan: each wave's strength bounds its spread.
        let widest = medium.gamma * face.sound / (gases[0].root_density * gases[1].root_density);
        let spreads =
            [spreads[0].min(widest * acoustic[0].strength.abs()), spreads[1].min(widest * acoustic[1].strength.abs())];
        let depths = [sonic_depth(speeds[0], spreads[0]), sonic_depth(speeds[1], spreads[1])];
        counts[0] += count(depths[0].max(depths[1]).above(zero), left, is_owned);
        amounts[0] = amounts[0] - medium.sigma * entropy_fix(depths[0], spreads[0]) * acoustic[0].strength;
        amounts[3] = amounts[3] - medium.sigma * entropy_fix(depths[1], spreads[1]) * acoustic[1].strength;
    }

    let roots = [gases[0].root_density, gases[1].root_density];
    let (light, heavy) = (roots[0].min(roots[1]), roots[0].max(roots[1]));
    let excess = light.scale_add(-STEEP_CONTACT, heavy);
    if P::any(excess.above(zero)) {
        let strengths = [acoustic[0].strength, acoustic[1].strength];
        amounts[1] =
            amounts[1] - excess.max(zero) / heavy * overdrawn_mass(medium, face, right[0] - left[0], strengths);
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
    let shock = shock_of(left[MARK]).max(shock_of(right[MARK]));
    if P::any(shock.above(zero) | !(donors[0].is_safe(&dissipation) & donors[1].is_safe(&dissipation))) {
        let fastest = medium.sigma * (gases[0].along.abs() + gases[0].sound).max(gases[1].along.abs() + gases[1].sound);
        let mut rusanov = dissipation;
        for component in 0..4 {
            rusanov[component] = fastest * (left[component] - right[component]);
        }
        let one = zero.all(1.0);
        dissipation = blend(&rusanov, &dissipation, shock.scale_add(-1.0 / f64::from(FULL_SHOCK), one));
        let for_density = safe_share(donors[0].spare_density(&rusanov), donors[0].spare_density(&dissipation))
            .min(safe_share(donors[1].spare_density(&rusanov), donors[1].spare_density(&dissipation)));
        dissipation = blend(&rusanov, &dissipation, for_density);
        let for_energy = safe_share(donors[0].spare_energy(&rusanov), donors[0].spare_energy(&dissipation))
            .min(safe_share(donors[1].spare_energy(&rusanov), donors[1].spare_energy(&dissipation)));
        dissipation = blend(&rusanov, &dissipation, for_energy);
        counts[1] += count(one.above(for_density.min(for_energy)), left, is_owned);
        counts[2] += count(shock.above(zero), left, is_owned);
    }
    for component in 0..4 {
        dissipation[component] = (from_left[component] + from_right[component] + dissipation[component]) * 0.5;
    }
    dissipation
}

#[inline(always)]
fn count<P: Lanes>(acted: P::Mask, cell: &Site<P>, is_owned: bool) -> u64 {
    if is_owned { u64::from(P::bits(acted & is_swept(cell[MARK])).count_ones()) } else { 0 }
}
