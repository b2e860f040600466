//! Fits a linear state to each group and the gas around it, by weighted least squares.
//!
//! Neighbours are reached through ports, never through a wall. With no slope the wall is first
//! order, so the limiter is the safety net.

use super::Walls;
use crate::cpu::field::{Field, Role};
use crate::cpu::lanes::Lanes;
use crate::cut::{Side, Spot, Volume};
use crate::device::Slope;
use crate::gas::{Conserved, State};
use glam::{DMat2, DVec2, DVec3};

/// A larger group is a film or a crack, whose gas no plane fits.
const MOST_MEMBERS: usize = 6;
/// Nor does one fit a group with a member more cells than this from its first.
const WIDEST: i32 = 4;
/// Nor one whose walls face each other, as in a wedge: their areas must add up to this share of
/// their length. A square corner's do.
const LEAST_FLATNESS: f64 = 0.6;
/// The slope fades out between this relative jump to a neighbour and twice it.
const STEEP: f64 = 0.6;
/// The same for the fit's relative misfit of density or pressure, over a cell.
const ROUGH: f64 = 0.05;
/// Neighbours lie in one line if their spread's determinant is under this share of its squared trace.
const NARROW: f64 = 0.12;

/// The sums of the normal equations, with weights of one over the distance to the fourth.
#[derive(Default)]
struct Fit {
    /// Of xx, yy and xy.
    spread: DVec3,
    rises: [Conserved; 2],
    /// The same for the relative jumps of density and pressure, and the sums of their squares.
    jumps: [DVec2; 2],
    squares: DVec2,
    /// The square of the largest relative jump.
    steepest: f64,
    /// Among cut cells alone, a fit can feed a checkerboard.
    has_whole_cell: bool,
}

/// One group's search for its neighbours.
struct Search<'a, P> {
    walls: &'a Walls,
    field: &'a Field<P>,
    group: usize,
    mean: Conserved,
    state: State,
    /// One over its density and its pressure.
    scales: DVec2,
    fit: Fit,
}

impl Walls {
    #[inline(always)]
    pub(super) fn fit_slope<P: Lanes>(&self, field: &Field<P>, group: usize) -> Slope {
        let (members, shape, mean) =
            (self.band.groups.members_of(group), &self.layout.shapes[group], self.means[group][0]);
        let state = self.gas().state(mean);
        let is_flat = shape.area.length() >= LEAST_FLATNESS * (shape.facing.x + shape.facing.y);
        if members.len() > MOST_MEMBERS || !is_flat || self.band.groups.is_held(group) || !state.is_physical() {
            return Slope::ZERO;
        }
        let scales = DVec2::new(state.density, state.pressure).recip();
        let mut search = Search { walls: self, field, group, mean, state, scales, fit: Fit::default() };
        for &member in members {
            let steps = self.constants.lattice.separation(shape.anchor, self.cell_of(member));
            if steps.abs().max_element() > WIDEST {
                return Slope::ZERO;
            }
            let reach = steps.as_dvec2() - shape.centroid;
            for side in Side::ALL {
                let Some(next) = search.visit(member, side, reach) else { continue };
                for end in 0..2 {
                    search.visit(next, Side::new(1 - side.axis(), end), reach + side.step().as_dvec2());
                }
            }
        }
        let slope = search.fit.solve();
        let share = |&member: &Spot| {
            let reach = match member.volume() {
                Volume::Whole(cell) => shape.reach(&self.constants.lattice, cell),
                Volume::Piece(piece) => self.reach_of(piece),
            };
            self.gas().admissible_share(mean, slope.over(reach))
        };
        if slope.is_zero() { slope } else { slope.times(members.iter().map(share).fold(1.0, f64::min)) }
    }
}

impl<P: Lanes> Search<'_, P> {
    /// Adds the gas beyond one side of a control volume, whose cell is at `reach`, and returns it.
    #[inline(always)]
    fn visit(&mut self, from: Spot, side: Side, reach: DVec2) -> Option<Spot> {
        let (walls, reach) = (self.walls, reach + side.step().as_dvec2());
        if let Volume::Piece(piece) = from.volume() {
            let link = walls.band.ports[walls.band.stencil_port(piece, side)?];
            if link.gap() == 0 {
                let (other, group) = link.neighbour().map(|other| (other, walls.layout.group_of(other)))?;
                if group != self.group {
                    let centroid =
                        reach - walls.layout.shapes[group].reach(&walls.constants.lattice, walls.band.cell(other));
                    self.add(centroid, walls.means[group][0]);
                }
                return Some(Spot::piece(other));
            }
        }
        let next = walls.constants.lattice.beside(walls.cell_of(from), side)?;
        let index = walls.constants.lattice.index(next);
        // The field has not been mixed yet, so a cell that stays whole holds its own swept state.
        // One that has just been uncovered holds none, but a port still leads through it.
        if self.field.mark(index).1 != Role::Swept {
            return (!from.is_whole()).then_some(Spot::whole(next));
        }
        if !walls.band.groups.members_of(self.group).contains(&Spot::whole(next)) {
            self.add(reach, self.field.state(index));
            self.fit.has_whole_cell = true;
        }
        Some(Spot::whole(next))
    }

    #[inline(always)]
    fn add(&mut self, offset: DVec2, mean: Conserved) {
        let (gas, own, fit) = (self.walls.gas(), self.state, &mut self.fit);
        let (state, weight) = (gas.state(mean), offset.length_squared().max(0.25).powi(-2));
        let jumps = DVec2::new(state.density - own.density, state.pressure - own.pressure) * self.scales;
        let mach = state.velocity.distance_squared(own.velocity) * own.density * self.scales.y / gas.gamma;
        let steepness = (jumps * jumps).max_element().max(mach);
        fit.steepest = if state.is_physical() { fit.steepest.max(steepness) } else { f64::MAX };
        fit.spread += weight * (offset * offset).extend(offset.x * offset.y);
        fit.squares += weight * jumps * jumps;
        for axis in 0..2 {
            fit.rises[axis] += weight * offset[axis] * (mean - self.mean);
            fit.jumps[axis] += weight * offset[axis] * jumps;
        }
    }
}

impl Fit {
    #[inline(always)]
    fn solve(&self) -> Slope {
        let DVec3 { x, y, z } = self.spread;
        let (trace, determinant) = (x + y, x * y - z * z);
        let gentle = 2.0 - self.steepest.sqrt() / STEEP;
        if !self.has_whole_cell || gentle <= 0.0 {
            return Slope::ZERO;
        }
        // Neighbours in one line, as in a tube, give the slope along that line alone.
        let inverse = match determinant > NARROW * trace * trace {
            true => DMat2::from_cols_array(&[y, -z, -z, x]) / determinant,
            false => DMat2::from_cols_array(&[x, z, z, y]) / (trace * trace),
        };
        let misfit = |which: usize| {
            let rise = DVec2::new(self.jumps[0][which], self.jumps[1][which]);
            self.squares[which] - rise.dot(inverse * rise)
        };
        let smooth = 2.0 - (misfit(0).max(misfit(1)).max(0.0) / trace).sqrt() / ROUGH;
        let along = |row: DVec2| row.x * self.rises[0] + row.y * self.rises[1];
        Slope([along(inverse.x_axis), along(inverse.y_axis)]).times(gentle.min(smooth).clamp(0.0, 1.0))
    }
}
