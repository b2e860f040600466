//! How a body moves in one step, in cell units.

use crate::cut::Pose;
use glam::{DMat2, DVec2, IVec2};

#[derive(Debug, Clone, Copy)]
pub struct Shift {
    center: DVec2,
    translation: DVec2,
    /// The rotation less the identity.
    turn: DMat2,
}

impl Shift {
    pub fn between(from: Pose, to: Pose, spacing: DVec2) -> Self {
        let angle = to.angle - from.angle;
        let (sine, versine) = (angle.sin(), 2.0 * (0.5 * angle).sin().powi(2));
        let aspect = spacing.x / spacing.y;
        Self {
            center: from.position / spacing,
            translation: (to.position - from.position) / spacing,
            turn: DMat2::from_cols_array(&[-versine, sine * aspect, -sine / aspect, -versine]),
        }
    }

    pub fn is_still(&self) -> bool {
        self.translation == DVec2::ZERO && self.turn == DMat2::ZERO
    }

    /// Where a point of a cell goes, still in the coordinates of that cell.
    #[inline]
    pub fn moved(&self, cell: IVec2, point: DVec2) -> DVec2 {
        point + (self.translation + self.turn * (cell.as_dvec2() - self.center + point))
    }
}
