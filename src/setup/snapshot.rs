//! The gas that an earlier run ended with, and how much of it lies in any polygon.

use super::coverage::Line;
use crate::gas::{Conserved, Gas};
use crate::geometry::{Bounds, edges, signed_area};
use crate::grid::{Grid, Symmetry};
use glam::DVec2;

const UNIT_SQUARE: [DVec2; 4] = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];

#[derive(Debug, Clone)]
pub struct Snapshot {
    pub grid: Grid,
    pub symmetry: Symmetry,
    /// Row by row. A cell that is solid or cut has zeros.
    pub cells: Vec<Conserved>,
    /// In the order of their cells.
    pub parts: Vec<Part>,
}

/// A convex part of the gas in a cut cell.
#[derive(Debug, Clone, Copy)]
pub struct Part {
    pub cell: usize,
    /// In coordinates in which the cell spans 0 to 1.
    pub corners: [DVec2; 4],
    pub state: Conserved,
}

/// Some gas. Volumes are in cells of the snapshot, times the depth.
#[derive(Debug, Clone, Copy, Default)]
pub struct Amount {
    pub content: Conserved,
    pub volume: f64,
    /// Of the polygons in which it was sought.
    pub room: f64,
}

impl Snapshot {
    /// Adds the gas in a polygon, which is in the user's coordinates.
    pub fn gather(&self, gas: Gas, polygon: &[DVec2], amount: &mut Amount) {
        let polygon: Vec<_> = polygon.iter().map(|&point| self.grid.in_cells(point)).collect();
        let Bounds { low, high } = Bounds::of(&polygon);
        let span = |axis: usize| low[axis] as usize..(high[axis].ceil() as usize).min(self.grid.cells[axis]);
        amount.room += self.measure(&polygon, 0).0;
        for row in span(1) {
            let strip = between(&polygon, DVec2::Y, row);
            for column in span(0) {
                let corner = DVec2::new(column as f64, row as f64);
                let mut inside = between(&strip, DVec2::X, column);
                inside.iter_mut().for_each(|point| *point -= corner);
                let cell = row * self.grid.cells[0] + column;
                let mut add = |volume: f64, state: Conserved| {
                    amount.content += volume * state;
                    amount.volume += volume;
                };
                if self.cells[cell].x > 0.0 {
                    let (volume, centroid) = self.measure(&inside, row);
                    add(volume, self.state_in(gas, [column, row], centroid));
                } else {
                    for part in self.parts_in(cell) {
                        add(self.measure(&within(&inside, &part.corners), row).0, part.state);
                    }
                }
            }
        }
    }

    /// The gas that is nearest to a point, if there is any within `reach` cells.
    pub fn near(&self, point: DVec2, reach: usize) -> Option<Conserved> {
        let place = self.grid.in_cells(point);
        let span = |axis: usize| {
            let middle = (place[axis] as usize).min(self.grid.cells[axis] - 1);
            middle.saturating_sub(reach)..(middle + reach + 1).min(self.grid.cells[axis])
        };
        let found = span(1).flat_map(|row| span(0).map(move |column| (column, row))).flat_map(|(column, row)| {
            let (cell, local) = (row * self.grid.cells[0] + column, place - DVec2::new(column as f64, row as f64));
            let whole = (self.cells[cell].x > 0.0).then_some((UNIT_SQUARE, self.cells[cell]));
            let shapes = self.parts_in(cell).iter().map(|part| (part.corners, part.state)).chain(whole);
            shapes.map(move |(corners, state)| {
                let Bounds { low, high } = Bounds::of(&corners);
                (local.distance(local.clamp(low, high)), state)
            })
        });
        found.min_by(|first, second| first.0.total_cmp(&second.0)).map(|(_, state)| state)
    }

    /// The greatest density and energy.
    pub fn peak(&self) -> Conserved {
        self.cells
            .iter()
            .chain(self.parts.iter().map(|part| &part.state))
            .fold(Conserved::ZERO, |peak, state| peak.max(*state))
    }

    fn parts_in(&self, cell: usize) -> &[Part] {
        let rest = &self.parts[self.parts.partition_point(|part| part.cell < cell)..];
        &rest[..rest.partition_point(|part| part.cell == cell)]
    }

    /// A whole cell's state at a point of it. The minmod slopes are taken about the centre of its
    /// volume, so they move no mass, and a finer grid does not start with steps.
    fn state_in(&self, gas: Gas, index: [usize; 2], point: DVec2) -> Conserved {
        let state_at = |[column, row]: [usize; 2]| self.cells[row * self.grid.cells[0] + column];
        let state = state_at(index);
        let [along_x, along_y] = [0, 1].map(|axis| {
            let [before, after] = [-1, 1].map(|step| {
                let mut next = index;
                next[axis] = index[axis].checked_add_signed(step).filter(|&line| line < self.grid.cells[axis])?;
                Some(state_at(next)).filter(|next| next.x > 0.0)
            });
            let (fall, rise) = (state - before.unwrap_or(state), after.unwrap_or(state) - state);
            fall.min(rise).max(Conserved::ZERO) + fall.max(rise).min(Conserved::ZERO)
        });
        let middle = self.measure(&UNIT_SQUARE, index[1]).1;
        let change = |point: DVec2| along_x * (point.x - middle.x) + along_y * (point.y - middle.y);
        let share =
            UNIT_SQUARE.map(|corner| gas.admissible_share(state, change(corner))).into_iter().fold(1.0, f64::min);
        state + share * change(point)
    }

    /// The volume of a polygon whose y counts in cells from the bottom of `row`, and its centre.
    fn measure(&self, polygon: &[DVec2], row: usize) -> (f64, DVec2) {
        let (bottom, height) = (self.grid.origin.y, self.grid.spacing().y);
        let (mut volume, mut moment) = (0.0, DVec2::ZERO);
        for [second, third] in edges(polygon).skip(1).take(polygon.len().saturating_sub(2)) {
            let first = polygon[0];
            let area = 0.5 * (second - first).perp_dot(third - first);
            // The middles of a triangle's sides integrate quadratics exactly.
            for point in [first.midpoint(second), second.midpoint(third), third.midpoint(first)] {
                let weight = area / 3.0 * self.symmetry.depth(bottom + height * (row as f64 + point.y));
                volume += weight;
                moment += weight * point;
            }
        }
        (volume.abs(), if volume == 0.0 { DVec2::splat(0.5) } else { (moment / volume).clamp(DVec2::ZERO, DVec2::ONE) })
    }
}

/// The part of a polygon from the grid line `first` along `axis` to the next.
fn between(polygon: &[DVec2], axis: DVec2, first: usize) -> Vec<DVec2> {
    let beyond = Line { value: first as f64, slope: -axis }.clip(polygon);
    Line { value: -(first as f64 + 1.0), slope: axis }.clip(&beyond)
}

/// The part of a polygon within a convex one.
fn within(polygon: &[DVec2], convex: &[DVec2]) -> Vec<DVec2> {
    /// In cells. The sides of a smaller part bound nothing.
    const SPECK: f64 = 1e-12;
    let area = signed_area(convex);
    if area.abs() < SPECK {
        return Vec::new();
    }
    // A side that is lost in round-off has no direction.
    let sides = edges(convex).filter(|[from, to]| from.distance(*to) > 1e-12);
    sides.fold(polygon.to_vec(), |kept, [from, to]| {
        let slope = -area.signum() * (to - from).perp();
        Line { value: -slope.dot(from), slope }.clip(&kept)
    })
}
