//! The limit that moving bodies set on the time step.

use super::drive::Drive;
use super::{Body, Enclosure, Motion};
use glam::{DVec2, DVec3};

/// The turn in a step, in radians. Only a body of about a cell or less gets this far.
const LARGEST_TURN: f64 = 0.5;

/// The longest step in which no point of the body near the domain moves more than `cfl` cells.
pub(super) fn time_step_limit(
    body: &Body,
    enclosure: &Enclosure,
    gravity: DVec2,
    [time, last_step]: [f64; 2],
    cfl: f64,
) -> f64 {
    if matches!(body.spec.motion, Motion::Fixed) {
        return f64::INFINITY;
    }
    let (size, spacing) = (enclosure.grid.size, enclosure.grid.spacing());
    // The arms of the points that matter lie between these corners.
    let (mut low, mut high) = (DVec2::splat(-body.radius), DVec2::splat(body.radius));
    let mut distance = DVec2::ZERO;
    for axis in (0..2).filter(|&axis| !enclosure.periodic[axis]) {
        let start = -body.position[axis] - spacing[axis];
        let end = size[axis] - body.position[axis] + spacing[axis];
        distance[axis] = (start - body.radius).max(-body.radius - end).max(0.0);
        low[axis] = start.clamp(-body.radius, body.radius);
        high[axis] = end.clamp(-body.radius, body.radius);
    }
    let is_prescribed = matches!(body.spec.motion, Motion::Prescribed(_));
    // A prescribed body may cover its distance from the domain in one step. Others may meet there.
    let allowed = cfl * spacing + if is_prescribed { distance.max_element() } else { 0.0 };
    let usage = |change: DVec3| {
        let at = |arm: DVec2| (change.truncate() + change.z * arm.perp()).abs();
        (at(low).max(at(high)) / allowed).max_element().max(change.z.abs() / LARGEST_TURN)
    };
    if body.spec.motion.is_driven() {
        return usage(body.control.velocity).recip();
    } else if let Motion::Prescribed(path) = &body.spec.motion {
        return Drive(path).duration_until(time, last_step, |change| usage(change) > 1.0);
    }
    if distance.max_element() > 2.0 * body.radius + spacing.max_element() {
        let usage =
            |change: DVec3| (change.truncate().length() / distance.max_element()).max(change.z.abs() / LARGEST_TURN);
        return 1.0 / usage(body.velocity).max(usage(body.mobility() * body.control.load).sqrt());
    }
    let rate = usage(body.velocity);
    let fall = usage(body.mobility() * ((body.spec.mass * gravity).extend(0.0) + body.control.load));
    2.0 / (rate + (rate * rate + 2.0 * fall).sqrt())
}
