//! A single polygon can have holes only by running along a slit to each, round it, and back.

use super::{Outline, signed_area};
use glam::DVec2;
use rustc_hash::FxHashMap;

/// The rim and the holes of a polygon with slits. Any other polygon comes back as it is, as one loop.
pub fn without_slits(points: Vec<DVec2>) -> Vec<Vec<DVec2>> {
    let (slits, loops): (Vec<_>, Vec<_>) = circuits(&points).into_iter().partition(|circuit| circuit.len() == 2);
    if slits.is_empty() || slits.len() + 1 != loops.len() {
        return vec![points];
    }
    // Between two solids a slit would be a wall of no thickness, which must not vanish unseen.
    let is_rim = |points: &&Vec<DVec2>| signed_area(points) > 0.0;
    match Outline::from_loops(loops) {
        Ok(outline) if outline.loops.iter().filter(is_rim).count() == 1 => outline.loops,
        _ => vec![points],
    }
}

/// Cuts a circuit off a closed path wherever it comes back to a point.
fn circuits(points: &[DVec2]) -> Vec<Vec<DVec2>> {
    // Adding zero makes -0 and 0 the same.
    let key = |point: DVec2| (point + 0.0).to_array().map(f64::to_bits);
    let (mut path, mut places, mut circuits) = (Vec::new(), FxHashMap::default(), Vec::new());
    for &point in points.iter().chain(points.first()) {
        let place = *places.entry(key(point)).or_insert(path.len());
        if place == path.len() {
            path.push(point);
        } else if place + 1 < path.len() {
            circuits.push(path[place..].to_vec());
            for passed in path.drain(place + 1..) {
                places.remove(&key(passed));
            }
        }
    }
    circuits
}
