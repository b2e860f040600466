//! Loads, velocities and fields that a caller puts in.

use crate::support::*;
use cutwave::{Options, Precision, Simulation};
use serde_json::json;

on_both_devices!(
    loads_follow_newtons_law_and_are_booked,
    a_load_acts_like_gravity,
    a_driven_piston_makes_the_shock_of_the_textbook,
    a_driven_body_moves_like_a_prescribed_one,
    fields_that_are_set_run_like_the_same_initial_state,
    fields_are_set_around_moving_bodies_and_booked,
    what_is_refused_changes_nothing,
    a_saved_state_keeps_its_loads_and_velocities,
);

fn loads_follow_newtons_law_and_are_booked(options: Options) {
    let case = room(json!({"bodies": [
        block("free", json!("free"), [0.25, 0.25], 1e7),
        block("slider", json!({"slide": [1, 0]}), [0.7, 0.25], 1e7),
        block("door", json!({"hinge": [0.5, 0.7]}), [0.5, 0.7], 1e7),
    ]}));
    let mut simulation = Simulation::new(&case, options).unwrap();
    let mass = 1e7 * 0.05;
    let inertia = mass * (0.2 * 0.2 + 0.25 * 0.25) / 12.0;
    for name in ["free", "slider", "door"] {
        simulation.apply_load(name, [mass, 0.5 * mass], 2.0 * inertia).unwrap();
    }
    simulation.advance_to(0.2).unwrap();
    simulation.apply_load("free", [0.0; 2], 0.0).unwrap();
    simulation.finish().unwrap();
    assert!(simulation.is_finished());
    for (name, expected) in [("free", [0.2, 0.1, 0.4]), ("slider", [0.3, 0.0, 0.0]), ("door", [0.0, 0.0, 0.6])] {
        let body = simulation.body(name).unwrap();
        for (found, expected) in [body.velocity[0], body.velocity[1], body.angular_velocity].into_iter().zip(expected) {
            assert_near(found, expected, 1e-5);
        }
    }
    assert_near(simulation.body("free").unwrap().position[0], 0.25 + 0.02 + 0.02, 1e-6);
    assert_conserved(&mut simulation, 1e-12);
}

fn a_load_acts_like_gravity(options: Options) {
    for density in [5.0, 0.01] {
        let case = room(json!({"bodies": [block("block", json!("free"), [0.5, 0.15], density)]}));
        let weight = 0.2;
        let gravity = format!("[0, {}]", -weight / (0.05 * density));
        let mut fallen = Simulation::new(&case.with("gravity", &gravity).unwrap(), options).unwrap();
        let mut pushed = Simulation::new(&case, options).unwrap();
        pushed.apply_load("block", [0.0, -weight], 0.0).unwrap();
        fallen.finish().and(pushed.finish()).unwrap();
        assert!(pushed.bodies()[0].position[1] < 0.145);
        assert_near(pushed.bodies()[0].position[1], fallen.bodies()[0].position[1], 1e-9);
        assert_conserved(&mut pushed, 1e-12);
    }
}

fn a_driven_piston_makes_the_shock_of_the_textbook(options: Options) {
    let case = room(json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [200, 1]},
        "bodies": [{"name": "piston", "motion": "driven", "shape": {"rectangle": {"center": [-0.3, 0.5], "size": [0.8, 3]}}}],
        "output": {"probes": [{"name": "ahead", "at": [0.45, 0.5]}, {"name": "overrun", "at": [0.2, 0.5]}]},
    }));
    let mut simulation = Simulation::new(&case, options).unwrap();
    simulation.advance_to(0.05).unwrap();
    simulation.set_velocity("piston", [1.0, 0.0], 0.0).unwrap();
    simulation.finish().unwrap();
    // The shock's speed is (gamma + 1) u / 4 + sqrt(((gamma + 1) u / 4)^2 + c^2).
    let pressure = 1.0 + 0.6 + (0.36_f64 + 1.4).sqrt();
    assert_near(simulation.body("piston").unwrap().position[0], -0.05, 1e-13);
    assert_near(simulation.probe("ahead").unwrap().unwrap().pressure, pressure, 0.02);
    assert_near(simulation.wall_pressures("piston").unwrap()[0].pressure, pressure, 0.02);
    assert_eq!(simulation.probe("overrun").unwrap(), None);
    assert_conserved(&mut simulation, 1e-12);
}

fn a_driven_body_moves_like_a_prescribed_one(options: Options) {
    let mut driven = block("block", json!("driven"), [0.4, 0.5], 1.0);
    (driven["velocity"], driven["angular_velocity"]) = (json!([0.5, -0.2]), json!(2));
    let path = json!({"prescribed": {"x": "0.5 * t", "y": "-0.2 * t", "angle": "2 * t"}});
    let [driven, prescribed] = [driven, block("block", path, [0.4, 0.5], 1.0)].map(|body| {
        let mut simulation = Simulation::new(&room(json!({"bodies": [body]})), options).unwrap();
        simulation.finish().unwrap();
        assert_conserved(&mut simulation, 1e-12);
        simulation.bodies()[0]
    });
    assert_near(driven.angle, 0.6, 1e-13);
    assert_near(driven.force[0], prescribed.force[0], 1e-4);
    assert_near(driven.torque, prescribed.torque, 1e-4);
}

fn fields_that_are_set_run_like_the_same_initial_state(options: Options) {
    let quiet = room(json!({"bodies": [block("block", json!("free"), [0.71, 0.52], 3.0)]}));
    let blast = quiet.with("initial.1", r#"{"where": "x < 0.25", "density": 3, "velocity": [1, 0.2], "pressure": 9}"#);
    let mut original = Simulation::new(&blast.unwrap(), options).unwrap();
    let mut copy = Simulation::new(&quiet, options).unwrap();
    copy.set_fields(&original.fields().unwrap()).unwrap();
    assert_near(copy.time_step(), original.time_step(), 1e-9);
    let mut loaded = Simulation::new(&quiet, options).unwrap();
    let mut fields = loaded.fields().unwrap();
    fields.pressure.chunks_mut(24).for_each(|row| row[..17].fill(3.0));
    loaded.set_fields(&fields).unwrap();
    assert_near(loaded.bodies()[0].force[0], 2.0 * 0.25, 0.02);
    original.finish().and(copy.finish()).unwrap();
    assert!(copy.bodies()[0].velocity[0] > 0.3);
    assert_near(copy.bodies()[0].velocity[0], original.bodies()[0].velocity[0], 1e-5);
    assert_conserved(&mut copy, 1e-12);
}

fn fields_are_set_around_moving_bodies_and_booked(mut options: Options) {
    let case = room(json!({
        "initial": [{"density": 1, "pressure": 1}, {"where": "x < 0.31", "density": 2, "pressure": 3}],
        "bodies": [{"motion": "free", "density": 200, "shape": {"rectangle": {"center": [0.31, 0.5], "size": [0.004, 0.6]}}}],
    }));
    for (precision, tolerance) in [(Precision::F64, 1e-12), (Precision::F32, 1e-5)] {
        options.precision = precision;
        let [mut untouched, mut simulation] = [(); 2].map(|()| Simulation::new(&case, options).unwrap());
        for _ in 0..7 {
            untouched.step().and(simulation.step()).unwrap();
            let fields = simulation.fields().unwrap();
            simulation.set_fields(&fields).unwrap();
        }
        assert_near(simulation.bodies()[0].force[0], untouched.bodies()[0].force[0], tolerance);

        let mut fields = simulation.fields().unwrap();
        fields.pressure.fill(400.0);
        fields.density.fill(0.5);
        fields.velocity_x.fill(0.3);
        fields.velocity_y.fill(-0.1);
        simulation.set_fields(&fields).unwrap();
        let found = simulation.fields().unwrap().pressure;
        assert!(found.iter().all(|pressure| (pressure / 400.0 - 1.0).abs() < tolerance));
        assert!(simulation.time_step() < 0.1 * untouched.time_step());
        simulation.advance_to(simulation.time() + 0.005).unwrap();
        assert_conserved(&mut simulation, tolerance);
    }
}

fn what_is_refused_changes_nothing(options: Options) {
    let case = room(json!({"bodies": [
        block("free", json!("free"), [0.25, 0.5], 2.0),
        block("driven", json!("driven"), [0.7, 0.5], 2.0),
    ]}));
    let [mut untouched, mut simulation] = [(); 2].map(|()| Simulation::new(&case, options).unwrap());
    assert_refused(simulation.apply_load("fre", [1.0; 2], 0.0), r#"Choose from "free", "driven""#);
    assert_refused(simulation.apply_load("free", [1.0, f64::NAN], 0.0), "finite");
    assert_refused(simulation.apply_load("driven", [1.0; 2], 0.0), "motion");
    assert_refused(simulation.set_velocity("free", [1.0; 2], 0.0), "\"driven\"");
    assert_refused(simulation.set_velocity("driven", [1.0; 2], f64::INFINITY), "finite");
    assert_refused(simulation.probe("gauge"), "The case has none");
    assert_refused(simulation.blast_maps(), "blast_maps");
    let mut good = simulation.fields().unwrap();
    good.pressure.fill(2.0);
    for (density, velocity, words) in [
        (-1.0, 0.0, "row 19, column 23"),
        (f64::NAN, 0.0, "density must be positive"),
        (1.0, f64::INFINITY, "velocity_x must be finite"),
        (1e200, 0.0, "same order"),
        (1.0, 1e8, "round-off"),
    ] {
        let mut bad = good.clone();
        (bad.density[479], bad.velocity_x[479]) = (density, velocity);
        assert_refused(simulation.set_fields(&bad), words);
    }
    good.velocity_y.pop();
    assert_refused(simulation.set_fields(&good), "velocity_y has 479 values");
    untouched.step().and(simulation.step()).unwrap();
    assert!(state(&mut simulation) == state(&mut untouched));
}

fn a_saved_state_keeps_its_loads_and_velocities(options: Options) {
    let case = room(json!({"bodies": [
        block("free", json!("free"), [0.25, 0.5], 2.0),
        block("driven", json!("driven"), [0.7, 0.5], 2.0),
    ]}));
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("state");
    let mut simulation = Simulation::new(&case, options).unwrap();
    simulation.apply_load("free", [0.1, 0.2], 0.01).unwrap();
    simulation.advance_to(0.1).unwrap();
    simulation.set_velocity("driven", [0.0, 0.5], 1.0).unwrap();
    simulation.save(&path).unwrap();
    let mut restored = Simulation::restore(&case, options, &path).unwrap();
    simulation.finish().and(restored.finish()).unwrap();
    assert!(state(&mut simulation) == state(&mut restored));
    assert_conserved(&mut restored, 1e-12);

    let heavier = case.with("bodies.free.density", "3").unwrap();
    assert_refused(Simulation::restore(&heavier, options, &path), "body \"free\"");
    let bytes = std::fs::read(&path).unwrap();
    std::fs::write(&path, &bytes[..bytes.len() - 9]).unwrap();
    assert_refused(Simulation::restore(&case, options, &path), "cut short");
}

#[test]
fn a_body_of_revolution_is_driven_only_along_its_axis() {
    let case = room(json!({
        "domain": {"x": [0, 1], "y": [0.5, 1.5], "cells": [24, 20], "symmetry": "axisymmetric"},
        "bodies": [block("ring", json!("driven"), [0.5, 1.0], 1.0)],
    }));
    let mut simulation = Simulation::new(&case, options(cutwave::DeviceChoice::Cpu)).unwrap();
    assert_refused(simulation.set_velocity("ring", [0.0, 0.5], 0.0), "along the axis");
    assert_refused(simulation.set_velocity("ring", [0.5, 0.0], 1.0), "along the axis");
    simulation.set_velocity("ring", [0.5, 0.0], 0.0).and_then(|()| simulation.advance_to(0.1)).unwrap();
    assert_near(simulation.bodies()[0].position[0], 0.55, 1e-12);
    assert_conserved(&mut simulation, 1e-12);
}
