//! The skin as a wall of the gas. Points must lie on a body's skin but for round-off, and a
//! direction along the skin has the solid on its left.

use super::Solids;
use super::skin::SkinPoint;
use crate::geometry::Outline;
use glam::{DVec2, DVec3};

/// Of the last step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Time {
    Start,
    End,
}

impl Solids {
    /// The loops as they are now. Those of pieces that touch overlap a little.
    pub fn outline(&self, body: usize) -> Outline {
        self.skins[1].outline(body)
    }

    /// From a point of the skin at one end of the last step, to that material at the other end.
    /// Zero backwards from a crack that the step opened, which was no wall then.
    pub fn displacement(&self, body: usize, time: Time, point: DVec2, direction: DVec2) -> DVec2 {
        let (skin, other) = (&self.skins[time as usize], &self.skins[1 - time as usize]);
        let found = skin.locate(body, point, direction);
        let edge = other.layout.edge_of_side.get(&skin.layout.edges[found.edge].side);
        edge.map_or(DVec2::ZERO, |&edge| other.place(SkinPoint { edge, ..found }) - skin.place(found))
    }

    /// The rigid motion, about its middle, that moves the ends of a stretch of the present skin as
    /// they move, but for its stretching.
    pub fn wall_velocity(&self, body: usize, ends: [DVec2; 2]) -> DVec3 {
        let skin = &self.skins[1];
        let mut portions = skin.portions(body, ends);
        let Some(first) = portions.next() else {
            return DVec3::ZERO;
        };
        let last = portions.last().unwrap_or(first);
        let from = SkinPoint { edge: first.edge, fraction: first.fractions[0] };
        let to = SkinPoint { edge: last.edge, fraction: last.fractions[1] };
        // Within an edge, the whole edge gives the same spin with less round-off.
        let (near, far) = match first.edge == last.edge {
            true => (SkinPoint { fraction: 0.0, ..from }, SkinPoint { fraction: 1.0, ..to }),
            false => (from, to),
        };
        let chord = skin.place(far) - skin.place(near);
        let spin =
            chord.perp_dot(skin.velocity(far) - skin.velocity(near)) / chord.length_squared().max(f64::MIN_POSITIVE);
        skin.velocity(from).midpoint(skin.velocity(to)).extend(spin)
    }

    /// The greatest speed of the skin along each axis, which limits the gas's step as any wall's does.
    pub fn fastest_wall(&self) -> DVec2 {
        self.skins[1].velocities.iter().fold(DVec2::ZERO, |fastest, velocity| fastest.max(velocity.abs()))
    }
}
