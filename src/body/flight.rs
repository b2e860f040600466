//! One body's way through one step: RATTLE in closed form, and its entries in the books.

use super::drive::Drive;
use super::response::Response;
use super::springs::{Pull, SpringStep};
use super::{Body, Course, GasLoad, Ledger, Motion, Stride};
use crate::{Error, Result};
use glam::{DMat3, DVec2, DVec3};

/// RATTLE has no solution for a quarter turn or more in a step.
pub(super) const LARGEST_SINE: f64 = 0.99;

/// What is known of a body's step before it is committed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Flight {
    /// The old velocity. For a hinged body it lies along the chord, and for a prescribed body it
    /// is the travel.
    pub start: DVec3,
    /// The change of velocity without cushions or contact.
    pub free_change: DVec3,
    /// The weight of the new velocity in the travel.
    pub implicitness: f64,
    pub response: Response,
    pull: Pull,
    /// The impulse of the cushions.
    pub cushioning: DVec3,
    /// The impulse of contact as far as it shapes the travel.
    pub steering: DVec3,
    /// The whole impulse of contact.
    pub impact: DVec3,
}

/// The velocity of a hinged body, for a unit rate of turn, that takes its centre along the chord.
fn chord(arm: DVec2, sine: f64) -> DVec3 {
    let sine = sine.clamp(-LARGEST_SINE, LARGEST_SINE);
    let half_tangent = sine / (1.0 + (1.0 - sine * sine).sqrt());
    (arm.perp() - half_tangent * arm).extend(1.0)
}

pub(super) fn not_finite(body: &Body, time: f64) -> Error {
    let name = &body.spec.name;
    Error::Simulation(match body.spec.motion {
        Motion::Prescribed(_) => format!(
            "the prescribed motion of body \"{name}\" is not finite at t = {time}; \
             give expressions that have a value for the whole run"
        ),
        _ => format!(
            "the velocity of body \"{name}\" is not finite at t = {time}; \
             check its mass, its springs and the gas around it"
        ),
    })
}

impl Flight {
    pub const AT_REST: Self = Self {
        start: DVec3::ZERO,
        free_change: DVec3::ZERO,
        implicitness: 0.5,
        response: Response::Immovable,
        pull: Pull::NONE,
        cushioning: DVec3::ZERO,
        steering: DVec3::ZERO,
        impact: DVec3::ZERO,
    };

    pub fn plan(body: &Body, load: &GasLoad, gravity: DVec2, time: f64, dt: f64) -> Result<Self> {
        let under_load = |start: DVec3, respond: &dyn Fn(DMat3) -> Response| {
            let implicitness = 0.5 * (1.0 + load.lightness);
            let mut response = respond(dt * load.damping);
            let step = SpringStep { dt, velocity: start, implicitness, response };
            let pull = Pull::on(body, gravity, &step);
            if pull.drag != DMat3::ZERO {
                response = respond(dt * load.damping + pull.drag);
            }
            let free_change = response.to(dt * (load.force - load.damping * start) + pull.impulse);
            Self { start, free_change, implicitness, response, pull, ..Self::AT_REST }
        };
        let flight = match &body.spec.motion {
            Motion::Fixed => Self::AT_REST,
            motion if motion.is_driven() => {
                let velocity = body.control.velocity;
                Self { start: velocity.with_z((dt * velocity.z).sin() / dt), ..Self::AT_REST }
            }
            Motion::Prescribed(path) => {
                let target = Drive(path).at(time + dt);
                let shift = body.home + target.truncate() - body.position;
                let start = shift.extend((target.z - body.angle).sin()) / dt;
                Self { start, ..Self::AT_REST }
            }
            Motion::Free => under_load(body.velocity, &|drag| Response::free(body.masses(), drag)),
            Motion::Slide(axis) => {
                under_load(body.velocity, &|drag| Response::guided(axis.extend(0.0), body.spec.mass, drag))
            }
            Motion::Hinge(hinge) => {
                let (arm, inertia) = (body.arm(*hinge), body.inertia_about(*hinge));
                let along_chord = |rate: f64| {
                    let direction = chord(arm, dt * rate);
                    under_load(direction * body.velocity.z, &|drag| Response::guided(direction, inertia, drag))
                };
                // The chord depends on the turn, and the turn weakly on the chord.
                let mut flight = along_chord(body.velocity.z);
                for _ in 0..2 {
                    flight = along_chord(flight.free_travel().z);
                }
                flight
            }
        };
        match flight.free_travel().is_finite() {
            true => Ok(flight),
            false => Err(not_finite(body, time + dt)),
        }
    }

    pub fn is_movable(&self) -> bool {
        !matches!(self.response, Response::Immovable)
    }

    pub fn free_travel(&self) -> DVec3 {
        self.start + self.implicitness * self.free_change
    }

    fn change(&self, contact: DVec3) -> DVec3 {
        self.free_change + self.response.to(self.cushioning + contact)
    }

    pub fn travel(&self) -> DVec3 {
        self.start + self.implicitness * self.change(self.steering)
    }

    /// Whether [`Self::commit`] has to clamp the turn.
    pub fn turns_too_far(&self, dt: f64) -> bool {
        self.is_movable() && (dt * self.travel().z).abs() > LARGEST_SINE
    }

    /// Moves the body to the end of the step and books what it took from outside. The momentum of
    /// contact is booked by the caller, who knows what the body touched.
    pub fn commit(&self, body: &mut Body, load: &GasLoad, [time, dt]: [f64; 2], ledger: &mut Ledger) -> Stride {
        let change = self.change(self.impact);
        let drag_velocity = self.start + change;
        let gas = dt * (load.force - load.damping * drag_velocity) + self.cushioning;
        if !self.is_movable() {
            Course { position: body.position, angle: body.angle, velocity: body.velocity } =
                body.course_after(time, dt);
            let pushing = -self.impact.dot(self.start);
            ledger.momentum -= gas.truncate();
            ledger.work += pushing - gas.dot(self.start);
            ledger.contact_dissipation += pushing;
            return Stride { travel: self.start, drag_velocity, heat: 0.0 };
        }

        let planned = self.travel();
        let mut travel = planned;
        let pull = self.pull.impulse - self.pull.drag * change;
        let applied = gas + pull;
        let (old_position, old_velocity) = (body.position, body.velocity);
        // The clamp holds back the pose alone. The gas pays for the planned travel, which is the
        // work that the body's new velocity holds.
        body.angle += (dt * travel.z).clamp(-LARGEST_SINE, LARGEST_SINE).asin();
        let mut twice_energy_of_change = change.dot(body.masses() * change);
        if let Motion::Hinge(hinge) = body.spec.motion {
            let arm = body.arm(hinge);
            // Placed from the angle, so that no error builds up at the hinge.
            body.position = body.home + (arm - (body.spec.center - hinge));
            body.velocity = arm.perp().extend(1.0) * drag_velocity.z;
            if !self.turns_too_far(dt) {
                travel = ((body.position - old_position) / dt).extend(travel.z);
            }
            twice_energy_of_change = body.inertia_about(hinge) * change.z * change.z;
        } else {
            body.position += dt * travel.truncate();
            body.velocity = drag_velocity;
        }

        ledger.momentum += pull.truncate();
        if !matches!(body.spec.motion, Motion::Free) {
            let needed = body.spec.mass * (body.velocity - old_velocity);
            let reaction = (needed - applied - self.impact).truncate();
            ledger.momentum += match body.spec.motion {
                Motion::Slide(axis) => reaction.reject_from_normalized(axis),
                _ => reaction,
            };
        }
        // The second term is the work of the hinge, when cushions or contact have changed the chord.
        ledger.work += pull.dot(planned) + gas.dot(planned - travel);
        let excess = self.implicitness - 0.5;
        let lost = excess * twice_energy_of_change;
        let mut heat = lost;
        if self.impact != DVec3::ZERO || self.steering != DVec3::ZERO {
            // What an impact loses is not the gas's to get back.
            heat = (excess * applied.dot(change)).min(lost).max(0.0);
            let unsteered = self.start + self.implicitness * change;
            ledger.contact_dissipation += (lost - heat) - self.impact.dot(unsteered) - applied.dot(unsteered - planned);
        }
        Stride { travel, drag_velocity, heat }
    }
}
