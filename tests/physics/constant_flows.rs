//! The two flows that the coupling must leave exactly as they are.

use crate::support::*;
use serde_json::json;

on_both_devices!(
    body_moving_with_the_flow_leaves_no_trace,
    random_stars_moving_with_the_flow_leave_no_trace,
    gas_slips_along_an_inclined_wall
);

fn body_moving_with_the_flow_leaves_no_trace(device: Device) {
    let shapes = [
        json!({"circle": {"center": [0.41, 0.52], "radius": 0.17}}),
        json!({"rectangle": {"center": [0.5, 0.5], "size": [0.25, 0.375]}}),
        json!({"rectangle": {"center": [0.5, 0.5], "size": [0.5, 0.003], "angle": 0.4}}),
        json!({"polygon": [[0.2, 0.2], [0.8, 0.25], [0.3, 0.3], [0.7, 0.7], [0.25, 0.4]]}),
        json!({"circle": {"center": [0.41, 0.52], "radius": 0.008}}),
    ];
    for shape in shapes {
        for (velocity, density) in [([0.9, 0.4], 3.0), ([-2.0, 2.0], 1e-3), ([0.5, 0.0], 100.0)] {
            let drift = case(json!({
                "domain": {"x": [0, 1], "y": [0, 1], "cells": [32, 24]},
                "boundaries": all_sides("periodic"),
                "initial": [{"density": 1.3, "velocity": velocity, "pressure": 1}],
                "bodies": [{"name": "body", "motion": "free", "density": density, "velocity": velocity, "shape": shape}],
                "time": {"end": 0.5},
            }));
            assert_at_most!(
                Run::finish(&drift, device.double()).pressure_error(1.0),
                1e-11,
                "for {shape} at {velocity:?}"
            );
        }
    }
}

/// Stars have spikes thinner than a cell, and notches both sharp and shallow.
fn random_stars_moving_with_the_flow_leave_no_trace(device: Device) {
    let count = if device.0 == cutwave::DeviceChoice::Cpu { 300 } else { 6 };
    for seed in 0..count {
        let mut random = fastrand::Rng::with_seed(seed);
        let (corners, velocity) = (random.u32(4..15), [0; 2].map(|_| 6.0 * random.f64() - 3.0));
        let corner = |index| {
            let angle = std::f64::consts::TAU * (f64::from(index) + 0.7 * random.f64()) / f64::from(corners);
            let radius = 0.02 + 0.25 * random.f64();
            [0.5 + radius * angle.cos(), 0.5 + radius * angle.sin()]
        };
        let shape = json!({"polygon": (0..corners).map(corner).collect::<Vec<_>>()});
        let drift = case(json!({
            "domain": {"x": [0, 1], "y": [0, 1], "cells": [32, 36]},
            "boundaries": all_sides("periodic"),
            "initial": [{"density": 1.3, "velocity": velocity, "pressure": 1}],
            "bodies": [{"motion": "free", "density": 2, "velocity": velocity, "shape": shape}],
            "time": {"end": 0.4},
        }));
        assert_at_most!(Run::finish(&drift, device.double()).pressure_error(1.0), 1e-11, "for seed {seed}");
    }
}

fn gas_slips_along_an_inclined_wall(device: Device) {
    for (angle, thickness, speed) in
        [(0.3_f64, 0.2, 0.6), (std::f64::consts::FRAC_PI_4, 0.2, 2.5), (1.2, 0.002, 1.5), (0.01, 0.1, 0.9)]
    {
        let slip = case(json!({
            "domain": {"x": [0, 1], "y": [0, 1], "cells": [32, 32]},
            "boundaries": all_sides("initial"),
            "initial": [{"density": 1, "velocity": [speed * angle.cos(), speed * angle.sin()], "pressure": 1}],
            "bodies": [{"name": "wall", "shape": {"rectangle": {"center": [0.5, 0.5], "size": [4, thickness], "angle": angle}}}],
            "time": {"end": 1},
        }));
        assert_at_most!(Run::finish(&slip, device.double()).pressure_error(1.0), 1e-11, "at an angle of {angle}");
    }
}
