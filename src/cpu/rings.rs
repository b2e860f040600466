//! Turns a planar sweep along the radius into one of rings: the twin of `shaders/rings.wgsl`.
//!
//! Gas that moves outwards at `v` spreads at the rate `v / r`. That is the source term of the
//! axisymmetric Euler equations (Toro, "Riemann Solvers and Numerical Methods for Fluid Dynamics").

use super::flux::{Medium, Primitive};
use crate::lanes::Lanes;

/// A face's flux, with what half a step of spreading does to it. `radius` is that of the outer
/// cell's centre, in cells.
#[inline(always)]
pub fn spread_flux<P: Lanes>(
    medium: &Medium<P>,
    flux: [P; 4],
    [inner, outer]: &[Primitive<P>; 2],
    radius: P,
) -> [P; 4] {
    // At the axis the inner cell is a mirror image, whose radius and speed are both negative.
    let inner_radius = radius - radius.all(1.0);
    let inner_speed = P::choose(inner_radius.above(radius.zero()), inner.along, -inner.along);
    let share = medium.sigma * (inner_speed + outer.along) / (inner_radius.abs() + radius.abs()) * -0.5;
    // The lower pressure cannot chill cold gas ahead of a shock.
    let push = medium.sigma * inner.pressure.min(outer.pressure);
    let work = push * medium.gamma * (inner.along + outer.along) * 0.5;
    [
        share.mul_add(flux[0], flux[0]),
        share.mul_add(push.mul_add(medium.gamma_less_one, flux[1]), flux[1]),
        share.mul_add(flux[2], flux[2]),
        share.mul_add(flux[3] + work, flux[3]),
    ]
}

/// A cell's planar `gain`, less what it loses because its outer face is the larger. The pressure on
/// its sides makes up for that on its faces, so of the radial momentum only what the mass carries counts.
#[inline(always)]
pub fn ring_gain<P: Lanes>(state: &[P], gain: [P; 4], [low, high]: &[[P; 4]; 2], radius: P) -> [P; 4] {
    let half = radius.all(-0.5) / radius;
    let mass = half * (low[0] + high[0]);
    let speed = state[1].scale_add(2.0, gain[1]) / state[0].scale_add(2.0, gain[0]);
    [
        gain[0] + mass,
        mass.mul_add(speed, gain[1]),
        half.mul_add(low[2] + high[2], gain[2]),
        half.mul_add(low[3] + high[3], gain[3]),
    ]
}
