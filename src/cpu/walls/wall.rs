//! A [`Wall`] in each lane, and its Riemann problem.

use super::gas::Primitive;
use super::vectors::{Four, Pair, Quad};
use crate::device::{SHORTEST, Wall};
use crate::gas::Gas;
use crate::lanes::{Lanes, Real};

/// A [`Wall`] in the run's precision.
#[derive(Debug, Clone, Copy, Default)]
pub struct WallRecord<R> {
    /// Its area, and the velocity of its middle.
    pub front: Quad<R>,
    pub ends: Quad<R>,
    arms: Quad<R>,
    /// Its body's velocity, and its depth.
    motion: Quad<R>,
}

impl<R: Real> WallRecord<R> {
    #[inline(always)]
    pub fn of(wall: Wall) -> Self {
        Self {
            front: Quad::of_pairs(wall.area, wall.middle_velocity()),
            ends: Quad::of_pairs(wall.ends[0], wall.ends[1]),
            arms: Quad::of_pairs(wall.arms[0], wall.arms[1]),
            motion: Quad::of(wall.velocity.extend(wall.depth)),
        }
    }

    #[inline(always)]
    pub fn depth(&self) -> f64 {
        self.motion.0[3].into()
    }
}

pub struct WallBundle<P> {
    pub ends: [Pair<P>; 2],
    pub area: Pair<P>,
    pub depth: P,
    pub middle_velocity: Pair<P>,
    arms: [Pair<P>; 2],
    velocity: Pair<P>,
    spin: P,
}

/// As [`Wall::lever`].
#[derive(Clone, Copy)]
pub struct Lever<P> {
    pub area: Pair<P>,
    pub moment: P,
}

#[inline(always)]
pub fn length_of<P: Lanes>(area: Pair<P>) -> P {
    area.dot(area).sqrt().max(area[0].all(SHORTEST))
}

impl<P: Lanes> WallBundle<P> {
    #[inline(always)]
    pub fn gather<'a>(zero: P, record: impl Fn(usize) -> &'a WallRecord<P::Real>) -> Self {
        let [area, middle_velocity] = Four::gather(zero, |lane| record(lane).front).pairs();
        let [velocity, rest] = Four::gather(zero, |lane| record(lane).motion).pairs();
        let ends = Four::gather(zero, |lane| record(lane).ends).pairs();
        let arms = Four::gather(zero, |lane| record(lane).arms).pairs();
        Self { ends, area, depth: rest[1], middle_velocity, arms, velocity, spin: rest[0] }
    }

    #[inline(always)]
    pub fn end_velocity(&self, end: usize) -> Pair<P> {
        self.velocity + self.arms[end].perp() * self.spin
    }

    /// Only the ends that are `joined` move.
    #[inline(always)]
    pub fn lever(&self, joined: [P::Mask; 2], dt: f64) -> Lever<P> {
        let first = self.end_velocity(0).scaled(0.5 * dt).only(joined[0]);
        let last = self.end_velocity(1).scaled(0.5 * dt).only(joined[1]);
        let area = self.area - (last - first).perp();
        let arm = (self.arms[0] + self.arms[1] + first + last - self.velocity.scaled(dt)).scaled(0.5);
        Lever { area, moment: arm.perp().dot(area) }
    }

    /// The volume that it sweeps in a unit of time.
    #[inline(always)]
    pub fn sweeping(&self, lever: Lever<P>) -> P {
        lever.area.dot(self.velocity) + lever.moment * self.spin
    }
}

/// The pressure and the impedance at a wall that the gas leaves at the speed `slip`. The impedance is
/// no more than the density times `most`. For weak waves the pressure is `p - rho c slip`.
#[inline(always)]
pub fn reflected<P: Lanes>(gas: Gas, state: &Primitive<P>, slip: P, most: P) -> [P; 2] {
    let (zero, sound, density) = (slip.zero(), state.sound_speed(gas), state.state[0]);
    // A seventh power is the rarefaction's isentrope in air, and near it in any gas. f64 shaders have no `pow`.
    let impedance = density * sound.min(most);
    let root = (zero.all(1.0) - impedance * slip / (state.pressure.abs() * 7.0)).max(zero);
    let sixth = (root * root) * (root * root) * (root * root);
    // The speed of the shock that a piston drives, from Rankine and Hugoniot.
    let ram = slip * (-0.25 * (gas.gamma + 1.0));
    let mean_speed = (sound * sound + ram * ram).sqrt();
    let (speed, is_leaving) = (ram + mean_speed, slip.above(zero));
    [
        P::choose(is_leaving, state.pressure * sixth * root, state.pressure - density * speed.min(most) * slip),
        P::choose(is_leaving, impedance * sixth, density * (speed * (speed / mean_speed)).min(most)),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::vectorized;
    use glam::DVec4;

    const AIR: Gas = Gas { gamma: 1.4 };

    /// Of still air whose pressure and speed of sound are 1.
    fn pressure_and_impedance(slip: f64) -> [f64; 2] {
        vectorized!(zero => {
            let still = Primitive::of(AIR, Four::gather(zero, |_| Quad::of(DVec4::new(1.4, 0.0, 0.0, 2.5))));
            reflected(AIR, &still, zero.all(slip), zero.all(f64::MAX)).map(|value| value.lane(0))
        })
    }

    fn pressure(slip: f64) -> f64 {
        pressure_and_impedance(slip)[0]
    }

    #[test]
    fn a_wall_reflects_shocks_and_rarefactions_as_theory_says() {
        // Behind a Mach 3 shock the gas moves at 20 / 9, at 31 / 3 times the pressure.
        assert!((pressure(-20.0 / 9.0) - 31.0 / 3.0).abs() < 1e-13);
        for slip in [0.01, 0.3, 1.0, 3.0, 5.0, 50.0] {
            let exact = (1.0_f64 - 0.2 * slip).max(0.0).powi(7);
            assert!((pressure(slip) - exact).abs() < 1e-14, "at {slip}");
        }
    }

    #[test]
    fn the_impedance_is_the_slope_of_the_pressure() {
        for slip in [-3.0, -0.1, 0.0, 0.1, 2.0] {
            let slope = (pressure(slip - 1e-6) - pressure(slip + 1e-6)) / 2e-6;
            assert!((pressure_and_impedance(slip)[1] - slope).abs() < 1e-5);
        }
    }
}
