//! The impulses of cushions, contacts and stops, by projected Jacobi sweeps with Nesterov's
//! acceleration. No result depends on the order of the rows, so a symmetric scene stays symmetric
//! however early the sweeps end.

use super::flight::Flight;
use glam::DVec3;
use std::ops::Range;

/// Visits to rows after which an island settles for a good answer in place of an exact one.
const EFFORT_FOR_EXACT: usize = 1_000;
/// Visits after which it settles for one that lets no overlap grow.
const EFFORT_FOR_GOOD: usize = 60_000;
/// Visits after which it takes what it has.
const EFFORT_LIMIT: usize = 2_000_000;
const LEAST_SWEEPS: usize = 30;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Law {
    /// The speed is the target less `compliance` times the impulse.
    Soft { compliance: f64 },
    /// The speed is at least the target, and the impulse only pushes.
    Push,
    /// Coulomb friction, bounded by the impulse of the row before.
    Rub { friction: f64 },
    /// The impulse stays as it is.
    Held,
}

/// One direction in which bodies are pushed. Its speed is the sum of `wrench . velocity`.
#[derive(Debug, Clone)]
pub(super) struct Row {
    pub law: Law,
    pub target: f64,
    pub impulse: f64,
    sides: Range<usize>,
    /// The speed if no row had an impulse.
    free_speed: f64,
    /// The impulse carried on by the acceleration.
    ahead: f64,
    next: f64,
    stiffness: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Side {
    pub body: usize,
    pub wrench: DVec3,
    white: DVec3,
}

/// Which velocity the rows constrain.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Travel,
    NewVelocity,
}

#[derive(Default)]
pub(super) struct Solver {
    pub rows: Vec<Row>,
    sides: Vec<Side>,
    /// The island and index of each row that can move a body, sorted.
    order: Vec<(usize, usize)>,
    parents: Vec<usize>,
    /// For each body, the whitened sum of its impulses.
    pushed: Vec<DVec3>,
    /// For each body, how many rows compete for it.
    crowding: Vec<f64>,
}

fn root(parents: &mut [usize], mut body: usize) -> usize {
    while parents[body] != body {
        parents[body] = parents[parents[body]];
        body = parents[body];
    }
    body
}

impl Solver {
    pub fn clear(&mut self) {
        self.rows.clear();
        self.sides.clear();
    }

    pub fn add(
        &mut self,
        law: Law,
        target: f64,
        impulse: f64,
        sides: impl Iterator<Item = (usize, DVec3)>,
    ) {
        let first = self.sides.len();
        self.sides.extend(sides.map(|(body, wrench)| Side {
            body,
            wrench,
            white: DVec3::ZERO,
        }));
        let sides = first..self.sides.len();
        self.rows.push(Row {
            law,
            target,
            impulse,
            sides,
            free_speed: 0.0,
            ahead: 0.0,
            next: 0.0,
            stiffness: 0.0,
        });
    }

    pub fn sides(&self, row: usize) -> &[Side] {
        &self.sides[self.rows[row].sides.clone()]
    }

    /// The speed of a row when the bodies have the given velocities.
    pub fn speed_at(&self, row: usize, velocity: impl Fn(usize) -> DVec3) -> f64 {
        self.sides(row)
            .iter()
            .map(|side| side.wrench.dot(velocity(side.body)))
            .sum()
    }

    /// The speed of a row under the impulses of the last solution.
    pub fn speed(&self, row: usize) -> f64 {
        let gain = |side: &Side| side.white.dot(self.pushed[side.body]);
        self.rows[row].free_speed + self.sides(row).iter().map(gain).sum::<f64>()
    }

    /// The island and index of each row that can move a body, sorted.
    pub fn order(&self) -> &[(usize, usize)] {
        &self.order
    }

    /// Groups the rows into islands that share no movable body.
    pub fn find_islands(&mut self, flights: &[Flight]) {
        self.parents.clear();
        self.parents.extend(0..flights.len());
        self.order.clear();
        for (index, row) in self.rows.iter().enumerate() {
            let bodies = self.sides[row.sides.clone()].iter().map(|side| side.body);
            let mut movable = bodies.filter(|&body| flights[body].is_movable());
            let Some(first) = movable.next() else {
                continue;
            };
            for body in movable {
                let joined = root(&mut self.parents, body);
                self.parents[joined] = root(&mut self.parents, first);
            }
            self.order.push((first, index));
        }
        for (island, _) in &mut self.order {
            *island = root(&mut self.parents, *island);
        }
        self.order.sort_unstable();
    }

    /// Solves from the rows' present impulses. `harmless` is an error of speed that would let no
    /// overlap grow.
    pub fn solve(&mut self, flights: &[Flight], stage: Stage, harmless: f64) {
        self.prepare(flights, stage);
        let order = std::mem::take(&mut self.order);
        for island in order.chunk_by(|a, b| a.0 == b.0) {
            self.solve_island(island, harmless);
        }
        self.order = order;
    }

    fn prepare(&mut self, flights: &[Flight], stage: Stage) {
        self.pushed.clear();
        self.pushed.resize(flights.len(), DVec3::ZERO);
        self.crowding.clear();
        self.crowding.resize(flights.len(), 0.0);
        for row in &mut self.rows {
            row.free_speed = 0.0;
            let mut mobility = 0.0;
            for side in &mut self.sides[row.sides.clone()] {
                let flight = &flights[side.body];
                let weight = if stage == Stage::Travel {
                    flight.implicitness
                } else {
                    1.0
                };
                row.free_speed += side.wrench.dot(flight.start + weight * flight.free_change);
                side.white = weight.sqrt() * flight.response.whiten(side.wrench);
                mobility += side.white.length_squared();
            }
            let compliance = if let Law::Soft { compliance } = row.law {
                compliance
            } else {
                0.0
            };
            // Each row gets a share of its bodies' mass, so that all can push at once. A soft
            // row needs little.
            let is_active = row.law != Law::Held && mobility > 0.0;
            let share = if is_active {
                mobility / (mobility + compliance)
            } else {
                0.0
            };
            for side in &self.sides[row.sides.clone()] {
                self.crowding[side.body] += share;
            }
            row.stiffness = share;
        }
        for row in &mut self.rows {
            let share = row.stiffness;
            let sides = &self.sides[row.sides.clone()];
            let split = |side: &Side| side.white.length_squared() * self.crowding[side.body];
            let mobility = if share > 0.0 {
                sides.iter().map(split).sum::<f64>() / share
            } else {
                0.0
            };
            row.stiffness = match row.law {
                Law::Soft { compliance } if share == 0.0 => {
                    row.impulse = (row.target - row.free_speed) / compliance;
                    0.0
                }
                Law::Soft { compliance } => 1.0 / (mobility + compliance),
                Law::Held => 0.0,
                _ if share == 0.0 => {
                    row.impulse = 0.0;
                    0.0
                }
                _ => 1.0 / mobility,
            };
        }
    }

    /// Sums the impulses ahead onto the island's bodies.
    fn push(&mut self, island: &[(usize, usize)]) {
        for &(_, index) in island {
            for side in &self.sides[self.rows[index].sides.clone()] {
                self.pushed[side.body] = DVec3::ZERO;
            }
        }
        for &(_, index) in island {
            let row = &self.rows[index];
            for side in &self.sides[row.sides.clone()] {
                self.pushed[side.body] += row.ahead * side.white;
            }
        }
    }

    /// The greatest speed that the island's rows have to take away.
    fn demand(&mut self, island: &[(usize, usize)]) -> f64 {
        for &(_, index) in island {
            let row = &mut self.rows[index];
            row.ahead = if row.stiffness == 0.0 {
                row.impulse
            } else {
                0.0
            };
        }
        self.push(island);
        let shortfall = |&(_, index): &(usize, usize)| {
            let row = &self.rows[index];
            match row.law {
                _ if row.stiffness == 0.0 => 0.0,
                Law::Soft { .. } => (row.target - self.speed(index)).abs(),
                Law::Push => row.target - self.speed(index),
                _ => 0.0,
            }
        };
        island.iter().map(shortfall).fold(0.0, f64::max)
    }

    /// Sets each row's next impulse. Returns the greatest error of speed, and whether the
    /// acceleration has overshot.
    fn sweep(&mut self, island: &[(usize, usize)]) -> (f64, bool) {
        let (mut error, mut progress) = (0.0, 0.0);
        for &(_, index) in island {
            let row = &self.rows[index];
            if row.stiffness == 0.0 {
                self.rows[index].next = row.impulse;
                continue;
            }
            let wanted = row.ahead + row.stiffness * (row.target - self.speed(index));
            let next = match row.law {
                Law::Soft { compliance } => wanted - row.stiffness * compliance * row.ahead,
                Law::Rub { friction } => {
                    let bound = friction * self.rows[index - 1].next;
                    wanted.min(bound).max(-bound)
                }
                _ => wanted.max(0.0),
            };
            let correction = (next - row.ahead) / row.stiffness;
            error = correction.abs().max(error);
            progress += correction * (next - row.impulse);
            self.rows[index].next = next;
        }
        (error, progress < 0.0)
    }

    fn solve_island(&mut self, island: &[(usize, usize)], harmless: f64) {
        let demand = self.demand(island);
        for &(_, index) in island {
            let row = &mut self.rows[index];
            if demand == 0.0 {
                row.impulse = row.ahead;
            }
            row.ahead = row.impulse;
        }
        if demand == 0.0 {
            return;
        }
        let mut run = 0.0;
        for sweeps in 1.. {
            self.push(island);
            let (error, has_overshot) = self.sweep(island);
            let effort = sweeps * island.len();
            let is_done = error <= 1e-13 * demand
                || (effort > EFFORT_FOR_EXACT && error <= (1e-7 * demand).min(harmless))
                || (effort > EFFORT_FOR_GOOD && sweeps >= LEAST_SWEEPS && error <= harmless)
                || (effort > EFFORT_LIMIT && sweeps >= 10 * LEAST_SWEEPS);
            run = if has_overshot || is_done {
                0.0
            } else {
                run + 1.0
            };
            let carry = run / (run + 3.0);
            for &(_, index) in island {
                let row = &mut self.rows[index];
                row.ahead = row.next + carry * (row.next - row.impulse);
                row.impulse = row.next;
            }
            if is_done {
                break;
            }
        }
        self.push(island);
    }
}
