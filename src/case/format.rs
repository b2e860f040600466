//! The case format, apart from bodies and output. The doc comments go into the JSON Schema.

use super::format_body::Body;
use super::format_output::Output;
use super::limits::CELLS;
use super::values::{Count, Direction, Formula, Fraction, NonNegative, Point, Positive, Span};
use crate::grid::Symmetry;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub const VERSION: usize = 1;

/// A problem for cutwave, in any consistent units.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "cutwave case")]
pub struct Document {
    /// Where an editor finds the schema. The solver ignores it.
    #[serde(rename = "$schema")]
    pub schema: Option<String>,
    /// The version of the format.
    #[serde(default = "version")]
    pub version: Count<VERSION, VERSION>,
    #[serde(default)]
    pub title: String,
    #[serde(default)]
    pub gas: Gas,
    pub domain: Domain,
    #[serde(default)]
    pub boundaries: Sides,
    /// Layers of gas, later over earlier.
    pub initial: Vec<Layer>,
    /// The acceleration of bodies. It does not act on the gas.
    #[serde(default)]
    pub gravity: Point,
    #[serde(default)]
    pub contact: Contact,
    #[serde(default)]
    pub bodies: Vec<Body>,
    pub time: Time,
    #[serde(default)]
    pub output: Output,
}

fn version() -> Count<VERSION, VERSION> {
    Count(VERSION)
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Gas {
    /// The ratio of specific heats.
    #[schemars(extend("exclusiveMinimum" = 1))]
    pub gamma: f64,
}

impl Default for Gas {
    fn default() -> Self {
        Self { gamma: 1.4 }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Domain {
    /// The left and right sides.
    pub x: Span,
    /// The bottom and top sides.
    pub y: Span,
    /// Along x and y. `[N, 1]` is a 1D run.
    pub cells: [Count<1, CELLS>; 2],
    /// With "axisymmetric", x is the axis and y the radius.
    #[serde(default)]
    pub symmetry: Symmetry,
}

/// A side that is left out is a wall.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Sides {
    pub left: Side,
    pub right: Side,
    pub bottom: Side,
    pub top: Side,
}

/// One boundary, or a list of parts in rising order.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(untagged)]
pub enum Side {
    #[serde(rename = "@other")]
    Whole(Boundary),
    #[serde(rename = "@list")]
    Parts(Vec<Part>),
}

impl Default for Side {
    fn default() -> Self {
        Self::Whole(Boundary::Wall)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Part {
    pub boundary: Boundary,
    /// The coordinate along the side at which the part ends. The last part needs none.
    pub until: Option<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(transform = allow_bare_far_field)]
pub enum Boundary {
    /// A slip wall, for gas and bodies.
    Wall,
    /// Zero gradient.
    Outflow,
    /// Joined to the opposite side.
    Periodic,
    /// The initial layers, each shock moved on exactly.
    Initial,
    /// A given state.
    Inflow(State),
    /// Waves leave freely, and those that enter come from this distant state.
    FarField(Option<State>),
    /// Subsonic outflow meets this pressure.
    PressureOutlet(Formula),
}

fn allow_bare_far_field(schema: &mut schemars::Schema) {
    if let Some(choices) = schema.get_mut("oneOf").and_then(serde_json::Value::as_array_mut) {
        let description = "A far field whose distant state is the gas next to the side at t = 0.";
        choices.push(serde_json::json!({ "description": description, "type": "string", "const": "far_field" }));
    }
}

/// Each number may be an expression in x, y and t.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct State {
    pub density: Formula,
    #[serde(default)]
    pub velocity: [Formula; 2],
    pub pressure: Formula,
}

/// A state, whose numbers may be expressions in x and y; or a shock, a charge or an earlier run.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Layer {
    /// A condition in x and y, such as "x < 0.5". Without one the layer is everywhere.
    #[serde(rename = "where")]
    pub region: Option<String>,
    pub density: Option<Formula>,
    /// Zero if left out.
    pub velocity: Option<[Formula; 2]>,
    pub pressure: Option<Formula>,
    pub shock: Option<Shock>,
    pub charge: Option<Charge>,
    pub run: Option<Run>,
}

/// The last gas of an earlier run, moved conservatively onto this grid where the two overlap.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(untagged)]
pub enum Run {
    /// Its output folder, relative to the case file.
    #[serde(rename = "@string")]
    Folder(String),
    #[serde(rename = "@object")]
    Stored(EarlierRun),
}

/// What a run's case.json holds in place of the folder. It is not meant to be written by hand.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EarlierRun {
    pub folder: String,
    pub time: f64,
    pub gas: Gas,
    pub domain: Domain,
    pub ambient_pressure: Option<Positive>,
    /// The kilograms of TNT that its blast came from.
    pub tnt: Option<Positive>,
    /// The gas, packed.
    pub state: String,
}

/// Energy and mass that are added, all of them, to the gas that the other layers put in the domain.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Charge {
    pub center: Point,
    /// Per unit depth in a planar case.
    pub energy: Option<Positive>,
    /// Zero if left out.
    pub mass: Option<NonNegative>,
    /// Kilograms of TNT, in place of `energy` and `mass`, in an axisymmetric case in SI units.
    pub tnt: Option<Positive>,
    /// Of the ball that takes them. The default is 3.5 cells, or the TNT's own radius if that is more.
    pub radius: Option<Positive>,
}

/// The Rankine–Hugoniot state behind a plane.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Shock {
    /// Relative to the gas that the earlier layers put just ahead of `point`.
    #[schemars(range(min = 1))]
    pub mach: f64,
    /// A point of the plane.
    pub point: Point,
    /// The way that the shock runs through the gas.
    pub direction: Direction,
}

/// How bodies meet each other and walls.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Contact {
    /// The speed of parting over the speed of approach.
    pub restitution: Fraction,
    /// Coulomb's coefficient.
    pub friction: NonNegative,
}

impl Default for Contact {
    fn default() -> Self {
        Self { restitution: Fraction(0.5), friction: NonNegative(0.0) }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Time {
    pub end: Positive,
    /// The share of a cell that the fastest wave crosses in a step.
    #[serde(default = "cfl")]
    #[schemars(extend("exclusiveMinimum" = 0, "maximum" = 1))]
    pub cfl: f64,
}

fn cfl() -> f64 {
    0.5
}
