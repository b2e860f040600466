//! One thread's share of the islands. An island's answer depends on nothing but its own rows, so
//! it does not matter how they are shared out.

use super::Solver;
use super::island::Island;
use super::newton::Newton;
use super::sweeps::Sweeps;
use crate::body::flight::Flight;
use glam::DVec3;
use std::ops::Range;

/// An island of up to this many bodies is always solved accurately.
const SMALL_ISLAND: usize = 12;
/// The error that counts as accurate, relative to the speed that the rows have to take away.
const ACCURATE: f64 = 1e-5;
/// The error that a large island may keep, as a multiple of the harmless one. The next steps
/// go on from its impulses, and repair what overlap it leaves.
const TOLERABLE: f64 = 20.0;
/// The visits to rows that the sweeps of a small and a large island begin with.
const EFFORT: [usize; 2] = [1_000, 10_000];
const LEAST_SWEEPS: usize = 20;
/// The further sweeps that a large island gets before Newton's method.
const EXTRA_SWEEPS: usize = 400;

#[derive(Default)]
pub(super) struct Task {
    /// Its part of the solver's order, which holds whole islands.
    pub members: Range<usize>,
    /// One for each member.
    pub impulses: Vec<f64>,
    pub unconverged: u64,
    /// For each body, its number within its island.
    places: Vec<Option<usize>>,
    island: Island,
    sweeps: Sweeps,
    newton: Newton,
}

impl Task {
    pub fn run(&mut self, solver: &Solver, flights: &[Flight], harmless: f64) {
        self.impulses.clear();
        self.unconverged = 0;
        self.places.clear();
        self.places.resize(flights.len(), None);
        for members in solver.order[self.members.clone()].chunk_by(|a, b| a.0 == b.0) {
            self.gather(solver, members, flights);
            self.unconverged += u64::from(!self.settle(harmless));
            self.impulses.extend(self.island.lines.iter().map(|line| line.impulse));
        }
    }

    fn gather(&mut self, solver: &Solver, members: &[(usize, usize)], flights: &[Flight]) {
        self.island.clear();
        for &(_, index) in members {
            let (row, speed) = (&solver.rows[index], solver.speed(index));
            for side in &solver.sides[row.sides.clone()] {
                let flight = &flights[side.body];
                if flight.is_movable() {
                    let place = self.places[side.body].get_or_insert_with(|| self.island.add_body());
                    self.island.sides.push((*place, side.white));
                } else {
                    self.island.is_driven |= flight.start != DVec3::ZERO;
                }
            }
            self.island.add_line(row, speed);
        }
    }

    /// Returns whether the island converged.
    fn settle(&mut self, harmless: f64) -> bool {
        let Self { island, sweeps, newton, .. } = self;
        let demand = island.demand();
        if demand == 0.0 {
            island.release();
            return true;
        }
        island.share_out_masses();
        let is_large = island.body_count() > SMALL_ISLAND;
        let accurate = (ACCURATE * demand).min(harmless);
        let count = (EFFORT[usize::from(is_large)] / island.lines.len()).max(LEAST_SWEEPS);
        let aim = if is_large { 1e-2 * accurate } else { 1e-13 * demand };
        let mut error = sweeps.run(island, count, aim);
        let tolerance = if is_large { TOLERABLE * harmless } else { accurate };
        if is_large && error > tolerance {
            error = sweeps.run(island, EXTRA_SWEEPS, tolerance);
        }
        if error <= tolerance {
            return true;
        }
        if error > demand || error.is_nan() {
            island.release();
        }
        let is_met = |breach: f64| breach <= tolerance.max(harmless);
        if is_met(newton.run(island, tolerance)) {
            return true;
        }
        // The bodies are jammed, so they can neither rebound nor be drawn apart.
        if island.give_up_opening() && is_met(newton.run(island, tolerance)) {
            return true;
        }
        if island.is_driven {
            newton.yield_to_crush(island);
        }
        false
    }
}
