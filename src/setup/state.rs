//! A state of the gas that may vary in space and time.

use crate::error::{Checked, Fault};
use crate::expression::Expression;
use crate::gas::{Conserved, Gas, State};
use glam::DVec2;

#[derive(Debug, Clone)]
pub struct StateField {
    pub density: Expression,
    pub velocity: [Expression; 2],
    pub pressure: Expression,
    /// Where the case gives it, for messages.
    pub place: String,
}

impl StateField {
    pub fn uniform(state: State, place: String) -> Self {
        Self {
            density: Expression::constant(state.density),
            velocity: state.velocity.to_array().map(Expression::constant),
            pressure: Expression::constant(state.pressure),
            place,
        }
    }

    pub fn as_uniform(&self) -> Option<State> {
        Some(State {
            density: self.density.as_constant()?,
            velocity: DVec2::new(self.velocity[0].as_constant()?, self.velocity[1].as_constant()?),
            pressure: self.pressure.as_constant()?,
        })
    }

    pub fn uses_time(&self) -> bool {
        [&self.density, &self.pressure].into_iter().chain(&self.velocity).any(Expression::uses_time)
    }

    /// An unphysical state is an error that names the key and the point.
    #[inline]
    pub fn state(&self, point: DVec2, time: f64) -> Checked<State> {
        let state = State {
            density: self.density.evaluate(point, time),
            velocity: DVec2::new(self.velocity[0].evaluate(point, time), self.velocity[1].evaluate(point, time)),
            pressure: self.pressure.evaluate(point, time),
        };
        if state.is_physical() { Ok(state) } else { Err(self.unphysical(state, point, time)) }
    }

    #[inline]
    pub fn conserved(&self, gas: Gas, point: DVec2, time: f64) -> Checked<Conserved> {
        let conserved = gas.conserved(self.state(point, time)?);
        if conserved.is_finite() {
            return Ok(conserved);
        }
        Err(Fault::new(
            &self.place,
            format_args!("the energy at {point} is too large to compute with. Use larger units"),
        ))
    }

    #[cold]
    fn unphysical(&self, state: State, point: DVec2, time: f64) -> Fault {
        let (key, value, wanted) = if !state.velocity.is_finite() {
            ("velocity", state.velocity.to_string(), "finite")
        } else if state.density > 0.0 && state.density.is_finite() {
            ("pressure", format!("{:?}", state.pressure), "positive and finite")
        } else {
            ("density", format!("{:?}", state.density), "positive and finite")
        };
        let when = if self.uses_time() { format!(" and t = {time}") } else { String::new() };
        Fault::new(key, format_args!("is {value} at {point}{when}. Make it {wanted} there")).under(&self.place)
    }
}
