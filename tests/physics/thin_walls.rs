//! Walls much thinner than a cell.

use crate::riemann::root;
use crate::support::*;
use serde_json::json;

on_all_drivers!(
    blast_does_not_pass_a_thin_plate,
    moving_membrane_keeps_two_gases_apart,
    thin_plate_has_the_lift_of_theory
);

fn blast_does_not_pass_a_thin_plate(device: Device) {
    for (angle, cells_thick) in [(1.1_f64, 0.1), (0.3, 1e-4), (std::f64::consts::FRAC_PI_4, 0.1)] {
        let shield = case(json!({
            "domain": {"x": [-1, 1], "y": [-1, 1], "cells": [40, 40]},
            "boundaries": all_sides("wall"),
            "initial": [{"density": 1, "pressure": 1}, {"where": "(x + 0.4)^2 + (y - 0.4)^2 < 0.04", "density": 2, "pressure": 100}],
            "bodies": [{"name": "plate", "shape": {"rectangle": {"center": [0, 0], "size": [4, 0.05 * cells_thick], "angle": angle}}}],
            "time": {"end": 0.4},
        }));
        for options in device.precisions() {
            let run = Run::finish(&shield, options);
            let behind = run.cells().filter(|cell| cell.y * angle.cos() - cell.x * angle.sin() < -0.04);
            assert_at_most!(largest(behind.map(|cell| cell.pressure - 1.0)), bound(options, 1e-5, 1e-9));
        }
    }
}

fn moving_membrane_keeps_two_gases_apart(device: Device) {
    let membrane = case(json!({
        "domain": {"x": [0, 2], "y": [0, 1], "cells": [48, 24]},
        "boundaries": all_sides("wall"),
        "initial": [{"density": 1, "pressure": 1}, {"where": "x < 0.6 + 0.3 * y", "density": 5, "pressure": 8}],
        "bodies": [{"name": "membrane", "motion": {"slide": [1, 0]}, "mass": 0.1, "inertia": 1,
            "shape": {"polygon": [[0.5699, -0.1], [0.5701, -0.1], [0.9301, 1.1], [0.9299, 1.1]]}}],
        "time": {"end": 0.45},
    }));
    for options in device.precisions() {
        let run = Run::finish(&membrane, options);
        // The cells that the membrane crosses show both gases, so bound the mass from both sides.
        let center = run.simulation.bodies()[0].position[0];
        let mass_within = |margin: f64| {
            let left = run.cells().filter(|cell| cell.x < center + 0.3 * (cell.y - 0.5) + margin);
            left.map(|cell| cell.density * cell.volume).sum::<f64>() / 576.0
        };
        assert!(center > 1.0, "{center}");
        assert!(
            mass_within(-0.03) < 3.75 && mass_within(0.03) > 3.749,
            "{} and {}",
            mass_within(-0.03),
            mass_within(0.03)
        );
    }
}

/// The pressure ratio when a stream at Mach number `mach` is turned into itself by `angle`.
pub fn turning_pressure(mach: f64, angle: f64) -> f64 {
    if angle > 0.0 {
        let normal = |wave: f64| (mach * wave.sin()).powi(2);
        let deflection = |wave: f64| {
            (2.0 / wave.tan() * (normal(wave) - 1.0) / (mach * mach * (GAMMA + (2.0 * wave).cos()) + 2.0)).atan()
        };
        let wave = root([mach.recip().asin(), 1.1], |wave| deflection(wave) - angle);
        return 1.0 + 2.0 * GAMMA / (GAMMA + 1.0) * (normal(wave) - 1.0);
    }
    let stretch = ((GAMMA + 1.0) / (GAMMA - 1.0)).sqrt();
    let prandtl_meyer =
        |mach: f64| stretch * ((mach * mach - 1.0).sqrt() / stretch).atan() - (mach * mach - 1.0).sqrt().atan();
    let after = root([mach, 20.0], |after| prandtl_meyer(after) - prandtl_meyer(mach) + angle);
    let heat = |mach: f64| 1.0 + 0.5 * (GAMMA - 1.0) * mach * mach;
    (heat(mach) / heat(after)).powf(GAMMA / (GAMMA - 1.0))
}

fn thin_plate_has_the_lift_of_theory(device: Device) {
    for degrees in [5.0_f64, 10.0] {
        let angle = degrees.to_radians();
        let wing = case(json!({
            "domain": {"x": [-0.7, 0.7], "y": [-0.5, 0.5], "cells": [70, 50]},
            "boundaries": {"left": "initial", "right": "outflow", "bottom": "outflow", "top": "outflow"},
            "initial": [{"density": 1.4, "velocity": [2, 0], "pressure": 1}],
            "bodies": [{"name": "plate", "shape": {"rectangle": {"center": [0.003, 0.007], "size": [1, 0.001], "angle": -angle}}}],
            "time": {"end": 1.5},
        }));
        let theory = (turning_pressure(2.0, angle) - turning_pressure(2.0, -angle)) * angle.cos();
        let lift = Run::finish(&wing, device.single()).simulation.bodies()[0].force[1];
        assert_at_most!((lift / theory - 1.0).abs(), 0.03, "at {degrees} degrees");
    }
}
