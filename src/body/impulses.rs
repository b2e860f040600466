//! The laws of cushions and contacts. A first solution shapes the travel, so that no gap closes
//! past zero. A second sets the new velocities at the gaps that did close, so that neither an
//! arrival nor the repair of an overlap leaves any speed behind but that of restitution.

use super::Cushions;
use super::flight::Flight;
use super::solver::{Law, Solver, Stage};
use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

/// The overlap, in cells, that is left alone.
pub(super) const SLOP: f64 = 2e-3;
/// A length, in cells, that can only be round-off.
pub(super) const ROUND_OFF: f64 = 1e-9;
/// The part of an overlap that a step repairs, and the most that it repairs, in cells.
const REPAIR_RATE: f64 = 0.3;
const LARGEST_REPAIR: f64 = 0.05;

/// Names a contact from step to step: two solids, the kind of feature, and its two indices.
pub(super) type Key = [u32; 5];

/// A place where two solids, or a body and its stop, may touch within the step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contact {
    pub key: Key,
    pub gap: f64,
    /// For each solid, the wrench that opens the gap.
    pub normal: [DVec3; 2],
    pub tangent: [DVec3; 2],
    pub friction: f64,
    pub restitution: f64,
    /// Whether it lies on a finely divided curve, which rolls from vertex to vertex.
    pub is_smooth: bool,
    /// False for a leash, which bounds the travel and leaves the velocities alone.
    pub is_solid: bool,
}

impl Contact {
    pub fn solids(&self) -> [usize; 2] {
        [self.key[0] as usize, self.key[1] as usize]
    }

    /// Whether the flights' travel would take it into an overlap.
    pub fn is_violated(&self, flights: &[Flight], dt: f64, cell: f64) -> bool {
        let [first, second] = self.solids().map(|solid| flights[solid].travel());
        let opening = dt * (self.normal[0].dot(first) + self.normal[1].dot(second));
        self.gap.max(0.0) + opening < -0.5 * SLOP * cell
    }

    fn row_count(&self) -> usize {
        1 + usize::from(self.friction > 0.0)
    }
}

/// A contact that bore a load in the last step.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Pressed {
    pub key: Key,
    pub normal: DVec2,
    /// Along the normal and the tangent. Zero after an impact, which is no guide to the next step.
    pub force: [f64; 2],
}

pub(super) fn recall(pressed: &[Pressed], key: Key) -> Option<&Pressed> {
    pressed.binary_search_by_key(&key, |entry| entry.key).ok().map(|index| &pressed[index])
}

/// Whether the contact takes over from another of the same two solids that faced the same way.
fn continues(pressed: &[Pressed], contact: &Contact) -> bool {
    let pair = &contact.key[..2];
    pressed[pressed.partition_point(|entry| &entry.key[..2] < pair)..]
        .iter()
        .take_while(|entry| &entry.key[..2] == pair)
        .any(|entry| entry.normal.dot(contact.normal[0].truncate()) > 0.95)
}

#[derive(Default)]
pub(super) struct Impulses {
    solver: Solver,
    /// The first row of each contact.
    contact_rows: Vec<usize>,
    /// For each film, the length that scales its row to a speed.
    film_lengths: Vec<f64>,
    /// For each row, its impulse and speed with full restitution.
    rebound: Vec<[f64; 2]>,
    remembered: Vec<Pressed>,
    /// The islands left unconverged in the two solutions that the last step used.
    pub unconverged: u64,
}

/// What both solutions work from.
pub(super) struct Problem<'a> {
    pub dt: f64,
    pub cell: f64,
    /// Sorted by key.
    pub contacts: &'a [Contact],
}

impl Problem<'_> {
    fn harmless_speed(&self) -> f64 {
        0.25 * SLOP * self.cell / self.dt
    }
}

impl Impulses {
    /// Sets the films' pressures and the flights' `cushioning` and `steering`.
    pub fn steer(&mut self, problem: &Problem, pressed: &[Pressed], cushions: &mut Cushions, flights: &mut [Flight]) {
        let (dt, cell) = (problem.dt, problem.cell);
        self.solver.clear();
        self.film_lengths.clear();
        for film in &cushions.films {
            let sides = &cushions.sides[film.sides.clone()];
            let lengths = sides.iter().map(|side| side.squeeze.truncate().length());
            let length = lengths.fold(cell, f64::max);
            let compliance = 1.0 / (dt * film.resistance * length * length);
            let law = if compliance.is_finite() {
                Law::Soft { compliance: compliance.max(f64::MIN_POSITIVE) }
            } else {
                Law::Held
            };
            let wrenches = sides.iter().map(|side| (side.body, -side.squeeze / length));
            self.solver.add(law, -film.outflow / length, 0.0, wrenches);
            self.film_lengths.push(length);
        }
        self.contact_rows.clear();
        for contact in problem.contacts {
            let repair = REPAIR_RATE * (-contact.gap - SLOP * cell).max(0.0);
            let opening = repair.min(LARGEST_REPAIR * cell) - contact.gap.max(0.0);
            let force = recall(pressed, contact.key).map_or([0.0; 2], |entry| entry.force);
            let sides = |wrenches: [DVec3; 2]| contact.solids().into_iter().zip(wrenches);
            self.contact_rows.push(self.solver.rows.len());
            self.solver.add(Law::Push, opening / dt, dt * force[0], sides(contact.normal));
            if contact.friction > 0.0 {
                let law = Law::Rub { friction: contact.friction };
                self.solver.add(law, 0.0, dt * force[1], sides(contact.tangent));
            }
        }
        if !self.solver.rows.is_empty() {
            self.solver.solve(flights, Stage::Travel, problem.harmless_speed());
        }

        for flight in flights.iter_mut() {
            (flight.cushioning, flight.steering) = (DVec3::ZERO, DVec3::ZERO);
        }
        for (row, film) in cushions.films.iter_mut().enumerate() {
            film.pressure = self.solver.rows[row].impulse / (dt * self.film_lengths[row]);
            for side in &cushions.sides[film.sides.clone()] {
                flights[side.body].cushioning -= dt * film.pressure * side.squeeze;
            }
        }
        for row in self.film_lengths.len()..self.solver.rows.len() {
            for side in self.solver.sides(row) {
                flights[side.body].steering += self.solver.rows[row].impulse * side.wrench;
            }
        }
    }

    /// Follows [`Self::steer`]. Sets the flights' `impact`, renews `pressed`, and returns the
    /// momentum that immovable solids gave to movable ones.
    pub fn collide(&mut self, problem: &Problem, pressed: &mut Vec<Pressed>, flights: &mut [Flight]) -> DVec2 {
        let films = self.film_lengths.len();
        self.unconverged = self.solver.unconverged;
        for row in &mut self.solver.rows[..films] {
            (row.law, row.target) = (Law::Held, 0.0);
        }
        let mut is_any_closed = false;
        for (contact, &row) in problem.contacts.iter().zip(&self.contact_rows) {
            let gap = contact.gap + problem.dt * self.solver.speed(row);
            let reach = if self.solver.rows[row].impulse > 0.0 { SLOP } else { ROUND_OFF };
            if contact.is_solid && (gap <= reach * problem.cell || self.solver.rows[row].target > 0.0) {
                is_any_closed = true;
                self.solver.rows[row].target = self.rebound_speed(contact, row, pressed, flights);
            } else {
                for row in &mut self.solver.rows[row..row + contact.row_count()] {
                    (row.law, row.impulse, row.target) = (Law::Held, 0.0, 0.0);
                }
            }
        }
        if !is_any_closed {
            pressed.clear();
            return DVec2::ZERO;
        }
        self.solver.solve(flights, Stage::NewVelocity, problem.harmless_speed());
        if self.solver.rows.iter().any(|row| row.target > 0.0) {
            self.limit_rebound(problem, flights);
        }
        self.unconverged += self.solver.unconverged;
        self.remember(problem, pressed);

        for row in films..self.solver.rows.len() {
            for side in self.solver.sides(row) {
                flights[side.body].impact += self.solver.rows[row].impulse * side.wrench;
            }
        }
        // What movable bodies give each other cancels.
        let movable = flights.iter().filter(|flight| flight.is_movable());
        movable.map(|flight| flight.impact.truncate()).sum()
    }

    fn rebound_speed(&self, contact: &Contact, row: usize, pressed: &[Pressed], flights: &[Flight]) -> f64 {
        if contact.restitution == 0.0
            || recall(pressed, contact.key).is_some()
            || (contact.is_smooth && continues(pressed, contact))
        {
            return 0.0;
        }
        let approach = -self.solver.speed_at(row, |body| flights[body].start);
        let gain = -self.solver.speed_at(row, |body| flights[body].free_change);
        // A bounce that the load would undo within a step or two is only jitter.
        if approach <= 2.0 * gain.abs() {
            return 0.0;
        }
        contact.restitution * (approach + gain.min(0.0))
    }

    /// Newton's law of restitution can make energy, with friction or at several points at once.
    /// An island where it does is blended with the inelastic solution until it no longer does.
    fn limit_rebound(&mut self, problem: &Problem, flights: &[Flight]) {
        let (solver, films) = (&mut self.solver, self.film_lengths.len());
        self.rebound.clear();
        self.rebound.extend((0..solver.rows.len()).map(|row| [solver.rows[row].impulse, solver.speed(row)]));
        let rebound = &self.rebound;
        let blend = |solver: &Solver, row: usize, part: f64| {
            let present = [solver.rows[row].impulse, solver.speed(row)];
            [0, 1].map(|index| (1.0 - part) * present[index] + part * rebound[row][index])
        };
        let makes_energy = |solver: &Solver, island: &[(usize, usize)], part: f64| {
            let (mut made, mut scale) = (0.0, 0.0);
            for &(_, row) in island.iter().filter(|entry| entry.1 >= films) {
                let [impulse, after] = blend(solver, row, part);
                let before = solver.speed_at(row, |body| flights[body].start);
                made += impulse * (before + after);
                scale += (impulse * before).abs();
            }
            made > 1e-9 * scale
        };
        let same_island = |a: &(usize, usize), b: &(usize, usize)| a.0 == b.0;
        if !solver.order().chunk_by(same_island).any(|island| makes_energy(solver, island, 1.0)) {
            return;
        }
        for row in &mut solver.rows {
            row.target = 0.0;
        }
        solver.solve(flights, Stage::NewVelocity, problem.harmless_speed());
        let mut first = 0;
        while let Some(island) = solver.order()[first..].chunk_by(same_island).next() {
            let (mut part, mut stride) = (1.0, 1.0);
            if makes_energy(solver, island, part) {
                part = 0.0;
                for _ in 0..30 {
                    stride *= 0.5;
                    if !makes_energy(solver, island, part + stride) {
                        part += stride;
                    }
                }
            }
            let end = first + island.len();
            for place in first..end {
                let row = solver.order()[place].1;
                if row >= films {
                    solver.rows[row].impulse = blend(solver, row, part)[0];
                }
            }
            first = end;
        }
    }

    fn remember(&mut self, problem: &Problem, pressed: &mut Vec<Pressed>) {
        self.remembered.clear();
        for (contact, &row) in problem.contacts.iter().zip(&self.contact_rows) {
            let has_bounced = self.solver.speed(row) > problem.harmless_speed();
            if self.solver.rows[row].impulse <= 0.0 || (has_bounced && contact.restitution > 0.0) {
                continue;
            }
            let mut force = [0.0; 2];
            if recall(pressed, contact.key).is_some() {
                for (offset, force) in force.iter_mut().enumerate().take(contact.row_count()) {
                    *force = self.solver.rows[row + offset].impulse / problem.dt;
                }
            }
            let normal = contact.normal[0].truncate();
            self.remembered.push(Pressed { key: contact.key, normal, force });
        }

        std::mem::swap(pressed, &mut self.remembered);
    }
}
