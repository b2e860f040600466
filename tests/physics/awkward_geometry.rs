//! Geometry as people type it.

use crate::support::*;
use cutwave::Case;
use serde_json::{Value, json};

on_both_devices!(
    mirrored_shards_in_a_blast_keep_the_gas_mirrored,
    bodies_at_rest_stay_at_rest,
    awkward_bodies_survive_a_blast,
    body_leaves_through_an_outflow,
    fast_body_limits_the_step,
    film_along_an_open_side_is_stable,
    wall_next_to_an_outflow_stops_the_gas,
    wall_on_a_grid_line_acts_as_the_domains
);

fn block(center: [f64; 2], size: [f64; 2]) -> Value {
    json!({"rectangle": {"center": center, "size": size}})
}

fn disc(center: [f64; 2], radius: f64) -> Value {
    json!({"circle": {"center": center, "radius": radius}})
}

/// A motion and a shape.
type Body = (&'static str, Value);

/// Named scenes in a unit box of 20 x 20 cells, with their sides and bodies.
fn scenes() -> Vec<(&'static str, &'static str, Vec<Body>)> {
    let diamond = json!({"polygon": [[0.5, 0.3], [0.7, 0.5], [0.5, 0.7], [0.3, 0.5]]});
    vec![
        ("edges on grid lines", "wall", vec![("free", block([0.5, 0.5], [0.2, 0.3]))]),
        ("vertices on nodes", "wall", vec![("free", diamond)]),
        ("a block in a corner", "wall", vec![("free", block([0.9, 0.1], [0.2, 0.2]))]),
        ("a disc on the floor", "wall", vec![("free", disc([0.5, 0.15], 0.15))]),
        (
            "a stack",
            "wall",
            vec![("free", block([0.6, 0.11], [0.3, 0.22])), ("free", block([0.63, 0.33], [0.2, 0.22]))],
        ),
        ("touching discs", "wall", vec![("free", disc([0.4, 0.5], 0.1)), ("free", disc([0.6, 0.5], 0.1))]),
        (
            "a block on a ledge",
            "wall",
            vec![("fixed", block([0.5, 0.2], [0.6, 0.23])), ("free", block([0.75, 0.415], [0.2, 0.2]))],
        ),
        (
            "overlapping fixed bodies",
            "wall",
            vec![
                ("fixed", block([0.5, 0.5], [0.3, 0.2])),
                ("fixed", disc([0.6, 0.6], 0.1)),
                ("fixed", block([0.5, 0.5], [0.3, 0.1])),
            ],
        ),
        ("specks", "wall", vec![("free", disc([0.52, 0.52], 0.01)), ("free", disc([0.6, 0.4], 0.002))]),
        ("a periodic corner", "periodic", vec![("free", disc([1.0, 1.0], 0.2))]),
        ("an open side", "outflow", vec![("free", block([1.0, 0.5], [0.3, 0.3]))]),
    ]
}

fn scene(sides: &str, bodies: &[(&str, Value)], density: f64, blast: f64) -> Case {
    let body = |(index, (motion, shape)): (usize, &(&str, Value))| json!({"name": format!("body_{index}"), "motion": motion, "density": density, "shape": shape});
    case(json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [20, 20]},
        "boundaries": all_sides(sides),
        "initial": [{"density": 1, "pressure": 1}, {"where": "x < 0.2 && y < 0.6", "density": 1, "pressure": blast}],
        "bodies": bodies.iter().enumerate().map(body).collect::<Vec<_>>(),
        "time": {"end": 0.5},
    }))
}

fn bodies_at_rest_stay_at_rest(device: Device) {
    for (name, sides, bodies) in scenes() {
        for (options, density) in [(device.double(), 5.0), (device.double(), 1e-6), (device.single(), 0.1)] {
            let run = Run::finish(&scene(sides, &bodies, density, 1.0), options);
            let speeds = run.simulation.bodies().iter().flat_map(|body| body.velocity);
            assert_at_most!(
                largest(speeds.chain([run.pressure_error(1.0)])),
                bound(options, 1e-5, 1e-10),
                "for {name} of density {density}"
            );
        }
    }
}

fn awkward_bodies_survive_a_blast(device: Device) {
    for (name, sides, bodies) in scenes() {
        for (options, density) in [(device.double(), 1e-3), (device.single(), 5.0)] {
            let run = Run::finish(&scene(sides, &bodies, density, 30.0), options);
            // The blast's own signals need about 100 steps.
            assert_at_most!(run.simulation.steps() as f64, 250.0, "for {name} of density {density}");
        }
    }
}

fn thrown(speed: f64, motion: Value, gas_speed: f64, end: f64) -> Case {
    let mut body = json!({"name": "disc", "motion": motion, "density": 5, "shape": disc([0.3, 0.48], 0.12)});
    if body["motion"] == "free" {
        body["velocity"] = json!([speed, 0]);
    }
    case(json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [24, 24]},
        "boundaries": {"left": "initial", "right": "outflow", "bottom": "wall", "top": "wall"},
        "initial": [{"density": 1, "velocity": [gas_speed, 0], "pressure": 1}],
        "bodies": [body],
        "time": {"end": end},
    }))
}

fn body_leaves_through_an_outflow(device: Device) {
    let run = Run::finish(&thrown(1.0, json!("free"), 1.0, 1.2), device.double());
    assert_at_most!((run.simulation.bodies()[0].position[0] - 1.5).abs(), 1e-10);
    assert_at_most!(run.pressure_error(1.0), 1e-10);
}

fn fast_body_limits_the_step(device: Device) {
    let mut run = Run::start(&thrown(0.0, json!({"prescribed": {"x": "50 * t"}}), 0.0, 0.01), device.single());
    run.simulation.step().unwrap();
    assert_at_most!(50.0 * 24.0 * run.simulation.time(), 0.51);
    run.advance_to(0.01);
    run.assert_sound(2e-6);
}

fn wall_on_a_grid_line_acts_as_the_domains(device: Device) {
    let reflection = |length: f64, bodies: Value| {
        let tube = case(json!({
            "domain": {"x": [0, length], "y": [0, 1], "cells": [(100.0 * length) as usize, 1]},
            "boundaries": {"left": "initial", "right": "wall", "bottom": "wall", "top": "wall"},
            "initial": [{"density": 1, "pressure": 1}, {"shock": {"mach": 3, "point": [0.5, 0], "direction": [1, 0]}}],
            "bodies": bodies,
            "time": {"end": 0.4},
        }));
        Run::finish(&tube, device.double())
    };
    let (side, body) = (
        reflection(1.0, json!([])),
        reflection(1.5, json!([{"name": "plug", "shape": block([1.5, 0.5], [1.0, 1.0])}])),
    );
    assert_at_most!(mean(side.cells().zip(body.cells()).map(|(a, b)| (a.pressure / b.pressure - 1.0).abs())), 5e-3);
}

fn film_along_an_open_side_is_stable(device: Device) {
    for (side, cells_deep) in [("initial", 1e-3), ("far_field", 0.05), ("outflow", 0.2), ("initial", 0.3)] {
        let slab = json!({"rectangle": {"center": [0.55, 0.1 + cells_deep / 30.0], "size": [0.71, 0.2]}});
        let ledge = case(json!({
            "domain": {"x": [0, 1], "y": [0, 1], "cells": [30, 30]},
            "boundaries": {"bottom": side},
            "initial": [{"density": 1, "pressure": 1}, {"where": "y > 0.5", "density": 1, "pressure": 1.2}],
            "bodies": [{"shape": slab}],
            "time": {"end": 1},
        }));
        let run = Run::finish(&ledge, device.single());
        assert_at_most!(run.pressure_error(1.0), 0.25, "{cells_deep} cells from {side}");
        assert_eq!(run.simulation.safeguards().remixed, 0);
    }
}

fn wall_next_to_an_outflow_stops_the_gas(device: Device) {
    let tube = case(json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [10, 1]},
        "boundaries": tube_ends("outflow"),
        "initial": [{"density": 1, "velocity": [1, 0], "pressure": 1}],
        "bodies": [{"shape": {"rectangle": {"center": [1.07, 0.5], "size": [2, 2]}}}],
        "time": {"end": 2},
    }));
    let gas = Run::finish(&tube, device.single()).cell(0, 0);
    assert_at_most!(gas.velocity[0].abs(), 1e-3);
    // The side has no gas to copy but this, so it is shut, and the kinetic energy becomes heat.
    assert_at_most!((gas.pressure - (1.0 + 0.5 * (GAMMA - 1.0))).abs(), 1e-5);
}

/// Pieces are numbered along the outlines, so a mirror image has them in the opposite order. The first
/// shard has groups that settle up round a corner, and the second has one whose change is limited.
fn mirrored_shards_in_a_blast_keep_the_gas_mirrored(device: Device) {
    for (pressure, corners) in [
        (30.0, [[0.608, 0.598], [0.371, 0.574], [0.278, 0.526], [0.383, 0.388], [0.479, 0.448]]),
        (2000.0, [[0.521, 0.615], [0.263, 0.755], [0.283, 0.5], [0.401, 0.227], [0.497, 0.462]]),
    ] {
        let shard = |side: f64| json!({"motion": "free", "density": 1, "shape": {"polygon": corners.map(|[x, y]| [side * x, y])}});
        let blast = case(json!({
            "domain": {"x": [-1, 1], "y": [0, 1], "cells": [48, 24]},
            "boundaries": all_sides("wall"),
            "initial": [{"density": 1, "pressure": 1}, {"where": "abs(x) < 0.1", "density": pressure / 4.0, "pressure": pressure}],
            "bodies": [shard(1.0), shard(-1.0)],
            "time": {"end": 0.16},
        }));
        let run = Run::finish(&blast, device.double());
        let places = (0..48 * 24).map(|cell| (cell % 48, cell / 48));
        let pairs = places.map(|(column, row)| (run.cell(column, row), run.cell(47 - column, row)));
        let differences =
            pairs.filter(|pair| pair.0.volume > 0.0).map(|(own, image)| own.pressure / image.pressure - 1.0);
        assert_at_most!(largest(differences.map(f64::abs)), 1e-9, "at a pressure of {pressure}");
    }
}
