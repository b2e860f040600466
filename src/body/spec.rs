//! Bodies and their surroundings as a case describes them, in the user's units and coordinates.

use crate::expression::Expression;
use crate::geometry::Outline;
use glam::DVec2;

#[derive(Debug, Clone)]
pub struct BodySpec {
    pub name: String,
    /// Where it is at t = 0.
    pub outline: Outline,
    pub motion: Motion,
    /// The centre of mass at t = 0.
    pub center: DVec2,
    /// Per unit depth. Zero only for a fixed or prescribed body that was given none.
    pub mass: f64,
    /// About the centre of mass.
    pub inertia: f64,
    /// Of the centre of mass, consistent with `motion`.
    pub velocity: DVec2,
    pub angular_velocity: f64,
    pub springs: Vec<Spring>,
    pub torsion_spring: Option<TorsionSpring>,
    /// The least and greatest angle of a hinged body, or travel of a sliding one.
    pub stops: Option<[f64; 2]>,
    /// Overrides of [`Mechanics`]. A pair takes the mean of its two values.
    pub restitution: Option<f64>,
    pub friction: Option<f64>,
}

#[derive(Debug, Clone)]
pub enum Motion {
    Fixed,
    Free,
    /// Turns about this point.
    Hinge(DVec2),
    /// Moves along this unit vector without turning.
    Slide(DVec2),
    /// Moves as it is told, whatever the loads.
    Prescribed(Prescription),
}

/// Displacements of the centre in x and y, and the turn about it, as functions of time.
#[derive(Debug, Clone)]
pub struct Prescription {
    formulas: Box<[Expression; 3]>,
    /// The caller gives the velocity as the run goes on, and the formulas are zero.
    is_driven: bool,
}

impl std::ops::Deref for Prescription {
    type Target = [Expression; 3];

    fn deref(&self) -> &Self::Target {
        &self.formulas
    }
}

impl Motion {
    pub fn prescribed(formulas: [Expression; 3]) -> Self {
        Self::Prescribed(Prescription { formulas: Box::new(formulas), is_driven: false })
    }

    pub fn driven() -> Self {
        Self::Prescribed(Prescription { formulas: Box::new([0.0; 3].map(Expression::constant)), is_driven: true })
    }

    pub fn is_driven(&self) -> bool {
        matches!(self, Self::Prescribed(Prescription { is_driven: true, .. }))
    }
}

/// A spring and a damper side by side, from a point of the body to a point that stays put.
#[derive(Debug, Clone, Copy)]
pub struct Spring {
    /// The point of the body, where it is at t = 0.
    pub attach: DVec2,
    pub anchor: DVec2,
    pub rest_length: f64,
    pub stiffness: f64,
    pub damping: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct TorsionSpring {
    /// The body's angle (its turn since t = 0) at which the torque is zero.
    pub rest_angle: f64,
    pub stiffness: f64,
    pub damping: f64,
}

/// What acts on all bodies.
#[derive(Debug, Clone, Copy)]
pub struct Mechanics {
    pub gravity: DVec2,
    pub restitution: f64,
    pub friction: f64,
}
