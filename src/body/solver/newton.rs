//! The method of multipliers. Each round holds the bounds of friction fixed, which leaves a convex,
//! piecewise quadratic function of the velocities for Newton's method to minimise.

use super::Law;
use super::envelope::Envelope;
use super::island::{Island, gain, spread, within, zeros};
use glam::DVec3;

/// Penalties, as multiples of the mass that a line feels: in the first round, and the factor from
/// round to round.
const FIRST_PENALTY: f64 = 1e2;
const PENALTY_GROWTH: f64 = 30.0;
/// The penalty has to pass the island's ratio of masses by this factor. More would only build up
/// impulses between jammed bodies, whose round-off shows in the momentum.
const PENALTY_RESERVE: f64 = 1e6;
/// Beyond this, round-off would hide the masses in Newton's matrix.
const GREATEST_PENALTY: f64 = 1e14;
const ROUNDS: usize = 16;
const ITERATIONS: usize = 40;

/// A line within a round.
#[derive(Clone, Copy)]
struct Term {
    penalty: f64,
    /// Of the change of impulse.
    bounds: [f64; 2],
    /// The change of impulse, if it had no bounds.
    trial: f64,
    /// The speed that Newton's step would add.
    gain: f64,
}

impl Term {
    fn trial_at(&self, length: f64) -> f64 {
        self.trial - length * self.penalty * self.gain
    }

    /// Whether it is below, within or above its bounds.
    fn piece_at(&self, length: f64) -> i8 {
        let trial = self.trial_at(length);
        i8::from(trial >= self.bounds[1]) - i8::from(trial <= self.bounds[0] && trial < self.bounds[1])
    }
}

#[derive(Default)]
pub(super) struct Newton {
    envelope: Envelope,
    terms: Vec<Term>,
    /// What the lines' impulses do to the bodies.
    pushed: Vec<DVec3>,
    /// What the round adds to that.
    changes: Vec<DVec3>,
    step: Vec<DVec3>,
    best: Vec<f64>,
}

impl Newton {
    /// Goes on from the island's impulses until no error of speed exceeds `tolerance`, or else
    /// leaves the best that it found. Returns the greatest error apart from friction's.
    pub fn run(&mut self, island: &mut Island, tolerance: f64) -> f64 {
        self.envelope.arrange(island);
        let [mut least_breach, _] = self.errors(island);
        self.keep(island);
        let mut penalty = FIRST_PENALTY;
        let greatest = (PENALTY_RESERVE * island.mass_ratio()).min(GREATEST_PENALTY);
        for _ in 0..ROUNDS {
            self.round(island, penalty);
            let [breach, slip] = self.errors(island);
            if breach <= least_breach.max(tolerance) {
                least_breach = breach;
                self.keep(island);
            }
            if breach <= tolerance && slip <= tolerance {
                break;
            }
            if breach > 1e-3 * tolerance {
                penalty = (PENALTY_GROWTH * penalty).min(greatest);
            }
        }
        for (line, &impulse) in island.lines.iter_mut().zip(&self.best) {
            line.impulse = impulse;
        }
        least_breach
    }

    /// Makes the contacts soft, for bodies that a drive leaves no room. Follows [`Self::run`].
    pub fn yield_to_crush(&mut self, island: &mut Island) {
        island.release();
        island.push(&mut self.pushed);
        self.round(island, FIRST_PENALTY);
    }

    fn keep(&mut self, island: &Island) {
        self.best.clear();
        self.best.extend(island.lines.iter().map(|line| line.impulse));
    }

    /// The greatest error of speed of the other lines, and of those of friction. Renews `pushed`.
    fn errors(&mut self, island: &Island) -> [f64; 2] {
        island.push(&mut self.pushed);
        let (mut errors, mut previous) = ([0.0; 2], 0.0);
        for line in &island.lines {
            let missing = line.shortfall - gain(island.sides_of(line), &self.pushed) - line.compliance * line.impulse;
            let room = line.bounds(previous).map(|bound| (bound - line.impulse) / line.stiffness);
            let error = within(missing, room).abs();
            let worst = &mut errors[usize::from(matches!(line.law, Law::Rub { .. }))];
            *worst = if error.is_nan() { f64::INFINITY } else { error.max(*worst) };
            previous = line.impulse;
        }
        errors
    }

    fn round(&mut self, island: &mut Island, relative_penalty: f64) {
        self.terms.clear();
        let mut previous = 0.0;
        for line in &island.lines {
            let penalty = 1.0 / (line.compliance + line.mobility / relative_penalty);
            let missing = line.shortfall - gain(island.sides_of(line), &self.pushed) - line.compliance * line.impulse;
            let bounds = line.bounds(previous).map(|bound| bound - line.impulse);
            self.terms.push(Term { penalty, bounds, trial: penalty * missing, gain: 0.0 });
            previous = line.impulse;
        }
        zeros(&mut self.changes, island.body_count());
        for _ in 0..ITERATIONS {
            if self.iterate(island) {
                break;
            }
        }
        for (line, term) in island.lines.iter_mut().zip(&self.terms) {
            line.impulse += within(term.trial, term.bounds);
        }
    }

    /// Takes one of Newton's steps. Returns whether it reached the minimum.
    fn iterate(&mut self, island: &Island) -> bool {
        self.step.clear();
        self.step.extend(self.changes.iter().map(|change| -*change));
        let terms = self.terms.iter().zip(&island.lines);
        for (term, line) in terms.clone() {
            spread(island.sides_of(line), within(term.trial, term.bounds), &mut self.step);
        }
        let curved = terms.filter(|(term, _)| term.piece_at(0.0) == 0);
        self.envelope.factor(curved.map(|(term, line)| (term.penalty, island.sides_of(line))));
        self.envelope.solve(&mut self.step);
        for (term, line) in self.terms.iter_mut().zip(&island.lines) {
            term.gain = gain(island.sides_of(line), &self.step);
        }
        let is_exact = self.terms.iter().all(|term| term.piece_at(0.0) == term.piece_at(1.0));
        let length = if is_exact { 1.0 } else { self.best_length() };
        for (change, step) in self.changes.iter_mut().zip(&self.step) {
            *change += length * *step;
        }
        for term in &mut self.terms {
            term.trial = term.trial_at(length);
        }
        is_exact
    }

    /// Where along the step the function is least: the root of its slope, which rises piecewise
    /// linearly.
    fn best_length(&self) -> f64 {
        let along = |vectors: &[DVec3]| vectors.iter().zip(&self.step).map(|(a, b)| a.dot(*b)).sum::<f64>();
        let (offset, inertia) = (along(&self.changes), along(&self.step));
        let (mut low, mut high, mut length) = (0.0, f64::INFINITY, 1.0);
        for _ in 0..60 {
            let (mut slope, mut curvature) = (offset + length * inertia, inertia);
            for term in &self.terms {
                slope -= term.gain * within(term.trial_at(length), term.bounds);
                if term.piece_at(length) == 0 {
                    curvature += term.penalty * term.gain * term.gain;
                }
            }
            *(if slope < 0.0 { &mut low } else { &mut high }) = length;
            let next = length - slope / curvature;
            if (next - length).abs() <= 1e-14 * length || !next.is_finite() {
                break;
            }
            length = if low < next && next < high { next } else { low.midpoint(high) };
        }
        length
    }
}
