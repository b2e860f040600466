//! The perfect gas.

use glam::{DVec2, DVec4};

/// Density, x momentum, y momentum and total energy, each per unit volume.
pub type Conserved = DVec4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State {
    pub density: f64,
    pub velocity: DVec2,
    pub pressure: f64,
}

impl State {
    pub fn is_physical(&self) -> bool {
        let positive = |value: f64| value > 0.0 && value.is_finite();
        positive(self.density) && positive(self.pressure) && self.velocity.is_finite()
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gas {
    pub gamma: f64,
}

impl Gas {
    pub fn conserved(&self, state: State) -> Conserved {
        let momentum = state.density * state.velocity;
        let energy = self.heat(state) + 0.5 * momentum.dot(state.velocity);
        DVec4::new(state.density, momentum.x, momentum.y, energy)
    }

    pub fn state(&self, conserved: Conserved) -> State {
        let momentum = DVec2::new(conserved.y, conserved.z);
        let velocity = momentum / conserved.x;
        State {
            density: conserved.x,
            velocity,
            pressure: (self.gamma - 1.0) * (conserved.w - 0.5 * momentum.dot(velocity)),
        }
    }

    /// The internal energy per unit volume.
    pub fn heat(&self, state: State) -> f64 {
        state.pressure / (self.gamma - 1.0)
    }

    pub fn sound_speed(&self, state: State) -> f64 {
        (self.gamma * state.pressure / state.density).sqrt()
    }
}
