//! Units in which the gas is of order one, so that f32 serves for any problem.

use crate::gas::{Conserved, Gas};
use serde::{Deserialize, Serialize};

/// The device's units, in the user's.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Scale {
    pub density: f64,
    pub speed: f64,
    /// The width of a cell.
    pub length: f64,
}

impl Scale {
    pub fn time(&self) -> f64 {
        self.length / self.speed
    }

    pub fn pressure(&self) -> f64 {
        self.density * self.speed * self.speed
    }

    pub fn conserved(&self) -> Conserved {
        let momentum = self.density * self.speed;
        Conserved::new(self.density, momentum, momentum, self.pressure())
    }
}

/// How many cells the fastest signal of a scaled state crosses in a unit of time.
#[inline]
pub fn signal_rate(gas: Gas, state: Conserved, aspect: f64) -> f64 {
    let state = gas.state(state);
    let speeds = state.velocity.abs() + gas.sound_speed(state);
    speeds.x.max(speeds.y * aspect)
}
