//! Prescribed motion: poses from expressions, their derivatives, and how long a move takes.

use crate::expression::Expression;
use glam::{DVec2, DVec3};

/// Where the search for a duration starts when no step has yet given a scale of time.
const SHORTEST_TIME: f64 = 1e-40;

/// The displacement and turn of a prescribed body as functions of time.
#[derive(Clone, Copy)]
pub(super) struct Drive<'a>(pub &'a [Expression; 3]);

impl Drive<'_> {
    pub fn at(self, time: f64) -> DVec3 {
        DVec3::from_array([0, 1, 2].map(|axis| self.0[axis].evaluate(DVec2::ZERO, time)))
    }

    /// The one-sided derivative of second order, from the side that the sign of `spacing` gives.
    pub fn velocity(self, time: f64, spacing: f64) -> DVec3 {
        let here = self.at(time);
        let near = self.at(time + spacing) - here;
        let far = self.at(time + 2.0 * spacing) - here;
        (4.0 * near - far) / (2.0 * spacing)
    }

    /// How long after `time` the move first becomes `too_far`, or infinity. `last_step` is zero
    /// before the first step.
    pub fn duration_until(self, time: f64, last_step: f64, too_far: impl Fn(DVec3) -> bool) -> f64 {
        if !self.0.iter().any(Expression::uses_time) {
            return f64::INFINITY;
        }
        let here = self.at(time);
        // A value that is not finite limits nothing: the step that reaches it reports it.
        let exceeds = |duration: f64| {
            let change = self.at(time + duration) - here;
            change.is_finite() && too_far(change)
        };
        // The floor lets a run step over a jump in the expression.
        let floor = (1e-12 * time).max(SHORTEST_TIME);
        let mut long = (0.25 * last_step).max(floor);
        let mut doublings_left = if last_step > 0.0 { 48 } else { 256 };
        while !exceeds(long) {
            if doublings_left == 0 {
                return f64::INFINITY;
            }
            doublings_left -= 1;
            long *= 2.0;
        }
        let mut short = 0.5 * long;
        while exceeds(short) {
            if short < floor {
                return floor;
            }
            (short, long) = (0.5 * short, short);
        }
        for _ in 0..20 {
            let middle = 0.5 * (short + long);
            *(if exceeds(middle) { &mut long } else { &mut short }) = middle;
        }
        short
    }
}
