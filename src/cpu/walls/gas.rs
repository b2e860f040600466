//! The perfect gas, with a state in each lane. [`Gas`] has the same formulas for one state.

use super::vectors::{Four, Pair, Vector};
use crate::gas::{Gas, LEAST_SHARE};
use crate::lanes::Lanes;

/// A conserved state, with what follows from it.
#[derive(Clone, Copy)]
pub struct Primitive<P> {
    pub state: Four<P>,
    /// One over the density.
    pub volume: P,
    pub velocity: Pair<P>,
    pub pressure: P,
}

#[inline(always)]
pub fn conserved<P: Lanes>(mass: P, momentum: Pair<P>, energy: P) -> Four<P> {
    Vector([mass, momentum[0], momentum[1], energy])
}

#[inline(always)]
pub fn momentum_of<P: Lanes>(state: Four<P>) -> Pair<P> {
    Vector([state[1], state[2]])
}

/// Momentum along an axis.
#[inline(always)]
pub fn pushing<P: Lanes>(amount: P, axis: usize) -> Four<P> {
    let zero = amount.zero();
    conserved(zero, Vector(if axis == 0 { [amount, zero] } else { [zero, amount] }), zero)
}

#[inline(always)]
pub fn euler_flux<P: Lanes>(state: Four<P>, velocity: Pair<P>, pressure: P, axis: usize) -> Four<P> {
    with_work(state, pressure) * velocity.along(axis) + pushing(pressure, axis)
}

/// A state with its enthalpy for its energy.
#[inline(always)]
pub fn with_work<P: Lanes>(state: Four<P>, pressure: P) -> Four<P> {
    conserved(state[0], momentum_of(state), state[3] + pressure)
}

impl<P: Lanes> Primitive<P> {
    #[inline(always)]
    pub fn of(gas: Gas, state: Four<P>) -> Self {
        let volume = state[0].all(1.0) / state[0];
        let velocity = momentum_of(state) * volume;
        let pressure = (state[3] - velocity.dot(momentum_of(state)) * 0.5) * (gas.gamma - 1.0);
        Self { state, volume, velocity, pressure }
    }

    #[inline(always)]
    pub fn is_physical(&self) -> P::Mask {
        self.state[0].above(self.volume.zero()) & self.pressure.above(self.volume.zero())
    }

    #[inline(always)]
    pub fn sound_speed(&self, gas: Gas) -> P {
        (self.pressure * self.volume * gas.gamma).abs().sqrt()
    }

    /// The conserved state of the same gas at another velocity.
    #[inline(always)]
    pub fn moving_at(&self, velocity: Pair<P>) -> Four<P> {
        let momentum = momentum_of(self.state) + (velocity - self.velocity) * self.state[0];
        let work = (velocity - self.velocity).dot(velocity + self.velocity) * self.state[0] * 0.5;
        conserved(self.state[0], momentum, self.state[3] + work)
    }

    /// The Jacobian of [`euler_flux`] times a change of the state.
    #[inline(always)]
    pub fn flux_change(&self, gas: Gas, change: Four<P>, axis: usize) -> Four<P> {
        let (momentum, velocity) = (momentum_of(change), self.velocity);
        let pressure = (change[3] - velocity.dot(momentum - velocity * (change[0] * 0.5))) * (gas.gamma - 1.0);
        let speed = (momentum - velocity * change[0]).along(axis) * self.volume;
        euler_flux(change, velocity, pressure, axis) + with_work(self.state, self.pressure) * speed
    }
}

/// The share of a change, halved as often as it takes, that leaves a state ample density and pressure.
#[inline(always)]
pub fn admissible_share<P: Lanes>(state: Four<P>, change: Four<P>) -> P {
    // In units of the density, so that nothing underflows in a vacuum.
    let (zero, volume) = (state[0].zero(), state[0].all(1.0) / state[0]);
    let (own, change) = (state * volume, change * volume);
    let least_heat = (own[3] - momentum_of(own).dot(momentum_of(own)) * 0.5) * LEAST_SHARE;
    let (mut share, mut trying) = (zero, zero.all(1.0));
    while P::any(share.equals(zero) & trying.above(zero.all(0.1))) {
        let trial = own + change * trying;
        let is_warm = (trial[0] * (trial[3] - least_heat) * 2.0).above(momentum_of(trial).dot(momentum_of(trial)));
        share = share.max(P::choose(trial[0].above(zero.all(LEAST_SHARE)) & is_warm, trying, zero));
        trying = trying * 0.5;
    }
    share
}

/// A state with as much of a change as is admissible.
#[inline(always)]
pub fn extrapolated<P: Lanes>(state: Four<P>, change: Four<P>) -> Four<P> {
    if P::every(change.is_zero()) {
        return state;
    }
    let share = admissible_share(state, change);
    Four::choose(share.above(share.zero()), state + change * share, state)
}

/// What a [`Slope`](crate::device::Slope) gains over an offset in cells.
#[inline(always)]
pub fn over<P: Lanes>(slope: &[Four<P>; 2], offset: Pair<P>) -> Four<P> {
    slope[0] * offset[0] + slope[1] * offset[1]
}
