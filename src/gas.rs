//! The perfect gas.

use glam::{DVec2, DVec4};

/// Something that can be drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    Density,
    Pressure,
    /// The Mach number.
    Mach,
    Vorticity,
    /// The size of the density's gradient over the density.
    Schlieren,
}

/// A state that is extrapolated keeps at least this share of its density and its pressure.
pub const LEAST_SHARE: f64 = 0.2;

/// Density, x momentum, y momentum and total energy, each per unit volume.
pub type Conserved = DVec4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State {
    pub density: f64,
    pub velocity: DVec2,
    pub pressure: f64,
}

impl State {
    #[inline(always)]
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
    #[inline(always)]
    pub fn conserved(&self, state: State) -> Conserved {
        let momentum = state.density * state.velocity;
        let energy = self.heat(state) + 0.5 * momentum.dot(state.velocity);
        DVec4::new(state.density, momentum.x, momentum.y, energy)
    }

    #[inline(always)]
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
    #[inline(always)]
    pub fn heat(&self, state: State) -> f64 {
        state.pressure / (self.gamma - 1.0)
    }

    /// The Euler flux along an axis. `state` is `conserved`'s, but may have another pressure.
    #[inline(always)]
    pub fn flux(&self, conserved: Conserved, state: State, axis: usize) -> Conserved {
        let speed = state.velocity[axis];
        speed * conserved + state.pressure * (Conserved::AXES[1 + axis] + speed * Conserved::W)
    }

    /// The share of a change, halved as often as it takes, that leaves a state ample density and pressure.
    #[inline(always)]
    pub fn admissible_share(&self, state: Conserved, change: Conserved) -> f64 {
        let twice_kinetic = |state: Conserved| state.y * state.y + state.z * state.z;
        let least_heat = LEAST_SHARE * (state.w - 0.5 * twice_kinetic(state) / state.x);
        let mut share = 1.0;
        for _ in 0..4 {
            let trial = state + share * change;
            if trial.x > LEAST_SHARE * state.x && 2.0 * trial.x * (trial.w - least_heat) > twice_kinetic(trial) {
                return share;
            }
            share *= 0.5;
        }
        0.0
    }

    /// A state with as much of a change as is admissible.
    #[inline(always)]
    pub fn extrapolated(&self, state: Conserved, change: Conserved) -> Conserved {
        if change == Conserved::ZERO { state } else { state + self.admissible_share(state, change) * change }
    }

    #[inline]
    pub fn sound_speed(&self, state: State) -> f64 {
        (self.gamma * state.pressure / state.density).sqrt()
    }
}
