//! Bodies that touch or overlap from the start.

use super::rig::*;

/// The paper's doors, in a channel `height` cells high.
fn doors(height: f64, sides: usize) -> [BodySpec; 2] {
    let (radius, middle) = (0.025 * height, 0.5 * height);
    [[radius, middle - radius], [height - radius, middle + radius]]
        .map(|[root, tip]| capsule([200.0, root], [200.0, tip], radius, sides).with(Motion::Hinge(dvec2(200.0, root))))
}

#[test]
fn bodies_with_no_load_stay_exactly_at_rest() {
    let [lower, upper] = doors(40.0, 16);
    let specs = [
        lower,
        upper,
        disc([10.0, 10.0], 10.0, 1240),
        disc([30.0, 10.0], 10.0, 1240),
        block([50.0, 2.0], [4.0, 4.0]),
        block([54.0, 2.0], [4.0, 4.0]),
        block([52.1, 5.99], [4.0, 4.0]),
        block([60.0, 1.0], [4.0, 4.0]),
        disc([62.0, 3.0], 2.0, 20),
        block([70.0, 20.0], [2.0, 50.0]),
        block([80.0, 20.0], [2.0, 50.0]).with(Motion::Slide(DVec2::X)),
        block([83.0, 20.0], [5.0, 5.0]).with(Motion::Fixed),
        block([120.0, 20.0], [6.0, 0.01]),
        block([120.0, 20.0], [0.01, 6.0]),
    ];
    let mut rig = Rig::new(&specs, mechanics(0.0, 0.5, 0.3), walled([300, 40]));
    rig.run(20.0);
    for (index, body) in rig.world.bodies().iter().enumerate() {
        assert_eq!((body.position, body.angle, body.velocity), (body.spec.center, 0.0, DVec3::ZERO), "body {index}");
    }
}

#[test]
fn a_stack_stands_still() {
    let column = (0..10).map(|level| block([10.0, 2.0 + 4.0 * f64::from(level)], [4.0, 4.0]));
    let pyramid = (0..6).flat_map(|level| {
        (level..6).map(move |place| {
            block([30.0 + 6.0 * f64::from(place) - 3.0 * f64::from(level), 1.5 + 3.0 * f64::from(level)], [6.0, 3.0])
        })
    });
    let wall =
        (0..16).map(|index| block([80.0 + 4.0 * f64::from(index % 4), 2.0 + 4.0 * f64::from(index / 4)], [4.0, 4.0]));
    let specs: Vec<_> = column.chain(pyramid).chain(wall).collect();
    let mut rig = Rig::new(&specs, mechanics(0.002, 0.5, 0.5), walled([100, 60]));
    rig.run(1000.0);
    for (index, body) in rig.world.bodies().iter().enumerate() {
        let shift = body.position - body.spec.center;
        assert!(shift.length() < 2e-3 && body.velocity.length() < 1e-6, "body {index}: {shift}, {}", body.velocity);
    }
}

#[test]
fn a_cylinder_on_the_floor_slides_and_lifts_off_freely() {
    for (force, friction) in [(dvec3(1.0, 0.0, 0.0), 0.0), (dvec3(1.0, 0.2, 0.0), 0.5)] {
        let spec = disc([30.0, 20.0], 20.0, 1240);
        let expected = spec.center + 0.5 * force.truncate() / spec.mass * 4e4;
        let mut rig = Rig::new(&[spec], mechanics(0.0, 0.5, friction), walled([100, 80]));
        rig.loads[0].force = force;
        rig.run(200.0);
        assert_near(rig.body(0).position.distance(expected), 0.0, 1e-9);
        assert_near(rig.body(0).angle, 0.0, 1e-12);
    }
}

#[test]
fn tangent_doors_open_freely_and_close_on_the_walls_as_mirror_images() {
    for (height, sides) in [(20, 4), (40, 7), (100, 8), (100, 31), (400, 16), (400, 100)] {
        println!("height {height}, {sides} sides");
        let specs = doors(height as f64, sides);
        let torque = 1e-4 / height as f64 * (specs[0].inertia + specs[0].mass * (0.225 * height as f64).powi(2));
        let mut rig = Rig::new(&specs, mechanics(0.0, 0.3, 0.4), walled([500, height]));
        rig.longest_step = 4.0;
        (rig.loads[0].force.z, rig.loads[1].force.z) = (-torque, torque);
        let mirrors = |rig: &mut Rig| assert_near(rig.body(0).angle, -rig.body(1).angle, 1e-9);
        let time_to_turn = |angle: f64| (2.0 * angle * height as f64 / 1e-4).sqrt();
        rig.watch(time_to_turn(1.5), mirrors);
        assert_near(rig.body(0).angle, -1.5, 1e-4);
        assert_eq!(rig.world.ledger().contact_dissipation, 0.0);
        rig.watch(3.0 * time_to_turn(1.5), |rig| {
            mirrors(rig);
            assert!(rig.body(0).angle > -0.5 * PI - 0.1 / height as f64);
        });
        assert_near(rig.body(0).angle, -0.5 * PI, 1e-3);

        (rig.loads[0].force.z, rig.loads[1].force.z) = (torque, -torque);
        rig.watch(3.0 * time_to_turn(1.5) + time_to_turn(2.5), mirrors);
        assert_near(rig.body(0).angle, 2.5 - 0.5 * PI, 2e-3);
    }
}

#[test]
fn a_piston_that_spans_its_channel_runs_freely_to_the_end() {
    for motion in [Motion::Free, Motion::Slide(DVec2::X)] {
        for (rows, height, is_periodic) in [
            (1, 1.0, false),
            (1, 3.0, false),
            (1, 1.0, true),
            (1, 3.0, true),
            (1, 500.0, false),
            (10, 10.0, false),
            (10, 10.1, false),
            (10, 14.0, false),
            (10, 10.0, true),
        ] {
            let case = format!("{motion:?}, {rows} rows, height {height}, periodic {is_periodic}");
            let spec = block([20.0, 0.5 * rows as f64], [4.0, height]).with(motion.clone());
            let force = 0.001 * spec.mass;
            let mut rig = Rig::new(&[spec], mechanics(0.0, 0.0, 0.5), room([60, rows], [false, is_periodic]));
            rig.loads[0].force.x = force;
            rig.run(200.0);
            assert!((rig.body(0).position.x - 40.0).abs() < 1e-9, "{case}: {}", rig.body(0).position);
            rig.run(400.0);
            let end = dvec2(58.0, 0.5 * rows as f64);
            assert!(
                rig.body(0).position.distance(end) < 0.01 && rig.body(0).angle.abs() < 1e-6,
                "{case}: {}",
                rig.body(0).position
            );
        }
    }
}

#[test]
fn slabs_that_span_a_channel_collide() {
    for motion in [Motion::Free, Motion::Slide(DVec2::X)] {
        for (heights, is_periodic) in
            [([1.0, 1.0], false), ([3.0, 3.0], false), ([3.0, 5.0], false), ([1.0, 1.0], true), ([3.0, 3.0], true)]
        {
            let slab = |x: f64, height: f64| block([x, 0.5], [4.0, height]).denser(1.0 / height).with(motion.clone());
            let specs = [slab(20.0, heights[0]).moving([0.3, 0.0, 0.0]), slab(30.0, heights[1])];
            let mut rig = Rig::new(&specs, mechanics(0.0, 1.0, 0.5), room([60, 1], [false, is_periodic]));
            rig.run(50.0);
            let errors = [rig.body(0).velocity, rig.body(1).velocity - 0.3 * DVec3::X];
            assert!(
                errors.iter().all(|error| error.length() < 1e-6),
                "{motion:?}, {heights:?}, periodic {is_periodic}: {errors:?}"
            );
        }
    }
}

#[test]
fn a_flap_with_its_hinge_in_a_wall_swings_until_it_meets_its_seat() {
    for thickness in [0.01, 0.3, 2.0] {
        let specs = [
            block([20.0, 39.0], [4.0, 18.0]).with(Motion::Fixed),
            block([20.0, 22.0], [thickness, 20.0]).with(Motion::Hinge(dvec2(20.0, 31.0))),
            block([18.0 - 0.5 * thickness, 7.0], [4.0, 14.0]).with(Motion::Fixed),
        ];
        let torque = 1e-4 * (specs[1].inertia + 81.0 * specs[1].mass);
        let mut rig = Rig::new(&specs, mechanics(0.0, 0.0, 0.5), walled([60, 48]));
        rig.loads[1].force.z = -torque;
        rig.run(50.0);
        assert_near(rig.body(1).angle, 0.0, 1e-6);
        rig.loads[1].force.z = torque;
        rig.run(150.0);
        assert_near(rig.body(1).angle, 0.5, 1e-4);
        rig.loads[1].force.z = -torque;
        rig.run(600.0);
        assert_near(rig.body(1).angle, 0.0, 1e-3);
    }
}

#[test]
fn a_body_that_starts_in_the_floor_stays_there_until_it_is_lifted_out() {
    let spec = block([20.0, 1.0], [6.0, 4.0]);
    let weight = 0.002 * spec.mass;
    let mut rig = Rig::new(&[spec], mechanics(0.002, 0.0, 0.5), walled([40, 40]));
    rig.run(100.0);
    assert_near(rig.body(0).position.y, 1.0, 1e-6);
    rig.loads[0].force.y = 2.0 * weight;
    rig.run(150.0);
    rig.loads[0].force.y = 0.0;
    rig.run(500.0);
    assert_near(rig.body(0).position.y, 2.0, 1e-6);
}

#[test]
fn thin_plates_end_to_end_stay_in_line() {
    for thickness in [0.05, 0.15, 0.45] {
        let plate = |side: f64| block([20.0 + 1.9998 * side, 10.0], [4.0, thickness]).turned(1e-4 * side);
        let mut rig = Rig::new(&[plate(-1.0), plate(1.0)], mechanics(0.0, 0.0, 0.0), open([40, 20]));
        (rig.loads[0].force.x, rig.loads[1].force.x) = (1e-5, -1e-5);
        rig.watch(20.0, |rig| assert_near(rig.body(0).position.y, rig.body(1).position.y, 1e-9));
        assert_near(rig.body(1).position.x - rig.body(0).position.x, 4.0, 0.01);
    }
}
