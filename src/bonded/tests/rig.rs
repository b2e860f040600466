//! Shapes, a material and a stand-in for the gas.

use crate::bonded::*;
use crate::geometry::Outline;
use glam::{DVec2, DVec3};
use std::f64::consts::TAU;

pub fn rectangle(low: [f64; 2], high: [f64; 2]) -> Outline {
    Outline { loops: vec![[low, [high[0], low[1]], high, [low[0], high[1]]].map(DVec2::from).to_vec()] }
}

/// A rectangle with a corner just off square, so that it is cut into Voronoi cells.
pub fn askew(low: [f64; 2], high: [f64; 2]) -> Outline {
    let mut outline = rectangle(low, high);
    outline.loops[0][2].x += 1e-6;
    outline
}

pub fn ring(center: DVec2, count: usize, mut radius: impl FnMut() -> f64) -> Vec<DVec2> {
    (0..count).map(|index| center + radius() * DVec2::from_angle(TAU * index as f64 / count as f64)).collect()
}

/// A jagged star within a unit radius, perhaps with a hole.
pub fn star(random: &mut fastrand::Rng, center: DVec2) -> Outline {
    let mut loops = vec![ring(center, random.usize(5..40), || 0.4 + 0.6 * random.f64())];
    if random.bool() {
        let radius = 0.3 * random.f64().max(0.01);
        loops.push(ring(center, random.usize(3..30), || radius).into_iter().rev().collect());
    }
    Outline { loops }
}

/// A thin bar of it carries waves at a speed of 1.
pub fn spec(outline: &Outline, particle_size: f64) -> SolidSpec<'_> {
    SolidSpec {
        name: "piece",
        outline,
        density: 1.0,
        material: Material { young: 0.91, poisson: 0.3, particle_size, breaking_strain: None, damping: 0.0 },
        velocity: DVec3::ZERO,
        clamp: None,
        markers: &[],
        ambient_pressure: 0.0,
        surface: Surface { restitution: 1.0, friction: 0.0 },
    }
}

pub fn alone(spec: SolidSpec) -> Solids {
    Solids::new(&[spec], &Surroundings { crack_width: 1e-3, load_time: 0.5, ..Surroundings::default() }).unwrap()
}

/// A box with walls all round.
pub fn room(size: f64) -> Surroundings {
    let walls = std::array::from_fn(|_| [vec![[0.0, size]], vec![[0.0, size]]]);
    Surroundings { size: DVec2::splat(size), walls, crack_width: 0.01, load_time: 0.5, ..Surroundings::default() }
}

pub fn coast(solids: &mut Solids, time: f64, steps: usize) {
    (0..steps).for_each(|_| solids.step(time / steps as f64, &[], &[]).unwrap());
}

#[track_caller]
pub fn assert_near(found: f64, exact: f64, tolerance: f64) {
    assert!((found / exact - 1.0).abs() < tolerance, "{found} is not {exact}");
}

/// Gas at rest that loads a wall as sound does, and counts what it gave as the devices do.
#[derive(Default)]
pub struct Gas {
    pub impedance: f64,
    pub impulse: DVec2,
    pub work: f64,
}

impl Gas {
    /// `pressure` is given the middle and the normal of each stretch.
    pub fn step(&mut self, solids: &mut Solids, bodies: usize, dt: f64, pressure: impl Fn(DVec2, DVec2) -> f64) {
        let mut loads = Vec::new();
        for body in 0..bodies {
            for [from, to] in solids.outline(body).edges() {
                let moved = |point: DVec2| solids.wall_velocity(body, [point, point + 1e-7 * (to - from)]).truncate();
                let back = |point: DVec2| solids.wall_velocity(body, [point - 1e-7 * (to - from), point]).truncate();
                let area = -(to - from + 0.5 * dt * (back(to) - moved(from))).perp();
                let (normal, cut) = (area.normalize(), from.lerp(to, 0.3));
                for (ends, share) in [([from, cut], 0.3), ([cut, to], 0.7)] {
                    let (speed, impedance) = (solids.wall_velocity(body, ends).truncate().dot(normal), self.impedance);
                    let pressure = pressure(ends[0].midpoint(ends[1]), normal) + impedance * speed;
                    loads.push(Load { body, ends, area: share * area, pressure, impedance, speed });
                }
            }
        }
        self.apply(solids, dt, &loads);
    }

    pub fn apply(&mut self, solids: &mut Solids, dt: f64, loads: &[Load]) {
        solids.step(dt, loads, &[]).unwrap();
        for (load, answer) in loads.iter().zip(solids.answers()) {
            let mean = load.pressure + load.impedance * answer.gain;
            self.impulse -= dt * mean * load.area;
            self.work -= load.area.length() * (dt * mean * answer.travel + load.impedance * answer.heat);
        }
    }
}
