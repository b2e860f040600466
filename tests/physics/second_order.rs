//! Walls, fixed or moving, and the sides of the domain are second order in smooth flow.

use crate::support::*;
use cutwave::DeviceChoice;
use serde_json::json;

on_both_devices!(
    supersonic_vortex_converges,
    vortex_round_a_moving_cylinder_converges,
    vortex_round_a_spinning_cylinder_feels_no_drag,
    sides_that_vary_converge
);

/// A grid and one twice as fine. A software adapter takes the coarser pair.
fn grids(device: Device) -> [usize; 2] {
    if device.0 == DeviceChoice::Cpu { [80, 160] } else { [40, 80] }
}

/// The mean error of density in whole cells.
fn density_error(run: &Run, exact: impl Fn(f64, f64) -> f64) -> f64 {
    mean(run.cells().filter(|cell| cell.volume == 1.0).map(|cell| (cell.density - exact(cell.x, cell.y)).abs()))
}

/// Holds the finer error to a bound that is given for 160 cells, and the order to its own.
#[track_caller]
fn assert_converges(device: Device, [coarse, fine]: [f64; 2], bound: f64, order: f64) {
    assert_at_most!(fine, bound * (160.0 / grids(device)[1] as f64).powi(2));
    assert_at_most!(order, (coarse / fine).log2());
}

fn supersonic_vortex_converges(device: Device) {
    let exact = |x: f64, y: f64| (1.0 + 0.2 * 2.25 * 2.25 * (1.0 - 1.0 / (x * x + y * y))).powf(2.5);
    let errors = grids(device).map(|cells| {
        let mut run =
            Run::finish(&built_in("supersonic_vortex", [cells; 2]).with("time.end", "2").unwrap(), device.single());
        let walls = ["inner_wall", "outer_wall"].map(|name| run.simulation.wall_pressures(name).unwrap()).concat();
        let error = |wall: &cutwave::WallPressure| {
            wall.length * (wall.pressure - exact(wall.point[0], wall.point[1]).powf(GAMMA) / GAMMA).abs()
        };
        let length: f64 = walls.iter().map(|wall| wall.length).sum();
        (density_error(&run, exact), walls.iter().map(error).sum::<f64>() / length)
    });
    assert_converges(device, errors.map(|errors| errors.0), 3e-4, 1.8);
    assert_converges(device, errors.map(|errors| errors.1), 1.2e-3, 1.5);
}

/// The error at t = 2 in a free vortex round a cylinder that ends at `velocity`.
fn free_vortex_error(device: Device, cells: usize, [u, v]: [f64; 2], spin: f64) -> f64 {
    let state = |time: &str| {
        let (x, y) = (format!("(x + {u} - {u} * {time})"), format!("(y + {v} - {v} * {time})"));
        let square = format!("max({x}^2 + {y}^2, 0.1)");
        json!({
            "density": format!("(1 - 0.0125 / {square})^2.5"),
            "pressure": format!("(1 - 0.0125 / {square})^3.5 / 1.4"),
            "velocity": [format!("{u} - 0.25 * {y} / {square}"), format!("{v} + 0.25 * {x} / {square}")],
        })
    };
    let side = json!({"inflow": state("t")});
    let motion =
        json!({"prescribed": {"x": format!("{u} * t"), "y": format!("{v} * t"), "angle": format!("{spin} * t")}});
    let vortex = case(json!({
        "domain": {"x": [-2, 2], "y": [-2, 2], "cells": [cells, cells]},
        "boundaries": {"left": side, "right": side, "bottom": side, "top": side},
        "initial": [state("0")],
        "bodies": [{"motion": motion, "shape": {"circle": {"center": [-u, -v], "radius": 0.5, "sides": 1000}}}],
        "time": {"end": 2},
    }));
    density_error(&Run::finish(&vortex, device.single()), |x, y| {
        (1.0 - 0.0125 / ((x - u).powi(2) + (y - v).powi(2))).powf(2.5)
    })
}

fn vortex_round_a_moving_cylinder_converges(device: Device) {
    assert_converges(device, grids(device).map(|cells| free_vortex_error(device, cells, [0.5, 0.3], 0.0)), 5e-5, 1.75);
}

/// The gas slips, so the same problem is posed again if the wall slides along itself.
fn vortex_round_a_spinning_cylinder_feels_no_drag(device: Device) {
    let [still, spinning] = [0.0, -2.0].map(|spin| free_vortex_error(device, 60, [0.0, 0.0], spin));
    assert_at_most!(spinning, 2.0 * still);
}

fn sides_that_vary_converge(device: Device) {
    let wave = |x: f64, y: f64, time: f64| 1.0 + 0.2 * (4.0 * (x - 2.0 * time) + 5.0 * (y - 0.7 * time)).sin();
    let state = |density: &str| json!({"density": density, "velocity": [2, 0.7], "pressure": 1});
    // The first is the true solution beyond the side too. The second holds only on the side itself.
    for inflow in ["4 * (x - 2 * t) + 5 * (y - 0.7 * t)", "-8 * t + 5 * (y - 0.7 * t)"] {
        let [coarse, fine] = [32, 64].map(|cells| {
            let stream = case(json!({
                "domain": {"x": [0, 1], "y": [0, std::f64::consts::TAU / 5.0], "cells": [cells, cells]},
                "boundaries": {"left": {"inflow": state(&format!("1 + 0.2 * sin({inflow})"))}, "right": "outflow", "bottom": "periodic", "top": "periodic"},
                "initial": [state("1 + 0.2 * sin(4 * x + 5 * y)")],
                "time": {"end": 0.4},
            }));
            let run = Run::finish(&stream, device.double());
            mean(run.cells().filter(|cell| cell.x < 0.75).map(|cell| (cell.density - wave(cell.x, cell.y, 0.4)).abs()))
        });
        assert_at_most!(1.8, (coarse / fine).log2(), "for {inflow}, down to {fine:.1e}");
    }
}
