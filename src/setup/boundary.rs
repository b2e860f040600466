//! What lies beyond the four sides of the domain.

use super::{Setup, StateField};
use crate::body::Motion;
use crate::error::{Checked, Fault};
use crate::expression::Expression;
use crate::gas::Conserved;
use crate::grid::Grid;

#[derive(Debug, Clone)]
pub struct Boundaries {
    /// For `[axis][end]`, at least one stretch, in rising order.
    sides: [[Vec<Stretch>; 2]; 2],
    vary_in_time: bool,
}

/// A part of a side. It has the faces whose middles lie before `until`, and after the last part.
#[derive(Debug, Clone)]
pub struct Stretch {
    /// Infinite for the last part.
    pub until: f64,
    pub boundary: Boundary,
}

#[derive(Debug, Clone)]
pub enum Boundary {
    Wall,
    Outflow,
    Periodic,
    Inflow(StateField),
    Initial,
    /// Without a state, the distant gas is that which is next to the side at t = 0.
    FarField(Option<StateField>),
    /// With its place in the case, for messages.
    PressureOutlet(Expression, String),
}

/// How one ghost cell beyond a side gets its state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ghost {
    Wall,
    Outflow,
    Periodic,
    Given(Conserved),
    /// A plane shock passes. It first touches the cell at `start` (which may be negative), and
    /// takes `crossing[axis]` to advance by the cell's extent along that axis (zero when the
    /// front is parallel to the axis), so it leaves the cell at `start + crossing[0] + crossing[1]`.
    Front {
        before: Conserved,
        after: Conserved,
        start: f64,
        crossing: [f64; 2],
    },
    /// Waves leave freely, and incoming ones are those of this distant state.
    FarField(Conserved),
    /// Subsonic outflow meets this pressure.
    PressureOutlet(f64),
}

impl Boundaries {
    /// `shocks` is the number of moving shocks among the initial layers.
    pub fn new(sides: [[Vec<Stretch>; 2]; 2], shocks: usize) -> Self {
        let vary_in_time = sides.iter().flatten().flatten().any(|stretch| match &stretch.boundary {
            Boundary::Inflow(state) | Boundary::FarField(Some(state)) => state.uses_time(),
            Boundary::PressureOutlet(pressure, _) => pressure.uses_time(),
            Boundary::Initial => shocks > 1,
            Boundary::Wall | Boundary::Outflow | Boundary::Periodic | Boundary::FarField(None) => false,
        });
        Self { sides, vary_in_time }
    }

    pub fn periodic(&self) -> [bool; 2] {
        [0, 1].map(|axis| matches!(self.sides[axis][0][0].boundary, Boundary::Periodic))
    }

    /// For `[axis][end]`, the stretches of that side that are walls, as ranges of the other
    /// coordinate in the user's own coordinates. They end on grid lines, as they do for the gas.
    pub fn walls(&self, grid: &Grid) -> [[Vec<[f64; 2]>; 2]; 2] {
        let side = |axis: usize, end: usize| {
            let along = 1 - axis;
            let position =
                |line: usize| grid.origin[along] + grid.size[along] * (line as f64 / grid.cells[along] as f64);
            let (mut walls, mut first) = (Vec::<[f64; 2]>::new(), 0);
            for stretch in &self.sides[axis][end] {
                let last = stretch.lines_before_end(grid, along);
                if matches!(stretch.boundary, Boundary::Wall) && last > first {
                    let joined = walls.pop_if(|wall| wall[1] == position(first));
                    walls.push([joined.map_or(position(first), |wall| wall[0]), position(last)]);
                }
                first = last;
            }
            walls
        };
        [0, 1].map(|axis| [0, 1].map(|end| side(axis, end)))
    }

    /// Whether [`Setup::ghost`] depends on its `time`. A single `Ghost::Front` a cell does not.
    pub fn vary_in_time(&self) -> bool {
        self.vary_in_time
    }
}

impl Stretch {
    fn lines_before_end(&self, grid: &Grid, along: usize) -> usize {
        let lines = ((self.until - grid.origin[along]) / grid.spacing()[along]).round();
        (lines as usize).min(grid.cells[along])
    }
}

impl Setup {
    /// The ghost cell `depth` (0 is nearest) beyond the low (`end` 0) or high (`end` 1) side of
    /// `axis`, on grid line `line`: a row for axis 0, a column for axis 1. `Given` and `Front` may
    /// both occur on a line; any other kind holds for all its depths.
    pub fn ghost(&self, axis: usize, end: usize, line: usize, depth: usize, time: f64) -> Checked<Ghost> {
        let (gas, grid) = (self.gas, &self.grid);
        let time = if self.boundaries.vary_in_time { time } else { 0.0 };
        let beyond = |distance: i64| {
            let mut cell = [line as i64; 2];
            cell[axis] = if end == 0 { -distance } else { grid.cells[axis] as i64 - 1 + distance };
            cell
        };
        let (edge, cell) = (beyond(0), beyond(depth as i64 + 1));
        let face = grid.center(edge).midpoint(grid.center(beyond(1)));
        let stretches = &self.boundaries.sides[axis][end];
        let stretch = stretches.partition_point(|stretch| stretch.lines_before_end(grid, 1 - axis) <= line);
        // A formula need not make sense beyond the side: the nearest value that does is used.
        let inwards = || (1..=depth as i64).rev().map(beyond);
        let given = |state: &StateField| {
            let nearer = inwards().map(|cell| grid.center(cell)).chain([face]);
            first_sound(grid.center(cell), nearer, |point| state.conserved(gas, point, time))
        };
        let ghost = match &stretches[stretch].boundary {
            Boundary::Wall => Ok(Ghost::Wall),
            Boundary::Outflow => Ok(Ghost::Outflow),
            Boundary::Periodic => Ok(Ghost::Periodic),
            Boundary::Inflow(state) => given(state).map(Ghost::Given),
            Boundary::Initial => {
                first_sound(cell, inwards().chain([edge]), |cell| self.initial.ghost(gas, grid, cell, time))
            }
            Boundary::FarField(Some(state)) => given(state).map(Ghost::FarField),
            Boundary::FarField(None) => self.initial.cell(gas, grid, edge).map(Ghost::FarField),
            Boundary::PressureOutlet(pressure, place) => {
                return match pressure.evaluate(face, time) {
                    pressure if pressure > 0.0 && pressure.is_finite() => Ok(Ghost::PressureOutlet(pressure)),
                    pressure => Err(Fault::new(
                        place,
                        format_args!("is {pressure} at {face} and t = {time}. Make it positive all along the side"),
                    )),
                };
            }
        };
        // Nor need it where a fixed body seals the side.
        let is_sealed = || {
            self.bodies
                .iter()
                .any(|body| matches!(body.motion, Motion::Fixed) && body.outline.contains(grid.center(edge)))
        };
        match ghost {
            Err(_) if time > 0.0 && is_sealed() => self.ghost(axis, end, line, depth, 0.0),
            Err(_) if is_sealed() => {
                depth.checked_sub(1).map_or(Ok(Ghost::Wall), |nearer| self.ghost(axis, end, line, nearer, time))
            }
            ghost => ghost,
        }
    }
}

/// The first value that `read` gives at `place` or at the `others`, or else its last error.
fn first_sound<P, T>(place: P, others: impl Iterator<Item = P>, read: impl Fn(P) -> Checked<T>) -> Checked<T> {
    others.fold(read(place), |found, other| found.or_else(|_| read(other)))
}
