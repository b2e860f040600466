//! Bodies that are much lighter than the gas.

use crate::riemann::Riemann;
use crate::support::*;
use serde_json::json;

on_all_drivers!(light_slab_takes_the_speed_of_the_gas, light_disc_follows_a_shock);

fn light_slab_takes_the_speed_of_the_gas(device: Device) {
    for (density, width, pressure) in [(1e-2, 0.05, 1.01), (1e-6, 0.05, 1.01), (1e-6, 0.001, 3.0), (1e-4, 0.1, 3.0)] {
        let slab = case(json!({
            "domain": {"x": [0, 1], "y": [0, 0.01], "cells": [200, 1]},
            "boundaries": tube_ends("outflow"),
            "initial": [{"density": 1, "pressure": 1}, {"where": "x < 0.5013", "density": 1, "pressure": pressure}],
            "bodies": [{"name": "slab", "motion": {"slide": [1, 0]}, "density": density, "shape": {"rectangle": {"center": [0.5013, 0.005], "size": [width, 0.01]}}}],
            "time": {"end": 0.15},
        }));
        let exact = Riemann::new(GAMMA, [1.0, 0.0, pressure], [1.0, 0.0, 1.0]).velocity;
        for options in device.precisions() {
            let mut run = Run::start(&slab, options);
            run.advance_to(0.03);
            let mut errors = Vec::new();
            while run.simulation.time() < 0.15 {
                run.simulation.step().unwrap();
                errors.push(run.simulation.bodies()[0].velocity[0] / exact - 1.0);
            }
            assert_at_most!(largest(errors), 0.02, "at density {density} and pressure {pressure}");
            run.assert_sound(bound(options, 2e-6, 1e-12));
        }
    }
}

fn light_disc_follows_a_shock(device: Device) {
    let speed_at = |density: f64, options| {
        let bubble = case(json!({
            "domain": {"x": [0, 2], "y": [0, 1], "cells": [64, 32]},
            "boundaries": {"left": "initial", "right": "outflow", "bottom": "wall", "top": "wall"},
            "initial": [{"density": 1.4, "pressure": 1}, {"shock": {"mach": 1.5, "point": [0.2, 0], "direction": [1, 0]}}],
            "bodies": [{"name": "disc", "motion": "free", "density": density, "shape": {"circle": {"center": [0.5, 0.49], "radius": 0.12}}}],
            "time": {"end": 0.8},
        }));
        let body = Run::finish(&bubble, options).simulation.bodies()[0];
        assert_at_most!(body.angular_velocity.abs() * 0.12, 0.2);
        body.velocity[0]
    };
    for options in device.precisions() {
        let [light, lightest] = [1e-3, 1e-6].map(|density| speed_at(density, options));
        // The gas behind the shock moves at 0.694, and a bubble does not lag behind it.
        assert!((0.6..1.4).contains(&lightest), "{lightest}");
        assert_at_most!((light / lightest - 1.0).abs(), 0.05);
    }
}
