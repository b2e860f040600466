//! How a body moves in one step, in cell units.

use crate::bonded::{Solids, Time};
use crate::cut::{Facet, Pose};
use glam::{DMat2, DVec2};

#[derive(Clone, Copy)]
pub enum Shift<'a> {
    Rigid(RigidShift),
    /// From this end of the step to the other.
    Skin {
        solids: &'a Solids,
        solid: usize,
        time: Time,
        spacing: DVec2,
    },
}

impl Shift<'_> {
    /// Where a point of a facet goes, still in the coordinates of its cell.
    #[inline]
    pub fn moved(&self, facet: &Facet, point: DVec2) -> DVec2 {
        match *self {
            Self::Rigid(ref shift) => {
                point + (shift.translation + shift.turn * (facet.image.as_dvec2() - shift.center + point))
            }
            Self::Skin { solids, solid, time, spacing } => {
                let place = (facet.image.as_dvec2() + point) * spacing;
                point + solids.displacement(solid, time, place, facet.chord() * spacing) / spacing
            }
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct RigidShift {
    center: DVec2,
    translation: DVec2,
    /// The rotation less the identity.
    turn: DMat2,
}

impl RigidShift {
    /// There, and back again.
    pub fn both_ways(from: Pose, to: Pose, spacing: DVec2) -> [Self; 2] {
        let (half_sine, half_cosine) = (0.5 * (to.angle - from.angle)).sin_cos();
        let (sine, versine, aspect) =
            (2.0 * half_sine * half_cosine, 2.0 * half_sine * half_sine, spacing.x / spacing.y);
        let translation = (to.position - from.position) / spacing;
        [(from, 1.0), (to, -1.0)].map(|(start, sense)| Self {
            center: start.position / spacing,
            translation: sense * translation,
            turn: DMat2::from_cols_array(&[-versine, sense * sine * aspect, -sense * sine / aspect, -versine]),
        })
    }

    pub fn is_still(&self) -> bool {
        self.translation == DVec2::ZERO && self.turn == DMat2::ZERO
    }

    /// Its centre, its translation, and the columns of its turn.
    #[inline(always)]
    pub fn numbers(&self) -> [f64; 8] {
        bytemuck::cast([self.center, self.translation, self.turn.x_axis, self.turn.y_axis])
    }

    /// The furthest that a point moves along each axis, if it is within `reach` of the centre.
    pub fn farthest(&self, reach: DVec2) -> DVec2 {
        self.translation.abs() + self.turn.abs() * reach
    }
}
