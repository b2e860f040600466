//! Near vacuum, huge pressure ratios and very strong shocks.

use crate::riemann::Riemann;
use crate::scheme::{density_error, drivers, shock_tube};
use crate::support::*;
use serde_json::json;

on_both_devices!(
    hard_shock_tubes_match_exact_solutions,
    gas_that_tears_apart_stays_positive,
    sedov_blast_has_its_radius,
    a_lone_hot_cell_only_expands,
    aligned_shock_does_not_break_up,
    mach_twenty_has_no_carbuncle,
    piston_outruns_the_gas,
    slanted_piston_leaves_a_vacuum,
    one_very_light_cell_does_not_ring,
    a_contact_is_not_taken_for_a_sonic_point,
    thin_gas_behaves_as_dense_gas_does
);

fn hard_shock_tubes_match_exact_solutions(device: Device) {
    let tubes = [
        ("Einfeldt", GAMMA, [[1.0, -2.0, 0.4], [1.0, 2.0, 0.4]], 0.5, 0.15, 6e-3),
        ("LeBlanc", 5.0 / 3.0, [[1.0, 0.0, 0.2 / 3.0], [1e-3, 0.0, 2e-10 / 3.0]], 1.0 / 3.0, 2.0 / 3.0, 2e-3),
        ("a ratio of 1e5", GAMMA, [[1.0, 0.0, 1000.0], [1.0, 0.0, 0.01]], 0.5, 0.012, 0.04),
        ("a ratio of 1e10", GAMMA, [[1.0, 0.0, 1e3], [1.0, 0.0, 1e-7]], 0.5, 0.012, 0.04),
    ];
    for (name, gamma, sides, diaphragm, end, tolerance) in tubes {
        for options in device.precisions() {
            let run = Run::finish(&shock_tube(gamma, sides, diaphragm, 400, end), options);
            assert_at_most!(
                density_error(&run, &Riemann::new(gamma, sides[0], sides[1]), diaphragm),
                tolerance,
                "for {name}"
            );
        }
    }
}

fn gas_that_tears_apart_stays_positive(device: Device) {
    for options in device.precisions() {
        let run = Run::finish(&shock_tube(GAMMA, [[1.0, -8.0, 0.4], [1.0, 8.0, 0.4]], 0.5, 200, 0.05), options);
        assert_at_most!(run.cell(100, 0).density, 0.01);
        assert!(run.simulation.safeguards().positivity > 0);
    }
}

fn sedov_blast_has_its_radius(device: Device) {
    // A quarter of the energy 0.979264 in one cell puts the shock at radius 1 at t = 1.
    let (cells, width) = (48, 1.2 / 48.0);
    let hot = 0.4 * 0.244816 / (width * width);
    let blast = case(json!({
        "domain": {"x": [0, 1.2], "y": [0, 1.2], "cells": [cells, cells]},
        "boundaries": all_sides("wall"),
        "initial": [
            {"density": 1, "pressure": 1e-9},
            {"where": format!("x < {width} && y < {width}"), "density": 1, "pressure": hot},
        ],
        "time": {"end": 1},
    }));
    for options in device.precisions() {
        let run = Run::finish(&blast, options);
        for [across, up] in [[1, 0], [1, 1], [0, 1]] {
            let ray = (0..cells).map(|step| run.cell(step * across, step * up));
            let peak = ray.max_by(|a, b| a.density.total_cmp(&b.density)).unwrap();
            assert_at_most!((peak.x.hypot(peak.y) - 1.0).abs(), 2.0 * width);
        }
        assert_only_expanded(&run, run.cell(0, 0).pressure / hot);
    }
}

/// A hot cell of unit density only expands, to `share` of its pressure. Were it pumped emptier, its
/// speed of sound would choke the time step.
#[track_caller]
fn assert_only_expanded(run: &Run, share: f64) {
    let isentropic = share.powf(1.0 / GAMMA);
    assert_at_most!(largest(run.cells().map(|cell| isentropic / cell.density)), 2.0);
}

fn a_lone_hot_cell_only_expands(device: Device) {
    let blast = case(json!({
        "domain": {"x": [-25.5, 25.5], "y": [-25.5, 25.5], "cells": [51, 51]},
        "boundaries": all_sides("wall"),
        "initial": [{"density": 1, "pressure": 1e-9}, {"where": "abs(x) < 0.5 && abs(y) < 0.5", "density": 1, "pressure": 1}],
        "time": {"end": 300},
    }));
    let run = Run::finish(&blast, device.single());
    assert_only_expanded(&run, run.cell(25, 25).pressure);
}

fn aligned_shock_does_not_break_up(device: Device) {
    let duct = case(json!({
        "domain": {"x": [0, 400], "y": [0, 16], "cells": [400, 16]},
        "boundaries": {"left": "initial", "right": "outflow", "bottom": "wall", "top": "wall"},
        "initial": [
            {"density": "1.4 + 1e-3 * sin(pi * y) * cos(2.3 * x)", "pressure": 1},
            {"shock": {"mach": 6, "point": [5, 0], "direction": [1, 0]}},
        ],
        "time": {"end": 60},
    }));
    for options in device.precisions() {
        let run = Run::finish(&duct, options);
        assert_at_most!(largest(run.cells().map(|cell| cell.velocity[1])), 0.01);
    }
}

fn mach_twenty_has_no_carbuncle(device: Device) {
    let cylinder = case(json!({
        "domain": {"x": [-2, 0], "y": [-3, 3], "cells": [32, 96]},
        "boundaries": {"left": "initial", "right": "outflow", "bottom": "outflow", "top": "outflow"},
        "initial": [{"density": 1.4, "velocity": [20, 0], "pressure": 1}],
        "bodies": [{"name": "cylinder", "shape": {"circle": {"center": [0, 0], "radius": 1}}}],
        "time": {"end": 0.8},
    }));
    for options in device.precisions() {
        let run = Run::finish(&cylinder, options);
        // Rayleigh's pitot pressure, and Billig's stand-off distance.
        assert_at_most!((largest(run.cells().map(|cell| cell.pressure)) / 515.48 - 1.0).abs(), 0.04);
        let front = |row| (0..32).map(|column| run.cell(column, row)).find(|cell| cell.pressure > 200.0).unwrap().x;
        assert_at_most!(largest((45..51).map(|row| front(row) + 1.39)), 0.1);
    }
}

fn piston_outruns_the_gas(device: Device) {
    // The gas can follow at 5.
    for speed in [8.0, 20.0, 100.0] {
        withdraw_piston(device, speed);
    }
}

fn withdraw_piston(device: Device, speed: f64) {
    let end = 7.2 / speed;
    let withdrawal = case(json!({
        "domain": {"x": [0, 10], "y": [0, 1], "cells": [500, 1]},
        "boundaries": tube_ends("wall"),
        "initial": [{"density": 1.4, "pressure": 1}],
        "bodies": [{"name": "piston", "motion": {"prescribed": {"x": format!("{speed} * t")}}, "shape": {"rectangle": {"center": [12, 0.5], "size": [20, 2]}}}],
        "time": {"end": end},
    }));
    for options in device.precisions() {
        let run = Run::finish(&withdrawal, options);
        let exact = |x: f64| 1.4 * ((5.0 - (x - 2.0) / end) / 6.0).clamp(0.0, 1.0).powi(5);
        assert_at_most!(mean(run.cells().map(|cell| (cell.density - exact(cell.x)).abs())), 4e-3);
    }
}

fn slanted_piston_leaves_a_vacuum(device: Device) {
    let withdrawal = case(json!({
        "domain": {"x": [0, 2.4], "y": [-0.3, 0.3], "cells": [160, 40]},
        "boundaries": all_sides("wall"),
        "initial": [{"density": 1.4, "pressure": 1}],
        "bodies": [{"motion": {"prescribed": {"x": "25 * t"}}, "shape": {"rectangle": {"center": [3.5, 0], "size": [6, 6], "angle": 0.2}}}],
        "time": {"end": 0.06},
    }));
    for options in device.precisions() {
        let run = Run::finish(&withdrawal, options);
        // The fan's head is at x = 0.3 or beyond, and its tail at 0.9 or before.
        assert_at_most!(largest(run.cells().filter(|cell| cell.x < 0.15).map(|cell| cell.pressure - 1.0)), 1e-3);
        assert_at_most!(largest(run.cells().filter(|cell| cell.x > 1.2).map(|cell| cell.density)), 1e-3);
    }
}

fn one_very_light_cell_does_not_ring(device: Device) {
    let tube = case(json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [20, 1]},
        "initial": [
            {"density": 1, "pressure": 1},
            {"where": "abs(x - 0.525) < 0.025", "density": 1e-5, "velocity": [0.01, 0], "pressure": 1},
        ],
        "time": {"end": 0.05},
    }));
    let run = Run::finish(&tube, device.double());
    assert_at_most!(largest(run.cells().map(|cell| cell.velocity[0])), 1e-3);
    assert_at_most!(run.pressure_error(1.0), 1e-3);
}

fn a_contact_is_not_taken_for_a_sonic_point(device: Device) {
    let run = Run::finish(&shock_tube(GAMMA, [[1.0, 0.0, 1.0], [0.02, 0.0, 1.0]], 0.5, 40, 0.2), device.double());
    assert_eq!(run.simulation.safeguards().entropy_fix, 0);
    assert_at_most!(largest(run.cells().map(|cell| cell.density - if cell.x < 0.5 { 1.0 } else { 0.02 })), 1e-12);
}

/// The same burst twice, once in gas so thin that a product of two states underflows in f32.
fn thin_gas_behaves_as_dense_gas_does(device: Device) {
    let thinning = "10^(-32 * min(max((x - 1500) / 200, 0), 1))";
    let burst = "abs(x - 100) < 10 || abs(x - 1900) < 10";
    let tube = case(json!({
        "domain": {"x": [0, 2000], "y": [0, 1], "cells": [2000, 1]},
        "boundaries": tube_ends("outflow"),
        "initial": [
            {"density": thinning, "pressure": thinning},
            {"where": burst, "density": format!("8 * {thinning}"), "pressure": format!("40 * {thinning}")},
        ],
        "time": {"end": 6},
    }));
    for options in drivers(device) {
        let run = Run::finish(&tube, options);
        let ratios = (60..140).map(|column| run.cell(column + 1800, 0).density / run.cell(column, 0).density);
        assert_at_most!(largest(ratios.map(|ratio| ratio * 1e32 - 1.0)), 1e-3);
    }
}
