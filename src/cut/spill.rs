//! Shares out the area that a short move of a wall sweeps, without clipping.
//!
//! The wall starts inside its cell, so by Green's theorem only the other three sides of the quad
//! add to what lies beyond the cell's sides.

use super::clip::bounds;
use glam::{DVec2, IVec2};

/// The signed area between the polylines `old`, in the unit cell, and `new`: its parts in that
/// cell and three neighbours. `None` if it reaches any other.
#[inline]
pub fn spill(old: &[DVec2], new: &[DVec2]) -> Option<[(IVec2, f64); 4]> {
    let (low, high) = bounds(new);
    let (below, above) = (low.cmplt(DVec2::ZERO), high.cmpgt(DVec2::ONE));
    if (below & above).any() || low.min_element() < -1.0 || high.max_element() > 2.0 {
        return None;
    }
    let sign = DVec2::select(below, DVec2::NEG_ONE, DVec2::ONE);
    let side = DVec2::select(below, DVec2::ZERO, DVec2::ONE);
    let depth = |point: DVec2| (point - side) * sign;

    let mut whole = 0.0;
    for ([from, to], [moved_from, moved_to]) in old.array_windows().zip(new.array_windows()) {
        whole += 0.5 * (*to - *moved_from).perp_dot(*from - *moved_to);
    }
    let (mut beyond, mut corner, mut from) = (DVec2::ZERO, 0.0, depth(old[0]));
    if (below | above).any() {
        let is_diagonal = (below | above).all();
        for to in new.iter().chain(old.last()).map(|&point| depth(point)) {
            beyond +=
                DVec2::new(mean_depth(from.x, to.x) * (to.y - from.y), mean_depth(from.y, to.y) * (from.x - to.x));
            if is_diagonal && from.y.max(to.y) > 0.0 {
                let [start, end] = [(from, to), (to, from)]
                    .map(|(end, other)| if end.y < 0.0 { end.lerp(other, end.y / (end.y - other.y)) } else { end });
                corner += mean_depth(start.x, end.x) * (to.y.max(0.0) - from.y.max(0.0));
            }
            from = to;
        }
    }
    // Depths are a mirror image if just one of the signs is negative.
    let (turn, step) = (sign.x * sign.y, sign.as_ivec2());
    Some([
        (IVec2::ZERO, whole - turn * (beyond.x + beyond.y - corner)),
        (IVec2::new(step.x, 0), turn * (beyond.x - corner)),
        (IVec2::new(0, step.y), turn * (beyond.y - corner)),
        (step, turn * corner),
    ])
}

/// The mean of the positive part of a linear function.
#[inline]
fn mean_depth(from: f64, to: f64) -> f64 {
    let (low, high) = if from < to { (from, to) } else { (to, from) };
    match (low >= 0.0, high > 0.0) {
        (true, _) => 0.5 * (low + high),
        (false, true) => 0.5 * high * high / (high - low),
        (false, false) => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cut::{AreaSharer, moments};

    #[test]
    fn it_agrees_with_clipping() {
        let (mut random, mut compared) = (fastrand::Rng::with_seed(3), 0);
        for _ in 0..5000 {
            let count = random.usize(2..6);
            let mut point = || DVec2::new(random.f64(), random.f64());
            let shift = 2.0 * point() - 1.0;
            let old: Vec<_> = (0..count).map(|_| (1.4 * point() - 0.2).clamp(DVec2::ZERO, DVec2::ONE)).collect();
            let new: Vec<_> = old.iter().map(|&from| from + shift + 0.1 * point()).collect();
            let Some(mut parts) = spill(&old, &new) else {
                continue;
            };
            let quad: Vec<_> = new.iter().chain(old.iter().rev()).copied().collect();
            AreaSharer::default().split(&quad, |cell, corners| match parts.iter_mut().find(|part| part.0 == cell) {
                Some(part) => part.1 -= moments(corners).z,
                None => assert!(moments(corners).z.abs() < 1e-14),
            });
            assert!(parts.iter().all(|part| part.1.abs() < 1e-14), "{old:?} {new:?} {parts:?}");
            compared += 1;
        }
        assert!(compared > 4000);
    }
}
