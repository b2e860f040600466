//! Seeded scenes of colliding bodies.

use super::rig::*;
use fastrand::Rng;

const PITCH: f64 = 10.0;

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// It fits in a circle of half the pitch.
fn random_shape(rng: &mut Rng, center: [f64; 2]) -> BodySpec {
    let size = between(rng, 1.5, 3.2);
    let thin = 10.0_f64.powf(between(rng, -2.0, 0.0));
    match rng.u8(..7) {
        0 => disc(center, size, rng.usize(3..60)),
        1 => block(center, [2.0 * size, between(rng, 0.5, 6.0)]),
        2 => block(center, [2.8 * size, thin]),
        3 => shape(center, &[[0.0, 0.0], [size, 0.0], [size, thin], [thin, thin], [thin, size], [0.0, size]]),
        4 => capsule([center[0] - size, center[1]], [center[0] + size, center[1]], thin, rng.usize(2..9)),
        5 => disc(center, 0.15 * size, rng.usize(3..12)),
        _ => {
            let count = rng.usize(5..14);
            let point = |index| {
                DVec2::from(center) + between(rng, 1.0, 4.0) * DVec2::from_angle(TAU * index as f64 / count as f64)
            };
            polygon((0..count).map(point).collect())
        }
    }
}

pub struct Scene {
    specs: Vec<BodySpec>,
    mechanics: Mechanics,
    enclosure: Enclosure,
    loads: Vec<GasLoad>,
}

impl Scene {
    /// The masses differ by up to `decades` powers of ten, besides what the sizes make of them.
    pub fn random(seed: u64, [columns, rows]: [usize; 2], decades: f64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (mut specs, mut loads) = (Vec::new(), Vec::new());
        for index in 0..columns * rows {
            let center = [index % columns, index / columns].map(|place| PITCH * (place as f64 + 0.5));
            let density = 10.0_f64.powf(-decades * rng.f64());
            let mut spec = random_shape(rng, center).turned(between(rng, 0.0, TAU)).denser(density);
            let velocity = [0.4, 0.4, 0.1].map(|most| between(rng, -most, most));
            let direction = DVec2::from_angle(between(rng, 0.0, TAU));
            spec = match rng.u8(..12) {
                0 => spec.with(Motion::Fixed),
                1 => spec.moving([0.0, 0.0, velocity[2]]).with(Motion::Hinge(DVec2::from(center) + direction)),
                2 => BodySpec {
                    velocity: velocity[0] * direction,
                    stops: Some([-6.0, 4.0]),
                    ..spec.with(Motion::Slide(direction))
                },
                _ => spec.moving(velocity),
            };
            if rng.u8(..6) == 0 {
                let (attach, anchor) = (spec.outline.loops[0][0], spec.center + 5.0 * direction);
                spec.springs.push(Spring {
                    attach,
                    anchor,
                    rest_length: 3.0,
                    stiffness: 1e-3 * spec.mass,
                    damping: 1e-2 * spec.mass,
                });
            }
            let mut load = NO_LOAD;
            if rng.u8(..4) == 0 {
                let ratio = 10.0_f64.powf(between(rng, -2.0, decades - 2.0));
                load.damping = ratio * DMat3::from_diagonal(dvec3(spec.mass, spec.mass, spec.inertia));
                load.force = load.damping * dvec3(velocity[0], velocity[1], 0.0);
                load.lightness = ratio.min(1.0);
            }
            specs.push(spec);
            loads.push(load);
        }
        let mut or_zero = |most: f64| {
            if rng.u8(..4) == 0 { 0.0 } else { most * rng.f64() }
        };
        let mechanics = mechanics(or_zero(0.005), or_zero(1.0), or_zero(1.0));
        let cells = [columns, rows].map(|count| count * PITCH as usize);
        Self { specs, mechanics, enclosure: room(cells, [rng.bool(), rng.u8(..4) == 0]), loads }
    }

    pub fn rig(&self) -> Rig {
        let mut rig = Rig::new(&self.specs, self.mechanics, self.enclosure.clone());
        rig.loads.clone_from(&self.loads);
        rig
    }

    /// The same scene beside its mirror image, in a room twice as wide. A partition keeps a corner
    /// from meeting its own image, which is unstable.
    fn mirrored(mut self) -> Self {
        let [columns, rows] = self.enclosure.grid.cells;
        let (width, flip) = (2.0 * columns as f64, dvec3(-1.0, 1.0, -1.0));
        let mirror = |point: &mut DVec2| point.x = width - point.x;
        for (mut spec, load) in self.specs.clone().into_iter().zip(self.loads.clone()) {
            spec.outline.loops[0].reverse();
            spec.outline.loops[0].iter_mut().chain([&mut spec.center]).for_each(mirror);
            spec.springs.iter_mut().flat_map(|spring| [&mut spring.attach, &mut spring.anchor]).for_each(mirror);
            match &mut spec.motion {
                Motion::Hinge(hinge) => mirror(hinge),
                Motion::Slide(axis) => axis.x = -axis.x,
                _ => {}
            }
            let velocity = flip * spec.velocity.extend(spec.angular_velocity);
            self.specs.push(spec.moving(velocity.into()));
            self.loads.push(GasLoad { force: flip * load.force, ..load });
        }
        self.specs.push(block([columns as f64, 0.5 * rows as f64], [0.2, 2.0 * rows as f64]).with(Motion::Fixed));
        self.loads.push(NO_LOAD);
        Self { enclosure: walled([2 * columns, rows]), ..self }
    }

    /// The same scene in other units of length, time and mass, and with another origin.
    fn rescaled(mut self, [length, time, mass]: [f64; 3], origin: DVec2) -> Self {
        let place = |point: &mut DVec2| *point = origin + length * *point;
        let arms = dvec3(1.0, 1.0, length);
        for (spec, load) in self.specs.iter_mut().zip(&mut self.loads) {
            spec.outline.loops.iter_mut().flatten().for_each(place);
            place(&mut spec.center);
            if let Motion::Hinge(hinge) = &mut spec.motion {
                place(hinge);
            }
            spec.mass *= mass;
            spec.inertia *= mass * length * length;
            spec.velocity *= length / time;
            spec.angular_velocity /= time;
            spec.stops = spec.stops.map(|stops| stops.map(|stop| stop * length));
            for spring in &mut spec.springs {
                place(&mut spring.attach);
                place(&mut spring.anchor);
                spring.rest_length *= length;
                spring.stiffness *= mass / (time * time);
                spring.damping *= mass / time;
            }
            load.force *= arms * mass * length / (time * time);
            load.damping *= DMat3::from_diagonal(arms * arms * mass / time);
        }
        self.mechanics.gravity *= length / (time * time);
        self.enclosure.grid.origin = origin;
        self.enclosure.grid.size *= length;
        for (axis, sides) in self.enclosure.walls.iter_mut().enumerate() {
            for end in sides.iter_mut().flatten().flatten() {
                *end = origin[1 - axis] + length * *end;
            }
        }
        self
    }
}

#[test]
fn random_scenes_keep_their_books_and_stay_apart() {
    for seed in 0..24 {
        println!("seed {seed}");
        let decades = [0.0, 2.0, 6.0][seed as usize % 3];
        Scene::random(seed, [4, 3], decades).rig().run_apart(300.0, 0.25);
    }
}

#[test]
fn a_spike_stays_out_of_the_corner_of_a_thin_bracket() {
    for (seed, decades) in [(373, 2.0), (546, 6.0), (626, 6.0)] {
        Scene::random(seed, [4, 3], decades).rig().run_apart(300.0, 0.12);
    }
}

#[test]
fn masses_ten_decades_apart_stay_apart() {
    for seed in [111, 499, 587, 843] {
        Scene::random(seed, [4, 3], 10.0).rig().run_apart(300.0, 0.25);
    }
}

#[test]
fn contact_makes_no_energy() {
    for seed in 100..112 {
        let mut scene = Scene::random(seed, [3, 3], 1.0);
        scene.mechanics = mechanics(0.0, 1.0, scene.mechanics.friction);
        scene.loads.fill(NO_LOAD);
        scene.specs.iter_mut().for_each(|spec| spec.springs.clear());
        let mut rig = scene.rig();
        let mut energy = rig.energy();
        rig.watch(300.0, |rig| {
            assert!(
                rig.energy() <= energy * (1.0 + 1e-6),
                "seed {seed}: {energy} to {} at t = {}",
                rig.energy(),
                rig.time
            );
            energy = rig.energy();
        });
    }
}

#[test]
fn units_and_origin_do_not_matter() {
    for seed in 200..206 {
        let scene = || Scene::random(seed, [3, 3], 1.0);
        let mut plain = scene().rig();
        plain.run(60.0);
        for (units, origin) in
            [([1e-6, 1e-9, 1e-15], DVec2::ZERO), ([3e16, 3e13, 2e30], DVec2::ZERO), ([1.0; 3], dvec2(5e5, -5e5))]
        {
            let mut rig = scene().rescaled(units, origin).rig();
            rig.longest_step = units[1];
            rig.run(60.0 * units[1]);
            for (body, expected) in rig.world.bodies().iter().zip(plain.world.bodies()) {
                assert_near((body.position / units[0]).distance(expected.position), 0.0, 1e-5);
            }
        }
    }
}

#[test]
fn mirrored_scenes_stay_mirrored() {
    for seed in 400..440 {
        let mut rig = Scene::random(seed, [2, 3], 1.0).mirrored().rig();
        rig.run(80.0);
        let (left, right) = rig.world.bodies().split_at(6);
        for (left, right) in left.iter().zip(right) {
            let error =
                (left.position.with_x(40.0 - left.position.x) - right.position).extend(left.angle + right.angle);
            assert!(error.length() < 1e-6, "seed {seed}: {error}");
        }
    }
}

#[test]
fn a_restored_world_goes_on_bit_for_bit() {
    for seed in 300..306 {
        let mut scene = Scene::random(seed, [4, 3], 2.0);
        scene.mechanics.gravity.y = -0.005;
        let (mut whole, mut resumed) = (scene.rig(), scene.rig());
        whole.run(200.0);
        let text = serde_json::to_string(&whole.world.save()).unwrap();
        resumed.world.restore(&serde_json::from_str(&text).unwrap()).unwrap();
        resumed.time = whole.time;
        whole.run(300.0);
        resumed.run(300.0);
        assert_eq!(whole.fingerprint(), resumed.fingerprint());
        let mut other = Scene::random(seed, [2, 2], 0.0).rig();
        assert!(other.world.restore(&whole.world.save()).is_err());
    }
}

#[test]
fn threads_do_not_change_the_result() {
    let results = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let center = |index: u32| [2.0 + 4.1 * f64::from(index % 24), 2.0 + 4.1 * f64::from(index / 24)];
            let specs: Vec<_> = (0..288).map(|index| disc(center(index), 2.0, 9).turned(f64::from(index))).collect();
            let mut rig = Rig::new(&specs, mechanics(0.005, 0.3, 0.4), walled([100, 60]));
            rig.run(40.0);
            assert!(rig.world.ledger().contact_dissipation > 0.0);
            rig.fingerprint()
        })
    });
    assert_eq!(results[0], results[1]);
}

#[test]
fn many_islands_are_solved_alike_on_any_number_of_threads() {
    let results = [1, 2, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let layer = |index: u32| {
                let center = [3.0 + 5.0 * f64::from(index / 3), 0.5 + f64::from(index % 3)];
                block(center, [3.0 - 0.5 * f64::from(index % 3), 1.0]).denser(1.0 + f64::from(index % 7))
            };
            let specs: Vec<_> = (0..300).map(layer).collect();
            let mut rig = Rig::new(&specs, mechanics(0.005, 0.3, 0.4), walled([510, 10]));
            rig.loads.iter_mut().step_by(4).for_each(|load| load.force.x = 0.02);
            rig.run(10.0);
            assert!(rig.world.bodies().iter().all(|body| body.position.y > 0.49));
            rig.fingerprint()
        })
    });
    assert!(results[0] == results[1] && results[0] == results[2]);
}
