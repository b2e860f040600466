//! Builds scenes and steps them.

pub use super::overlap::deepest_overlap;
pub use crate::body::*;
pub use glam::{DMat3, DVec2, DVec3, dvec2, dvec3};
pub use std::f64::consts::{PI, TAU};

use crate::body::flight::LARGEST_SINE;
use crate::expression::Expression;
use crate::geometry::Outline;
use crate::grid::Grid;

pub const NO_LOAD: GasLoad = GasLoad { force: DVec3::ZERO, damping: DMat3::ZERO, lightness: 0.0 };

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance:e} of {expected}");
}

/// A free body of unit density, from counter-clockwise points.
pub fn polygon(points: Vec<DVec2>) -> BodySpec {
    let (mut mass, mut moment, mut inertia) = (0.0, DVec2::ZERO, 0.0);
    for edge in points.windows(2) {
        let (a, b) = (edge[0] - points[0], edge[1] - points[0]);
        let area = 0.5 * a.perp_dot(b);
        mass += area;
        moment += area * (a + b) / 3.0;
        inertia += area * (a.dot(a) + a.dot(b) + b.dot(b)) / 6.0;
    }
    BodySpec {
        name: "body".into(),
        center: points[0] + moment / mass,
        outline: Outline { loops: vec![points] },
        motion: Motion::Free,
        mass,
        inertia: inertia - moment.length_squared() / mass,
        velocity: DVec2::ZERO,
        angular_velocity: 0.0,
        springs: Vec::new(),
        torsion_spring: None,
        stops: None,
        restitution: None,
        friction: None,
    }
}

pub fn shape(center: [f64; 2], points: &[[f64; 2]]) -> BodySpec {
    polygon(points.iter().map(|&point| DVec2::from(center) + DVec2::from(point)).collect())
}

pub fn block(center: [f64; 2], size: [f64; 2]) -> BodySpec {
    let [x, y] = size.map(|side| 0.5 * side);
    BodySpec { center: center.into(), ..shape(center, &[[-x, -y], [x, -y], [x, y], [-x, y]]) }
}

pub fn disc(center: [f64; 2], radius: f64, sides: usize) -> BodySpec {
    let center = DVec2::from(center);
    let point = |index| center + radius * DVec2::from_angle(TAU * index as f64 / sides as f64);
    BodySpec { center, ..polygon((0..sides).map(point).collect()) }
}

/// Each end has `sides` edges.
pub fn capsule(from: [f64; 2], to: [f64; 2], radius: f64, sides: usize) -> BodySpec {
    let (from, to) = (DVec2::from(from), DVec2::from(to));
    let across = radius * (to - from).normalize().perp();
    let cap = |end: DVec2, start: DVec2| {
        (0..=sides).map(move |index| end + DVec2::from_angle(PI * index as f64 / sides as f64).rotate(start))
    };
    polygon(cap(from, across).chain(cap(to, -across)).collect())
}

pub fn prescribed(path: [&str; 3]) -> Motion {
    Motion::prescribed(path.map(|text| Expression::parse(text, &["t"]).unwrap()))
}

impl BodySpec {
    pub(super) fn moving(self, velocity: [f64; 3]) -> Self {
        Self { velocity: dvec2(velocity[0], velocity[1]), angular_velocity: velocity[2], ..self }
    }

    pub(super) fn with(self, motion: Motion) -> Self {
        Self { motion, ..self }
    }

    pub(super) fn denser(self, factor: f64) -> Self {
        Self { mass: factor * self.mass, inertia: factor * self.inertia, ..self }
    }

    pub(super) fn turned(mut self, angle: f64) -> Self {
        for point in self.outline.loops.iter_mut().flatten() {
            *point = self.center + DVec2::from_angle(angle).rotate(*point - self.center);
        }
        self
    }
}

pub fn mechanics(gravity: f64, restitution: f64, friction: f64) -> Mechanics {
    Mechanics { gravity: dvec2(0.0, -gravity), restitution, friction }
}

/// Unit cells, with a wall on each side that is not periodic.
pub fn room(cells: [usize; 2], periodic: [bool; 2]) -> Enclosure {
    let size = dvec2(cells[0] as f64, cells[1] as f64);
    let side = |axis: usize| {
        if periodic[axis] { vec![] } else { vec![[0.0, size[1 - axis]]] }
    };
    Enclosure {
        grid: Grid { origin: DVec2::ZERO, size, cells },
        periodic,
        walls: [0, 1].map(|axis| [side(axis), side(axis)]),
    }
}

pub fn walled(cells: [usize; 2]) -> Enclosure {
    room(cells, [false; 2])
}

pub fn open(cells: [usize; 2]) -> Enclosure {
    Enclosure { walls: Default::default(), ..walled(cells) }
}

pub struct Rig {
    pub world: World,
    pub enclosure: Enclosure,
    pub loads: Vec<GasLoad>,
    pub cushions: Cushions,
    pub time: f64,
    pub longest_step: f64,
    /// The size of the forces that cancel within a step, for the scale of round-off.
    burden: f64,
}

impl Rig {
    pub fn new(specs: &[BodySpec], mechanics: Mechanics, enclosure: Enclosure) -> Self {
        Self {
            world: World::new(specs, mechanics, enclosure.clone()).unwrap(),
            enclosure,
            loads: vec![NO_LOAD; specs.len()],
            cushions: Cushions::default(),
            time: 0.0,
            longest_step: 1.0,
            burden: specs
                .iter()
                .map(|spec| {
                    let springs = spec.springs.iter().map(|spring| spring.stiffness * spring.rest_length);
                    spec.mass * mechanics.gravity.length() + springs.sum::<f64>()
                })
                .sum(),
        }
    }

    pub fn body(&self, index: usize) -> &Body {
        &self.world.bodies()[index]
    }

    pub fn energy(&self) -> f64 {
        self.world.momentum_and_energy().1
    }

    /// The bits of every pose and velocity.
    pub fn fingerprint(&self) -> Vec<[u64; 3]> {
        let states = self.world.bodies().iter().flat_map(|body| [body.position.extend(body.angle), body.velocity]);
        states.map(|vector| vector.to_array().map(f64::to_bits)).collect()
    }

    /// Momentum and energy less what the ledger explains, and the size of the terms.
    fn balance(&self) -> [DVec3; 2] {
        let ((momentum, energy), ledger) = (self.world.momentum_and_energy(), self.world.ledger());
        let momenta = self
            .world
            .bodies()
            .iter()
            .map(|body| body.spec.mass * (body.velocity.truncate().length() + body.radius * body.velocity.z.abs()));
        [
            (momentum - ledger.momentum).extend(energy - ledger.work + ledger.contact_dissipation),
            DVec2::splat(momenta.sum::<f64>() + ledger.momentum.length())
                .extend(energy + ledger.work.abs() + ledger.contact_dissipation.abs()),
        ]
    }

    /// Takes a step, and checks that the books balance and that each body moved by its travel.
    pub fn step_by(&mut self, dt: f64) {
        let poses: Vec<_> = self.world.bodies().iter().map(|body| (body.position, body.angle)).collect();
        let [before, scale] = self.balance();
        self.world.step(self.time, dt, &self.loads, &mut self.cushions).unwrap();
        self.time += dt;
        let (strides, mut given) = (self.world.strides(), DVec3::ZERO);
        let cell = self.enclosure.grid.spacing().x;
        let mut burden = self.burden;
        let mut charge = |body: usize, load: DVec3| {
            let travel = strides[body].travel;
            given += dt * load.truncate().extend(load.dot(travel));
            burden += load.truncate().length() + load.z.abs() / cell;
        };
        for (index, (load, stride)) in self.loads.iter().zip(strides).enumerate() {
            charge(index, load.force);
            charge(index, -load.damping * stride.drag_velocity);
        }
        for film in &self.cushions.films {
            for side in &self.cushions.sides[film.sides.clone()] {
                charge(side.body, -film.pressure * side.squeeze);
            }
        }
        for ((body, stride), (position, angle)) in self.world.bodies().iter().zip(strides).zip(poses) {
            assert!(stride.heat >= 0.0);
            given.z -= stride.heat;
            let sine = (dt * stride.travel.z).clamp(-LARGEST_SINE, LARGEST_SINE);
            if sine.abs() < LARGEST_SINE || !matches!(body.spec.motion, Motion::Hinge(_)) {
                assert_near(body.position.distance(position + dt * stride.travel.truncate()), 0.0, 1e-11 * cell);
            }
            assert_near(body.angle, angle + sine.asin(), 1e-11);
        }
        let [after, final_scale] = self.balance();
        let error = (after - before - given).abs();
        let scale = scale + final_scale + burden * dvec3(dt, dt, cell);
        assert!(error.cmple(1e-11 * scale).all(), "books are off by {error} of {scale} at t = {}", self.time);
    }

    /// Runs on to `end`, and calls `watch` after each step.
    pub fn watch(&mut self, end: f64, mut watch: impl FnMut(&mut Self)) {
        while self.time < end * (1.0 - 1e-12) {
            let limit = self.world.time_step_limit(self.time, 0.5);
            self.step_by(limit.min(self.longest_step).min(end - self.time));
            watch(self);
        }
    }

    pub fn run(&mut self, end: f64) {
        self.watch(end, |_| {});
    }

    /// Runs on to `end`, with no overlap deeper than `limit` cells.
    #[track_caller]
    pub fn run_apart(&mut self, end: f64, limit: f64) {
        let mut worst = (0.0, 0.0);
        self.watch(end, |rig| {
            let overlap = deepest_overlap(rig.world.bodies(), &rig.enclosure);
            if overlap > worst.0 {
                worst = (overlap, rig.time);
            }
        });
        assert!(worst.0 <= limit, "an overlap of {} cells at t = {}", worst.0, worst.1);
    }
}
