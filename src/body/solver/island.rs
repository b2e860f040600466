//! The rows of one island, packed for the solvers. Velocities and impulses on bodies are
//! whitened, which makes every mass matrix the identity.

use super::{Law, Row};
use glam::DVec3;
use std::ops::Range;

#[derive(Debug, Clone)]
pub(super) struct Line {
    pub sides: Range<usize>,
    /// The speed that it has to gain.
    pub shortfall: f64,
    pub impulse: f64,
    pub compliance: f64,
    /// The speed that a unit impulse gives it.
    pub mobility: f64,
    /// The impulse per missing speed that is safe when all lines push at once.
    pub stiffness: f64,
    pub law: Law,
    /// The part of the shortfall that would open a gap.
    opening: f64,
}

impl Line {
    /// The least and greatest impulse, given that of the line before.
    pub fn bounds(&self, previous: f64) -> [f64; 2] {
        match self.law {
            Law::Push => [0.0, f64::INFINITY],
            Law::Rub { friction } => [-friction * previous, friction * previous],
            Law::Soft { .. } | Law::Held => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }
}

/// Unlike `clamp`, it does not panic on bounds that are NaN.
pub(super) fn within(value: f64, [low, high]: [f64; 2]) -> f64 {
    let capped = if value > high { high } else { value };
    if capped < low { low } else { capped }
}

/// The change of a line's speed under these changes of the bodies' velocities.
pub(super) fn gain(sides: &[(usize, DVec3)], changes: &[DVec3]) -> f64 {
    sides.iter().map(|&(body, white)| white.dot(changes[body])).sum()
}

pub(super) fn spread(sides: &[(usize, DVec3)], impulse: f64, changes: &mut [DVec3]) {
    if impulse != 0.0 {
        for &(body, white) in sides {
            changes[body] += impulse * white;
        }
    }
}

pub(super) fn zeros(vectors: &mut Vec<DVec3>, count: usize) {
    vectors.clear();
    vectors.resize(count, DVec3::ZERO);
}

#[derive(Default)]
pub(super) struct Island {
    pub lines: Vec<Line>,
    /// A movable body, by its number in the island, and the whitened wrench on it.
    pub sides: Vec<(usize, DVec3)>,
    /// Whether a prescribed body moves against it.
    pub is_driven: bool,
    /// For each body, how many lines compete for it.
    crowding: Vec<f64>,
}

impl Island {
    pub fn clear(&mut self) {
        self.lines.clear();
        self.sides.clear();
        self.crowding.clear();
        self.is_driven = false;
    }

    pub fn body_count(&self) -> usize {
        self.crowding.len()
    }

    pub fn add_body(&mut self) -> usize {
        self.crowding.push(0.0);
        self.crowding.len() - 1
    }

    /// Makes a line of the sides that were pushed since the last one.
    pub fn add_line(&mut self, row: &Row, speed: f64) {
        let sides = self.lines.last().map_or(0, |line| line.sides.end)..self.sides.len();
        self.lines.push(Line {
            mobility: self.sides[sides.clone()].iter().map(|side| side.1.length_squared()).sum(),
            sides,
            shortfall: row.target - speed,
            impulse: row.impulse,
            compliance: if let Law::Soft { compliance } = row.law { compliance } else { 0.0 },
            stiffness: 0.0,
            law: row.law,
            opening: row.target.max(0.0),
        });
    }

    pub fn sides_of(&self, line: &Line) -> &[(usize, DVec3)] {
        &self.sides[line.sides.clone()]
    }

    /// The greatest speed that the lines have to take away.
    pub fn demand(&self) -> f64 {
        let demand = |line: &Line| match line.law {
            Law::Soft { .. } => line.shortfall.abs(),
            Law::Push => line.shortfall,
            Law::Rub { .. } | Law::Held => 0.0,
        };
        self.lines.iter().map(demand).fold(0.0, f64::max)
    }

    /// Of the greatest mass that a line meets to the least.
    pub fn mass_ratio(&self) -> f64 {
        let mobilities = self.sides.iter().map(|side| side.1.length_squared()).filter(|&mobility| mobility > 0.0);
        mobilities.clone().fold(0.0, f64::max) / mobilities.fold(f64::INFINITY, f64::min)
    }

    pub fn release(&mut self) {
        self.lines.iter_mut().for_each(|line| line.impulse = 0.0);
    }

    /// Asks only that no gap closes. Returns false if no more was asked, and else starts afresh.
    pub fn give_up_opening(&mut self) -> bool {
        let was_opening = self.lines.iter().any(|line| line.opening > 0.0);
        for line in self.lines.iter_mut().filter(|_| was_opening) {
            line.shortfall -= std::mem::take(&mut line.opening);
            line.impulse = 0.0;
        }
        was_opening
    }

    /// Gives each line a share of its bodies' mass, so that all can push at once. A soft line
    /// needs little.
    pub fn share_out_masses(&mut self) {
        let share = |line: &Line| line.mobility / (line.mobility + line.compliance);
        for line in &self.lines {
            for &(body, _) in &self.sides[line.sides.clone()] {
                self.crowding[body] += share(line);
            }
        }
        for line in &mut self.lines {
            let split = |&(body, white): &(usize, DVec3)| white.length_squared() * self.crowding[body];
            let mobility: f64 = self.sides[line.sides.clone()].iter().map(split).sum();
            line.stiffness = 1.0 / (mobility / share(line).max(f64::MIN_POSITIVE) + line.compliance);
        }
    }

    /// Sets `changes` to what the lines' impulses do to the bodies.
    pub fn push(&self, changes: &mut Vec<DVec3>) {
        zeros(changes, self.body_count());
        for line in &self.lines {
            spread(self.sides_of(line), line.impulse, changes);
        }
    }
}
