//! Bodies and walls as contact sees them.

use super::hull::{Hull, Placed};
use super::tree::Bounds;
use crate::body::flight::LARGEST_SINE;
use crate::body::{Body, Enclosure, Mechanics, Motion};
use glam::{DVec2, DVec3};

/// How a solid can give way.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Freedom {
    Immovable,
    Free,
    /// About this point of its own frame.
    Hinge(DVec2),
    Slide(DVec2),
}

/// How far a solid is taken to move in the step. Features farther apart are not examined.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Margin {
    pub distance: f64,
    pub turn: f64,
}

pub(super) struct Solid {
    pub hull: Hull,
    pub freedom: Freedom,
    /// The distance of its farthest vertex from its hinge, or else from its centre.
    pub reach: f64,
    /// Restitution and friction. A wall has none of its own.
    pub surface: Option<[f64; 2]>,
    /// The periodic axis along which a wall runs without end.
    pub endless: Option<usize>,
    pub position: DVec2,
    pub turn: DVec2,
    /// The move that its old velocity would give in the step.
    pub coasting: DVec3,
    pub margin: Margin,
    /// The distance of its farthest vertex from its position.
    pub radius: f64,
    pub thickness: f64,
}

impl Solid {
    pub fn of_body(body: &Body, mechanics: Mechanics) -> Self {
        let spec = &body.spec;
        let hull = Hull::new(&body.outline.loops);
        let (freedom, pivot) = match spec.motion {
            Motion::Fixed | Motion::Prescribed(_) => (Freedom::Immovable, DVec2::ZERO),
            Motion::Free => (Freedom::Free, DVec2::ZERO),
            Motion::Hinge(hinge) => (Freedom::Hinge(hinge - spec.center), hinge - spec.center),
            Motion::Slide(axis) => (Freedom::Slide(axis), DVec2::ZERO),
        };
        let distances = hull.vertices.iter().map(|vertex| vertex.point.distance(pivot));
        Self {
            reach: distances.fold(0.0, f64::max),
            thickness: hull.thickness(),
            hull,
            freedom,
            surface: Some([
                spec.restitution.unwrap_or(mechanics.restitution),
                spec.friction.unwrap_or(mechanics.friction),
            ]),
            endless: None,
            position: body.position,
            turn: DVec2::from_angle(body.angle),
            coasting: DVec3::ZERO,
            margin: Margin::default(),
            radius: body.radius,
        }
    }

    /// The walls, as slabs of the given thickness outside the domain. One that reaches a corner
    /// runs on past it by as much, so that a body leaves through the next side without tipping.
    pub fn walls(enclosure: &Enclosure, thickness: f64) -> Vec<Self> {
        let grid = enclosure.grid;
        let mut walls = Vec::new();
        for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            if enclosure.periodic[axis] {
                continue;
            }
            let along = 1 - axis;
            let tolerance = 1e-6 * grid.spacing()[along];
            let stretches = enclosure.walls[axis][end].iter();
            let relative = stretches.map(|stretch| stretch.map(|at| at - grid.origin[along]));
            for [from, to] in merged(relative.collect(), tolerance) {
                let at_corner = [from < tolerance, to > grid.size[along] - tolerance];
                let is_whole = at_corner == [true; 2];
                let runs_on = at_corner.map(|at| at && (is_whole || !enclosure.periodic[along]));
                let (mut low, mut high, mut position) = (DVec2::ZERO, DVec2::ZERO, DVec2::ZERO);
                low[along] = if runs_on[0] { -thickness } else { from };
                high[along] = if runs_on[1] { grid.size[along] + thickness } else { to };
                if end == 0 {
                    low[axis] = -thickness;
                } else {
                    (high[axis], position[axis]) = (thickness, grid.size[axis]);
                }
                let corners = vec![low, low.with_x(high.x), high, low.with_y(high.y)];
                let radius = low.abs().max(high.abs()).length();
                walls.push(Self {
                    hull: Hull::new(&[corners]),
                    freedom: Freedom::Immovable,
                    reach: radius,
                    thickness,
                    surface: None,
                    endless: (is_whole && enclosure.periodic[along]).then_some(along),
                    position,
                    turn: DVec2::X,
                    coasting: DVec3::ZERO,
                    margin: Margin::default(),
                    radius,
                });
            }
        }
        walls
    }

    pub fn is_movable(&self) -> bool {
        self.freedom != Freedom::Immovable
    }

    pub fn placed_at(&self, position: DVec2) -> Placed<'_> {
        Placed { hull: &self.hull, position, turn: self.turn }
    }

    /// Where a move takes it. The move's last part is the sine of the turn.
    pub fn moved<'a>(&self, from: Placed<'a>, change: DVec3) -> Placed<'a> {
        let sine = change.z.clamp(-LARGEST_SINE, LARGEST_SINE);
        let turn = from.turn.rotate(DVec2::new((1.0 - sine * sine).sqrt(), sine));
        let position = match self.freedom {
            Freedom::Hinge(hinge) => from.point(hinge) - turn.rotate(hinge),
            _ => from.position + change.truncate(),
        };
        Placed { position, turn, ..from }
    }

    /// Holds the solid and its margin.
    pub fn bounds(&self) -> Bounds {
        let turned = self.hull.bounds().turned(self.turn);
        let circle = DVec2::splat(self.radius);
        Bounds::between(turned.low().max(-circle), turned.high().min(circle))
            .shifted(self.position)
            .grown(self.margin.distance)
    }

    /// The farthest that a point goes in a move.
    pub fn sweep(&self, change: DVec3) -> f64 {
        change.truncate().length() + change.z.abs() * self.radius
    }
}

/// Sorts intervals, and joins those that overlap or are within `tolerance` of each other.
pub(super) fn merged(mut intervals: Vec<[f64; 2]>, tolerance: f64) -> Vec<[f64; 2]> {
    intervals.sort_by(|a, b| a[0].total_cmp(&b[0]));
    intervals.dedup_by(|next, kept| {
        let joins = next[0] <= kept[1] + tolerance;
        if joins {
            kept[1] = kept[1].max(next[1]);
        }
        joins
    });
    intervals
}
