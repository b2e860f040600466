//! The impulses of cushions, contacts and stops, island by island. Cheap sweeps settle most, and
//! Newton's method takes over where they fail, as when a light body is caught under a heavy one.
//! Neither depends on the order of the rows, so a symmetric scene stays symmetric.

mod envelope;
mod island;
mod newton;
mod sweeps;
mod task;

use super::flight::Flight;
use crate::workers::TASKS_A_THREAD;
use glam::DVec3;
use rayon::prelude::*;
use std::ops::Range;
use task::Task;

/// With fewer rows than this, handing them to another thread costs more than it saves.
const ROWS_WORTH_A_TASK: usize = 128;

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
    /// Whether its impulse is to be found.
    is_open: bool,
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
    /// The island and index of each open row, sorted.
    order: Vec<(usize, usize)>,
    parents: Vec<usize>,
    /// For each body, the whitened sum of its impulses.
    pushed: Vec<DVec3>,
    tasks: Vec<Task>,
    /// The islands that the last solution left unconverged.
    pub unconverged: u64,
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
        self.unconverged = 0;
    }

    pub fn add(&mut self, law: Law, target: f64, impulse: f64, sides: impl Iterator<Item = (usize, DVec3)>) {
        let first = self.sides.len();
        self.sides.extend(sides.map(|(body, wrench)| Side { body, wrench, white: DVec3::ZERO }));
        let sides = first..self.sides.len();
        self.rows.push(Row { law, target, impulse, sides, free_speed: 0.0, is_open: false });
    }

    pub fn sides(&self, row: usize) -> &[Side] {
        &self.sides[self.rows[row].sides.clone()]
    }

    /// The speed of a row when the bodies have the given velocities.
    pub fn speed_at(&self, row: usize, velocity: impl Fn(usize) -> DVec3) -> f64 {
        self.sides(row).iter().map(|side| side.wrench.dot(velocity(side.body))).sum()
    }

    /// The speed of a row under the impulses of the last solution.
    pub fn speed(&self, row: usize) -> f64 {
        let gain = |side: &Side| side.white.dot(self.pushed[side.body]);
        self.rows[row].free_speed + self.sides(row).iter().map(gain).sum::<f64>()
    }

    /// The island and index of each row that the last solution was free to choose, sorted.
    pub fn order(&self) -> &[(usize, usize)] {
        &self.order
    }

    /// Solves from the rows' present impulses. `harmless` is an error of speed that would let no
    /// overlap grow.
    pub fn solve(&mut self, flights: &[Flight], stage: Stage, harmless: f64) {
        self.prepare(flights, stage);
        self.find_islands(flights);
        self.push(flights.len(), |row| !row.is_open);
        let mut tasks = std::mem::take(&mut self.tasks);
        let busy = self.share_out(&mut tasks);
        match &mut tasks[..busy] {
            [] => {}
            [only] => only.run(self, flights, harmless),
            several => several.par_iter_mut().for_each(|task| task.run(self, flights, harmless)),
        }
        for task in &tasks[..busy] {
            for (&(_, row), &impulse) in self.order[task.members.clone()].iter().zip(&task.impulses) {
                self.rows[row].impulse = impulse;
            }
        }
        self.unconverged = tasks[..busy].iter().map(|task| task.unconverged).sum();
        self.tasks = tasks;
        self.push(flights.len(), |_| true);
    }

    /// Gives whole islands to the first few tasks, and returns how many got some.
    fn share_out(&self, tasks: &mut Vec<Task>) -> usize {
        // Outside a simulation's pool, rayon would start threads that nobody asked for.
        let threads = rayon::current_thread_index().map_or(1, |_| rayon::current_num_threads());
        let rows = self.order.len();
        let most = if threads == 1 { 1 } else { TASKS_A_THREAD * threads };
        let share = rows.div_ceil((rows / ROWS_WORTH_A_TASK).clamp(1, most));
        let (mut busy, mut start) = (0, 0);
        while start < rows {
            let last_island = self.order[rows.min(start + share) - 1].0;
            let end = self.order.partition_point(|&(island, _)| island <= last_island);
            if busy == tasks.len() {
                tasks.push(Task::default());
            }
            tasks[busy].members = start..end;
            (busy, start) = (busy + 1, end);
        }
        busy
    }

    fn prepare(&mut self, flights: &[Flight], stage: Stage) {
        let mut follows_open = false;
        for row in &mut self.rows {
            row.free_speed = 0.0;
            let mut mobility = 0.0;
            for side in &mut self.sides[row.sides.clone()] {
                let flight = &flights[side.body];
                let weight = if stage == Stage::Travel { flight.implicitness } else { 1.0 };
                row.free_speed += side.wrench.dot(flight.start + weight * flight.free_change);
                side.white = weight.sqrt() * flight.response.whiten(side.wrench);
                mobility += side.white.length_squared();
            }
            row.is_open = mobility > 0.0
                && match row.law {
                    Law::Held => false,
                    Law::Rub { .. } => follows_open,
                    Law::Push | Law::Soft { .. } => true,
                };
            follows_open = row.is_open;
            match row.law {
                Law::Soft { compliance } if !row.is_open => row.impulse = (row.target - row.free_speed) / compliance,
                Law::Push | Law::Rub { .. } if !row.is_open => row.impulse = 0.0,
                _ => {}
            }
        }
    }

    /// Groups the open rows into islands that share no movable body.
    fn find_islands(&mut self, flights: &[Flight]) {
        self.parents.clear();
        self.parents.extend(0..flights.len());
        self.order.clear();
        for (index, row) in self.rows.iter().enumerate().filter(|(_, row)| row.is_open) {
            let bodies = self.sides[row.sides.clone()].iter().map(|side| side.body);
            let mut movable = bodies.filter(|&body| flights[body].is_movable());
            let Some(first) = movable.next() else { continue };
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

    /// Sums the impulses of the chosen rows onto the bodies.
    fn push(&mut self, bodies: usize, is_chosen: impl Fn(&Row) -> bool) {
        self.pushed.clear();
        self.pushed.resize(bodies, DVec3::ZERO);
        for row in self.rows.iter().filter(|row| row.impulse != 0.0 && is_chosen(row)) {
            for side in &self.sides[row.sides.clone()] {
                self.pushed[side.body] += row.impulse * side.white;
            }
        }
    }
}
