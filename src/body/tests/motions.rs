//! Each kind of motion, with springs, drag, cushions and stops, against its exact solution.

use super::rig::*;

fn alone(spec: BodySpec, gravity: f64) -> Rig {
    Rig::new(&[spec], mechanics(gravity, 0.0, 0.0), open([100, 100]))
}

#[test]
fn a_free_body_flies_on_a_parabola() {
    let mut rig = alone(block([20.0, 50.0], [4.0, 2.0]).moving([0.1, 0.2, 0.01]), 0.002);
    rig.run(200.0);
    assert_near(rig.body(0).position.distance(dvec2(40.0, 50.0)), 0.0, 1e-11);
    assert_near(rig.body(0).angle, 200.0 * 0.01_f64.asin(), 1e-12);
    assert_eq!(rig.body(0).velocity.z, 0.01);
}

#[test]
fn a_pendulum_keeps_its_period_to_second_order() {
    let hinge = dvec2(50.0, 50.0);
    let rod = block([60.0, 50.0], [20.0, 1.0]).with(Motion::Hinge(hinge));
    let frequency = (rod.mass * 0.002 * 10.0 / (rod.inertia + 100.0 * rod.mass)).sqrt();
    // The complete elliptic integral for a swing from the horizontal.
    let quarter_period = 1.854_074_677_301_372 / frequency;
    let errors = [0.5, 0.25].map(|step| {
        let mut rig = alone(rod.clone(), 0.002);
        rig.longest_step = step;
        rig.watch(5.0 * quarter_period, |rig| assert_near(rig.body(0).position.distance(hinge), 10.0, 1e-13));
        (rig.body(0).angle + 0.5 * PI).abs()
    });
    assert!(errors[1] < 1e-4 && errors[0] > 3.5 * errors[1], "{errors:?}");
}

#[test]
fn a_slider_feels_only_the_load_along_its_axis() {
    let axis = dvec2(0.6, -0.8);
    let mut rig = alone(block([50.0, 50.0], [2.0, 2.0]).with(Motion::Slide(axis)), 0.001);
    rig.loads[0].force = dvec3(0.004, 0.0, 7.0);
    rig.run(100.0);
    let expected = dvec2(50.0, 50.0) + 0.5 * (0.0008 + 0.0006) * 1e4 * axis;
    assert_near(rig.body(0).position.distance(expected), 0.0, 1e-11);
    assert_eq!(rig.body(0).angle, 0.0);
}

#[test]
fn a_prescribed_body_follows_its_path_and_limits_the_step() {
    let motion = prescribed(["20 * sin(t / 10)", "0.001 * t^2", "t / 50"]);
    let mut rig = alone(block([50.0, 50.0], [4.0, 2.0]).with(motion), 1.0);
    rig.loads[0].force = dvec3(1.0, 2.0, 3.0);
    assert_near(rig.body(0).velocity.distance(dvec3(2.0, 0.0, 0.02)), 0.0, 1e-7);
    let mut last = rig.body(0).position;
    rig.watch(40.0, |rig| {
        assert!((rig.body(0).position - last).abs().max_element() <= 0.5);
        last = rig.body(0).position;
    });
    assert_near(last.distance(dvec2(50.0 + 20.0 * 4.0_f64.sin(), 51.6)), 0.0, 1e-10);
    assert_near(rig.body(0).velocity.distance(dvec3(2.0 * 4.0_f64.cos(), 0.08, 0.02)), 0.0, 1e-5);
}

#[test]
fn a_path_that_is_not_finite_is_an_error_that_names_the_body() {
    let mut rig = alone(block([50.0, 50.0], [4.0, 2.0]).with(prescribed(["sqrt(1 - t)", "0", "0"])), 0.0);
    let error = rig.world.step(0.0, 2.0, &[NO_LOAD], &mut rig.cushions).unwrap_err();
    assert!(error.to_string().contains("prescribed motion of body \"body\""), "{error}");
}

#[test]
fn springs_and_dampers_give_the_damped_oscillator() {
    let (frequency, decay, end): (f64, f64, f64) = (0.05, 0.004, 300.0);
    let damped = (frequency * frequency - decay * decay).sqrt();
    let left = (-decay * end).exp() * ((damped * end).cos() + decay / damped * (damped * end).sin());
    let mut spec = block([50.0, 50.0], [2.0, 2.0]);
    spec.springs.push(Spring {
        attach: spec.center,
        anchor: dvec2(30.0, 50.0),
        rest_length: 23.0,
        stiffness: spec.mass * frequency * frequency,
        damping: 2.0 * spec.mass * decay,
    });
    spec.torsion_spring = Some(TorsionSpring {
        rest_angle: 0.5,
        stiffness: spec.inertia * frequency * frequency,
        damping: 2.0 * spec.inertia * decay,
    });
    let mut rig = alone(spec, 0.0);
    rig.longest_step = 0.25;
    rig.run(end);
    assert_near(rig.body(0).position.x, 53.0 - 3.0 * left, 1e-3);
    assert_near(rig.body(0).angle, 0.5 - 0.5 * left, 2e-4);
}

#[test]
fn a_spring_too_stiff_for_the_step_holds_its_length() {
    let mut spec = block([50.0, 50.0], [2.0, 2.0]);
    let (attach, anchor) = (dvec2(51.0, 50.5), dvec2(60.0, 50.0));
    spec.springs.push(Spring { attach, anchor, rest_length: 8.8, stiffness: 1e9, damping: 0.0 });
    let stored = 0.5e9 * (attach.distance(anchor) - 8.8).powi(2);
    let mut rig = alone(spec, 0.0);
    rig.run(10.0);
    // It acts as a rod, on which the block is left swinging.
    rig.watch(1000.0, |rig| {
        let body = rig.body(0);
        let point = body.position + DVec2::from_angle(body.angle).rotate(attach - body.spec.center);
        assert_near(point.distance(anchor), 8.8, 0.05);
        assert!(rig.energy() < 1e-7 * stored);
    });
}

#[test]
fn a_light_body_takes_the_speed_of_the_gas_without_ringing() {
    let mut rig = alone(block([20.0, 50.0], [2.0, 2.0]).denser(1e-9), 0.0);
    let damping = DMat3::from_cols(dvec3(3.0, 1.0, 0.5), dvec3(1.0, 2.0, 0.0), dvec3(0.5, 0.0, 4.0));
    let flow = dvec3(0.2, -0.1, 0.01);
    rig.loads[0] = GasLoad { force: damping * flow, damping, lightness: 1.0 };
    rig.watch(10.0, |rig| assert_near(rig.body(0).velocity.distance(flow), 0.0, 1e-8));
}

#[test]
fn a_cushion_has_the_pressure_of_its_squeeze() {
    let specs = [block([20.0, 50.0], [2.0, 2.0]).moving([0.3, 0.0, 0.0]), block([30.0, 50.0], [2.0, 2.0])];
    let mut rig = Rig::new(&specs, mechanics(0.0, 0.0, 0.0), open([100, 100]));
    let sides = [(0, 2.0), (1, -2.0)].map(|(body, area)| FilmSide { body, squeeze: area * DVec3::X });
    rig.cushions = Cushions {
        films: vec![Film { sides: 0..2, resistance: 0.4, outflow: 0.0, pressure: 0.0 }],
        sides: sides.into(),
    };
    rig.watch(30.0, |rig| {
        let closing = rig.world.strides()[0].travel.x - rig.world.strides()[1].travel.x;
        assert_near(rig.cushions.films[0].pressure, 0.4 * 2.0 * closing, 1e-12);
    });
    assert_near(rig.body(1).velocity.x, 0.15, 1e-9);
}

#[test]
fn stops_hold_a_hinge_and_a_slide() {
    let door = block([60.0, 50.0], [20.0, 1.0]).with(Motion::Hinge(dvec2(50.0, 50.0)));
    let slider = block([20.0, 50.0], [2.0, 2.0]).with(Motion::Slide(DVec2::Y));
    let specs = [BodySpec { stops: Some([-0.7, 0.0]), ..door }, BodySpec { stops: Some([-5.0, 0.0]), ..slider }];
    let mut rig = Rig::new(&specs, mechanics(0.002, 0.5, 0.0), open([100, 100]));
    rig.watch(1000.0, |rig| assert!(rig.body(0).angle > -0.7001 && rig.body(1).position.y > 44.999));
    assert_near(rig.body(0).angle, -0.7, 1e-6);
    assert_near(rig.body(1).position.y, 45.0, 1e-6);
    let ledger = rig.world.ledger();
    assert_near(ledger.contact_dissipation, 0.002 * (20.0 * 10.0 * 0.7_f64.sin() + 4.0 * 5.0), 1e-4);

    rig.loads[0].force = dvec3(0.0, 0.1, 0.0);
    rig.run(2000.0);
    assert_near(rig.body(0).angle, 0.0, 1e-6);
}

#[test]
fn a_stop_rebounds_by_the_restitution() {
    let door = block([60.0, 50.0], [20.0, 1.0]).with(Motion::Hinge(dvec2(50.0, 50.0)));
    let mut rig =
        alone(BodySpec { stops: Some([-3.0, 0.305]), restitution: Some(0.6), ..door.moving([0.0, 0.1, 0.01]) }, 0.0);
    rig.run(50.0);
    assert_near(rig.body(0).velocity.z, -0.006, 1e-12);
}

#[test]
fn a_clamped_turn_is_counted_and_books_no_work() {
    for motion in [Motion::Free, Motion::Hinge(dvec2(49.0, 50.0))] {
        let mut rig = alone(block([50.0, 50.0], [2.0, 1.0]).with(motion), 0.0);
        rig.loads[0].force = dvec3(3.0, 5.0, 40.0);
        rig.step_by(0.01);
        assert_eq!(rig.world.take_fallbacks(), Fallbacks::default());
        rig.step_by(1.0);
        assert_eq!(rig.world.take_fallbacks(), Fallbacks { clamped_turns: 1, unconverged_contacts: 0 });
        assert_eq!(rig.world.take_fallbacks(), Fallbacks::default());
        assert_near(rig.world.ledger().work, 0.0, 1e-12 * rig.energy());
    }
}

#[test]
fn an_applied_load_does_its_work_and_limits_the_step() {
    let mut rig = alone(block([10.0, 50.0], [2.0, 1.0]), 0.0);
    rig.world.apply_load(0, dvec3(400.0, 0.0, 0.0));
    assert_near(rig.world.time_step_limit(0.0, 0.5), (2.0 * 0.5 / 200.0_f64).sqrt(), 1e-12);
    rig.run(0.5);
    assert_near(rig.body(0).position.x, 10.0 + 0.5 * 200.0 * 0.25, 1e-10);
    assert_near(rig.world.ledger().work, 400.0 * 25.0, 1e-8);
}
