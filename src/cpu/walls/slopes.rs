//! Fits a linear state to each group and the gas around it, by weighted least squares.
//!
//! Neighbours are reached through ports, never through a wall. With no slope the wall is first
//! order, so the limiter is the safety net.

use super::Walls;
use crate::cpu::field::{Field, Role};
use crate::cut::{Side, Volume, VolumeId};
use crate::device::Slope;
use crate::gas::{Conserved, State};
use crate::lanes::Lanes;
use glam::{DVec2, DVec3, DVec4};

/// A larger group is a film or a crack, whose gas no plane fits.
const MOST_MEMBERS: usize = 6;
/// Nor does one fit a group with a member more cells than this from its first.
const WIDEST: i32 = 4;
/// Nor one whose walls face each other, as in a wedge: their areas must add up to this share of
/// their length. A square corner's do.
const LEAST_FLATNESS: f64 = 0.6;
/// Nor one next to such a group, or in a hollow that curves by more than this many radians a cell.
/// There a slope can feed an eddy.
const TIGHTEST_HOLLOW: f64 = 0.4;
/// A group that is less flat than this has a corner, where no eddy fits.
const ROUNDED: f64 = 0.8;
/// The slope fades out between this relative jump to a neighbour and twice it.
const STEEP: f64 = 0.6;
/// The same for the fit's relative misfit of density or pressure, over a cell.
const ROUGH: f64 = 0.05;
/// In gas that passes the wall at less than Mach `SLOW`, nothing washes noise away. There the slope
/// loses `UNEVEN` times the share of the jumps that no plane fits, however faint they are. In smooth
/// gas that share falls as the square of the cell's size, so it costs no order.
const SLOW: f64 = 0.03;
const UNEVEN: f64 = 2.0;
/// Neighbours lie in one line if their spread's determinant is under this share of its squared trace.
const NARROW: f64 = 0.12;

/// The sums of the normal equations, with weights of one over the distance to the fourth.
#[derive(Default)]
struct Fit {
    /// Of xx, yy and xy.
    spread: DVec3,
    rises: [Conserved; 2],
    /// The same for the relative jumps of density, pressure and velocity, and the sums of their squares.
    jumps: [DVec4; 2],
    squares: DVec4,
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
    /// One over its density, its pressure and, twice, its speed of sound.
    scales: DVec4,
    fit: Fit,
}

impl Walls {
    #[inline(always)]
    fn is_flat(&self, group: usize, least: f64) -> bool {
        let shape = &self.layout.shapes[group];
        shape.area.length_squared() >= (least * (shape.facing.x + shape.facing.y)).powi(2)
    }

    #[inline(always)]
    pub(super) fn fit_slope<P: Lanes>(&self, field: &Field<P>, group: usize) -> Slope {
        let (members, shape, mean) =
            (self.band.groups.members_of(group), &self.layout.shapes[group], self.means[group][0]);
        let state = self.gas().state(mean);
        if members.len() > MOST_MEMBERS
            || !self.is_flat(group, LEAST_FLATNESS)
            || self.band.groups.is_held(group)
            || !state.is_physical()
        {
            return Slope::ZERO;
        }
        let sound = self.gas().sound_speed(state);
        let scales = DVec2::new(state.density, state.pressure).extend(sound).extend(sound).recip();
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
        let mach = (state.velocity - shape.velocity) / (SLOW * sound);
        let slope = search.fit.solve((1.0 + mach.length_squared()).recip());
        let share = |&member: &VolumeId| {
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
    fn visit(&mut self, from: VolumeId, side: Side, reach: DVec2) -> Option<VolumeId> {
        let (walls, reach) = (self.walls, reach + side.step().as_dvec2());
        if let Volume::Piece(piece) = from.volume() {
            let link = walls.band.ports[walls.band.stencil_port(piece, side)?];
            if link.gap() == 0 {
                let (other, group) = link.neighbour().map(|other| (other, walls.layout.group_of(other)))?;
                if group != self.group {
                    let centroid =
                        reach - walls.layout.shapes[group].reach(&walls.constants.lattice, walls.band.cells[other]);
                    self.add(centroid, walls.means[group][0]);
                    let [ours, theirs] = [self.group, group].map(|group| walls.layout.shapes[group].area);
                    let turn = (ours.normalize_or_zero() - theirs.normalize_or_zero()).dot(centroid);
                    let is_hollow = turn > TIGHTEST_HOLLOW * centroid.length_squared()
                        && walls.is_flat(group, ROUNDED)
                        && walls.is_flat(self.group, ROUNDED);
                    if is_hollow || !walls.is_flat(group, LEAST_FLATNESS) {
                        self.fit.steepest = f64::MAX;
                    }
                }
                return Some(VolumeId::piece(other));
            }
        }
        let next = walls.constants.lattice.beside(walls.cell_of(from), side)?;
        let index = walls.constants.lattice.index(next);
        // The field has not been mixed yet, so a cell that stays whole holds its own swept state.
        // One that has just been uncovered holds none, but a port still leads through it.
        if self.field.mark(index).1 != Role::Swept {
            return (!from.is_whole()).then_some(VolumeId::whole(next));
        }
        if !walls.band.groups.members_of(self.group).contains(&VolumeId::whole(next)) {
            self.add(reach, self.field.state(index));
            self.fit.has_whole_cell = true;
        }
        Some(VolumeId::whole(next))
    }

    #[inline(always)]
    fn add(&mut self, offset: DVec2, mean: Conserved) {
        let (gas, own, fit) = (self.walls.gas(), self.state, &mut self.fit);
        let (state, weight) = (gas.state(mean), offset.length_squared().max(0.25).powi(-2));
        let slip = state.velocity - own.velocity;
        let jumps =
            DVec4::new(state.density - own.density, state.pressure - own.pressure, slip.x, slip.y) * self.scales;
        let squares = jumps * jumps;
        let steepness = squares.x.max(squares.y).max(squares.z + squares.w);
        fit.steepest = if state.is_physical() { fit.steepest.max(steepness) } else { f64::MAX };
        fit.spread += weight * (offset * offset).extend(offset.x * offset.y);
        fit.squares += weight * squares;
        for axis in 0..2 {
            fit.rises[axis] += weight * offset[axis] * (mean - self.mean);
            fit.jumps[axis] += weight * offset[axis] * jumps;
        }
    }
}

impl Fit {
    #[inline(always)]
    fn solve(&self, stillness: f64) -> Slope {
        let DVec3 { x, y, z } = self.spread;
        let (trace, determinant) = (x + y, x * y - z * z);
        let gentle = 2.0 - self.steepest.sqrt() / STEEP;
        if !self.has_whole_cell || gentle <= 0.0 {
            return Slope::ZERO;
        }
        // Neighbours in one line, as in a tube, give the slope along that line alone.
        let inverse = match determinant > NARROW * trace * trace {
            true => DVec3::new(y, x, -z) / determinant,
            false => self.spread / (trace * trace),
        };
        let [along_x, along_y] = self.jumps;
        let fitted =
            inverse.x * along_x * along_x + inverse.y * along_y * along_y + 2.0 * inverse.z * along_x * along_y;
        let misfits = (self.squares - fitted).max(DVec4::ZERO);
        let smooth = 2.0 - (misfits.x.max(misfits.y) / trace).sqrt() / ROUGH;
        let planar = 1.0 - stillness * UNEVEN * misfits.element_sum() / self.squares.element_sum().max(1e-30);
        let rises = Slope(self.rises);
        Slope([rises.over(DVec2::new(inverse.x, inverse.z)), rises.over(DVec2::new(inverse.z, inverse.y))])
            .times(gentle.min(smooth).min(planar).clamp(0.0, 1.0))
    }
}
