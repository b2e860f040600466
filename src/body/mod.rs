//! Rigid bodies: RATTLE, constraints, springs and contact. Everything is in the user's units.
//!
//! A `DVec3` holds x, y and rotation: a pose, a velocity, or a force with its torque about the
//! centre of mass.

mod contact;
mod course;
mod drive;
mod flight;
mod impulses;
mod pace;
mod response;
mod solver;
mod spec;
mod springs;
#[cfg(test)]
mod tests;
mod world;

pub use course::Course;
pub use spec::{BodySpec, Mechanics, Motion, Spring, TorsionSpring};
pub use world::{World, WorldState};

use crate::geometry::Outline;
use crate::grid::Grid;
use glam::{DMat3, DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// The domain as bodies meet it.
#[derive(Debug, Clone)]
pub struct Enclosure {
    pub grid: Grid,
    pub periodic: [bool; 2],
    /// For `[axis][end]`, the stretches of that side that are walls, as ranges of the other
    /// coordinate. Bodies pass through the rest.
    pub walls: [[Vec<[f64; 2]>; 2]; 2],
}

#[derive(Debug, Clone)]
pub struct Body {
    pub spec: BodySpec,
    /// About the centre of mass, at angle zero.
    pub outline: Outline,
    /// The centre of mass relative to the grid's origin, never wrapped.
    pub position: DVec2,
    /// The turn since t = 0, never wrapped.
    pub angle: f64,
    pub velocity: DVec3,
    control: Control,
    /// `spec.center` relative to the grid's origin.
    home: DVec2,
    /// The distance of the farthest vertex from the centre of mass.
    radius: f64,
}

/// What the caller asks of a body, until it asks for something else.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Control {
    /// On a body that forces move.
    load: DVec3,
    /// Of a driven body, from the next step on.
    velocity: DVec3,
}

impl Body {
    /// The change of velocity that a unit impulse causes, with the body's constraint respected.
    /// Zero for fixed and prescribed bodies.
    pub fn mobility(&self) -> DMat3 {
        match self.spec.motion {
            Motion::Fixed | Motion::Prescribed(_) => DMat3::ZERO,
            Motion::Free => DMat3::from_diagonal(self.masses().recip()),
            Motion::Slide(axis) => response::outer(axis.extend(0.0)) / self.spec.mass,
            Motion::Hinge(hinge) => response::outer(self.arm(hinge).perp().extend(1.0)) / self.inertia_about(hinge),
        }
    }

    pub fn is_movable(&self) -> bool {
        !matches!(self.spec.motion, Motion::Fixed | Motion::Prescribed(_))
    }

    fn masses(&self) -> DVec3 {
        DVec3::new(self.spec.mass, self.spec.mass, self.spec.inertia)
    }

    /// From the hinge to the centre of mass.
    fn arm(&self, hinge: DVec2) -> DVec2 {
        DVec2::from_angle(self.angle).rotate(self.spec.center - hinge)
    }

    fn inertia_about(&self, hinge: DVec2) -> f64 {
        self.spec.inertia + self.spec.mass * self.spec.center.distance_squared(hinge)
    }
}

/// The gas's load on a body over one step is `force - damping * Stride::drag_velocity`, plus
/// that of the cushions.
#[derive(Debug, Clone, Copy)]
pub struct GasLoad {
    pub force: DVec3,
    /// Symmetric and positive semi-definite. It may exceed mass / dt by any factor.
    pub damping: DMat3,
    /// 0 for a heavy body, which travels at the mean of its old and new velocities (RATTLE), up
    /// to 1 for a light one, which travels at its new velocity (backward Euler).
    pub lightness: f64,
}

/// Thin films of gas, which resist a change of their volume like dampers.
#[derive(Debug, Clone, Default)]
pub struct Cushions {
    pub films: Vec<Film>,
    pub sides: Vec<FilmSide>,
}

/// Its extra pressure is `resistance` times the sum of `squeeze . travel` over its sides, less
/// `outflow`. It loads each side's body with `-pressure * squeeze`.
#[derive(Debug, Clone)]
pub struct Film {
    /// Its part of `Cushions::sides`, in which no body stands twice.
    pub sides: std::ops::Range<usize>,
    pub resistance: f64,
    /// The area of gas that leaves it in unit time.
    pub outflow: f64,
    /// Set by [`World::step`] to the value that the bodies really felt.
    pub pressure: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct FilmSide {
    pub body: usize,
    /// The film's loss of area for a unit move of the body.
    pub squeeze: DVec3,
}

/// How a body went through a step.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Stride {
    /// The body moved by `dt * travel` and turned by `asin(dt * travel.z)`, or by less if its turn was
    /// clamped. Either way it received the work `dt * load . travel`, which the gas is charged.
    pub travel: DVec3,
    /// The velocity at which `GasLoad::damping` acted.
    pub drag_velocity: DVec3,
    /// The part of that work that backward Euler kept from the body, which the gas gets back.
    pub heat: f64,
}

/// What has entered the bodies since t = 0 other than from the gas.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Ledger {
    /// From walls, fixed and prescribed bodies, constraints, springs, gravity and applied loads.
    pub momentum: DVec2,
    /// The work of drives, springs, dampers, gravity and applied loads.
    pub work: f64,
    /// The energy that impacts, friction and stops took.
    pub contact_dissipation: f64,
}

/// How often the bodies' step fell short of its equations. Neither kind makes or loses momentum or
/// energy unseen.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Fallbacks {
    /// Bodies that would have turned by about a quarter turn or more in a step, and turned less.
    pub clamped_turns: u64,
    /// Islands of touching bodies whose impulses were left with more than a harmless error.
    pub unconverged_contacts: u64,
}
