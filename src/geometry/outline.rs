//! The boundary of a solid.

use glam::DVec2;

/// Closed loops that neither cross themselves nor each other, without a repeated last point.
/// The solid is on the left of each: outer loops run counter-clockwise and holes clockwise.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Outline {
    pub loops: Vec<Vec<DVec2>>,
}
