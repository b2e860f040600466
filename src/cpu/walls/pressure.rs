//! Finds the pressure on each facet for the whole step, before either sweep, and opens each
//! piece's budget with it.

use super::lay::GroupShape;
use super::{Budget, FacetLoad, ITEMS_PER_TASK, Walls};
use crate::cut::PortLink;
use crate::device::{FacetLinks, Wall, WallPressure, length_of, velocity_at};
use crate::gas::{Conserved, State};
use crate::lanes::Lanes;
use crate::workers::by_owner;
use glam::DVec2;

/// A wall shorter than this, in cells, gets only its share of the gas's impedance. The grid does not
/// see it stop the gas, and the full `rho c u` on the blunt end of a thin plate would be a false drag.
const RESOLVED: f64 = 0.25;

/// What all the walls of one piece share.
struct Situation<'a> {
    piece: usize,
    first_axis: usize,
    dt: f64,
    shape: &'a GroupShape,
    /// What the slope says that the state gains by the middle of the step, and of the first sweep.
    to_midstep: Conserved,
    to_midsweep: Conserved,
}

impl Walls {
    pub fn load_walls<P: Lanes>(&mut self, zero: P, first_axis: usize, dt: f64, samples: &mut Vec<WallPressure>) {
        let (mut budgets, mut loads) = (std::mem::take(&mut self.budgets), std::mem::take(&mut self.loads));
        let (band, count) = (&self.band, self.band.piece_count());
        budgets.resize(count, Budget::default());
        loads.resize(band.facets.len(), FacetLoad::default());
        let tasks = self.workers.tasks(count, ITEMS_PER_TASK);
        let facets = by_owner(tasks, count, &mut loads, |piece| band.first_facet(piece));
        let mut jobs: Vec<_> = by_owner(tasks, count, &mut budgets, |piece| piece).zip(facets).collect();
        self.workers.each(&mut jobs, |_, ((pieces, budgets), (_, loads))| {
            zero.vectorize(
                #[inline(always)]
                || {
                    let mut rest = &mut loads[..];
                    for (piece, budget) in pieces.clone().zip(budgets.iter_mut()) {
                        let (own, others) = rest.split_at_mut(band.facets_of(piece).len());
                        *budget = self.load_piece(piece, first_axis, dt, own);
                        rest = others;
                    }
                },
            );
        });
        samples.clear();
        samples.extend(loads.iter().map(|load| load.sample));
        (self.budgets, self.loads) = (budgets, loads);
    }

    #[inline(always)]
    fn load_piece(&self, piece: usize, first_axis: usize, dt: f64, loads: &mut [FacetLoad]) -> Budget {
        let (band, gas, aspect, lattice) = (&self.band, self.gas(), self.constants.aspect, &self.constants.lattice);
        let (mean, slope, facets) = (self.states[piece], self.slope_of(piece), band.facets_of(piece));
        let (state, sigmas) = (gas.state(mean), [dt, dt * aspect]);
        let mut budget = Budget {
            centered: self.state_at(piece, DVec2::ZERO),
            pressure: state.pressure,
            volume: band.shapes[piece].volume,
            facets: facets.start as u32..facets.end as u32,
            ..Budget::default()
        };
        let shape = &self.layout.shapes[self.layout.group_of(piece)];
        let mut situation =
            Situation { piece, first_axis, dt, shape, to_midstep: Conserved::ZERO, to_midsweep: Conserved::ZERO };
        if !slope.is_zero() {
            let (first, second) = (first_axis, 1 - first_axis);
            let through = |change: Conserved, axis: usize| gas.flux_change(mean, state, change, axis);
            let mut drifts = [-sigmas[0] * through(slope.0[0], 0), -sigmas[1] * through(slope.0[1], 1)];
            // In rings, gas that moves outwards also spreads.
            let depth =
                lattice.depth_in(band.cells[piece], band.shapes[piece].centroid.y).max(0.5 * lattice.depth.rise);
            drifts[1] -=
                sigmas[1] * state.velocity.y * lattice.depth.rise / depth * (mean + state.pressure * Conserved::W);
            let drifts = [drifts[first], drifts[second]];
            // The ports' fluxes are of the first sweep and of the second, and the wall's of neither.
            // That leaves the group off by this much, one way and then the other as the sweeps swap.
            let split = shape.area[second] * through(drifts[0], second) - shape.area[first] * through(drifts[1], first);
            situation.to_midstep = 0.5 * (drifts[0] + drifts[1]) - split * (0.25 * sigmas[1] / shape.volume);
            situation.to_midsweep = 0.5 * drifts[0];
            budget.drift = drifts[0];
            budget.tilt = [sigmas[0] * through(slope.0[1], 0), sigmas[1] * through(slope.0[0], 1)];
        }
        for (facet, load) in facets.zip(loads) {
            let wall = Wall::of(band, lattice, aspect.recip(), piece, facet);
            *load = self.load_wall(&situation, &wall, &mut budget);
            for end in (0..2).filter(|&end| wall.links.joint(end) >= FacetLinks::FIRST_PORT) {
                self.pass_joint(&situation, &wall, end, &mut budget);
            }
        }
        // A wall of the domain is as stiff for a sliver as a body's, so it is met in the same way.
        for port in band.ports_of(piece).filter(|&port| band.ports[port].far() == PortLink::SHUT) {
            let wall = Wall::shutting(band, lattice, aspect.recip(), piece, port);
            let push =
                wall.area * (dt * aspect * wall.depth * self.load_wall(&situation, &wall, &mut budget).sample.pressure);
            budget.inflow += Conserved::new(0.0, push.x, push.y, 0.0);
        }
        budget
    }

    /// One pressure serves both sweeps, which keeps the load normal to the wall. It is that of the
    /// wall's Riemann problem with the gas that will be there in the middle of the step.
    #[inline(always)]
    fn load_wall(&self, situation: &Situation, wall: &Wall, budget: &mut Budget) -> FacetLoad {
        let &Situation { piece, first_axis: axis, dt, shape, to_midstep, to_midsweep } = situation;
        let (gas, aspect, lever) = (self.gas(), self.constants.aspect, wall.lever(dt));
        let (area, velocity) = (lever.truncate(), wall.middle_velocity());
        let (length, now) = (length_of(area), self.state_at(piece, wall.middle()));
        let ahead = self.slope_of(piece).over(0.5 * velocity * DVec2::new(dt, dt * aspect));
        let midway = gas.state(gas.extrapolated(now, ahead + to_midstep));
        let share =
            (shape.length_facing(area / length) * aspect.max(1.0) / (RESOLVED * wall.depth.max(1e-30))).min(1.0);
        let slip = share * (midway.velocity.dot(area) - lever.dot(wall.velocity)) / length;
        // The gas takes the reaction explicitly, so no more of it than would bring it to rest.
        let mut sample = WallPressure::reflected(gas, midway, slip, shape.depth / dt);
        sample.impedance *= share;
        // In rings, the area's change and the push at a joint are both radial. Taken at one depth,
        // they cancel in uniform gas.
        let change = self.constants.lattice.depth_in(self.band.cells[piece], 0.0) * (area - wall.area);
        let push = (sample.pressure - budget.pressure) * wall.depth * wall.area + sample.pressure * change;
        budget.gain += dt * aspect * Conserved::new(0.0, push.x, push.y, 0.0);

        // A sweep along one axis is not stopped by a slanted wall: gas that slips along it passes
        // through in the first sweep, and comes back in the second.
        let (state, normal) = (gas.state(now), wall.area / length_of(wall.area));
        let slipping = State { velocity: state.velocity - (state.velocity - velocity).dot(normal) * normal, ..state };
        let passing = gas.extrapolated(gas.conserved(slipping), to_midsweep);
        let mut state = gas.state(passing);
        state.pressure += sample.pressure - midway.pressure;
        let flux = gas.flux(passing, state, axis) - budget.pressure * Conserved::AXES[1 + axis];
        let lent = flux * (dt * aspect * wall.depth * wall.area[axis]);
        budget.halfway += lent;
        budget.gain -= lent;
        FacetLoad {
            lever: wall.depth * lever,
            length: length_of(wall.depth * area),
            sample,
            motion: wall.links.motion() as u32,
        }
    }

    /// The ports keep their old widths through the step, so a moving wall also passes gas along
    /// itself, across the path of each joint between two pieces. Both find the same amount.
    #[inline(always)]
    fn pass_joint(&self, &Situation { piece, dt, .. }: &Situation, wall: &Wall, end: usize, budget: &mut Budget) {
        let port = self.band.ports[self.band.ports_of(piece).start + wall.links.joint(end) - FacetLinks::FIRST_PORT];
        let own = self.state_at(piece, wall.ends[end]);
        let beyond = |other| self.state_at(other, wall.ends[end] - port.side().step().as_dvec2());
        let other = port.neighbour().map_or(own, beyond);
        let (here, there) = (self.gas().state(own), self.gas().state(other));
        let sense = if end == 0 { -0.5 } else { 0.5 };
        let opening = velocity_at(wall.velocity, wall.arms[end]).perp() * (sense * dt * dt * self.constants.aspect);
        let depth = self.constants.lattice.depth_in(self.band.cells[piece], wall.ends[end].y);
        let volume = 0.5 * depth * (here.velocity + there.velocity).dot(opening);
        // The lower pressure is as accurate as the mean, and cannot kick a near vacuum.
        let pressure = here.pressure.min(there.pressure);
        let carried = volume * if volume > 0.0 { other } else { own };
        let push = self.constants.lattice.depth_in(self.band.cells[piece], 0.0) * opening;
        let passed = carried + pressure * Conserved::new(0.0, push.x, push.y, volume);
        budget.gain += passed;
        if port.neighbour().is_none() {
            budget.inflow += passed;
        }
    }
}
