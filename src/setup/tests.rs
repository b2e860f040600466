use super::*;
use crate::Case;
use crate::gas::{Conserved, State};
use serde_json::{Value, json};
use std::f64::consts::PI;

/// The unit square on 10 x 8 cells, with other keys from `keys`.
fn setup(keys: Value) -> Setup {
    let mut case = json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [10, 8]},
        "initial": [{"density": 1, "pressure": 1}],
        "time": {"end": 1},
    });
    case.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    Case::from_json(&case.to_string()).unwrap().setup().clone()
}

/// Layers whose density is 2 in a region and 1 elsewhere.
fn marked(region: &str) -> Value {
    json!([{"density": 1, "pressure": 1}, {"where": region, "density": 2, "pressure": 1}])
}

fn cell(setup: &Setup, cell: [i64; 2]) -> Conserved {
    setup.initial.cell(setup.gas, &setup.grid, cell).unwrap()
}

fn densities(setup: &Setup) -> Vec<f64> {
    let [columns, rows] = setup.grid.cells.map(|count| count as i64);
    (0..rows).flat_map(|row| (0..columns).map(move |column| cell(setup, [column, row]).x)).collect()
}

fn marked_area(region: &str) -> f64 {
    let setup = setup(json!({"initial": marked(region)}));
    densities(&setup).iter().map(|density| density - 1.0).sum::<f64>() * setup.grid.cell_area()
}

#[track_caller]
fn assert_near(value: Conserved, exact: Conserved) {
    assert!(value.distance(exact) <= 1e-13 * exact.length(), "{value} is not {exact}");
}

#[test]
fn layers_get_the_area_of_their_region() {
    let table = [
        ("x < 0.537", 0.537, 1e-14),
        ("y > 0.2 + 0.5*x", 0.55, 1e-14),
        ("x > 0.11 && x < 0.12 && y > 0.3 && y <= 0.31", 1e-4, 1e-14),
        ("x < 0.23 || !(y < 0.77)", 1.0 - 0.77 * 0.77, 1e-14),
        ("abs(x - 0.5) + abs(y - 0.47) < 0.3", 0.18, 1e-7),
        ("max(abs(x - 0.5), abs(y - 0.5)) < 0.22", 0.44 * 0.44, 1e-7),
        ("(x - 0.5)^2 + (y - 0.45)^2 < 0.3^2", PI * 0.09, 1e-7),
        ("hypot(x - 0.513, y - 0.41) < 0.003", PI * 9e-6, 1e-9),
        ("sqrt(x^2 + y^2) <= 0.5", PI / 16.0, 1e-7),
        ("y < 0.5 + 0.2*sin(2*pi*x)", 0.5, 1e-7),
        ("y < sqrt(x - 0.36)", 2.0 / 3.0 * 0.512, 1e-6),
        ("mod(x, 0.25) < 0.11", 0.44, 1e-4),
        ("x > 5", 0.0, 0.0),
    ];
    for (region, exact, tolerance) in table {
        let area = marked_area(region);
        assert!((area - exact).abs() <= tolerance, "{region}: {area} is not {exact}");
    }
}

#[test]
fn random_ellipses_get_their_area() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20 {
        let [x, y, wide, high] = [0.4, 0.4, 0.002, 0.002].map(|least| least + 0.3 * random.f64().powi(2));
        let region = format!("((x - {x})/{wide})^2 + ((y - {y})/{high})^2 < 1");
        let error = marked_area(&region) / (PI * wide * high) - 1.0;
        assert!(error.abs() < 1e-4, "{region}: {error}");
    }
}

#[test]
fn an_edge_on_a_grid_line_leaves_pure_cells() {
    for region in ["x < 0.3", "x <= 0.7", "abs(x - 0.5) < 0.2", "y >= 0.375"] {
        let densities = densities(&setup(json!({"initial": marked(region)})));
        assert!(densities.iter().all(|density| [1.0, 2.0].contains(density)), "{region}: {densities:?}");
    }
}

#[test]
fn a_crossed_cell_mixes_conserved_values_sampled_at_its_centre() {
    let setup = setup(json!({"initial": [
        {"where": "x >= 0.52", "density": "1 + x", "velocity": [-1, "y"], "pressure": 1},
        {"where": "x < 0.52", "density": 4, "velocity": [2, 0], "pressure": "10*x"},
    ]}));
    let left = State { density: 4.0, velocity: DVec2::new(2.0, 0.0), pressure: 5.5 };
    let right = State { density: 1.55, velocity: DVec2::new(-1.0, 0.0625), pressure: 1.0 };
    let [left, right] = [left, right].map(|state| setup.gas.conserved(state));
    assert_near(cell(&setup, [5, 0]), 0.2 * left + 0.8 * right);
    let strip = [(0.51, 0.0), (0.53, 0.0), (0.53, 0.1), (0.51, 0.1)].map(DVec2::from);
    assert_near(setup.initial.region(setup.gas, &setup.grid, [5, 0], &strip).unwrap(), 0.5 * (left + right));
}

#[test]
fn units_and_origin_do_not_change_the_mix() {
    let densities = |unit: f64, origin: f64| {
        let (span, middle) = ([origin, origin + unit], origin + 0.47 * unit);
        let region =
            format!("hypot(x - {middle:e}, y - {middle:e}) < {:e} || x < {:e}", 0.3 * unit, origin + 0.13 * unit);
        densities(&setup(json!({"domain": {"x": span, "y": span, "cells": [10, 8]}, "initial": marked(&region)})))
    };
    let plain = densities(1.0, 0.0);
    for (unit, origin) in [(1e-6, 0.0), (3.086e16, 0.0), (1.0, 5e5)] {
        assert!(plain.iter().zip(densities(unit, origin)).all(|(plain, other)| (plain - other).abs() < 1e-6));
    }
}

#[test]
fn a_shock_meets_the_jump_conditions() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..50 {
        let (gamma, mach, normal) = (1.1 + random.f64(), 1.0 + 9.0 * random.f64(), DVec2::from_angle(random.f64()));
        let setup = setup(json!({"gas": {"gamma": gamma}, "initial": [
            {"density": 1.3, "velocity": [random.f64() - 0.5, random.f64()], "pressure": 0.7},
            {"shock": {"mach": mach, "point": [0.5, 0.5], "direction": 3.0 * normal}},
        ]}));
        let [behind, ahead] = [[0, 0], [9, 7]].map(|index| setup.gas.state(cell(&setup, index)));
        let speed = ahead.velocity.dot(normal) + mach * setup.gas.sound_speed(ahead);
        let flux = |state: State| {
            let push = state.pressure * normal;
            setup.gas.conserved(state) * (state.velocity.dot(normal) - speed)
                + Conserved::new(0.0, push.x, push.y, push.dot(state.velocity))
        };
        assert!(behind.pressure > ahead.pressure && flux(behind).distance(flux(ahead)) < 1e-11 * flux(ahead).length());
    }
}

#[test]
fn an_initial_boundary_moves_each_shock_on() {
    let shock = |x: f64| json!({"shock": {"mach": 2, "point": [x, 0], "direction": [1, 0]}});
    let with = |layers| setup(json!({"boundaries": {"top": "initial"}, "initial": layers}));
    let still = json!({"density": 1.4, "pressure": 1});
    let one = with(json!([still, shock(0.2)]));
    let Ghost::Front { before, after, start, crossing } = one.ghost(1, 1, 5, 0, 0.0).unwrap() else { panic!() };
    assert_eq!([before, after], [cell(&one, [9, 0]), cell(&one, [0, 0])]);
    assert_near(Conserved::new(start, crossing[0], crossing[1], 0.0), Conserved::new(0.15, 0.05, 0.0, 0.0));
    assert!(!one.boundaries.vary_in_time());

    let two = with(json!([still, shock(0.2), shock(-9.0)]));
    let Ghost::Front { before, after: last, .. } = two.ghost(1, 1, 5, 0, 0.3).unwrap() else { panic!() };
    assert!(before == after && last.x > after.x && two.boundaries.vary_in_time());
    assert_eq!(two.ghost(1, 1, 5, 0, 9.0).unwrap(), Ghost::Given(last));
}

#[test]
fn each_part_of_a_side_gets_its_own_ghosts() {
    let setup = setup(json!({
        "initial": [{"density": "1 + x", "pressure": 1}],
        "boundaries": {
            "left": {"inflow": {"density": "2 + x + y", "pressure": "1 + t"}},
            "right": {"pressure_outlet": "2*x"},
            "bottom": [{"boundary": "far_field", "until": 0.26}, {"boundary": "wall", "until": 0.5},
                       {"boundary": "wall", "until": 0.7}, {"boundary": "outflow"}],
            "top": {"far_field": {"density": 3, "pressure": 2}},
        },
    }));
    let ghost = |axis, end, line| setup.ghost(axis, end, line, 1, 0.5).unwrap();
    let at_rest = |density, pressure| setup.gas.conserved(State { density, velocity: DVec2::ZERO, pressure });
    let Ghost::Given(inflow) = ghost(0, 0, 0) else { panic!() };
    assert_near(inflow, at_rest(2.0 - 0.15 + 0.0625, 1.5));
    assert!(matches!(ghost(0, 1, 3), Ghost::PressureOutlet(pressure) if (pressure - 2.0).abs() < 1e-14));
    assert_eq!(ghost(1, 1, 3), Ghost::FarField(at_rest(3.0, 2.0)));
    let bottom = [2, 3, 6, 7].map(|line| ghost(1, 0, line));
    assert_eq!(bottom, [Ghost::FarField(at_rest(1.25, 1.0)), Ghost::Wall, Ghost::Wall, Ghost::Outflow]);
    assert_eq!(setup.boundaries.walls(&setup.grid), [[vec![], vec![]], [vec![[0.3, 0.7]], vec![]]]);
    assert!(setup.boundaries.vary_in_time());
}

#[test]
fn a_formula_need_not_make_sense_inside_a_body() {
    let setup = setup(json!({
        "initial": [{"density": "sqrt(y - 0.2)", "pressure": 1}],
        "boundaries": {"left": "initial"},
        "bodies": [{"shape": {"rectangle": {"center": [0.5, 0], "size": [3, 0.5]}}}],
    }));
    assert_eq!(setup.ghost(0, 0, 0, 2, 0.0).unwrap(), Ghost::Wall);
    assert!(matches!(setup.ghost(0, 0, 5, 2, 0.0), Ok(Ghost::Given(_))));
}

#[test]
fn a_formula_need_not_make_sense_beyond_a_side() {
    let setup = setup(json!({
        "initial": [{"where": "y > 0", "density": "1.2 - x", "pressure": 1}],
        "boundaries": {"left": {"inflow": {"density": "2 + sqrt(x + 1e-12)", "pressure": 1}}, "right": "initial", "bottom": "initial"},
    }));
    for (axis, end, depth, density) in [(0, 0, 3, 2.0), (0, 1, 0, 0.15), (0, 1, 5, 0.05), (1, 0, 2, 0.95)] {
        let Ok(Ghost::Given(state)) = setup.ghost(axis, end, 2, depth, 0.0) else { panic!() };
        assert!((state.x - density).abs() < 1e-5, "{axis} {end} {depth}: {state}");
    }
}

#[test]
fn many_round_layers_have_their_areas_and_tiles_change_no_bit() {
    let mut random = fastrand::Rng::with_seed(7);
    let (mut layers, mut exact) = (vec![json!({"density": 1, "pressure": 1})], 0.0);
    for index in 0..100 {
        let [x, y] = [index % 10, index / 10].map(|place| 0.1 * f64::from(place) + 0.04 + 0.02 * random.f64());
        let radius = 0.002 + 0.037 * random.f64();
        layers.push(json!({"where": format!("hypot(x - {x}, y - {y}) < {radius}"), "density": 2, "pressure": 1}));
        exact += PI * radius * radius;
    }
    let tiled = setup(json!({"initial": layers, "domain": {"x": [0, 1], "y": [0, 1], "cells": [70, 50]}}));
    let area = densities(&tiled).iter().map(|density| density - 1.0).sum::<f64>() * tiled.grid.cell_area();
    assert!((area - exact).abs() < 1e-7, "{area} is not {exact}");
    let mut plain = tiled.clone();
    plain.initial.prepare_for(&Grid { cells: [1, 1], ..tiled.grid });
    assert!(densities(&plain) == densities(&tiled));
}
