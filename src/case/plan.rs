//! What a case asks to have written.

use crate::gas::Quantity;

#[derive(Debug, Clone)]
pub struct OutputPlan {
    pub frames: Option<FramesPlan>,
    pub snapshots: Option<Schedule>,
    /// In simulated time, besides those that are written by the clock.
    pub checkpoints: Option<Schedule>,
    /// For each body, what turns its loads into coefficients.
    pub references: Vec<Option<Reference>>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Schedule {
    /// This many, evenly spaced from t = 0 to the end, both included. One is at the end.
    Count(usize),
    /// At t = 0 and each multiple.
    Every(f64),
    /// In rising order.
    Times(Vec<f64>),
}

#[derive(Debug, Clone)]
pub struct FramesPlan {
    pub schedule: Schedule,
    /// Not empty, and no quantity twice. The first is also the one in `final.png`.
    pub fields: Vec<FrameField>,
    /// The width of the flow's picture in pixels, if the case chooses it.
    pub width: Option<u32>,
}

#[derive(Debug, Clone)]
pub struct FrameField {
    pub quantity: Quantity,
    pub range: Option<[f64; 2]>,
    /// The number of contour lines, evenly spaced over the range, both ends included.
    pub contours: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Reference {
    pub density: f64,
    /// The free stream: drag is along it, and lift to its left.
    pub velocity: glam::DVec2,
    pub length: f64,
    /// The length times a unit depth, or for a ring the disc with that diameter.
    pub area: f64,
    /// The free stream's pressure, for pressure coefficients.
    pub pressure: Option<f64>,
}
