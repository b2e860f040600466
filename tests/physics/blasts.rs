//! Charges, runs that start from other runs, and the built-in bodies of revolution.

use crate::support::*;
use cutwave::{Case, Simulation};
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

on_both_devices!(
    a_shock_drags_a_sphere_as_published,
    a_cone_has_the_shock_of_taylor_and_maccoll,
    a_burst_above_the_ground_grows_a_mach_stem,
    a_shot_leaves_its_barrel_at_the_speed_of_the_simple_wave,
    tnt_keeps_its_ratios_to_kingery_and_bulmash,
    a_charge_beside_a_sphere_adds_all_it_has,
    an_earlier_run_moves_to_any_grid_with_nothing_lost,
    a_run_goes_on_without_the_earlier_folder,
);

const AIR: f64 = 101_325.0;

/// Martyushov et al., doi:10.1155/2016/5740435, give a peak drag coefficient of 7.55.
fn a_shock_drags_a_sphere_as_published(device: Device) {
    let out = tempfile::tempdir().unwrap();
    let case = built_in("shock_on_sphere", [108, 48]).with("output", "{}").unwrap().with("time.end", "1.2").unwrap();
    cutwave::run(&case, device.single(), out.path()).unwrap();
    let table = std::fs::read_to_string(out.path().join("coefficients/sphere.csv")).unwrap();
    let drag = table.lines().skip(1).map(|row| row.split(',').nth(1).unwrap().parse().unwrap());
    assert_at_most!((largest(drag) / 7.55 - 1.0).abs(), 0.06);
}

/// Sims, NASA SP-3004: the shock is at 33.915 degrees, and the pressure coefficient is 0.20223.
fn a_cone_has_the_shock_of_taylor_and_maccoll(device: Device) {
    let run = Run::finish(&built_in("cone", [72, 48]), device.single());
    let wall = mean(run.cells().filter(|cell| cell.volume < 0.99 && cell.x > 0.5).map(|cell| cell.pressure));
    assert_at_most!((wall / (1.0 + 2.8 * 0.20223) - 1.0).abs(), 0.01);
    let front = (0..48).map(|row| run.cell(66, row)).rfind(|cell| cell.pressure > 1.14).unwrap();
    assert_at_most!((front.y.atan2(front.x).to_degrees() - 33.915).abs(), 1.0);
}

fn a_burst_above_the_ground_grows_a_mach_stem(device: Device) {
    let out = tempfile::tempdir().unwrap();
    let case = built_in("ground_burst", [144, 120]).with("output.frames", "null").unwrap();
    let summary = cutwave::run(&case, device.single(), out.path()).unwrap();
    let [zero, overhead, ground, aloft] = &summary.probes[..] else { panic!("{summary:?}") };
    // Each pair is equally far from the charge. A stem runs ahead of the free wave, and a regular reflection does not.
    assert_at_most!((zero.arrival_time.unwrap() / overhead.arrival_time.unwrap() - 1.0).abs(), 0.06);
    let cell_crossing = 6.0 / 144.0 / 340.0;
    assert_at_most!(cell_crossing, aloft.arrival_time.unwrap() - ground.arrival_time.unwrap());
    assert_at_most!(2.5 * overhead.peak_overpressure, zero.peak_overpressure);
    assert_at_most!(1.5 * aloft.peak_overpressure, ground.peak_overpressure);
    assert!(out.path().join("impulse.png").exists());
    let report = std::fs::read_to_string(out.path().join("report.html")).unwrap();
    assert!(report.contains("15 to 30%") && report.contains("unsafe"));
}

/// Until the breech's echo arrives, a simple wave drives the shot against the shock ahead of it.
fn a_shot_leaves_its_barrel_at_the_speed_of_the_simple_wave(device: Device) {
    let case = built_in("muzzle_blast", [200, 48]);
    let (time, steps, mut speed) = (3e-4, 10_000, 0.0_f64);
    for _ in 0..steps {
        let behind = 3e7 * (1.0 - 0.2 * speed / (GAMMA * 3e5).sqrt()).powi(7);
        let ahead = AIR + 1.225 * speed * (0.6 * speed + (0.6 * speed).hypot((GAMMA * AIR / 1.225).sqrt()));
        speed += (behind - ahead) / 20.0 * time / f64::from(steps);
    }
    let mut run = Run::start(&case, device.single());
    run.advance_to(time);
    assert_at_most!((run.simulation.bodies()[1].velocity[0] / speed - 1.0).abs(), 0.02);
    let outside = |run: &Run| largest(run.cells().filter(|cell| cell.y > 0.03).map(|cell| cell.pressure / AIR - 1.0));
    let behind = run.cells().filter(|cell| cell.y > 0.016 && cell.x < -0.08);
    assert_at_most!(largest(behind.map(|cell| cell.pressure / AIR - 1.0)), 1e-3, "the barrel leaks");
    run.advance_to(5.5e-4);
    run.assert_sound(1e-5);
    let shot = &run.simulation.bodies()[1];
    assert!(shot.position[0] > 0.03 && shot.position[1] == 0.0 && outside(&run) > 1.0, "{shot:?}");
}

/// ARBRL-TR-02555 has 194.7 kPa, 92.1 Pa s and 1.944 ms at 2 m from 1 kg. A ball of perfect gas, run
/// finely in 1D, gives 0.90, 0.81 and 1.00 of these.
fn tnt_keeps_its_ratios_to_kingery_and_bulmash(device: Device) {
    let case = case(json!({
        "domain": {"x": [0, 3], "y": [0, 3], "cells": [90, 90], "symmetry": "axisymmetric"},
        "boundaries": {"right": "far_field", "top": "far_field"},
        "initial": [{"density": 1.225, "pressure": AIR}, {"charge": {"center": [0, 0], "tnt": 0.5}}],
        "time": {"end": 0.0036},
        "output": {"probes": [{"name": "gauge", "at": [1.2, 1.6]}]},
    }));
    let out = tempfile::tempdir().unwrap();
    let gauge = &cutwave::run(&case, device.single(), out.path()).unwrap().probes[0];
    assert_at_most!((gauge.peak_overpressure / 194.7e3 - 0.90).abs(), 0.15);
    assert_at_most!((gauge.impulse / 92.1 - 0.81).abs(), 0.04);
    assert_at_most!((gauge.arrival_time.unwrap() / 1.944e-3 - 1.0).abs(), 0.07);
}

/// The mass and energy of the gas, as the first row of the history has them.
fn initial_totals(case: &Case, device: Device) -> [f64; 2] {
    let out = tempfile::tempdir().unwrap();
    cutwave::run(&case.with("time.end", "1e-12").unwrap(), device.double(), out.path()).unwrap();
    let history = std::fs::read_to_string(out.path().join("history.csv")).unwrap();
    let [names, values] = [0, 1].map(|row| history.lines().nth(row).unwrap().split(','));
    ["mass", "energy"]
        .map(|key| names.clone().zip(values.clone()).find(|(name, _)| *name == key).unwrap().1.parse().unwrap())
}

fn vessel(symmetry: &str, initial: Value) -> Value {
    json!({
        "domain": {"x": [0, 2], "y": [0, 1], "cells": [40, 20], "symmetry": symmetry},
        "initial": initial,
        "bodies": [
            {"shape": {"circle": {"center": [1, 0], "radius": 0.31, "sides": 40}}},
            {"shape": {"polygon": [[1.5, 0.3], [1.504, 0.3], [1.304, 0.9], [1.3, 0.9]]}},
        ],
        "time": {"end": 0.15},
    })
}

fn burst(symmetry: &str) -> Value {
    let charge = json!({"center": [1.25, 0.3], "energy": 7, "mass": 0.3});
    vessel(symmetry, json!([{"density": 1, "pressure": 1}, {"charge": charge}]))
}

fn a_charge_beside_a_sphere_adds_all_it_has(device: Device) {
    let with = case(burst("axisymmetric"));
    let [with, without] = [&with, &with.with("initial.1", "null").unwrap()].map(|case| initial_totals(case, device));
    assert_at_most!(largest([with[0] - without[0] - 0.3, with[1] - without[1] - 7.0]), 1e-11);
}

fn an_earlier_run_moves_to_any_grid_with_nothing_lost(device: Device) {
    // The transfer is the host's work, so the GPU takes one of each.
    let is_thorough = device.0 == cutwave::DeviceChoice::Cpu;
    for symmetry in ["axisymmetric", "planar"].into_iter().take(if is_thorough { 2 } else { 1 }) {
        let (earlier, out) = (case(burst(symmetry)), tempfile::tempdir().unwrap());
        cutwave::run(&earlier, device.double(), out.path()).unwrap();
        let (before, layer) = (initial_totals(&earlier, device), json!({"run": out.path()}));

        let mut wider = vessel(symmetry, json!([{"density": 1, "pressure": 1}, layer]));
        wider["domain"] = json!({"x": [-0.37, 2.63], "y": [0, 1.5], "cells": [23, 13], "symmetry": symmetry});
        let added = if symmetry == "planar" { 4.5 - 2.0 } else { PI * 2.25 * 3.0 - TAU };
        let after = initial_totals(&case(wider), device);
        assert_at_most!(largest([after[0] - before[0] - added, after[1] - before[1] - 2.5 * added]), 1e-8);
        if is_thorough {
            let same = case(vessel(symmetry, json!([layer])));
            let after = initial_totals(&same.with("domain.cells", "[97, 53]").unwrap(), device);
            assert_at_most!(largest([after[0] - before[0], after[1] - before[1]]), 1e-8);
            let (old, new) = (Run::finish(&earlier, device.double()), Run::start(&same, device.double()));
            let pairs = old.cells().zip(new.cells()).filter(|(old, _)| old.volume > 1e-6);
            assert_at_most!(largest(pairs.map(|(old, new)| new.pressure / old.pressure - 1.0)), 1e-7);
        }
    }
}

fn a_run_goes_on_without_the_earlier_folder(device: Device) {
    let (first, second) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    cutwave::run(&case(burst("planar")), device.single(), first.path()).unwrap();
    let mut keys = vessel("planar", json!([{"run": first.path()}]));
    (keys["output"], keys["boundaries"]) = (json!({"blast_maps": {}}), json!({"right": "far_field"}));
    let next = case(keys.clone());
    for (key, value, name) in [("gas.gamma", "1.3", "gas.gamma 1.4"), ("domain.symmetry", "axisymmetric", "\"planar\"")]
    {
        let message = next.with(key, value).unwrap_err().to_string();
        assert!(message.contains("initial[0].run") && message.contains(name), "{message}");
    }
    let mut recording = cutwave::Recording::start(&next, device.single(), second.path()).unwrap();
    let start = recording.fields().unwrap();
    recording.stop().unwrap();
    drop((recording, first));

    assert!(Case::from_json(&keys.to_string()).unwrap_err().to_string().contains("there is no checkpoint.bin"));
    let again =
        Simulation::new(&Case::load(second.path().join("case.json")).unwrap(), device.single()).unwrap().fields();
    assert_eq!(format!("{start:?}"), format!("{:?}", again.unwrap()));
    assert_eq!(cutwave::Recording::resume(second.path()).unwrap().finish().unwrap().time, 0.15);
}
