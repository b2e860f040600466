//! The correction psi that raises Roe's flux to order 11, and its limiter, for one wave at a time.
//!
//! The binomial sums of the paper's equations 11 to 13 are nested second differences, as in Horner's
//! rule. With `e_q` the `c_q` of equation 14 times the strength, the even terms are
//! `e_2 + D(e_4 + D(e_6 + D(e_8 + D e_10)))`. The odd terms nest alike, and a face takes their
//! last difference from upwind.

use crate::grid::HALO;
use crate::lanes::Lanes;

/// The faces on each side of one that its psi depends on.
pub const REACH: usize = HALO - 1;
/// A minimum of density whose second difference is this share of it does not count as smooth.
const STEEPEST_DIP: f64 = 0.5;

/// A wave at a face.
#[derive(Clone, Copy)]
pub struct Wave<P> {
    /// The signed Courant number.
    pub speed: P,
    pub strength: P,
}

/// What the first loop leaves for the second, at each face.
#[derive(Clone, Copy)]
pub struct Terms<P> {
    /// `e_2` to `e_10`.
    even: [P; 5],
    courant: P,
}

impl<P: Lanes> Terms<P> {
    #[inline(always)]
    pub fn new(Wave { speed, strength }: Wave<P>) -> Self {
        let courant = speed.abs();
        let product = courant.mul_add(-courant, courant);
        let mut even = [product * strength; 5];
        for n in 1..5 {
            let scale = -1.0 / ((2 * n + 1) * (2 * n + 2)) as f64;
            even[n] = even[n - 1] * product.scale_add(scale, product.all((n * (n + 1)) as f64 * scale));
        }
        Self { even, courant }
    }

    /// What turns `even[n]` into the odd term after it.
    #[inline(always)]
    fn odd_factor(&self, n: usize) -> P {
        let order = (2 * n + 3) as f64;
        self.courant.scale_add(1.0 / order, self.courant.all((n + 1) as f64 / order))
    }
}

/// Sets `amounts` to the limited psi less the upwind term. `waves` has `REACH` more at each end.
/// For the entropy wave, `density` gives the lesser one at a face of `amounts`.
#[inline(always)]
pub fn correct<P: Lanes>(
    waves: &[Wave<P>],
    terms: &mut [Terms<P>],
    sums: &mut [[P; 2]],
    amounts: &mut [P],
    density: impl Fn(usize) -> Option<P>,
) {
    let (zero, count) = (waves[0].speed.zero(), waves.len());
    let (terms, sums) = (&mut terms[..count + 4], &mut sums[..count]);
    for (terms, &wave) in terms[4..].iter_mut().zip(waves) {
        *terms = Terms::new(wave);
    }
    // Each difference lags a face behind its input, so `sums` lags four behind `waves`.
    let mut recent = [[zero; 2]; 4];
    for (sums, terms) in sums.iter_mut().zip(terms.array_windows::<5>()) {
        let mut sum = terms[4].even[4];
        for n in (0..4).rev() {
            let [before, here] = recent[n];
            recent[n] = [here, sum];
            sum = sum + here.scale_add(-2.0, before + terms[n].even[n]);
        }
        sums[0] = sum;
    }
    let mut recent = [[zero; 2]; 4];
    for (sums, terms) in sums.iter_mut().zip(terms.array_windows::<5>()) {
        let mut sum = terms[4].even[4] * terms[4].odd_factor(4);
        for n in (0..4).rev() {
            let [before, here] = recent[n];
            recent[n] = [here, sum];
            sum = sum + here.scale_add(-2.0, terms[n].even[n].mul_add(terms[n].odd_factor(n), before));
        }
        sums[1] = sum;
    }

    let waves = &waves[REACH - 2..];
    let change = |from: usize| waves[from + 1].strength - waves[from].strength;
    let mut bends = [curvature(change(0), change(1)), curvature(change(1), change(2))];
    let stencils = waves[1..].array_windows::<4>().zip(sums[2 * REACH - 2..].array_windows::<3>());
    for (face, (amount, ([before, here, after, beyond], sums))) in amounts.iter_mut().zip(stencils).enumerate() {
        let next_bend = curvature(after.strength - here.strength, beyond.strength - after.strength);
        let (courant, forwards) = (here.speed.abs(), here.speed.above(zero));
        let psi = sums[1][0] + (P::choose(forwards, sums[0][1], sums[2][1]) - sums[1][1]);
        let strengths = [P::choose(forwards, before.strength, after.strength), here.strength];
        let upwind_bend = P::choose(forwards, bends[0], next_bend);
        *amount = limit(psi, here.speed, strengths, [upwind_bend, bends[1]], density(face)) - courant * here.strength;
        bends = [bends[1], next_bend];
    }
}

/// The limiter's measure of curvature, from the changes of strength on the two sides of a face.
#[inline(always)]
fn curvature<P: Lanes>(before: P, after: P) -> P {
    let (low, high) = (before.min(after), before.max(after));
    let (least, most) = (low.scale_add(4.0, -high).min(low), high.scale_add(4.0, -low).max(high));
    least.max(most.min(before.zero()))
}

/// The entropy wave's curvature, fading out as a dip of density gets steep. The limiter
/// would take such a dip for a smooth minimum, and let every passing sound wave pump it emptier.
#[inline(always)]
fn resolved_dip<P: Lanes>(curvature: P, density: P) -> P {
    curvature.min(density.scale_add(STEEPEST_DIP, -curvature).max(curvature.zero()))
}

/// Clamps psi to the monotonicity-preserving bounds of Daru and Tenaud. The curvatures are those at
/// the face upwind and at this one, both taken along the axis.
#[inline(always)]
fn limit<P: Lanes>(psi: P, speed: P, [upwind, strength]: [P; 2], bends: [P; 2], density: Option<P>) -> P {
    let [upwind_bend, bend] = match density {
        Some(density) => [resolved_dip(bends[0], density), resolved_dip(bends[1], density)],
        None => bends,
    };
    let (zero, courant) = (psi.zero(), speed.abs());
    let room = (psi.all(1.0) - courant).max(zero);
    let (half_top, half_upper) = (courant * strength, room * upwind);
    let (top, median) = (half_top + half_top, speed.mul_add(-bend, half_top));
    let upper = half_upper + half_upper;
    let large = room.mul_add(P::choose(speed.above(zero), upwind_bend, -upwind_bend), half_upper);
    let lowest = top.min(median).max(upper.min(large)).min(zero);
    let highest = top.max(median).min(upper.max(large)).max(zero);
    psi.max(lowest).min(highest)
}
