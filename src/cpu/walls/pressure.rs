//! Finds the pressure on each facet for the whole step, before either sweep, and opens each
//! piece's budget with it. Each lane has a piece.

use super::gas::*;
use super::lay::shut_ports;
use super::vectors::{Four, Pair, Quad, Vector, by_lane, lanes_where};
use super::wall::{Lever, WallBundle, WallRecord, length_of, reflected};
use super::{Budget, FacetLoad, Outset, Walls, side_by_side, tasks_for};
use crate::cut::PortLink;
use crate::device::{Band, FacetLinks, SHORTEST, Wall, WallPressure};
use crate::lanes::{Lanes, MOST_LANES, set_bits};
use crate::workers::{share, split_off};
use glam::DVec2;
use std::mem::take;
use std::ops::Range;

/// A wall shorter than this, in cells, gets only its share of the gas's impedance. The grid does not
/// see it stop the gas, and the full `rho c u` on the blunt end of a thin plate would be a false drag.
const RESOLVED: f64 = 0.25;

/// The gas of a piece.
struct LinearState<P> {
    mean: Four<P>,
    slope: [Four<P>; 2],
    centroid: Pair<P>,
    /// At the centre of its cell.
    depth: P,
}

impl<P: Lanes> LinearState<P> {
    #[inline(always)]
    fn at(&self, point: Pair<P>) -> Four<P> {
        extrapolated(self.mean, over(&self.slope, point - self.centroid))
    }
}

/// What all the walls of one piece share.
struct Situation<P> {
    pieces: [usize; MOST_LANES],
    first_axis: usize,
    dt: f64,
    gas: LinearState<P>,
    pressure: P,
    /// That of its group's shape.
    facing: Four<P>,
    /// What the slope says that the state gains by the middle of the step, and of the first sweep.
    to_midstep: Four<P>,
    to_midsweep: Four<P>,
}

/// The amounts of a [`Budget`].
struct Amounts<P> {
    halfway: Four<P>,
    gain: Four<P>,
    inflow: Four<P>,
}

/// One task's share of the tables of some pieces, and of their facets.
struct Share<'a, R> {
    pieces: Range<usize>,
    budgets: &'a mut [Budget<R>],
    outsets: &'a mut [Outset<R>],
    tilts: [&'a mut [Quad<R>]; 2],
    loads: &'a mut [FacetLoad<R>],
    samples: &'a mut [WallPressure],
}

impl<R> Share<'_, R> {
    /// Parts with the first `count` pieces.
    #[inline(always)]
    fn split_off(&mut self, count: usize, band: &Band) -> Self {
        let pieces = self.pieces.start..self.pieces.start + count;
        let facets = band.first_facet(pieces.end) - band.first_facet(pieces.start);
        self.pieces.start = pieces.end;
        Self {
            pieces,
            budgets: split_off(&mut self.budgets, count),
            outsets: split_off(&mut self.outsets, count),
            tilts: [split_off(&mut self.tilts[0], count), split_off(&mut self.tilts[1], count)],
            loads: split_off(&mut self.loads, facets),
            samples: split_off(&mut self.samples, facets),
        }
    }
}

fn resized<T: Clone + Default>(table: &mut Vec<T>, count: usize) -> &mut [T] {
    table.resize(count, T::default());
    table
}

impl<P: Lanes> Walls<P> {
    pub fn load_walls(&mut self, first_axis: usize, dt: f64, samples: &mut Vec<WallPressure>) {
        let (mut budgets, mut outsets) = (take(&mut self.budgets), take(&mut self.outsets));
        let (mut tilts, mut loads) = (take(&mut self.tilts), take(&mut self.loads));
        let (band, count, tasks) = (&self.band, self.band.piece_count(), tasks_for(self.band.piece_count()));
        let mut all = Share {
            pieces: 0..count,
            budgets: resized(&mut budgets, count),
            outsets: resized(&mut outsets, count),
            tilts: tilts.each_mut().map(|tilts| resized(tilts, count)),
            loads: resized(&mut loads, band.facets.len()),
            samples: resized(samples, band.facets.len()),
        };
        side_by_side(
            self.zero,
            &self.workers,
            (0..tasks).map(|task| all.split_off(share(count, task, tasks).len(), band)),
            #[inline(always)]
            |mut rest| {
                while !rest.pieces.is_empty() {
                    let mut bundle = rest.split_off(P::COUNT.min(rest.pieces.len()), band);
                    self.load_pieces(&self.situation_of(&mut bundle, first_axis, dt), &mut bundle);
                }
            },
        );
        (self.budgets, self.outsets, self.tilts, self.loads) = (budgets, outsets, tilts, loads);
    }

    #[inline(always)]
    fn linear_state(&self, pieces: &[usize; MOST_LANES]) -> LinearState<P> {
        let (band, lattice) = (&self.band, &self.constants.lattice);
        let [centroid, Vector([depth, _])] = Four::gather(
            self.zero,
            #[inline(always)]
            |lane| {
                Quad::of_pairs(
                    band.shapes[pieces[lane]].centroid,
                    DVec2::splat(lattice.depth_in(band.cells[pieces[lane]], 0.0)),
                )
            },
        )
        .pairs();
        LinearState {
            mean: Four::gather(self.zero, |lane| self.states[pieces[lane]]),
            slope: self.slopes_of(pieces),
            centroid,
            depth,
        }
    }

    /// Also finds their outsets and tilts. Lanes that are left over repeat the last piece.
    #[inline(always)]
    fn situation_of(&self, bundle: &mut Share<P::Real>, first_axis: usize, dt: f64) -> Situation<P> {
        let (zero, gas, rise, count) = (self.zero, self.gas(), self.constants.lattice.depth.rise, bundle.pieces.len());
        let pieces = by_lane::<P, _>(|lane| bundle.pieces.start + lane.min(count - 1));
        let shapes = by_lane::<P, _>(|lane| &self.layout.shapes[self.layout.group_of(pieces[lane])]);
        let (linear, sigmas) = (self.linear_state(&pieces), [dt, dt * self.constants.aspect]);
        let (state, slope) = (Primitive::of(gas, linear.mean), &linear.slope);
        // In rings, gas that moves outwards also spreads. Without a slope, it is taken to do nothing.
        let depth = (linear.depth + linear.centroid[1] * rise).max(zero.all(0.5 * rise));
        let spreading = with_work(linear.mean, state.pressure) * (state.velocity[1] * rise / depth);
        let spreading = spreading.only(!(slope[0].is_zero() & slope[1].is_zero()));
        let drifts = [
            state.flux_change(gas, slope[0], 0).scaled(-sigmas[0]),
            (state.flux_change(gas, slope[1], 1) + spreading).scaled(-sigmas[1]),
        ];
        // The ports' fluxes are of the first sweep and of the second, and the wall's of neither.
        // That leaves the group off by this much, one way and then the other as the sweeps swap.
        let [area, _] = Four::gather(zero, |lane| shapes[lane].front).pairs();
        let split = state.flux_change(gas, drifts[0], 1) * area[1] - state.flux_change(gas, drifts[1], 0) * area[0];
        let volume = zero.each(|lane| shapes[lane].volume).max(zero.all(SHORTEST));
        let offset = split * (zero.all([-0.25, 0.25][first_axis] * sigmas[1]) / volume);
        linear.at(Vector([zero; 2])).scatter(count, |lane, state| bundle.outsets[lane].centered = state);
        drifts[first_axis].scatter(count, |lane, drift| bundle.outsets[lane].drift = drift);
        for axis in 0..2 {
            let tilt = state.flux_change(gas, slope[1 - axis], axis).scaled(sigmas[axis]);
            tilt.scatter(count, |lane, tilt| bundle.tilts[axis][lane] = tilt);
        }
        Situation {
            pieces,
            first_axis,
            dt,
            gas: linear,
            pressure: state.pressure,
            facing: Four::gather(zero, |lane| shapes[lane].facing),
            to_midstep: (drifts[0] + drifts[1]).scaled(0.5) + offset,
            to_midsweep: drifts[first_axis].scaled(0.5),
        }
    }

    #[inline(always)]
    fn load_pieces(&self, situation: &Situation<P>, bundle: &mut Share<P::Real>) {
        let (nothing, pieces) = (Vector([self.zero; 4]), &situation.pieces);
        let mut amounts = Amounts { halfway: nothing, gain: nothing, inflow: nothing };
        let firsts = by_lane::<P, _>(|lane| self.band.first_facet(pieces[lane]));
        let ends = by_lane::<P, _>(|lane| self.band.first_facet(pieces[lane] + 1));
        for index in 0.. {
            let busy = lanes_where::<P>(|lane| firsts[lane] + index < ends[lane]);
            if busy == 0 {
                break;
            }
            let facets = by_lane::<P, _>(|lane| (firsts[lane] + index).min(ends[lane].max(1) - 1));
            self.load_facets(situation, &facets, busy, &mut amounts, bundle);
        }
        let budgets = &mut *bundle.budgets;
        for (lane, budget) in budgets.iter_mut().enumerate().take(P::COUNT) {
            (budget.volume, budget.first_facet) = (self.band.shapes[pieces[lane]].volume, firsts[lane] as u32);
            budget.pressure = situation.pressure.numbers()[lane];
        }
        if situation.pieces[P::COUNT - 1] >= self.band.regular_count() {
            self.load_shut_ports(situation, &mut amounts);
        }
        amounts.halfway.scatter(budgets.len(), |lane, amount| budgets[lane].halfway = amount);
        amounts.gain.scatter(budgets.len(), |lane, amount| budgets[lane].gain = amount);
        amounts.inflow.scatter(budgets.len(), |lane, amount| budgets[lane].inflow = amount);
    }

    /// Takes one facet of each piece whose lane is `busy`.
    #[inline(always)]
    fn load_facets(
        &self,
        situation: &Situation<P>,
        facets: &[usize; MOST_LANES],
        busy: u64,
        amounts: &mut Amounts<P>,
        bundle: &mut Share<P::Real>,
    ) {
        let (zero, links) = (self.zero, by_lane::<P, _>(|lane| self.band.facets[facets[lane]]));
        let records = by_lane::<P, _>(|lane| &self.layout.walls[facets[lane]]);
        let wall = WallBundle::gather(zero, |lane| records[lane]);
        let joined = |end: usize| lanes_where::<P>(|lane| links[lane].joint(end) != FacetLinks::LOOSE);
        let lever = wall.lever([zero.mask(joined(0)), zero.mask(joined(1))], situation.dt);
        let [pressure, impedance] = self.load_wall(situation, &wall, lever, zero.mask(busy), amounts);
        let (area, mut levers) = (lever.area * wall.depth, [Quad::default(); MOST_LANES]);
        Vector([area[0], area[1], lever.moment * wall.depth, length_of(area)])
            .scatter(P::COUNT, |lane, lever| levers[lane] = lever);
        let first_facet = self.band.first_facet(bundle.pieces.start);
        for lane in set_bits(busy) {
            let (place, motion) = (facets[lane] - first_facet, links[lane].motion() as u32);
            let (pressure, impedance) = (pressure.numbers()[lane], impedance.numbers()[lane]);
            bundle.loads[place] = FacetLoad { lever: levers[lane], pressure, impedance, motion };
            bundle.samples[place] = WallPressure { pressure: pressure.into(), impedance: impedance.into() };
        }
        for end in 0..2 {
            let passing = busy & lanes_where::<P>(|lane| links[lane].joint(end) >= FacetLinks::FIRST_PORT);
            if passing != 0 {
                let mut ports = [PortLink::ABSENT; MOST_LANES];
                for lane in set_bits(passing) {
                    let place = links[lane].joint(end) - FacetLinks::FIRST_PORT;
                    ports[lane] = self.band.ports[self.band.first_port(situation.pieces[lane]) + place];
                }
                self.pass_joint(situation, &wall, end, &ports, zero.mask(passing), amounts);
            }
        }
    }

    /// A wall of the domain is as stiff for a sliver as a body's, so it is met in the same way.
    #[inline(always)]
    fn load_shut_ports(&self, situation: &Situation<P>, amounts: &mut Amounts<P>) {
        let (zero, band, aspect) = (self.zero, &self.band, self.constants.aspect);
        for index in 0.. {
            let (mut records, mut busy) = ([WallRecord::default(); MOST_LANES], 0);
            for (lane, &piece) in situation.pieces[..P::COUNT].iter().enumerate() {
                if let Some(port) = shut_ports(band, piece).nth(index) {
                    records[lane] =
                        WallRecord::of(Wall::shutting(band, &self.constants.lattice, aspect.recip(), piece, port));
                    busy |= 1 << lane;
                }
            }
            if busy == 0 {
                return;
            }
            let (wall, busy) = (WallBundle::gather(zero, |lane| &records[lane]), zero.mask(busy));
            let [pressure, _] =
                self.load_wall(situation, &wall, Lever { area: wall.area, moment: zero }, busy, amounts);
            let push = wall.area * (wall.depth * pressure * (situation.dt * aspect));
            amounts.inflow = amounts.inflow + conserved(zero, push, zero).only(busy);
        }
    }

    /// One pressure serves both sweeps, which keeps the load normal to the wall. It is that of the
    /// wall's Riemann problem with the gas that will be there in the middle of the step. Returns it,
    /// and the impedance.
    #[inline(always)]
    fn load_wall(
        &self,
        situation: &Situation<P>,
        wall: &WallBundle<P>,
        lever: Lever<P>,
        busy: P::Mask,
        amounts: &mut Amounts<P>,
    ) -> [P; 2] {
        let &Situation { first_axis: axis, dt, gas: ref linear, facing, .. } = situation;
        let (zero, gas, aspect, velocity) = (self.zero, self.gas(), self.constants.aspect, wall.middle_velocity);
        let (per_length, now) =
            (zero.all(1.0) / length_of(lever.area), linear.at((wall.ends[0] + wall.ends[1]).scaled(0.5)));
        let ahead = over(&linear.slope, velocity.times(Pair::all(zero, 0.5 * DVec2::new(dt, dt * aspect))));
        let midway = Primitive::of(gas, extrapolated(now, ahead + situation.to_midstep));
        // The length of the group's walls that face along this one's normal, or against it.
        let Vector([x, y]) = lever.area * per_length;
        let length = facing[0] * (x * x) + facing[1] * (y * y) + facing[2] * (x * y * 2.0);
        let share = (length * (aspect.max(1.0) / RESOLVED) / wall.depth.max(zero.all(1e-30))).min(zero.all(1.0));
        let slip = share * (midway.velocity.dot(lever.area) - wall.sweeping(lever)) * per_length;
        // The gas takes the reaction explicitly, so no more of it than would bring it to rest.
        let [pressure, impedance] = reflected(gas, &midway, slip, facing[3] / zero.all(dt));
        // In rings, the area's change and the push at a joint are both radial. Taken at one depth,
        // they cancel in uniform gas.
        let change = (lever.area - wall.area) * linear.depth;
        let push = wall.area * ((pressure - situation.pressure) * wall.depth) + change * pressure;

        // A sweep along one axis is not stopped by a slanted wall: gas that slips along it passes
        // through in the first sweep, and comes back in the second.
        let (state, normal) = (Primitive::of(gas, now), wall.area * (zero.all(1.0) / length_of(wall.area)));
        let slipping = state.moving_at(state.velocity - normal * (state.velocity - velocity).dot(normal));
        let passing = Primitive::of(gas, extrapolated(slipping, situation.to_midsweep));
        let flux = euler_flux(passing.state, passing.velocity, passing.pressure + (pressure - midway.pressure), axis);
        let lent = (flux - pushing(situation.pressure, axis)) * (wall.depth * wall.area.along(axis) * (dt * aspect));
        amounts.halfway = amounts.halfway + lent.only(busy);
        amounts.gain = amounts.gain + (conserved(zero, push.scaled(dt * aspect), zero) - lent).only(busy);
        [pressure, impedance * share]
    }

    /// The ports keep their old widths through the step, so a moving wall also passes gas along
    /// itself, across the path of each joint between two pieces. Both find the same amount.
    #[inline(always)]
    fn pass_joint(
        &self,
        situation: &Situation<P>,
        wall: &WallBundle<P>,
        end: usize,
        ports: &[PortLink; MOST_LANES],
        busy: P::Mask,
        amounts: &mut Amounts<P>,
    ) {
        let (&Situation { dt, gas: ref linear, .. }, zero, point) = (situation, self.zero, wall.ends[end]);
        let has_neighbour = zero.mask(lanes_where::<P>(|lane| ports[lane].neighbour().is_some()));
        let neighbours = by_lane::<P, _>(|lane| ports[lane].neighbour().unwrap_or(0));
        let sign = zero.each(|lane| f64::from(2 * ports[lane].side().end() as i32 - 1));
        let is_along_x = zero.mask(lanes_where::<P>(|lane| ports[lane].side().axis() == 0));
        let step = Pair::choose(is_along_x, Vector([sign, zero]), Vector([zero, sign]));
        let own = linear.at(point);
        let other = Four::choose(has_neighbour, self.linear_state(&neighbours).at(point - step), own);
        let (here, there) = (Primitive::of(self.gas(), own), Primitive::of(self.gas(), other));
        let opening = wall.end_velocity(end).perp().scaled([-0.5, 0.5][end] * dt * dt * self.constants.aspect);
        let depth = linear.depth + point[1] * self.constants.lattice.depth.rise;
        let volume = depth * (here.velocity + there.velocity).dot(opening) * 0.5;
        // The lower pressure is as accurate as the mean, and cannot kick a near vacuum.
        let pressure = here.pressure.min(there.pressure);
        let carried = Four::choose(volume.above(zero), other, own) * volume;
        let passed = (carried + conserved(zero, opening * linear.depth, volume) * pressure).only(busy);
        amounts.gain = amounts.gain + passed;
        amounts.inflow = amounts.inflow + passed.only(!has_neighbour);
    }
}
