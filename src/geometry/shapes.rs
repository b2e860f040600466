//! The standard shapes, as counter-clockwise loops.

use glam::DVec2;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, TAU};

/// The sides for a circle on cells of this size: one to half a cell. It is a multiple of four, so
/// that a vertex lies at each extreme.
pub fn sides_for(radius: f64, cell: f64) -> usize {
    const FEWEST: f64 = 32.0;
    const MOST: f64 = 65_536.0;
    let sides = (TAU * radius / (0.5 * cell)).clamp(FEWEST, MOST);
    4 * (sides / 4.0).ceil() as usize
}

/// The unit vector at `step / steps` of a turn. Mirror images are exact.
fn direction(step: usize, steps: usize) -> DVec2 {
    let (quadrant, rest) = (4 * step / steps, 4 * step % steps);
    let near_axis = |part: usize| DVec2::from_angle(FRAC_PI_2 * part as f64 / steps as f64);
    let first = match (2 * rest).cmp(&steps) {
        std::cmp::Ordering::Less => near_axis(rest),
        std::cmp::Ordering::Equal => DVec2::splat(FRAC_1_SQRT_2),
        std::cmp::Ordering::Greater => {
            let mirrored = near_axis(steps - rest);
            DVec2::new(mirrored.y, mirrored.x)
        }
    };
    (0..quadrant).fold(first, |vector, _| vector.perp())
}

/// The unit vector at an angle, exactly on the axis for a multiple of a right angle.
pub fn rotation(angle: f64) -> DVec2 {
    let vector = DVec2::from_angle(angle);
    let is_noise = vector.abs().cmplt(DVec2::splat(f64::EPSILON * angle.abs().min(100.0)));
    DVec2::select(is_noise, DVec2::ZERO, vector)
}

/// A regular polygon whose first vertex is to the right of the centre.
pub fn circle(center: DVec2, radius: f64, sides: usize) -> Vec<DVec2> {
    (0..sides).map(|step| center + radius * direction(step, sides)).collect()
}

pub fn rectangle(center: DVec2, size: DVec2, angle: f64) -> Vec<DVec2> {
    let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
    corners.map(|corner| center + rotation(angle).rotate(size * DVec2::from(corner))).to_vec()
}

/// Two half circles that share an even number of `sides`, joined by straight sides. Where those
/// have no length, their ends are repeated points.
pub fn capsule(from: DVec2, to: DVec2, radius: f64, sides: usize) -> Vec<DVec2> {
    let across = (to - from).perp().normalize_or(DVec2::Y);
    let cap = |center: DVec2, start: DVec2| {
        (0..=sides / 2).map(move |step| center + radius * start.rotate(direction(step, sides)))
    };
    cap(from, across).chain(cap(to, -across)).collect()
}
