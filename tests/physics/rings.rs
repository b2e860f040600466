//! Axisymmetric flow, against exact and published results. `blasts.rs` has the shipped cases.

use crate::support::*;
use cutwave::{Case, DeviceChoice};
use serde_json::{Value, json};
use std::f64::consts::PI;

on_all_drivers!(
    still_gas_and_a_drifting_sphere_keep_their_pressure,
    spherical_pulse_converges_through_its_centre,
    sedov_blast_is_a_sphere,
    a_ring_and_its_gas_conserve,
    bodies_that_cut_an_end_wall_conserve
);
on_both_devices!(
    cone_has_the_pressure_of_theory,
    sphere_has_its_stand_off_and_no_carbuncle,
    weak_shock_pushes_a_sphere_as_acoustics_says,
    flow_through_a_conical_nozzle_is_second_order
);

/// A case with these ranges of x and of the radius.
fn rings([x, y]: [[f64; 2]; 2], cells: [usize; 2], mut keys: Value) -> Case {
    keys["domain"] = json!({"x": x, "y": y, "cells": cells, "symmetry": "axisymmetric"});
    case(keys)
}

fn circle(center: [f64; 2], radius: f64) -> Value {
    json!({"circle": {"center": center, "radius": radius}})
}

/// A software adapter takes a coarser grid.
fn is_cpu(device: Device) -> bool {
    device.0 == DeviceChoice::Cpu
}

fn still_gas_and_a_drifting_sphere_keep_their_pressure(device: Device) {
    let spike = json!({"polygon": [[0.1, 0], [0.8, 0], [0.5, 0.004], [0.62, 0.4], [0.3, 0.03]]});
    for (shape, speed) in [
        (circle([0.4, 0.0], 0.23), 0.0),
        (circle([0.4, 0.0], 0.23), 0.9),
        (circle([0.5, 0.3], 0.11), -2.0),
        (spike, 0.7),
    ] {
        let drift = rings(
            [[0.0, 1.0], [0.0, 0.6]],
            [32, 24],
            json!({
                "boundaries": {"left": "periodic", "right": "periodic"},
                "initial": [{"density": 1.3, "velocity": [speed, 0], "pressure": 1}],
                "bodies": [{"motion": "free", "density": 2, "velocity": [speed, 0], "shape": shape}],
                "time": {"end": 0.8},
            }),
        );
        assert_at_most!(Run::finish(&drift, device.double()).pressure_error(1.0), 1e-11, "for {shape} at {speed}");
    }
}

fn spherical_pulse_converges_through_its_centre(device: Device) {
    // D'Alembert's solution for a shell that splits into an inward and an outward wave.
    let (faint, shell) = (1e-6, |radius: f64| radius * (-60.0 * (radius.abs() - 0.5).powi(2)).exp());
    let [coarse, fine] = [32, 64].map(|cells| {
        let pulse = "exp(-60 * (hypot(x, y) - 0.5)^2)";
        let keys = json!({
            "boundaries": {"right": "far_field", "top": "far_field"},
            "initial": [{"density": format!("1.4 + {faint} * {pulse}"), "pressure": format!("1 + {faint} * {pulse}")}],
            "time": {"end": 0.8},
        });
        let run = Run::finish(&rings([[0.0, 1.8], [0.0, 1.8]], [2 * cells; 2], keys), device.double());
        let inside = run.cells().filter(|cell| cell.x.hypot(cell.y) < 0.8);
        let exact = |radius: f64| (shell(radius - 0.8) + shell(radius + 0.8)) / (2.0 * radius);
        largest(inside.map(|cell| (cell.pressure - 1.0) / faint - exact(cell.x.hypot(cell.y))))
    });
    assert_at_most!(1.75, (coarse / fine).log2(), "down to {fine:.1e}");
}

fn sedov_blast_is_a_sphere(device: Device) {
    // Kamm and Timmes: the energy 0.851072 reaches radius 1 at t = 1. Half of it is in this half.
    let cells = if is_cpu(device) { 120 } else { 36 };
    let width = 1.2 / cells as f64;
    let hot = 0.4 * 0.5 * 0.851072 / (8.0 * PI * width.powi(3));
    let blast = rings(
        [[0.0, 1.2], [0.0, 1.2]],
        [cells; 2],
        json!({
            "initial": [{"density": 1, "pressure": 1e-9}, {"where": format!("x < 2 * {width} && y < 2 * {width}"), "density": 1, "pressure": hot}],
            "time": {"end": 1},
        }),
    );
    let run = Run::finish(&blast, device.single());
    let fronts = [[1, 0], [1, 1], [0, 1]].map(|[across, up]| {
        let front =
            (0..cells).rev().map(|step| run.cell(step * across, step * up)).find(|cell| cell.density > 2.0).unwrap();
        front.x.hypot(front.y)
    });
    assert_at_most!(largest(fronts.map(|front| front - 1.0)), 2.5 * width, "{fronts:?}");
}

fn a_ring_and_its_gas_conserve(device: Device) {
    let burst = rings(
        [[0.0, 1.0], [0.0, 0.6]],
        [48, 30],
        json!({
            "boundaries": {"left": "periodic", "right": "periodic"},
            "initial": [{"density": 1, "pressure": 1}, {"where": "(x - 0.25)^2 + y^2 < 0.02", "density": 3, "pressure": 40}],
            "bodies": [
                {"motion": "free", "mass": 0.05, "shape": circle([0.55, 0.0], 0.12)},
                {"motion": "free", "mass": 0.1, "shape": {"rectangle": {"center": [0.5, 0.35], "size": [0.002, 0.25], "angle": 0.4}}},
            ],
            "time": {"end": 0.3},
        }),
    );
    for options in device.precisions() {
        let mut run = Run::finish(&burst, options);
        run.assert_sound(bound(options, 1e-6, 1e-13));
        // From the fields alone, in which a cut cell's radius is known only roughly.
        let carried = run
            .cells()
            .map(|cell| cell.density * cell.velocity[0] * cell.volume * 2.0 * PI * cell.y / 2400.0)
            .sum::<f64>();
        let thrown = 0.05 * run.simulation.bodies()[0].velocity[0] + 0.1 * run.simulation.bodies()[1].velocity[0];
        assert!(thrown > 0.003 && (carried / thrown + 1.0).abs() < 0.02, "{carried} and {thrown}");
    }
}

/// What is left open of such a cell's side is not at the radius of the cell.
fn bodies_that_cut_an_end_wall_conserve(device: Device) {
    let burst = rings(
        [[0.0, 1.0], [0.0, 0.6]],
        [24, 15],
        json!({
            "boundaries": {"left": "wall", "right": "wall", "top": "wall"},
            "initial": [{"density": 1, "pressure": 1}, {"where": "(x - 0.6)^2 + y^2 < 0.03", "density": 3, "pressure": 40}],
            "bodies": [
                {"shape": {"polygon": [[1.1, 0.1], [1.1, 0.5], [0.8, 0.33]]}},
                {"motion": "free", "density": 0.01, "shape": circle([0.09, 0.3], 0.08)},
            ],
            "time": {"end": 0.4},
        }),
    );
    Run::finish(&burst, device.double()).assert_sound(1e-13);
}

/// A stream at this Mach number, with unit pressure, past a fixed shape.
fn stream(ranges: [[f64; 2]; 2], cells: [usize; 2], mach: f64, shape: Value, end: f64) -> Case {
    rings(
        ranges,
        cells,
        json!({
            "boundaries": {"left": "initial", "right": "outflow", "top": "outflow"},
            "initial": [{"density": 1.4, "velocity": [mach, 0], "pressure": 1}],
            "bodies": [{"name": "body", "shape": shape}],
            "time": {"end": end},
        }),
    )
}

fn cone_has_the_pressure_of_theory(device: Device) {
    let cone = json!({"polygon": [[0.1, 0], [2.1, 0], [2.1, 2.0 * 15_f64.to_radians().tan()]]});
    let mut run = Run::finish(&stream([[0.0, 1.0], [0.0, 0.7]], [80, 56], 2.0, cone, 1.5), device.single());
    let wall = run.simulation.wall_pressures("body").unwrap();
    // Sims, NASA SP-3004: the coefficient of pressure on a cone of 15 degrees at Mach 2.
    let settled = wall.iter().filter(|wall| (0.5..0.95).contains(&wall.point[0]));
    assert_at_most!(largest(settled.map(|wall| wall.pressure / (1.0 + 2.8 * 0.20223) - 1.0)), 0.01);
}

fn sphere_has_its_stand_off_and_no_carbuncle(device: Device) {
    // Van Dyke and Gordon, NASA TR R-1; and at Mach 20 the hypersonic limit, 0.78 times the ratio of densities.
    let (all, cells) =
        ([(3.0, 0.213, 0.03), (6.0, 0.148, 0.03), (20.0, 0.1316, 0.04)], if is_cpu(device) { 100 } else { 40 });
    for (mach, stand_off, tolerance) in all {
        let sphere =
            stream([[-1.4, -0.4], [0.0, 1.4]], [cells, 7 * cells / 5], mach, circle([0.0, 0.0], 1.0), 8.0 / mach);
        let (run, behind) = (Run::finish(&sphere, device.single()), 1.0 + 7.0 / 6.0 * (mach * mach - 1.0));
        // Where the pressure is half way up the shock.
        let front = |row| {
            let column = (0..cells).find(|&column| run.cell(column, row).pressure > 0.5 * behind).unwrap();
            let (before, after) = (run.cell(column - 1, row), run.cell(column, row));
            after.x - (after.x - before.x) * (after.pressure - 0.5 * behind) / (after.pressure - before.pressure)
        };
        let slack = 100.0 / cells as f64;
        assert_at_most!(((-1.0 - front(0)) / stand_off - 1.0).abs(), tolerance * slack, "at Mach {mach}");
        assert_at_most!((front(0) - front(2)).abs() * cells as f64, 0.5, "at Mach {mach}");
    }
}

fn weak_shock_pushes_a_sphere_as_acoustics_says(device: Device) {
    let (cells, mach) = (if is_cpu(device) { 30 } else { 10 }, 1.002_f64);
    let keys = json!({
        "boundaries": {"left": "initial", "right": "far_field"},
        "initial": [{"density": 1.4, "pressure": 1}, {"shock": {"mach": mach, "point": [-1.2, 0], "direction": [1, 0]}}],
        "bodies": [{"shape": circle([0.0, 0.0], 1.0)}],
        "time": {"end": 4.2},
    });
    let mut run = Run::start(&rings([[-4.0, 3.0], [0.0, 4.0]], [7 * cells, 4 * cells], keys), device.double());
    let (jump, mut errors) = (7.0 / 6.0 * (mach * mach - 1.0), Vec::new());
    while !run.simulation.is_finished() {
        let before = run.simulation.time();
        run.simulation.step().unwrap();
        let since = (0.5 * (before + run.simulation.time()) * mach - 0.2).max(0.0);
        errors.push(run.simulation.bodies()[0].force[0] / (4.0 * PI * jump) - (-since).exp() * since.sin());
    }
    let peak = (-0.25 * PI).exp() * (0.25 * PI).sin();
    assert_at_most!(largest(errors) / peak, 0.04 * 30.0 / cells as f64);
}

fn flow_through_a_conical_nozzle_is_second_order(device: Device) {
    // A supersonic source flow from the origin, whose density is 1 at Mach 2 and radius 1. So that a
    // formula can give it, the gas has gamma 3: then the square of the speed of sound solves a quadratic.
    let square = "(2.5 - sqrt(6.25 - 4 / (x^2 + y^2)^2))";
    let speed = format!("sqrt(5 - {square}) / hypot(x, y)");
    let exact = |x: f64, y: f64| (2.5 - (6.25 - 4.0 / (x * x + y * y).powi(2)).sqrt()).sqrt();
    let [coarse, fine] = [24, 48].map(|cells| {
        let nozzle = rings([[1.0, 2.0], [0.0, 1.0]], [cells; 2], json!({
            "gas": {"gamma": 3},
            "boundaries": {"left": "initial", "right": "outflow"},
            "initial": [{"density": format!("sqrt({square})"), "pressure": format!("{square}^1.5 / 3"), "velocity": [format!("x * {speed}"), format!("y * {speed}")]}],
            "bodies": [{"shape": {"polygon": [[0.5, 0.21], [3, 1.26], [0.5, 1.26]]}}],
            "time": {"end": 1},
        }));
        let run = Run::finish(&nozzle, device.double());
        mean(run.cells().filter(|cell| cell.volume == 1.0 && cell.x < 1.9).map(|cell| (cell.density - exact(cell.x, cell.y)).abs()))
    });
    assert_at_most!(1.75, (coarse / fine).log2(), "down to {fine:.1e}");
}
