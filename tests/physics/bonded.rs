//! Bodies that bend and break, in the gas. `src/bonded/tests` has them in a vacuum.

use crate::scenes::{breaking_scene, check};
use crate::support::*;
use cutwave::{Case, Simulation};
use serde_json::{Value, json};

on_both_devices!(
    a_shock_bends_giordanos_panel,
    a_body_in_still_gas_stays_still,
    an_unbroken_panel_lets_no_gas_through,
    a_light_panel_is_stable,
    a_stiff_body_follows_the_rigid_one,
    a_wall_shatters_and_resumes_bit_for_bit,
    random_breaking_scenes_stay_sound,
);

/// A panel across a closed channel, clamped in its floor and roof, with more pressure on its left.
fn channel(pressure: f64, density: f64, thickness: f64) -> Value {
    json!({
        "domain": {"x": [-1, 1], "y": [0, 1], "cells": [40, 20]},
        "boundaries": all_sides("wall"),
        "initial": [{"density": 1, "pressure": 1}, {"where": "x < -0.3", "density": 1, "pressure": pressure}],
        "bodies": [{
            "name": "panel", "motion": "free", "density": density, "clamp": "y < 0 || y > 1",
            "shape": {"rectangle": {"center": [0.013, 0.5], "size": [thickness, 1.2]}},
            "material": {"young": 1000, "poisson": 0.3, "particle_size": 0.05},
        }],
        "time": {"end": 4},
    })
}

fn finish(case: &Case, device: Device) -> Run {
    let mut run = Run::start(case, device.double());
    run.simulation.finish().unwrap();
    run.fields = run.simulation.fields().unwrap();
    let errors = run.simulation.conservation().unwrap();
    assert_at_most!(largest([errors.mass, errors.momentum_x, errors.momentum_y]), 1e-11);
    run.assert_sound(1e-4);
    run
}

/// Giordano et al., doi:10.1007/s00193-005-0246-9.
fn a_shock_bends_giordanos_panel(device: Device) {
    let (folder, panel) = (tempfile::tempdir().unwrap(), built_in("panel", [120, 26]).with("output", "{}").unwrap());
    cutwave::run(&panel, device.single(), folder.path().join("panel")).unwrap();
    let table = std::fs::read_to_string(folder.path().join("panel/markers/tip.csv")).unwrap();
    let rows: Vec<Vec<f64>> =
        table.lines().skip(1).map(|row| row.split(',').map(|value| value.parse().unwrap()).collect()).collect();
    let [first, second] = [0.0..2.7e-3, 2.7e-3..1.0]
        .map(|times| rows.iter().filter(|row| times.contains(&row[0])).max_by(|a, b| a[1].total_cmp(&b[1])).unwrap());
    assert_at_most!((first[1] - rows[0][1] - 6.2e-3).abs(), 0.6e-3);
    assert_at_most!((second[0] - first[0] - 2.75e-3).abs(), 0.15e-3);
}

fn a_body_in_still_gas_stays_still(device: Device) {
    let free = json!({
        "motion": "free", "density": 3, "shape": {"circle": {"center": [0.52, 0.47], "radius": 0.2, "sides": 11}},
        "material": {"young": 300, "poisson": 0.2, "particle_size": 0.06, "breaking_strain": 1e-4},
    });
    let mut keys = channel(1.0, 5.0, 0.05);
    keys["bodies"].as_array_mut().unwrap().push(free);
    let run = finish(&case(keys), device);
    assert_at_most!(largest(run.cells().flat_map(|cell| cell.velocity)), 1e-10);
    assert_at_most!(largest(run.simulation.bodies().iter().flat_map(|body| body.force)), 1e-9);
}

fn an_unbroken_panel_lets_no_gas_through(device: Device) {
    let (case, on_the_right) = (case(channel(1.5, 20.0, 0.11)), |run: &Run| -> f64 {
        // The panel is over two cells thick, so each row has a solid cell.
        let [columns, rows] = [run.fields.x.len(), run.fields.y.len()];
        let row =
            |row| (0..columns).rev().map(move |column| run.cell(column, row)).take_while(|cell| cell.volume > 0.0);
        (0..rows).flat_map(row).map(|cell| cell.density * cell.volume).sum()
    });
    let (before, after) = (Run::start(&case, device.double()), finish(&case, device));
    assert!(after.pressure_error(1.0) > 0.1 && after.simulation.bodies()[0].position[0] > 0.0135);
    assert_at_most!((on_the_right(&after) / on_the_right(&before) - 1.0).abs(), 1e-11);
}

/// It is a fifth of a cell thick, and weighs a tenth of one cell of gas.
fn a_light_panel_is_stable(device: Device) {
    let mut keys = channel(1.0 + 1e-5, 0.5, 0.01);
    keys["time"]["end"] = json!(20);
    assert_at_most!(finish(&case(keys), device).pressure_error(1.0), 1e-5);
}

fn a_stiff_body_follows_the_rigid_one(device: Device) {
    let rigid = built_in("lift_off", [100, 20]).with("bodies.0.shape.circle.sides", "24").unwrap();
    let stiff = rigid.with("bodies.0.material", r#"{"young": 1e6, "poisson": 0.3, "particle_size": 0.025}"#).unwrap();
    let [rigid, stiff] = [rigid, stiff].map(|case| finish(&case, device).simulation.bodies()[0].position);
    assert_at_most!((stiff[0] - rigid[0]).hypot(stiff[1] - rigid[1]), 0.01 * (rigid[0] - 0.15).hypot(rigid[1] - 0.05));
}

fn a_wall_shatters_and_resumes_bit_for_bit(device: Device) {
    let wall = built_in("shattered_wall", [64, 32]).with("bodies.0.material.particle_size", "0.12").unwrap();
    let (folder, mut whole) = (tempfile::tempdir().unwrap(), Run::start(&wall, device.single()));
    whole.advance_to(0.004);
    whole.simulation.save(folder.path().join("halfway")).unwrap();
    let mut resumed = Simulation::restore(&wall, device.single(), folder.path().join("halfway")).unwrap();
    whole.advance_to(0.008);
    resumed.advance_to(0.008).unwrap();
    assert!(whole.simulation.bodies()[0].position[0] > 3.15, "the clamp would hold an unbroken wall");
    assert!(whole.simulation.steps() < 400, "gas in a crack has grown hot enough to choke the time step");
    assert_eq!(resumed.bodies(), whole.simulation.bodies());
    let bits = |values: &[f64]| values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
    assert!(bits(&resumed.fields().unwrap().pressure) == bits(&whole.fields.pressure));
    whole.assert_sound(1e-4);
}

fn random_breaking_scenes_stay_sound(device: Device) {
    for seed in 0..4 {
        check(&breaking_scene(seed), device.double()).unwrap_or_else(|error| panic!("scene {seed}: {error}"));
    }
}

#[test]
fn a_bad_material_is_refused_with_its_place() {
    let refusals = [
        ("bodies.0.material.poisson", "0.5", "material.poisson"),
        ("bodies.0.material.young", "-1", "material.young"),
        ("bodies.0.material.particle_size", "1e-7", "particle_size"),
        ("bodies.0.material.young", "1e40", "young"),
        ("bodies.0.motion", "fixed", "clamp"),
        ("domain.symmetry", "axisymmetric", "plane strain"),
    ];
    for (key, value, words) in refusals {
        let started =
            case(channel(1.0, 1.0, 0.1)).with(key, value).and_then(|case| Simulation::new(&case, Device::CPU.single()));
        let message = started.map(drop).expect_err(key).to_string();
        assert!(message.contains(words), "{message}");
    }
}
