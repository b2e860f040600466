//! Gas and bodies together keep their mass, momentum and energy.

use crate::support::*;
use cutwave::Case;
use serde_json::json;

on_all_drivers!(
    tumbling_concave_body_conserves,
    closing_gap_keeps_its_gas,
    sealed_pocket_rides_along,
    colliding_bodies_stay_apart
);

const MASS: f64 = 0.15;
const INERTIA: f64 = 0.002;

/// A blast next to a hook, which it throws across a periodic corner.
pub fn tumble(cells: usize) -> Case {
    let hook =
        [[0.55, 0.55], [0.85, 0.6], [0.83, 0.68], [0.64, 0.66], [0.63, 0.8], [0.75, 0.84], [0.73, 0.9], [0.53, 0.86]];
    case(json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [cells, cells]},
        "boundaries": all_sides("periodic"),
        "initial": [
            {"density": 1, "velocity": [0.5, 0.3], "pressure": 1},
            {"where": "(x - 0.45)^2 + (y - 0.4)^2 < 0.015", "density": 3, "pressure": 40},
        ],
        "bodies": [{"name": "hook", "motion": "free", "mass": MASS, "inertia": INERTIA, "angular_velocity": 3, "shape": {"polygon": hook}}],
        "time": {"end": 0.5},
    }))
}

/// Mass, momentum and energy of a [`tumble`], from its fields alone.
fn totals(run: &Run) -> [f64; 4] {
    let (body, area) = (run.simulation.bodies()[0], 1.0 / run.fields.density.len() as f64);
    let [u, v] = body.velocity;
    let mut totals =
        [0.0, MASS * u, MASS * v, 0.5 * (MASS * (u * u + v * v) + INERTIA * body.angular_velocity.powi(2))];
    for Cell { density, velocity: [u, v], pressure, volume, .. } in run.cells() {
        let content = [density, density * u, density * v, pressure / (GAMMA - 1.0) + 0.5 * density * (u * u + v * v)];
        for (total, amount) in totals.iter_mut().zip(content) {
            *total += amount * volume * area;
        }
    }
    totals
}

fn tumbling_concave_body_conserves(device: Device) {
    for options in device.precisions() {
        let mut run = Run::start(&tumble(64), options);
        let before = totals(&run);
        run.advance_to(0.5);
        let drift = largest(totals(&run).iter().zip(before).map(|(after, before)| after / before - 1.0));
        assert_at_most!(drift, bound(options, 2e-6, 1e-12));
        run.assert_sound(bound(options, 2e-6, 1e-12));
        assert!(run.simulation.bodies()[0].angle.abs() > 0.5);
    }
}

fn closing_gap_keeps_its_gas(device: Device) {
    let press = case(json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [32, 32]},
        "boundaries": all_sides("wall"),
        "initial": [{"density": 1, "pressure": 1}],
        "bodies": [{"name": "press", "motion": {"prescribed": {"y": "-0.21 * sin(pi * t)^2"}}, "shape": {"rectangle": {"center": [0.5, 0.3], "size": [0.4, 0.2]}}}],
        "time": {"end": 1},
    }));
    for options in device.precisions() {
        let run = Run::finish(&press, options);
        assert_at_most!(
            (run.cells().map(|cell| cell.density * cell.volume).sum::<f64>() / (0.92 * 1024.0) - 1.0).abs(),
            bound(options, 1e-6, 1e-12)
        );
    }
}

fn sealed_pocket_rides_along(device: Device) {
    let circle = |radius: f64| json!({"circle": {"center": [0.5, 0.5], "radius": radius}});
    let ring = case(json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [40, 40]},
        "boundaries": all_sides("periodic"),
        "initial": [
            {"density": 1, "pressure": 1},
            {"where": "x < 0.2", "density": 4, "velocity": [2, 1], "pressure": 6},
            {"where": "(x - 0.5)^2 + (y - 0.5)^2 < 0.15^2", "density": 50, "pressure": 1},
        ],
        "bodies": [{"name": "ring", "motion": "free", "density": 5, "shape": circle(0.2), "holes": [circle(0.1)]}],
        "time": {"end": 0.4},
    }));
    let inside = |run: &Run| {
        let [x, y] = run.simulation.bodies()[0].position;
        run.cells()
            .filter(|cell| (cell.x - x).hypot(cell.y - y) < 0.15)
            .map(|cell| cell.density * cell.volume)
            .sum::<f64>()
    };
    for options in device.precisions() {
        let (start, end) = (Run::start(&ring, options), Run::finish(&ring, options));
        assert!(end.simulation.bodies()[0].position[0] > 0.55);
        assert_at_most!((inside(&end) / inside(&start) - 1.0).abs(), bound(options, 1e-5, 1e-12));
    }
}

fn colliding_bodies_stay_apart(device: Device) {
    let disc = |name: &str, x: f64, speed: f64| json!({"name": name, "motion": "free", "density": 2000, "velocity": [speed, 0], "shape": {"circle": {"center": [x, 0.25], "radius": 0.1}}});
    let collision = case(json!({
        "domain": {"x": [0, 1], "y": [0, 0.5], "cells": [48, 24]},
        "boundaries": all_sides("wall"),
        "initial": [{"density": 1, "pressure": 1}],
        "contact": {"restitution": 0.5, "friction": 0},
        "bodies": [disc("left", 0.3, 0.5), disc("right", 0.7, -0.5)],
        "time": {"end": 0.4},
    }));
    for options in device.precisions() {
        let mut run = Run::start(&collision, options);
        while run.simulation.time() < 0.4 {
            run.simulation.step().unwrap();
            let [left, right] = run.simulation.bodies() else { unreachable!() };
            assert!(right.position[0] - left.position[0] > 0.2 - 0.25 / 48.0);
        }
        run.advance_to(0.4);
        run.assert_sound(bound(options, 2e-6, 1e-12));
        assert_at_most!((run.simulation.bodies()[0].velocity[0] + 0.25).abs(), 0.01);
    }
}
