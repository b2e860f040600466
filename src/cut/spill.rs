//! Shares out the area that a short rigid move of a wall sweeps, without clipping.
//!
//! The wall starts inside its cell, so by Green's theorem only the other three sides of the quad
//! add to what lies beyond the cell's sides.

use super::bundle::Bundle;
use crate::lanes::Lanes;

/// For each wall of a bundle, the signed area between its old and its new place.
pub struct Spill<P> {
    pub whole: P,
    /// Its parts in the next cell along x, in that along y, and in the one between those two.
    pub parts: [P; 3],
    /// For each axis, a bit for each lane whose next cell is on the low side.
    pub is_low: [u64; 2],
    /// A bit for each lane that reaches any other cell, and is of no use.
    pub has_failed: u64,
}

impl<P: Lanes> Spill<P> {
    /// A point `p` of the unit cell moves by `shift + turn[0] * p.x + turn[1] * p.y`.
    #[inline(always)]
    pub fn of(walls: &Bundle, shift: [P; 2], turn: [[P; 2]; 2]) -> Self {
        let (zero, one) = (shift[0].zero(), shift[0].all(1.0));
        let ends = walls.ends(zero);
        let [first, last] = [moved(ends[0], shift, turn), moved(ends[1], shift, turn)];
        // The bulges of the old wall and the new cancel, which leaves the quad of their chords.
        let whole =
            ((ends[1][0] - first[0]) * (ends[0][1] - last[1]) - (ends[1][1] - first[1]) * (ends[0][0] - last[0])) * 0.5;
        let (mut frame, mut is_low) = (Frame { sides: [zero; 2], signs: [zero; 2] }, [0; 2]);
        for axis in 0..2 {
            let (low, high) = (first[axis].min(last[axis]), first[axis].max(last[axis]));
            let is_below = zero.above(low) | (!high.above(one) & ends[0][axis].above(first[axis]));
            (frame.sides[axis], frame.signs[axis]) = (P::choose(is_below, zero, one), P::choose(is_below, -one, one));
            is_low[axis] = P::bits(is_below);
        }
        let (mut sums, mut from, mut farthest) = ([zero; 3], frame.depth(ends[0]), zero);
        for index in 0..=walls.longest() {
            let to = frame.depth(if index < walls.longest() {
                moved(walls.point(zero, index), shift, turn)
            } else {
                ends[1]
            });
            farthest = farthest.max(to[0].abs()).max(to[1].abs());
            sums[0] = sums[0] + mean_depth(from[0], to[0]) * (to[1] - from[1]);
            sums[1] = sums[1] + mean_depth(from[1], to[1]) * (from[0] - to[0]);
            let crossing = from[0] + (to[0] - from[0]) * (from[1] / (from[1] - to[1]));
            let (start, end) =
                (P::choose(zero.above(from[1]), crossing, from[0]), P::choose(zero.above(to[1]), crossing, to[0]));
            let in_corner = mean_depth(start, end) * (to[1].max(zero) - from[1].max(zero));
            sums[2] = sums[2] + P::choose(from[1].max(to[1]).above(zero), in_corner, zero);
            from = to;
        }
        // Depths are a mirror image if just one of the signs is negative.
        let sense = frame.signs[0] * frame.signs[1];
        let parts = [sense * (sums[0] - sums[2]), sense * (sums[1] - sums[2]), sense * sums[2]];
        Self { whole, parts, is_low, has_failed: P::bits(farthest.above(one)) }
    }
}

/// For each axis, the side of the cell that a wall may cross, and which way is out.
struct Frame<P> {
    sides: [P; 2],
    signs: [P; 2],
}

impl<P: Lanes> Frame<P> {
    /// How far a point is beyond those sides.
    #[inline(always)]
    fn depth(&self, [x, y]: [P; 2]) -> [P; 2] {
        [(x - self.sides[0]) * self.signs[0], (y - self.sides[1]) * self.signs[1]]
    }
}

#[inline(always)]
fn moved<P: Lanes>([x, y]: [P; 2], shift: [P; 2], turn: [[P; 2]; 2]) -> [P; 2] {
    [x + (shift[0] + (turn[0][0] * x + turn[1][0] * y)), y + (shift[1] + (turn[0][1] * x + turn[1][1] * y))]
}

/// The mean of the positive part of a linear function.
#[inline(always)]
fn mean_depth<P: Lanes>(from: P, to: P) -> P {
    let (zero, low, high) = (from.zero(), from.min(to), from.max(to));
    P::choose(high.above(zero), P::choose(zero.above(low), high * high / (high - low), low + high), zero) * 0.5
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cut::{AreaSharer, Bundles, Facet, moments};
    use crate::lanes::{BUNDLE, vectorized};
    use glam::{DMat2, DVec2, IVec2};

    #[test]
    fn it_agrees_with_clipping() {
        let (mut random, mut compared) = (fastrand::Rng::with_seed(3), 0);
        for _ in 0..1000 {
            let counts = [0; BUNDLE].map(|_| random.usize(2..6));
            let turn = DMat2::from_angle(0.2 * random.f64() - 0.1) - DMat2::IDENTITY;
            let mut point = || DVec2::new(random.f64(), random.f64());
            let shifts = [0; BUNDLE].map(|_| 2.0 * point() - 1.0);
            let mut wall = |count| (0..count).map(|_| (1.4 * point() - 0.2).clamp(DVec2::ZERO, DVec2::ONE)).collect();
            let (walls, mut bundles): ([Vec<_>; BUNDLE], _) = (counts.map(&mut wall), Bundles::default());
            bundles.reset(0..BUNDLE);
            let bundle =
                bundles.gather(|piece| Facet { piece, body: 0, image: IVec2::ZERO, points: &walls[piece] }).unwrap();
            let (areas, is_low, has_failed) = vectorized!(zero => {
                let shift = [0, 1].map(|axis| zero.each(|lane| shifts[lane][axis]));
                let spill = Spill::of(&bundle, shift, turn.to_cols_array_2d().map(|column| column.map(|entry| zero.all(entry))));
                let areas = |lane| (spill.whole.lane(lane), spill.parts.map(|part| part.lane(lane)));
                (std::array::from_fn::<_, BUNDLE, _>(areas), spill.is_low, spill.has_failed)
            });
            for lane in (0..BUNDLE).filter(|lane| has_failed >> lane & 1 == 0) {
                let ((whole, [x, y, corner]), old) = (areas[lane], &walls[lane]);
                let step = IVec2::from(is_low.map(|bits| 1 - 2 * (bits >> lane & 1) as i32));
                let mut parts =
                    [(IVec2::ZERO, whole - x - y - corner), (step * IVec2::X, x), (step * IVec2::Y, y), (step, corner)];
                let new = old.iter().map(|&from| from + shifts[lane] + turn * from);
                let quad: Vec<_> = new.chain(old.iter().rev().copied()).collect();
                AreaSharer::default().split(&quad, |cell, corners| {
                    match parts.iter_mut().find(|part| part.0 == cell) {
                        Some(part) => part.1 -= moments(corners).z,
                        None => assert!(moments(corners).z.abs() < 1e-14),
                    }
                });
                assert!(parts.iter().all(|part| part.1.abs() < 1e-14), "{quad:?} {parts:?}");
                compared += 1;
            }
        }
        assert!(compared > 7000, "{compared}");
    }
}
