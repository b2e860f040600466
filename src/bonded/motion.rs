//! Where a rigid particle is, and how it moves.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// Kept as departures from rest, so that small strains lose no digits.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Motion {
    pub shift: DVec2,
    /// The cosine of its angle less one, and the sine.
    pub turn: DVec2,
    /// Never wrapped.
    pub angle: f64,
    pub velocity: DVec3,
}

impl Motion {
    #[inline]
    pub fn rotation(&self) -> DVec2 {
        self.turn + DVec2::X
    }

    /// How far the point has moved that was at `arm` from the centre.
    #[inline]
    pub fn shift_at(&self, arm: DVec2) -> DVec2 {
        self.shift + self.turn.rotate(arm)
    }

    #[inline]
    pub fn velocity_at(&self, arm: DVec2) -> DVec2 {
        self.velocity.truncate() + self.velocity.z * self.rotation().rotate(arm).perp()
    }

    /// RATTLE in the plane turns by `asin(dt * angular velocity)`. Past a quarter turn that is not a
    /// number, which the step reports.
    #[inline]
    pub fn drift(&mut self, dt: f64) {
        let sine = dt * self.velocity.z;
        let square = sine * sine;
        self.shift += dt * self.velocity.truncate();
        self.turn += DVec2::new(-square / (1.0 + (1.0 - square).sqrt()), sine).rotate(self.rotation());
        self.turn -= (self.turn.x + 0.5 * self.turn.length_squared()) * self.rotation();
        self.angle += sine * (1.0 + square * (1.0 / 6.0));
    }
}

/// A force at `arm` from a centre, with its moment.
#[inline]
pub fn wrench(arm: DVec2, force: DVec2) -> DVec3 {
    force.extend(arm.perp_dot(force))
}
