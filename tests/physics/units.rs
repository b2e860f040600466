//! Answers do not depend on the units or the origin.

use crate::support::*;
use serde_json::json;

on_both_devices!(scaled_problems_give_scaled_answers);

/// The body's path and the pressures, in the problem's own scales.
fn scaled_answer(device: Device, [length, speed, density, origin]: [f64; 4]) -> (Vec<f64>, Vec<f64>) {
    let (at, pressure) = (|x: f64| origin + x * length, density * speed * speed);
    let problem = case(json!({
        "domain": {"x": [at(0.0), at(2.0)], "y": [at(0.0), at(1.0)], "cells": [48, 24]},
        "boundaries": {"left": "initial", "right": "outflow", "bottom": "wall", "top": "wall"},
        "initial": [{"density": density, "pressure": pressure}, {"shock": {"mach": 2, "point": [at(0.21), at(0.0)], "direction": [1, 0]}}],
        "bodies": [{"name": "block", "motion": "free", "density": 4.0 * density,
            "shape": {"rectangle": {"center": [at(0.6), at(0.4)], "size": [0.2 * length, 0.35 * length], "angle": 0.4}}}],
        "time": {"end": 0.4 * length / speed},
    }));
    let run = Run::finish(&problem, device.single());
    let body = run.simulation.bodies()[0];
    let path = vec![
        (body.position[0] - origin) / length,
        (body.position[1] - origin) / length,
        body.angle,
        body.velocity[0] / speed,
    ];
    (path, run.cells().map(|cell| cell.pressure / pressure).collect())
}

fn scaled_problems_give_scaled_answers(device: Device) {
    let (path, pressures) = scaled_answer(device, [1.0, 1.0, 1.0, 0.0]);
    for units in [[1e-6, 340.0, 1.2, 0.0], [3.086e18, 1e6, 1.7e-24, 0.0], [1.0, 1.0, 1.0, 5e5]] {
        let (other_path, other_pressures) = scaled_answer(device, units);
        assert_at_most!(largest(path.iter().zip(other_path).map(|(a, b)| a - b)), 1e-4, "in {units:?}");
        assert_at_most!(largest(pressures.iter().zip(other_pressures).map(|(a, b)| b / a - 1.0)), 1e-4, "in {units:?}");
    }
}
