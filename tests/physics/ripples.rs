//! Shocks that leave the gas around them smooth.

use crate::scheme::drivers;
use crate::support::*;
use cutwave::Case;
use serde_json::{Value, json};

on_both_devices!(
    slow_shocks_leave_no_ripples,
    oblique_shocks_leave_no_ripples,
    gas_is_smooth_ahead_of_nohs_shock,
    fast_shocks_are_not_damped
);

/// A plane shock that gas with a unit speed of sound enters at `mach` along its `normal`.
struct Shock {
    mach: f64,
    normal: [f64; 2],
    /// The gas's speed along the front, and the front's along the normal.
    sliding: f64,
    drift: f64,
}

impl Shock {
    /// By Rankine and Hugoniot.
    fn ratios_of_density_and_pressure(&self) -> [f64; 2] {
        let square = self.mach * self.mach;
        [(GAMMA + 1.0) * square / ((GAMMA - 1.0) * square + 2.0), (2.0 * GAMMA * square - GAMMA + 1.0) / (GAMMA + 1.0)]
    }

    fn gas(&self, [compression, pressure]: [f64; 2]) -> Value {
        let ([x, y], speed) = (self.normal, self.mach / compression + self.drift);
        let velocity = [speed * x - self.sliding * y, speed * y + self.sliding * x];
        json!({"density": GAMMA * compression, "velocity": velocity, "pressure": pressure})
    }

    /// On cells of unit size, with the front next to the middle of the grid.
    fn case(&self, cells: [usize; 2], boundaries: Value, end: f64) -> Case {
        let mut behind = self.gas(self.ratios_of_density_and_pressure());
        behind["where"] = json!(format!("x * ({}) + y * ({}) > 0.13", self.normal[0], self.normal[1]));
        let [x, y] = cells.map(|count| [-0.5 * count as f64, 0.5 * count as f64]);
        case(json!({
            "domain": {"x": x, "y": y, "cells": cells},
            "boundaries": boundaries,
            "initial": [self.gas([1.0, 1.0]), behind],
            "time": {"end": end},
        }))
    }

    /// How far a cell is behind the front, and along it.
    fn place(&self, cell: &Cell, time: f64) -> [f64; 2] {
        let [x, y] = self.normal;
        [cell.x * x + cell.y * y - self.drift * time, cell.y * x - cell.x * y]
    }

    fn ripple(&self, cell: Cell) -> f64 {
        cell.density / (GAMMA * self.ratios_of_density_and_pressure()[0]) - 1.0
    }
}

fn slow_shocks_leave_no_ripples(device: Device) {
    let shocks =
        [(1.35, -0.1, 0, 1.0), (3.0, -0.1, 0, -1.0), (3.0, 0.15, 1, 1.0), (6.0, -0.1, 1, -1.0), (20.0, 0.3, 0, 1.0)];
    for (mach, drift, axis, sense) in shocks {
        let (mut normal, mut cells) = ([0.0; 2], [1; 2]);
        (normal[axis], cells[axis]) = (sense, 128);
        let (shock, end) = (Shock { mach, normal, sliding: 0.0, drift }, 20.0 / f64::abs(drift));
        let [along_x, along_y] = cells.map(|count| if count == 1 { "periodic" } else { "initial" });
        let sides = json!({"left": along_x, "right": along_x, "bottom": along_y, "top": along_y});
        for options in drivers(device) {
            let run = Run::finish(&shock.case(cells, sides.clone(), end), options);
            let behind = run.cells().filter(|cell| (6.0..30.0).contains(&shock.place(cell, end)[0]));
            assert_at_most!(largest(behind.map(|cell| shock.ripple(cell))), 5e-3, "at Mach {mach}");
            assert!(run.simulation.safeguards().shock_fix > 0);
        }
    }
}

fn oblique_shocks_leave_no_ripples(device: Device) {
    const SIDE: usize = 96;
    // The stream's Mach number, its angle to the front, and the normal's angle to the grid.
    let shocks = [(20.0, 44.5, -45.5), (20.0, 44.5, 38.0), (20.0, 60.0, 2.0), (20.0, 60.0, 125.0), (3.0, 45.0, 88.0)];
    for (index, (mach, incidence, direction)) in shocks.into_iter().enumerate() {
        let ((across, along), (y, x)) = (f64::to_radians(incidence).sin_cos(), f64::to_radians(direction).sin_cos());
        let shock = Shock { mach: mach * across, normal: [x, y], sliding: mach * along, drift: 0.0 };
        let leaving = shock.mach / shock.ratios_of_density_and_pressure()[0];
        let end = 2.0 * SIDE as f64 / shock.sliding;
        // Lavapipe is slow with tiles, so they get one shock.
        for options in drivers(device).into_iter().take(if index == 0 { 2 } else { 1 }) {
            let run = Run::finish(&shock.case([SIDE; 2], all_sides("initial"), end), options);
            // The sides hold the front sharp, and so shed a streak from where it enters.
            let entry = -0.5 * SIDE as f64 / x.abs().max(y.abs());
            let behind = run.cells().filter(|cell| {
                let [depth, length] = shock.place(cell, end);
                let is_inside = cell.x.abs().max(cell.y.abs()) < 0.5 * SIDE as f64 - 6.0;
                is_inside && depth > 5.0 && depth + 7.0 < (length - entry) * leaving / shock.sliding
            });
            assert_at_most!(largest(behind.map(|cell| shock.ripple(cell))), 0.025, "at {direction} degrees");
        }
    }
}

fn gas_is_smooth_ahead_of_nohs_shock(device: Device) {
    implode(device, 1e-4, 0.02);
    // This pressure is near the round-off of the kinetic energy in f32.
    implode(device, 1e-6, 0.05);
}

fn implode(device: Device, pressure: f64, tolerance: f64) {
    let velocity = json!(["-x / hypot(x, y)", "-y / hypot(x, y)"]);
    let inflow = json!({"inflow": {"density": "1 + t / hypot(x, y)", "velocity": velocity, "pressure": pressure}});
    let implosion = case(json!({
        "gas": {"gamma": 5.0 / 3.0},
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [128, 128]},
        "boundaries": {"left": "wall", "bottom": "wall", "right": inflow, "top": inflow},
        "initial": [{"density": 1, "velocity": velocity, "pressure": pressure}],
        "time": {"end": 2},
    }));
    let run = Run::finish(&implosion, device.single());
    // The shock is at a radius of 2 / 3, with a density of 16 behind it.
    let ahead = run.cells().filter(|cell| cell.x.hypot(cell.y) > 2.0 / 3.0 + 5.0 / 128.0);
    let ripple = largest(ahead.map(|cell| cell.density / (1.0 + 2.0 / cell.x.hypot(cell.y)) - 1.0));
    assert_at_most!(ripple, tolerance, "at a pressure of {pressure}");
    let behind = run.cells().filter(|cell| (0.3..0.63).contains(&cell.x.hypot(cell.y)));
    assert_at_most!(largest(behind.map(|cell| cell.density / 16.0 - 1.0)), 0.05);
    assert!(run.simulation.safeguards().entropy_fix > 0);
}

/// Damping them too would triple this error.
fn fast_shocks_are_not_damped(device: Device) {
    let coarse = Run::finish(&built_in("shu_osher", [400, 1]), device.single());
    let fine = Run::finish(&built_in("shu_osher", [1600, 1]), Device::CPU.single());
    let converged = |column: usize| mean((0..4).map(|part| fine.cell(4 * column + part, 0).density));
    assert_at_most!(mean((0..400).map(|column| (coarse.cell(column, 0).density - converged(column)).abs())), 7.7e-3);
}
