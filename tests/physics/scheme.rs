//! OSMP11 and the boundaries, without bodies.

use crate::riemann::{Gas, Riemann};
use crate::support::*;
use cutwave::{Case, DeviceChoice, Driver, Options, Safeguards};
use serde_json::{Value, json};
use std::f64::consts::TAU;

on_all_drivers!(
    sine_wave_has_order_eleven,
    sod_matches_the_exact_solution,
    sonic_point_has_no_expansion_shock,
    far_field_lets_a_pulse_out,
    outlet_holds_its_pressure,
    inflow_follows_time
);

/// The device in f32, with each driver that it has.
pub fn drivers(device: Device) -> Vec<Options> {
    let mut tiled = device.single();
    tiled.driver = Driver::Tiled;
    if device.0 == DeviceChoice::Gpu { vec![device.single(), tiled] } else { vec![device.single()] }
}

/// A tube from 0 to 1 with a diaphragm.
pub fn shock_tube(gamma: f64, [left, right]: [Gas; 2], diaphragm: f64, cells: usize, end: f64) -> Case {
    case(json!({
        "gas": {"gamma": gamma},
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [cells, 1]},
        "boundaries": tube_ends("outflow"),
        "initial": [
            {"density": right[0], "velocity": [right[1], 0], "pressure": right[2]},
            {"where": format!("x < {diaphragm}"), "density": left[0], "velocity": [left[1], 0], "pressure": left[2]},
        ],
        "time": {"end": end},
    }))
}

pub fn density_error(run: &Run, exact: &Riemann, diaphragm: f64) -> f64 {
    mean(run.cells().map(|cell| (cell.density - exact.at((cell.x - diaphragm) / run.simulation.time())[0]).abs()))
}

fn sine_wave_has_order_eleven(device: Device) {
    for (axis, speed) in [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)] {
        let error = |count: usize| {
            let (mut cells, mut velocity) = ([1, 1], [0.0, 0.0]);
            (cells[axis], velocity[axis]) = (count, speed);
            let wave = case(json!({
                "domain": {"x": [0, 1], "y": [0, 1], "cells": cells},
                "boundaries": all_sides("periodic"),
                "initial": [{"density": format!("1 + 0.2 * sin(2 * pi * {})", ["x", "y"][axis]), "velocity": velocity, "pressure": 1}],
                "time": {"end": 1},
            }));
            let run = Run::finish(&wave, device.double());
            assert_eq!(run.simulation.safeguards(), Safeguards::default());
            mean(run.cells().map(|cell| (cell.density - 1.0 - 0.2 * (TAU * [cell.x, cell.y][axis]).sin()).abs()))
        };
        let order = (error(16) / error(32)).log2();
        assert_at_most!(10.3, order, "along axis {axis} at speed {speed}");
    }
}

fn sod_matches_the_exact_solution(device: Device) {
    let exact = Riemann::new(GAMMA, [1.0, 0.0, 1.0], [0.125, 0.0, 0.1]);
    for options in device.precisions() {
        let run = Run::finish(&built_in("sod", [400, 1]), options);
        assert_at_most!(density_error(&run, &exact, 0.5), 7.4e-4);
    }
}

fn sonic_point_has_no_expansion_shock(device: Device) {
    // Toro's test 1, and a standing Mach 2 shock run backwards, which Roe's flux would keep.
    let backwards = [[8.0 / 3.0, 0.75, 4.5 / GAMMA], [1.0, 2.0, 1.0 / GAMMA]];
    for sides in [[[1.0, 0.75, 1.0], [0.125, 0.0, 0.1]], backwards] {
        let exact = Riemann::new(GAMMA, sides[0], sides[1]);
        let run = Run::finish(&shock_tube(GAMMA, sides, 0.3, 200, 0.2), device.single());
        let near = run.cells().filter(|cell| (cell.x - 0.3).abs() < 0.02);
        assert_at_most!(largest(near.map(|cell| cell.density / exact.at((cell.x - 0.3) / 0.2)[0] - 1.0)), 0.02);
        assert!(run.simulation.safeguards().entropy_fix > 0);
    }
}

fn far_field_lets_a_pulse_out(device: Device) {
    let pulse = case(json!({
        "domain": {"x": [-1, 1], "y": [-1, 1], "cells": [40, 40]},
        "boundaries": all_sides("far_field"),
        "initial": [{"density": 1, "pressure": 1}, {"where": "x^2 + y^2 < 0.09", "density": 2, "pressure": 3}],
        "time": {"end": 5},
    }));
    assert_at_most!(Run::finish(&pulse, device.single()).pressure_error(1.0), 3e-3);
}

fn tube_with(left: Value, right: Value, end: f64) -> Case {
    case(json!({
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [200, 1]},
        "boundaries": {"left": left, "right": right, "bottom": "wall", "top": "wall"},
        "initial": [{"density": 1, "velocity": [0.3, 0], "pressure": 1}],
        "time": {"end": end},
    }))
}

fn outlet_holds_its_pressure(device: Device) {
    for pressure in [0.8, 1.3] {
        let run = Run::finish(&tube_with(json!("outflow"), json!({"pressure_outlet": pressure}), 0.5), device.single());
        assert_at_most!(
            largest(run.cells().filter(|cell| cell.x > 0.85).map(|cell| cell.pressure / pressure - 1.0)),
            5e-3
        );
    }
}

fn inflow_follows_time(device: Device) {
    let inflow =
        json!({"inflow": {"density": "1 + 0.1 * sin(4 * (t - x / 0.3))", "velocity": [0.3, 0], "pressure": 1}});
    let run = Run::finish(&tube_with(inflow, json!("outflow"), 2.0), device.single());
    let errors = run
        .cells()
        .filter(|cell| cell.x < 0.5)
        .map(|cell| cell.density - 1.0 - 0.1 * (4.0 * (2.0 - cell.x / 0.3)).sin());
    assert_at_most!(largest(errors), 1e-3);
}
