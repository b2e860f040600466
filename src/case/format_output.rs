//! The format of `output`. The doc comments go into the JSON Schema.

use super::limits::{CONTOURS, FRAME_WIDTH, OUTPUT_TIMES};
use super::values::{Count, Name, NonNegative, Point, Positive, Span};
use crate::gas::Quantity;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What is written besides the results of every run.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Output {
    pub frames: Option<Frames>,
    /// VTK files of the fields and outlines.
    pub snapshots: Option<Schedule>,
    /// In simulated time, besides those that are written by the clock.
    pub checkpoints: Option<Schedule>,
    pub probes: Vec<Probe>,
    pub blast_maps: Option<BlastMaps>,
}

/// One of `count`, `every` and `times`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Schedule {
    /// This many, evenly spaced from t = 0 to the end.
    pub count: Option<Count<0, OUTPUT_TIMES>>,
    /// At t = 0 and each multiple of this time.
    pub every: Option<Positive>,
    /// At these times.
    pub times: Option<Vec<NonNegative>>,
}

/// Pictures of the flow. It takes one of `count`, `every` and `times`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Frames {
    /// This many, evenly spaced from t = 0 to the end.
    pub count: Option<Count<0, OUTPUT_TIMES>>,
    /// At t = 0 and each multiple of this time.
    pub every: Option<Positive>,
    /// At these times.
    pub times: Option<Vec<NonNegative>>,
    /// The first is also the one in final.png.
    #[serde(default = "density_alone")]
    pub fields: Vec<Field>,
    /// Of the flow's picture, in pixels.
    pub width: Option<Count<16, FRAME_WIDTH>>,
}

fn density_alone() -> Vec<Field> {
    vec![Field::Plain(Quantity::Density)]
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(untagged)]
pub enum Field {
    #[serde(rename = "@string")]
    Plain(Quantity),
    #[serde(rename = "@object")]
    Styled(StyledField),
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StyledField {
    pub field: Quantity,
    /// The values at the ends of the colour bar. The default fits the whole run.
    pub range: Option<Span>,
    /// The number of contour lines, evenly spaced over the range, both ends included.
    pub contours: Option<Count<0, CONTOURS>>,
}

/// A point at which the gas is recorded every step.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Probe {
    pub name: Name,
    pub at: Point,
}

/// Maps of peak overpressure, impulse and arrival time.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BlastMaps {
    /// The default is the pressure of the first initial layer, at the domain's centre.
    pub ambient_pressure: Option<Positive>,
    /// The overpressure that counts as arrival. The default is 1% of the ambient pressure.
    pub arrival_overpressure: Option<Positive>,
}
