//! Cuts a convex polygon along a smooth curve that is close to a known line.

use glam::DVec2;

/// The parts of `polygon` in which `excess` is negative and positive, each with the area that the
/// curve gives it. `plane` is within about `misfit` of `excess`, and has this `slope`. There is no
/// answer if the curve comes near a corner, or if its mean course is not found within `tolerance`.
pub fn cut(
    polygon: &[DVec2],
    excess: impl Fn(DVec2) -> f64,
    plane: impl Fn(DVec2) -> f64,
    (slope, misfit): (DVec2, f64),
    tolerance: f64,
) -> Option<[Vec<DVec2>; 2]> {
    let (margin, steepness) = (3.0 * misfit, slope.length());
    if polygon.iter().any(|&corner| plane(corner).abs() <= margin) {
        return None;
    }
    let root = |ends| root(&excess, ends, 1e-4 * tolerance * steepness);
    let is_inside = |index: usize| plane(polygon[index % polygon.len()]) < 0.0;
    let entry = (0..polygon.len()).find(|&index| !is_inside(index) && is_inside(index + 1))?;
    let exit = (entry + 1..).find(|&index| !is_inside(index + 1))?;
    let corner = |index: usize| polygon[index % polygon.len()];
    let (from, to) = (root([corner(entry), corner(entry + 1)])?, root([corner(exit), corner(exit + 1)])?);

    let (across, reach) = ((to - from).perp().try_normalize()?, margin / steepness);
    let offset = |share: f64| {
        let on_chord = from.lerp(to, share);
        Some((root([on_chord - reach * across, on_chord + reach * across])? - on_chord).dot(across))
    };
    let (middle, quarters) = (offset(0.5)?, offset(0.25)? + offset(0.75)?);
    // Boole's rule for the mean offset. How far Simpson's is from it bounds its error.
    let mean = (32.0 * quarters + 12.0 * middle) / 90.0;
    if (mean - 2.0 / 3.0 * middle).abs() > tolerance {
        return None;
    }
    let apex = from.midpoint(to) + 2.0 * mean * across;
    let inside = (entry + 1..=exit).map(corner).chain([to, apex, from]);
    let outside = (exit + 1..=entry + polygon.len()).map(corner).chain([from, apex, to]);
    Some([inside.collect(), outside.collect()])
}

/// By false position, which treats both ends alike and so keeps mirror images alike.
fn root(excess: impl Fn(DVec2) -> f64, ends: [DVec2; 2], tolerance: f64) -> Option<DVec2> {
    const MOST_TRIES: usize = 30;
    let mut ends = ends.map(|end| (end, excess(end)));
    for _ in 0..MOST_TRIES {
        let [(from, start), (to, end)] = ends;
        let point = (start * end < 0.0).then(|| (from * end - to * start) / (end - start))?;
        let value = excess(point);
        if value.abs() <= tolerance {
            return Some(point);
        }
        ends[usize::from(value * start < 0.0)] = (point, value);
    }
    None
}
