//! The format of bodies. The doc comments go into the JSON Schema.

use super::format_output::Probe;
use super::format_shape::Shape;
use super::limits::BODIES;
use super::values::{Angle, Count, Direction, Formula, Fraction, Name, NonNegative, Point, Positive};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A body. Points are where they are at t = 0, and masses are per unit depth, or
/// those of the whole ring in an axisymmetric case.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Body {
    /// Names its result files. The default is `body_0`, `body_1` and so on.
    pub name: Option<Name>,
    #[serde(default)]
    pub motion: Motion,
    /// Mass per unit volume.
    pub density: Option<Positive>,
    /// In place of `density`.
    pub mass: Option<Positive>,
    /// About the centroid. The default is that of a uniform body.
    pub inertia: Option<Positive>,
    /// Of the centroid.
    #[serde(default)]
    pub velocity: Point,
    #[serde(default)]
    pub angular_velocity: Angle,
    pub shape: Shape,
    /// Shapes that are cut out of it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub holes: Vec<Shape>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub springs: Vec<Spring>,
    pub torsion_spring: Option<TorsionSpring>,
    /// The least and greatest angle of a hinged body, or travel of a sliding one.
    pub stops: Option<[Formula; 2]>,
    pub contact: Option<BodyContact>,
    pub reference: Option<Reference>,
    pub repeat: Option<Repeat>,
    /// Makes it of bonded particles, so that it bends and breaks.
    pub material: Option<Material>,
    /// A condition in x and y. Particles whose centres meet it are fixed.
    pub clamp: Option<String>,
    /// Points of the material, each followed in `markers/NAME.csv`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub markers: Vec<Probe>,
}

/// Linear, elastic and brittle, in plane strain.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Material {
    /// Young's modulus.
    pub young: Positive,
    /// Poisson's ratio, above -1 and below 0.5.
    pub poisson: f64,
    pub particle_size: Positive,
    /// Without it, the body never breaks.
    pub breaking_strain: Option<Positive>,
    /// The viscosity's relaxation time, over the time that a shear wave takes to cross a particle.
    #[serde(default)]
    pub damping: NonNegative,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Motion {
    /// It stays put.
    #[default]
    Fixed,
    /// It moves and turns under its loads.
    Free,
    /// It turns about this point.
    Hinge(Point),
    /// It moves along this direction without turning.
    Slide(Direction),
    /// It keeps its velocity until a program gives it another with `set_velocity`.
    Driven,
    /// Displacements of the centroid and the turn about it, as expressions in t.
    Prescribed {
        #[serde(default)]
        x: Formula,
        #[serde(default)]
        y: Formula,
        #[serde(default)]
        angle: Formula,
    },
}

/// A spring and a damper side by side.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Spring {
    /// The point of the body. The default is its centroid.
    pub attach: Option<Point>,
    /// The point that stays put.
    pub anchor: Point,
    /// The default is its length at t = 0.
    pub rest_length: Option<NonNegative>,
    /// Force per unit of stretch.
    #[serde(default)]
    pub stiffness: NonNegative,
    /// Force per unit of the rate of stretch.
    #[serde(default)]
    pub damping: NonNegative,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct TorsionSpring {
    /// Torque per radian.
    pub stiffness: NonNegative,
    /// Torque per unit of angular velocity.
    pub damping: NonNegative,
    /// The turn since t = 0 at which the torque is zero.
    pub rest_angle: Angle,
}

/// Overrides the case's `contact` for this body. A pair takes the mean of its two values.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BodyContact {
    pub restitution: Option<Fraction>,
    pub friction: Option<NonNegative>,
}

/// The free stream and the length that turn loads into coefficients.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Reference {
    pub density: Positive,
    /// Drag is along it, and lift to its left.
    pub velocity: Direction,
    pub length: Positive,
    /// Adds pressure coefficients along the outline.
    pub pressure: Option<NonNegative>,
}

/// Copies on a lattice, named NAME_0, NAME_1 and so on, row by row.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Repeat {
    /// Columns and rows.
    pub count: [Count<1, BODIES>; 2],
    /// The distances between columns and between rows.
    pub step: Point,
    /// Moves every second row this far along x.
    #[serde(default)]
    pub stagger: f64,
    /// Keeps only the copies whose centroid meets this condition in x and y.
    #[serde(rename = "where")]
    pub region: Option<String>,
}
