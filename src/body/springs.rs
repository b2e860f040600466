//! Gravity, applied loads, springs and dampers, linearised over a step so that they can act implicitly.

use super::Body;
use super::response::{Response, outer};
use glam::{DMat3, DVec2, DVec3};

/// The impulse over a step is `impulse - drag * change of velocity`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pull {
    pub impulse: DVec3,
    pub drag: DMat3,
}

/// The step as a spring sees it.
pub(super) struct SpringStep {
    pub dt: f64,
    pub velocity: DVec3,
    /// The weight of the new velocity in the travel.
    pub implicitness: f64,
    /// Of the body without its springs.
    pub response: Response,
}

impl SpringStep {
    /// When within the step an element is evaluated, and the weight of the change of velocity in
    /// its rate. The midpoint rule turns into backward Euler as the step fails to resolve it.
    fn weights(&self, stiffness: f64, damping: f64, mobility: f64) -> (f64, f64) {
        let severity = (stiffness * self.dt + damping) * self.dt * mobility;
        let unresolved = 1.0 - 1.0 / (1.0 + severity * severity);
        (0.5 * (1.0 + unresolved) * self.dt, self.implicitness + unresolved * (1.0 - self.implicitness))
    }

    fn mobility(&self, direction: DVec3) -> f64 {
        self.response.whiten(direction).length_squared()
    }
}

/// A unit force along `direction` at the end of `arm`, with its torque.
pub(super) fn wrench(arm: DVec2, direction: DVec2) -> DVec3 {
    direction.extend(arm.perp_dot(direction))
}

impl Pull {
    pub const NONE: Self = Self { impulse: DVec3::ZERO, drag: DMat3::ZERO };

    pub fn on(body: &Body, gravity: DVec2, step: &SpringStep) -> Self {
        let (spec, dt, velocity) = (&body.spec, step.dt, step.velocity);
        let mut impulse = (dt * spec.mass * gravity).extend(0.0) + dt * body.control.load;
        let mut drag = DMat3::ZERO;
        for spring in &spec.springs {
            let geometry_after = |delay: f64| {
                let turn = DVec2::from_angle(body.angle + delay * velocity.z);
                let arm = turn.rotate(spring.attach - spec.center);
                let shift = body.position - body.home + delay * velocity.truncate();
                let span = (spec.center - spring.anchor) + shift + arm;
                (arm, span.normalize_or(DVec2::X), span.length())
            };
            let tautness = |length: f64| match length > spring.rest_length {
                true => 1.0 - spring.rest_length / length,
                false if spring.rest_length == 0.0 => 1.0,
                false => 0.0,
            };
            let (arm, direction, length) = geometry_after(0.0);
            let mobility =
                step.mobility(wrench(arm, direction)) + tautness(length) * step.mobility(wrench(arm, direction.perp()));
            let (delay, weight) = step.weights(spring.stiffness, spring.damping, mobility);
            let (arm, direction, length) = geometry_after(delay);
            let along = wrench(arm, direction);
            let tension = spring.stiffness * (length - spring.rest_length);
            impulse -= dt * (tension + spring.damping * along.dot(velocity)) * along;
            // A taut spring also resists a move across it, and a turn of its arm.
            let stiffness = spring.stiffness * (outer(along) + tautness(length) * outer(wrench(arm, direction.perp())))
                + (-tension * direction.dot(arm)).max(0.0) * outer(DVec3::Z);
            drag += dt * weight * (delay * stiffness + spring.damping * outer(along));
        }
        if let Some(spring) = spec.torsion_spring {
            let (delay, weight) = step.weights(spring.stiffness, spring.damping, step.mobility(DVec3::Z));
            let resistance = delay * spring.stiffness + spring.damping;
            let twist = body.angle - spring.rest_angle;
            impulse.z -= dt * (spring.stiffness * twist + resistance * velocity.z);
            drag.z_axis.z += dt * weight * resistance;
        }
        Self { impulse, drag }
    }
}
