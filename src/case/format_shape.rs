//! The format of shapes. The doc comments go into the JSON Schema.

use super::limits::POINTS;
use super::values::{Angle, Count, NonZero, Point, Positive};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Shape {
    Circle {
        center: Point,
        radius: Positive,
        /// The default suits the grid.
        sides: Option<Count<3, POINTS>>,
    },
    Rectangle {
        center: Point,
        /// The width and height before it is turned.
        size: [Positive; 2],
        #[serde(default)]
        angle: Angle,
    },
    /// All within `radius` of a line segment.
    Capsule {
        from: Point,
        to: Point,
        radius: Positive,
        /// Of the two round ends together: an even number. The default suits the grid.
        sides: Option<Count<4, POINTS>>,
    },
    /// The corners in order, either way round. It may run along a slit to a hole and back.
    Polygon(Vec<Point>),
    /// Several polygons. One that lies inside another is a hole in it.
    Loops(Vec<Vec<Point>>),
    /// A CSV, text, airfoil .dat, SVG or DXF file: scaled, turned, then moved.
    File(ShapeFile),
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ShapeFile {
    /// Relative to the case.
    pub path: String,
    /// DXF layers, or SVG ids or Inkscape labels. Nothing else is read.
    pub only: Option<Vec<String>>,
    /// The default is 1.
    pub scale: Option<Scale>,
    /// Scales the drawing, in proportion, to this width before it is turned. Not with `scale`.
    pub width: Option<Positive>,
    /// The same for its height.
    pub height: Option<Positive>,
    /// About `center` if that is given, and else about the file's origin.
    #[serde(default)]
    pub rotate: Angle,
    /// Where the file's origin goes.
    pub translate: Option<Point>,
    /// Where the middle of the drawing's bounding box goes. Not with `translate`.
    pub center: Option<Point>,
}

/// One factor, or one for each axis of the file. A negative one of the two mirrors the shape.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(untagged)]
pub enum Scale {
    #[serde(rename = "@number")]
    Uniform(Positive),
    #[serde(rename = "@list")]
    ByAxis([NonZero; 2]),
}
