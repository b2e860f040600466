//! Fits a linear state to each group and the gas around it, by weighted least squares.
//!
//! Neighbours are reached through ports, never through a wall. With no slope the wall is first
//! order, so the limiter is the safety net.

use super::Walls;
use super::gas::{Primitive, admissible_share, over};
use super::lay::GroupShape;
use super::vectors::{Four, Pair, Quad, Vector, by_lane};
use crate::cpu::field::Field;
use crate::cut::{CellId, Side, Volume, VolumeId};
use crate::lanes::Lanes;
use glam::DVec2;
use std::ops::Range;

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

/// The gas next to a group. Some is listed more than once, and weighs that much more.
#[derive(Clone, Copy)]
struct Neighbour<R> {
    mean: Quad<R>,
    /// From the group's centroid, in its first pair.
    offset: Quad<R>,
}

/// A group that may have a slope, and its stretch of a list of neighbours. The last of them is the
/// group itself, which adds nothing to a fit.
#[derive(Clone, Copy)]
struct Candidate {
    group: usize,
    first: usize,
    last: usize,
}

/// One group's search for its neighbours.
struct Search<'a, P: Lanes> {
    walls: &'a Walls<P>,
    field: &'a Field<P>,
    group: usize,
    members: &'a [VolumeId],
    shape: &'a GroupShape<P::Real>,
    neighbours: &'a mut Vec<Neighbour<P::Real>>,
    /// Among cut cells alone, a fit can feed a checkerboard.
    has_whole_cell: bool,
    is_hemmed_in: bool,
}

/// The sums of the normal equations, with weights of one over the distance to the fourth.
struct Fit<P> {
    /// Of xx, yy and xy.
    spread: Vector<P, 3>,
    rises: [Four<P>; 2],
    /// The same for the relative jumps of density, pressure and velocity, and the sums of their squares.
    jumps: [Four<P>; 2],
    squares: Four<P>,
    /// The square of the largest relative jump.
    steepest: P,
}

impl<P: Lanes> Walls<P> {
    #[inline(always)]
    pub(super) fn fit_slopes(&self, field: &Field<P>, mut groups: Range<usize>, slopes: &mut [[Quad<P::Real>; 2]]) {
        let (first_group, mut candidates) = (groups.start, Vec::with_capacity(P::COUNT));
        let mut neighbours = Vec::with_capacity(P::COUNT * (12 * MOST_MEMBERS + 1));
        slopes.fill(Default::default());
        while let Some(group) = groups.next() {
            let first = neighbours.len();
            if self.list_neighbours(field, group, &mut neighbours) {
                candidates.push(Candidate { group, first, last: neighbours.len() });
                neighbours.push(Neighbour { mean: self.means[group], offset: Quad::default() });
            } else {
                neighbours.truncate(first);
            }
            if candidates.len() == P::COUNT || groups.is_empty() && !candidates.is_empty() {
                for (axis, slope) in self.fit(&candidates, &neighbours).into_iter().enumerate() {
                    slope.scatter(candidates.len(), |lane, slope| {
                        slopes[candidates[lane].group - first_group][axis] = slope
                    });
                }
                candidates.clear();
                neighbours.clear();
            }
        }
    }

    /// Gives up, and returns false, as soon as the walls alone rule a slope out.
    #[inline(always)]
    fn list_neighbours(&self, field: &Field<P>, group: usize, neighbours: &mut Vec<Neighbour<P::Real>>) -> bool {
        let (groups, shape) = (&self.band.groups, &self.layout.shapes[group]);
        let members = groups.members_of(group);
        if members.len() > MOST_MEMBERS
            || shape.width > WIDEST
            || shape.flatness.into() < LEAST_FLATNESS
            || groups.is_held(group)
        {
            return false;
        }
        let mut search = Search {
            walls: self,
            field,
            group,
            members,
            shape,
            neighbours,
            has_whole_cell: false,
            is_hemmed_in: false,
        };
        for (&member, reaches) in members.iter().zip(&self.layout.reaches[groups.range(group)]) {
            let cell = match member.volume() {
                Volume::Whole(cell) => cell,
                Volume::Piece(piece) => self.band.cells[piece],
            };
            let place = Place { volume: member, cell, reach: reaches.pairs()[0] };
            search.look_past(place, Side::Left);
            search.look_past(place, Side::Right);
            search.look_past(place, Side::Bottom);
            search.look_past(place, Side::Top);
            if search.is_hemmed_in {
                return false;
            }
        }
        search.has_whole_cell
    }

    /// Each lane has a group.
    #[inline(always)]
    fn fit(&self, candidates: &[Candidate], neighbours: &[Neighbour<P::Real>]) -> [Four<P>; 2] {
        let (zero, one, gas, groups) = (self.zero, self.zero.all(1.0), self.gas(), &self.band.groups);
        let longest = candidates.iter().map(|candidate| candidate.last - candidate.first).max().unwrap_or(0);
        let most_members = candidates.iter().map(|candidate| groups.range(candidate.group).len()).max().unwrap_or(0);
        let candidates = by_lane::<P, _>(|lane| candidates[lane.min(candidates.len() - 1)]);
        let own = Primitive::of(gas, Four::gather(zero, |lane| self.means[candidates[lane].group]));
        let slowness = one / own.sound_speed(gas);
        let scales = Vector([own.volume, one / own.pressure, slowness, slowness]);
        let (mut fit, mut is_physical) = (Fit::new(zero), own.is_physical());
        for index in 0..longest {
            let listed =
                by_lane::<P, _>(|lane| &neighbours[(candidates[lane].first + index).min(candidates[lane].last)]);
            let other = Primitive::of(gas, Four::gather(zero, |lane| listed[lane].mean));
            let (rise, slip) = (other.state - own.state, other.velocity - own.velocity);
            let jumps = Vector([rise[0], other.pressure - own.pressure, slip[0], slip[1]]).times(scales);
            fit.add(Four::gather(zero, |lane| listed[lane].offset).pairs()[0], rise, jumps);
            is_physical = is_physical & other.is_physical();
        }
        let [_, wall_velocity] = Four::gather(zero, |lane| self.layout.shapes[candidates[lane].group].front).pairs();
        let mach = (own.velocity - wall_velocity) * (slowness * SLOW.recip());
        let (slope, mut share) = (fit.solve(one / (one + mach.dot(mach))), one);
        for index in 0..most_members {
            let [_, reach] = Four::gather(zero, |lane| {
                let members = groups.range(candidates[lane].group);
                self.layout.reaches[(members.start + index).min(members.end - 1)]
            })
            .pairs();
            share = share.min(admissible_share(own.state, over(&slope, reach)));
        }
        let has_slope = is_physical & share.above(zero);
        [(slope[0] * share).only(has_slope), (slope[1] * share).only(has_slope)]
    }
}

/// A control volume that a search has come to.
#[derive(Clone, Copy)]
struct Place {
    volume: VolumeId,
    cell: CellId,
    /// From the group's centroid to the centre of the cell.
    reach: DVec2,
}

impl<P: Lanes> Search<'_, P> {
    /// Lists the gas beyond one side of a member, and that to either side of it.
    #[inline(always)]
    fn look_past(&mut self, member: Place, side: Side) {
        if let Some(next) = self.visit(member, side) {
            self.visit(next, Side::new(1 - side.axis(), 0));
            self.visit(next, Side::new(1 - side.axis(), 1));
        }
    }

    /// Lists the gas beyond one side of a control volume, and returns it.
    #[inline(always)]
    fn visit(&mut self, from: Place, side: Side) -> Option<Place> {
        let (walls, reach) = (self.walls, from.reach + side.step().as_dvec2());
        if let Volume::Piece(piece) = from.volume.volume() {
            let link = walls.layout.stencils[piece][side.index()];
            if link.gap() == 0 {
                let other = link.neighbour().filter(|_| !link.is_absent())?;
                self.list_piece(other, reach);
                return Some(Place { volume: VolumeId::piece(other), cell: walls.band.cells[other], reach });
            }
        }
        let cell = walls.constants.lattice.beside(from.cell, side)?;
        let (next, index) = (Place { volume: VolumeId::whole(cell), cell, reach }, walls.constants.lattice.index(cell));
        // The field has not been mixed yet, so a cell that stays whole holds its own swept state.
        // One that has just been uncovered holds none, but a port still leads through it.
        if !self.field.is_swept(index) {
            return (!from.volume.is_whole()).then_some(next);
        }
        if !self.members.iter().rev().take_while(|member| member.is_whole()).any(|&member| member == next.volume) {
            self.neighbours.push(Neighbour {
                mean: Quad::of(self.field.state(index)),
                offset: Quad::of_pairs(reach, DVec2::ZERO),
            });
            self.has_whole_cell = true;
        }
        Some(next)
    }

    /// Lists the group of a piece whose cell is at `reach`.
    #[inline(always)]
    fn list_piece(&mut self, piece: usize, reach: DVec2) {
        let (layout, group) = (&self.walls.layout, self.walls.layout.group_of(piece));
        if group == self.group {
            return;
        }
        let (centroid, other) = (reach - layout.reaches[layout.member_of(piece)].pairs()[0], &layout.shapes[group]);
        self.neighbours
            .push(Neighbour { mean: self.walls.means[group], offset: Quad::of_pairs(centroid, DVec2::ZERO) });
        let normal = |shape: &GroupShape<P::Real>| DVec2::new(shape.normal[0].into(), shape.normal[1].into());
        let (turn, flatness) = ((normal(self.shape) - normal(other)).dot(centroid), other.flatness.into());
        let is_rounded = (flatness >= ROUNDED) & (self.shape.flatness.into() >= ROUNDED);
        self.is_hemmed_in |=
            is_rounded & (turn > TIGHTEST_HOLLOW * centroid.length_squared()) | (flatness < LEAST_FLATNESS);
    }
}

impl<P: Lanes> Fit<P> {
    #[inline(always)]
    fn new(zero: P) -> Self {
        let nothing = Vector([zero; 4]);
        Self { spread: Vector([zero; 3]), rises: [nothing; 2], jumps: [nothing; 2], squares: nothing, steepest: zero }
    }

    #[inline(always)]
    fn add(&mut self, offset: Pair<P>, rise: Four<P>, jumps: Four<P>) {
        let (Vector([x, y]), squares) = (offset, jumps.times(jumps));
        let square = offset.dot(offset).max(x.all(0.25));
        let weight = x.all(1.0) / (square * square);
        self.steepest = self.steepest.max(squares[0].max(squares[1]).max(squares[2] + squares[3]));
        self.spread = self.spread + Vector([x * x, y * y, x * y]) * weight;
        self.squares = self.squares + squares * weight;
        for axis in 0..2 {
            self.rises[axis] = self.rises[axis] + rise * (weight * offset[axis]);
            self.jumps[axis] = self.jumps[axis] + jumps * (weight * offset[axis]);
        }
    }

    #[inline(always)]
    fn solve(&self, stillness: P) -> [Four<P>; 2] {
        let (Vector([x, y, z]), zero, one, two) =
            (self.spread, stillness.zero(), stillness.all(1.0), stillness.all(2.0));
        let (trace, determinant) = (x + y, x * y - z * z);
        // Neighbours in one line, as in a tube, give the slope along that line alone.
        let is_wide = determinant.above(trace * trace * NARROW);
        let inverse = Vector::choose(is_wide, Vector([y, x, -z]), self.spread)
            * (one / P::choose(is_wide, determinant, trace * trace));
        let [along_x, along_y] = self.jumps;
        let fitted = along_x.times(along_x) * inverse[0]
            + along_y.times(along_y) * inverse[1]
            + along_x.times(along_y) * (inverse[2] * 2.0);
        let misfits = (self.squares - fitted).at_least(zero);
        let gentle = two - self.steepest.sqrt() * STEEP.recip();
        let smooth = two - (misfits[0].max(misfits[1]) / trace).sqrt() * ROUGH.recip();
        let planar = one - stillness * UNEVEN * misfits.sum() / self.squares.sum().max(zero.all(1e-30));
        let (kept, is_gentle) = (gentle.min(smooth).min(planar).max(zero).min(one), gentle.above(zero));
        [
            (over(&self.rises, Vector([inverse[0], inverse[2]])) * kept).only(is_gentle),
            (over(&self.rises, Vector([inverse[2], inverse[1]])) * kept).only(is_gentle),
        ]
    }
}
